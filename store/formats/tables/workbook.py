"""Excel workbooks: each sheet is read as a table."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from adjust import DataError
from store.formats.survey import ReadOptions, Survey
from store.formats.tables import table
from store.formats.tables.to_cells import quoted

LARGEST_UNPACKED = 1 << 30  # bytes
MOST_ROWS, MOST_COLUMNS = 1_048_576, 200

_MOST_SHRINKING = 200  # real workbooks pack to about a tenth
_OF_A_RUN = {"Summary", "Coordinates", "Residuals"}


def recognises(content: bytes) -> bool:
    """Say whether the bytes are a zip archive, as an XLSX file is."""
    return content.startswith(b"PK\x03\x04")


def read(content: bytes, source: str, options: ReadOptions) -> Survey:
    """Read every sheet that has a known header; if none has, the first as a table without one."""
    everything, hidden = _sheets(content, source)
    sheets = {title: text for title, text in everything.items() if text.strip()}
    shown = [title for title in sheets if title not in hidden]
    chosen = [title for title in shown if table.has_header(sheets[title])] or shown[:1]
    survey = Survey(source, "XLSX")
    if sheets.keys() >= _OF_A_RUN:
        survey.notes.append(f"{source} is the workbook of a run, so only its coordinates are read.")
        chosen = shown = ["Coordinates"]
    survey.warnings += [
        f"{source}: sheet {title} is not read, as it is hidden." for title in sheets if title in hidden
    ]
    for title in chosen:
        if not (table.recognises(sheets[title]) or options.columns):
            raise table.unknown_header(sheets[title], source)
        table.read_into(
            survey, sheets[title], source if len(sheets) == 1 else f"{source}, sheet {title}", options
        )
    survey.warnings += [
        f"{source}: sheet {title} is not read, as it has no known header."
        for title in shown
        if title not in chosen
    ]
    return survey


def _sheets(content: bytes, source: str) -> tuple[dict[str, str], set[str]]:
    """Return each sheet as text, and the titles of the hidden ones."""
    from openpyxl import load_workbook  # it parses with defusedxml, which refuses entities

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if unpacked > min(LARGEST_UNPACKED, _MOST_SHRINKING * len(content) + 10_000_000):
            raise DataError(
                f"{source} unpacks to {unpacked / 1e6:,.0f} MB, which is too large for its size. Save its "
                "tables as CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
            )
            texts = {sheet.title: _text(sheet, formulas[sheet.title], source) for sheet in values.worksheets}
            return texts, {sheet.title for sheet in values.worksheets if sheet.sheet_state != "visible"}
    except DataError:
        raise
    except Exception as error:  # a damaged archive fails in openpyxl in many ways
        raise DataError(
            f"{source} is not an XLSX workbook, or is damaged ({type(error).__name__}). Save it again, or "
            "as CSV."
        ) from None


def _text(sheet: Any, formulas: Any, source: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for each in (sheet, formulas):
        each.reset_dimensions()  # some writers state a size that leaves rows out
    for number, (row, written) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        if number > MOST_ROWS or any(cell.value is not None for cell in row[MOST_COLUMNS:]):
            raise DataError(
                f"{source}, sheet {sheet.title} has over {MOST_ROWS:,} rows or {MOST_COLUMNS} columns, "
                "which is the limit."
            )
        for cell, formula in zip(row[:MOST_COLUMNS], written, strict=False):
            if cell.value is None and formula.data_type == "f" and cell.data_type not in ("s", "str"):
                raise DataError(
                    f"{source}, sheet {sheet.title}, cell {formula.coordinate}: its formula has no value. "
                    "Open and save it in a spreadsheet."
                )
        cells = list(map(_cell_text, row[:MOST_COLUMNS]))
        writer.writerow(
            [*map(quoted, cells[:1]), *(quoted(c) if c[:1] == "'" else c for c in cells[1:])]
            if any(cells[1:])
            else cells
        )
    return text.getvalue()


def _cell_text(cell: Any) -> str:
    value = cell.value
    # Perhaps 12-05-30, which no reader may take for an angle.
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"a date or time ({value})"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _number_text(value, cell.number_format or "")
    return "" if value is None else " ".join(str(value).split("\n"))


def _number_text(value: float, layout: str) -> str:
    """Return every digit, and the zeros that the sheet shows: 007 and 1.10 may be names."""
    if layout.endswith("%"):
        return f"{100 * value:.15g}%"
    if value == int(value):
        return f"{int(value):0{len(layout)}}" if re.fullmatch("0{2,}", layout) else f"{value:.15g}"
    shown = f"{value:.{len(layout) - 2}f}" if re.fullmatch(r"0\.0+", layout) else ""
    return shown if shown and float(shown) == value else f"{value:.15g}"
