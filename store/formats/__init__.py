"""Readers of users' files: a module a format, each recognised by its content."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from adjust import DataError
from store.formats import gama, starnet, unread
from store.formats.gnss import dna, dynaml, ends, rtklib, sinex, trimble
from store.formats.instruments import fbk, gsi, jobxml, m5, nikon, rw5, sdr
from store.formats.starnet import project_file
from store.formats.survey import FAULTY, ReadOptions, Survey
from store.formats.tables import table, workbook
from store.formats.tables.understanding import with_columns_applied
from store.formats.text import decoded, read_bytes, require_short_lines
from store.names import legible

# Each module has `recognises` and `read`. Those whose marks are the surest come first.
_MARKED = (project_file, m5, sdr, gsi, rw5, nikon, fbk)
_GNSS = (dna, sinex, trimble, rtklib)
_XML = (jobxml, dynaml, gama)  # Gama takes any other XML, to say what is wrong with it
_FORMATS = (*_XML, *_GNSS, *_MARKED, starnet, table)


def read_files(paths: Iterable[str | Path], options: ReadOptions) -> list[Survey]:
    """Read data files. A STAR*NET project among them speaks for the others. Raises DataError."""
    contents = [(Path(path), read_bytes(Path(path))) for path in paths]
    projects = [entry for entry in contents if _is_starnet_project(entry[1])]
    contents = projects + [entry for entry in contents if entry not in projects]
    for path, content in projects[:1]:
        options = replace(options, starnet_project=project_file.options_of(decoded(content, path.name)[0]))
    surveys = with_columns_applied(
        lambda own: [
            _read(content, legible(path.name), replace(own, folder=path.parent)) for path, content in contents
        ],
        options,
    )
    ends.require_applied(surveys, options)
    return surveys


def _is_starnet_project(content: bytes) -> bool:
    return project_file.recognises(content[:4000].replace(b"\0", b"").decode("ascii", "ignore"))


def read_pasted(text: str, options: ReadOptions) -> Survey:
    """Read rows that were copied from a spreadsheet."""
    content = text.encode(errors="replace")
    return with_columns_applied(lambda own: [_read(content, "pasted text", own)], options)[0]


def _read(content: bytes, source: str, options: ReadOptions) -> Survey:
    unread.refuse_known_bytes(content, source)
    survey = (
        workbook.read(content, source, options)
        if workbook.recognises(content)
        else _read_text(content, source, options)
    )
    survey.assign_instruments()
    survey.digest = hashlib.sha256(content + survey.digest.encode()).hexdigest()
    if not (survey.stations or survey.observations or survey.settings):
        if any(entry.what == FAULTY for entry in survey.entries):
            raise DataError(f"Of {source} nothing could be read. {' '.join(survey.doubts()[:3])}")
        survey.warnings.append(f"{source} holds no stations and no observations.")
    return survey


def _read_text(content: bytes, source: str, options: ReadOptions) -> Survey:
    text, warnings = decoded(content, source, options.encoding)
    if not text.strip():
        raise DataError(f"{source} is empty. Check that it was copied whole.")
    if not any(each.recognises(text) for each in (*_GNSS, *_MARKED)):
        unread.refuse_known_text(text, source)
    if not any(each.recognises(text) for each in _XML):
        require_short_lines(text, source)
    reader = (
        table
        if table.is_claimed(text, source, options)
        else next((each for each in _FORMATS if each.recognises(text)), table if options.columns else None)
    )
    if reader is None:
        raise table.unknown_format(source)
    survey: Survey = reader.read(text, source, options)
    names = [station.name for station in survey.stations] + [
        name for o in survey.observations[:1000] for name in o.stations
    ]
    # In other formats, letters beyond ASCII are mostly in comments.
    if reader is table or not all(map(str.isascii, names)):
        survey.warnings[:0] = warnings
    return survey
