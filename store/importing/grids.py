"""The grid of an import: as the user says, as the project has it, or as a file's name for it matches."""

from collections.abc import Sequence

from adjust import Settings, Station
from adjust.wording import listed
from store.formats.survey import NamedGrid, QuestionError, Survey

_PROPOSED = 3


class GridQuestionError(QuestionError):
    """A file's grid is not certain. `words` find its likely grids, and the job's `stations` rank them."""

    def __init__(self, cause: str, words: str, stations: Sequence[Station], likely: Sequence[str]) -> None:
        super().__init__(cause, "crs", {})
        self.words, self.stations = words, stations
        hint = f"It may be {listed(likely, last='or')}. " if likely else ""
        self.args = (
            f"{cause} {hint}Say which: --crs CODE to import, or else --set crs=CODE. "
            "'trigpoint grids WORDS' finds the code.",
        )


def settle_grid(surveys: Sequence[Survey], defaults: dict[str, str], answer: str) -> list[str]:
    """Put the grid among the defaults, and return any warnings. Raises GridQuestionError."""
    warnings = []
    if answer:
        from adjust.earth.search import grid_name

        grid_name(code := Settings().updated({"crs": answer}).crs)
        if (present := defaults.get("crs")) and present != code:
            warnings.append(f"The default of crs changes from {present} to {code}. Nothing is transformed.")
        defaults["crs"] = code
    for survey in surveys:
        if survey.grid:
            warnings += _match(survey, survey.grid, surveys, defaults, is_told=bool(answer))
    return warnings


def _match(
    survey: Survey, grid: NamedGrid, surveys: Sequence[Survey], defaults: dict[str, str], *, is_told: bool
) -> list[str]:
    from adjust.earth import search

    def described(code: str) -> str:
        return f"{code} ({search.grid_name(code)})"

    present, found = defaults.get("crs", ""), search.only_grid_named(grid.name)
    where = f"{survey.source}, line {grid.line}: the grid '{grid.name}'"
    is_other = bool(present and found and not search.are_alike(found, present))
    if is_told:
        return [f"{where} looks like {described(found)}, but {present} is used."] if is_other else []
    if not is_other and (code := present or found):
        defaults["crs"] = code
        why = "going by its name" if found else "which the project has"
        survey.guess(grid.line, f"the grid '{grid.name}' is {described(code)}, {why}")
        return []
    stations = [station for each in surveys for station in each.stations]
    if is_other:
        cause = (
            f"{where} looks like {described(found)}, and the project is on {described(present)}. "
            "A project has one grid, and nothing is transformed."
        )
        raise GridQuestionError(cause, present, stations, [])
    codes = search.grids_named(grid.name)
    words = " ".join(search.words_of(grid.name)) if codes else ""
    likely = [m for m in search.Finder(stations).find(words) if m.code in codes][:_PROPOSED] if codes else []
    cause = f"{where} fits {'several grids' if len(codes) > 1 else 'no grid for certain'} in the EPSG list."
    raise GridQuestionError(cause, words, stations, [f"{m.code} ({m.name})" for m in likely])
