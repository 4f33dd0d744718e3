"""STAR*NET data files in a local system, with their inline options and the project's."""

import re

from store.formats.starnet.dialect import Dialect
from store.formats.starnet.records import Records
from store.formats.survey import ReadOptions, Survey

_RECORD = re.compile(
    r"^[ \t]*(?:\.(?:UNITS?|ORDER|[23]D|DELTA|INCLUDE)\b|[CEP][ \t]+\S+[ \t]+-?[0-9]|DB[ \t]+\S|TB[ \t]+\S"
    r"|(?:[ADVBML]|SS|DV|BM)[ \t]+[^\s-]+-\S+[ \t]+[-0-9NS?])",
    re.MULTILINE | re.IGNORECASE,
)


def recognises(text: str) -> bool:
    """Say whether the first line that is no comment is a STAR*NET record."""
    lines = [line for line in text[:100_000].split("\n") if line.partition("#")[0].strip()]
    return bool(lines) and (
        _RECORD.match(lines[0]) is not None
        or (lines[0].lstrip()[:1] == "." and any(map(_RECORD.match, lines)))
    )


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read a .dat file, and those that it includes."""
    survey = Survey(source, "STAR*NET")
    records = Records(survey, options)
    records.read(text, source, Dialect.of_project(options.starnet_project))
    records.finish()
    return survey
