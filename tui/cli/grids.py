"""The command that finds a grid, and what `--set crs=` gets from it."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tui.cli import options, output, wildcards
from tui.cli.options import AsJson, Full

if TYPE_CHECKING:
    from adjust.earth.search import Finder

commands = typer.Typer()

_LISTED, _OFFERED = 20, 5


@commands.command()
@options.reads_files
def grids(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INPUT...] [WORD...]",
            help="A project or data files; and words of the grid's name, area or code.",
        ),
    ] = None,
    full: Full = False,
    as_json: AsJson = False,
    **reading: str,
) -> None:
    """Find a grid for crs. Those that cover the job come first."""
    from tui.report import map_grids

    files = [each for each in arguments or () if _is_input(each)]
    words = " ".join(each for each in arguments or () if each not in files)
    with output.progress("Searching"):
        finder = _finder(list(map(Path, wildcards.expanded(files))), reading)
        if not words.strip() and not finder.zone:
            raise typer.BadParameter(
                "The job has no geographic coordinates. " * bool(files) + map_grids.NO_WORDS
            )
        found = finder.find(words, None if full or as_json else _LISTED + 1)
    if as_json:
        output.print_json([match._asdict() for match in found])
        return
    title = f"Grids: the first {_LISTED} (--full for all)" if len(found) > _LISTED and not full else "Grids"
    output.show_grid(map_grids.table(found if full else found[:_LISTED], title), map_grids.NO_MATCH)


def _is_input(argument: str) -> bool:
    """A grid's name has no ending of letters, so a misspelt file is not taken for a word."""
    path = Path(argument)
    has_ending = path.suffix[1:2].isalpha() and len(path.suffix) > 2 and " " not in path.suffix
    return has_ending or "*" in argument or (bool(path.suffix) and os.path.isfile(path))


def _finder(inputs: Sequence[Path], reading: dict[str, Any]) -> "Finder":
    from adjust.earth.search import Finder
    from store.contents import Contents

    if not inputs:
        return Finder()
    if project := options.project_among(list(inputs), "default"):
        contents = project.contents()
    else:
        from store.formats import read_files
        from store.importing.merge import merged

        how = options.import_options(reading)
        surveys = [replace(survey, grid=None) for survey in read_files(inputs, how)]  # it is being looked for
        contents = merged(Contents(), surveys, how)[0].whole
    return Finder(contents.stations.values(), contents.observations)


def refuse_words(
    values: Mapping[str, str | None], inputs: Sequence[Path], reading: dict[str, Any] | None = None
) -> None:
    """Raise SettingError, naming the best matches, if `crs` is given as words."""
    from adjust import SettingError, Settings, TrigpointError

    try:
        Settings(crs=(words := values.get("crs") or ""))
    except SettingError as error:
        from adjust.earth.search import Finder
        from tui.report import map_grids

        finder = Finder()
        with suppress(TrigpointError, typer.BadParameter):  # the job only orders the matches
            finder = _finder(inputs, reading or {})
        if not (found := finder.find(words, _OFFERED + 1)):
            raise SettingError(f"{error} {map_grids.NO_MATCH}") from None
        lines = [f"  {map_grids.in_words(match)}" for match in found[:_OFFERED]]
        more = ["'trigpoint grids' lists more."] * (len(found) > _OFFERED)
        lead = f"crs cannot be '{words}'. Give the EPSG code. The best matches are:"
        raise SettingError("\n".join([lead, *lines, *more])) from None
