"""The names of a baseline's ends, where its file has none.

--ends is BASE,ROVER, or names its files as --columns does: 'a.pos:BASE,ROVER;b.pos:BASE,ROVER'.
"""

import re
from collections.abc import Sequence

from adjust import DataError
from store.formats.survey import QuestionError, ReadOptions, Survey
from store.formats.tables import stated

UNNAMED = "RTKLIB solution"  # the format whose files name no stations

# Orbits, clocks and corrections may stand anywhere among the input files.
_NO_OBSERVATIONS = re.compile(
    r"(\.([0-9]{2}[nglpqfhci]|\w?nav|sp3|eph|clk\w*|sbs|ems|ionex)|_\wn\.rnx)(\.(gz|z|zip))?$", re.I
)
_RINEX = re.compile(r"(\w{4})(?:[0-9]{3}[0-9a-x](?:[0-9]{2})?\.|[0-9]{2}[A-Z]{3}_[RSU]_[0-9]{11}_)", re.I)
_NO_NAME = re.compile(r".*[*%].*|(rover|base|raw|reach)([^a-z].*)?|", re.I)


class EndsQuestionError(QuestionError):
    """The ends of the baseline in `source` need names."""

    def __init__(self, source: str) -> None:
        super().__init__(f"{source} names no stations, nor do the files that it was made from.", "ends", {})
        self.source = source
        self.args = (f"{self.cause} Name them: --ends '{stated.prefix(source)}BASE,ROVER'.",)


def named(survey: Survey, inputs: Sequence[tuple[int, str]], options: ReadOptions) -> tuple[str, str]:
    """Return the base and the rover: as the user states them, or else after their observation files."""
    if words := stated.list_for(options.ends, survey.source) or stated.lists(options.ends).get(""):
        names = [name.strip() for name in words.split(",")]
        if len(names) != 2 or len(set(names) - {""}) != 2:
            raise DataError(f"{survey.source}: '{words}' are not two names. Give --ends BASE,ROVER.")
        return names[0], names[1]
    files = [(line, _name_in(path)) for line, path in inputs if not _NO_OBSERVATIONS.search(path)]
    if len({name.casefold() for _, name in files} - {""}) != 2 or len(files) != 2:
        raise EndsQuestionError(survey.source)
    what = "the stations are named after their files; name them with --ends, or n in the preview"
    for (line, name), role in zip(files, ("rover", "base"), strict=True):
        survey.guess(line, what, f"{role} {name}")
    return files[1][1], files[0][1]


def _name_in(path: str) -> str:
    name = re.split(r"[/\\]", path)[-1]
    stem = match[1] if (match := _RINEX.match(name)) else name.partition(".")[0].strip()
    return "" if _NO_NAME.fullmatch(stem) else stem


def with_names(ends: str, source: str, base: str, rover: str) -> str:
    """Return the option with these names for one file."""
    return stated.with_list(ends, source, f"{base},{rover}")


def require_applied(surveys: Sequence[Survey], options: ReadOptions) -> None:
    """Raise DataError for names that reach no file, or that would make different baselines one."""
    sources = [survey.source for survey in surveys if survey.format == UNNAMED]
    for pattern in stated.lists(options.ends):
        if not any(not pattern or stated.is_named(pattern, source) for source in sources):
            raise DataError(
                f"--ends is for {pattern or 'an RTKLIB solution'}, and no such solution is among the files. "
                "Check the name, or leave it out."
            )
        if not pattern and len(others := [s for s in sources if not stated.list_for(options.ends, s)]) > 1:
            raise DataError(
                f"--ends does not say which file it is for. Write '{others[0]}:A,B;{others[1]}:A,C', or "
                "'*:A,B' if all are the same baseline."
            )
