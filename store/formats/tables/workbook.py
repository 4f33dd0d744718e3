"""Excel workbooks: each sheet is read as a table."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from functools import lru_cache
from typing import Any, NamedTuple

from adjust import DataError
from adjust.units import ARCSECOND
from store.formats.angles import format_dms
from store.formats.survey import ReadOptions, Survey
from store.formats.tables import splitting, stated, table
from store.formats.tables.marks import DATE, ERRORS, FAULT, MERGED, SPECIAL, TIME, Special
from store.formats.tables.spellings import folded
from store.formats.tables.to_cells import quoted

LARGEST_UNPACKED = 1 << 30  # bytes
MOST_ROWS, MOST_COLUMNS = 1_048_576, 200

_MOST_SHRINKING = 200  # real workbooks pack to about a tenth
_OF_A_RUN = {"Summary", "Coordinates", "Residuals"}
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*?hidden=["'](?:1|true)[^>]*""")
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|\[[^]]*\]|[_*].|(general|.)', re.IGNORECASE)
_DIGITS_AS_ANGLE = re.compile(r"[#0]+[^#0.]*[°º][^#0.]*00[^#0.]+00")  # it shows 810211 as 81°02'11"


class _Sheet(NamedTuple):
    text: str
    hidden_rows: list[int]
    units: dict[tuple[int, int], str]  # that the cells' formats show, by row and column
    is_hidden: bool = False


def recognises(content: bytes) -> bool:
    """Say whether the bytes are a zip archive, as an XLSX file is."""
    return content.startswith(b"PK\x03\x04")


def read(content: bytes, source: str, options: ReadOptions) -> Survey:
    """Read every sheet that has a known header or is named in --columns; if none is, the first table."""
    everything = _sheets(content, source)
    sheets = {title: sheet for title, sheet in everything.items() if sheet.is_hidden or sheet.text.strip()}
    names = {title: source if len(sheets) == 1 else f"{source}, sheet {title}" for title in sheets}
    shown = [title for title, sheet in sheets.items() if not sheet.is_hidden]
    tables = [title for title in shown if table.recognises(sheets[title].text)]
    chosen = [
        title
        for title in shown
        if table.has_header(sheets[title].text)
        or (title in tables and stated.list_for(options.columns, names[title]))
    ] or (tables or shown)[:1]
    reader = table.Tables(source, "XLSX", options)
    survey = reader.survey
    if sheets.keys() >= _OF_A_RUN:
        survey.notes.append(f"{source} is the workbook of a run, so only its coordinates are read.")
        chosen = shown = ["Coordinates"]
    survey.warnings += [
        f"{source}: sheet {title} is not read, as it is hidden."
        for title in sheets
        if sheets[title].is_hidden
    ]
    for title in chosen:
        if title not in tables and not options.columns:
            raise table.unknown_format(source)
        reader.add(sheets[title].text, names[title], sheets[title].units)
        for line in sheets[title].hidden_rows:
            survey.guess(line, "hidden rows count like the others", source=names[title])
    for title in (title for title in shown if title not in chosen):
        survey.warnings.append(f"{source}: sheet {title} is not read, as it has no known header.")
        if title in tables:
            unread = splitting.sections(sheets[title].text, names[title], Survey(source, ""))[0]
            survey.views += [section.view()._replace(words=["-"] * section.width) for section in unread]
    return reader.finish()


def _sheets(content: bytes, source: str) -> dict[str, _Sheet]:
    from openpyxl import load_workbook  # it parses with defusedxml, which refuses entities

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > min(LARGEST_UNPACKED, _MOST_SHRINKING * len(content) + 10_000_000):
            raise DataError(
                f"{source} unpacks to {unpacked / 1e6:,.0f} MB, which is too large for its size. Save its "
                "tables as CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
            )
            return {
                sheet.title: _sheet(sheet, formulas[sheet.title], archive.read(sheet._worksheet_path), source)
                if sheet.sheet_state == "visible"
                else _Sheet("", [], {}, is_hidden=True)
                for sheet in values.worksheets
            }
    except DataError:
        raise
    except Exception as error:  # a damaged archive fails in openpyxl in many ways
        raise DataError(
            f"{source} is not an XLSX workbook, or is damaged ({type(error).__name__}). Save it again, or "
            "as CSV."
        ) from None


def _merged(xml: bytes) -> dict[int, list[tuple[int, int]]]:
    """Return the column and the last row of each merged range, by its first row."""
    from openpyxl.utils import range_boundaries

    found: dict[int, list[tuple[int, int]]] = {}
    for cells in _MERGED.findall(xml):  # openpyxl tells of these only if it holds the whole sheet
        column, first, _, last = range_boundaries(cells.decode())
        found.setdefault(first, []).append((column - 1, last))
    return found


