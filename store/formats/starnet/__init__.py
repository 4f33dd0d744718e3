"""STAR*NET data files, local or on a grid, with their inline options and the project's."""

import re

from store.formats.starnet.files import Files
from store.formats.survey import ReadOptions, Survey

_RECORD = re.compile(
    r"^[ \t]*(?:\.(?:UNITS?|ORDER|[23]D|DELTA|INCLUDE)\b|[CEP]H?[ \t]+\S+[ \t]+-?[0-9]|DB[ \t]+\S|TB[ \t]+\S"
    r"|\.GPS[ \t]|G0[ \t]+['\"]|G1[ \t]+[^\s-]+-\S+[ \t]+[-+.0-9]"
    r"|(?:[ADVBML]|SS|DV|BM)[ \t]+[^\s-]+-\S+[ \t]+[-0-9NS?])",
    re.MULTILINE | re.IGNORECASE,
)
# No row of a table looks like these, so they show the format behind a faulty first line.
_SURE = re.compile(
    r"[ \t]*(?:\.(?:UNITS|ORDER|[23]D)\b|C[ \t].*!|(?:[AM]|SS)[ \t]+[^\s-]+-[^\s-]+-\S+[ \t]+[0-9]+-"
    r"|D[MN][ \t]+\S+[ \t]+[0-9]+-[0-9]+-|[DL][ \t]+[^\s-]+-[^\s-]+[ \t]+-?[0-9])",
    re.IGNORECASE,
)


def recognises(text: str) -> bool:
    """Say whether the first line that is no comment is a STAR*NET record, or else most of the next are."""
    lines = [line for line in text[:100_000].split("\n") if line.partition("#")[0].strip()]
    return bool(lines) and (
        _RECORD.match(lines[0]) is not None
        or (lines[0].lstrip()[:1] == "." and any(map(_RECORD.match, lines)))
        or sum(bool(_SURE.match(line)) for line in lines[1:7]) >= 3
    )


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read a .dat file, and those that it includes."""
    survey = Survey(source, "STAR*NET", lenient=options.faulty == "leave")
    Files(survey, options).read(text)
    return survey
