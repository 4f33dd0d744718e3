"""Readers of users' files: a module a format, each recognised by its content."""

import hashlib
from pathlib import Path

from adjust import DataError
from store.formats import gama, table
from store.formats.survey import ReadOptions, Survey
from store.formats.text import decoded, read_bytes

_FORMATS = ((gama.recognises, gama.read), (table.recognises, table.read))


def read_pasted(text: str, options: ReadOptions) -> Survey:
    """Read rows that were copied from a spreadsheet."""
    return _read(text.encode(), "pasted rows", options)


def read_file(path: Path, options: ReadOptions | None = None) -> Survey:
    """Read a data file. Raises DataError, which names the line and the remedy."""
    return _read(read_bytes(path), path.name, options or ReadOptions())


def _read(content: bytes, source: str, options: ReadOptions) -> Survey:
    text, warnings = decoded(content, source, options.encoding)
    if not text.strip():
        raise DataError(f"{source} is empty. Check that it was copied whole.")
    for recognises, read in _FORMATS:
        if recognises(text) or (options.columns and read is table.read):
            survey = read(text, source, options)
            survey.digest = hashlib.sha256(content).hexdigest()
            survey.warnings[:0] = warnings
            if not survey.stations and not survey.observations:
                survey.warnings.append(f"{source} holds no stations and no observations.")
            return survey
    raise DataError(
        f"{source} is neither Gama XML nor a table with a known header. A table of stations needs the "
        "heading name; one of observations needs kind, from, to and value."
    )