def _sheet(sheet: Any, formulas: Any, xml: bytes, source: str) -> _Sheet:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    merged, hidden = _merged(xml), set()
    for tag in _HIDDEN_ROW.findall(xml):
        hidden |= set(map(int, re.findall(rb"""\br=["']([0-9]+)""", tag)))
    reaching: dict[int, int] = {}  # the last row that a column's merged cell covers
    for each in (sheet, formulas):
        each.reset_dimensions()  # some writers state a size that leaves rows out
    filled, units = [], {}
    for number, (row, written) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        if number > MOST_ROWS or any(cell.value is not None for cell in row[MOST_COLUMNS:]):
            raise DataError(
                f"{source}, sheet {sheet.title} has over {MOST_ROWS:,} rows or {MOST_COLUMNS} columns, "
                "which is the limit."
            )
        cells = [
            _cell_text(cell, formula) for cell, formula in zip(row[:MOST_COLUMNS], written, strict=False)
        ]
        for k, cell in enumerate(row[:MOST_COLUMNS]):
            if isinstance(cell.value, int | float) and (unit := _unit_of(cell.number_format or "")):
                units[number, k] = unit
        for column in (column for column, last in reaching.items() if number <= last):
            cells += [""] * (column + 1 - len(cells))
            cells[column] = MERGED
        cells = [] if reaching and set(cells) <= {"", MERGED} else cells
        reaching |= {
            column: last for column, last in merged.get(number, ()) if any(cells[column : column + 1])
        }
        filled += [number] * (number in hidden and any(cells))
        writer.writerow(
            [*map(quoted, cells[:1]), *(quoted(c) if c[:1] == "'" or c in ERRORS else c for c in cells[1:])]
            if any(cells[1:])
            else cells
        )
    return _Sheet(text.getvalue(), filled, units)


@lru_cache(maxsize=256)
def _unit_of(layout: str) -> str:
    """Return the text that a number format puts after the digits, as 0.00" ft" does."""
    if _DIGITS_AS_ANGLE.match(layout):
        return ""
    text = ""
    for quoted_text, escaped, plain in _FORMAT_PART.findall(layout):
        if plain == ";":
            break
        text = (
            ""
            if plain.lower() in ("0", "#", "?", "@", "%", "general")
            else text + quoted_text + escaped + plain
        )
    return "".join(folded(text).split()).strip(".,()[]")


def _cell_text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        if formula.data_type != "f" or cell.data_type in ("s", "str"):
            return ""
        complaint = (
            f"in cell {formula.coordinate}, the formula has no value. Open and save it in a spreadsheet"
        )
        return Special(FAULT, "=?", complaint).text
    if cell.data_type == "e":
        return Special(FAULT, value, f"cell {cell.coordinate} holds the error {value}. Mend it").text
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _moment(value, cell).text
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _number_text(value, cell.number_format or "")
    return " ".join(str(value).replace(SPECIAL, "").split("\n"))


def _moment(value: datetime.date | datetime.time | datetime.timedelta, cell: Any) -> Special:
    """Hours, minutes and seconds are how a sheet keeps an angle. A date, even from 12-05-30, is none."""
    complaint = (
        f"cell {cell.coordinate} holds a date or time ({value}). Format the column as text, and type it again"
    )
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta) and re.search("h.*m.*s", cell.number_format.lower()):
        return Special(TIME, format_dms(value.total_seconds() * ARCSECOND, 3), complaint)
    return Special(DATE, str(value).removesuffix(" 00:00:00"), complaint)


def _number_text(value: float, layout: str) -> str:
    """Return every digit, and the zeros that the sheet shows: 007 and 1.10 may be names."""
    if layout.endswith("%"):
        return f"{100 * value:.15g}%"
    if _DIGITS_AS_ANGLE.match(layout):
        whole, _, fraction = f"{abs(value):013.6f}".partition(".")
        return f"{'-' * (value < 0)}{int(whole[:-4])}°{whole[-4:-2]}'{whole[-2:]}.{fraction}\""
    if value == int(value):
        return f"{int(value):0{len(layout)}}" if re.fullmatch("0{2,}", layout) else f"{value:.15g}"
    shown = f"{value:.{len(layout) - 2}f}" if re.fullmatch(r"0\.0+", layout) else ""
    return shown if shown and float(shown) == value else f"{value:.15g}"
