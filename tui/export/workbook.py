"""The export for Excel. Figures are numbers, and all else is text that stays as it is."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from store import ProjectError
from store.exporting import own_tables
from store.exporting.own_tables import Table
from store.exporting.round_trip import require_round_trip, row_name
from tui.export.subject import Subject
from tui.report import earth
from tui.report.grid import Grid, printable

MOST_ROWS, LONGEST_CELL = 1_048_576, 32_767  # Excel's limits

_FIGURE = re.compile(r"[-+]?(?:[0-9]+|[0-9]{1,3}(?:,[0-9]{3})+)(\.[0-9]+)?(e[-+]?[0-9]+)?")
_INSIDE_A_CODE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)")


class _Sheet(NamedTuple):
    title: str
    rows: Table
    numeric: list[bool]


def workbook(subject: Subject) -> bytes:
    """Return XLSX, with a sheet for each table of a run, or else of the network."""
    if subject.numbers:
        return _saved(_of_report(subject))
    rows = subject.network_rows
    for cells in (cells for table in rows.values() for cells in table):
        for key, text in cells.items():
            if len(text) > LONGEST_CELL or not text.isprintable():
                fault = (
                    f"has {len(text):,} characters, and a cell of Excel holds {LONGEST_CELL:,}"
                    if text.isprintable()
                    else "holds a line break or a control character. Retype it"
                )
                raise ProjectError(
                    f"Nothing was written: in {row_name(cells)}, {key} {fault}. A .csv file may hold it."
                )
    sheets = [
        _Sheet(title, table, [title != "Settings" and key not in own_tables.TEXTS for key in table[0]])
        for title, table in own_tables.tables(rows).items()
    ]
    content = _saved(sheets or [_Sheet("Stations", [["name"]], [False])])
    require_round_trip(content, ".xlsx", rows, subject.display.angles)
    return content


def _of_report(subject: Subject) -> list[_Sheet]:
    report = subject.report
    lead = [[subject.title], *([" ".join(line.text.split())] for line in report.lead)]
    sheets = [_Sheet("Summary", lead, [False])] + [
        _Sheet(grid.title, [grid.headers, *map(grid.cells, grid.rows)], [c.numeric for c in grid.columns])
        for grid in (_with_decimal_degrees(grid, subject) for grid in report.grids)
    ]
    return [sheet._replace(rows=list(_continued(sheet.rows))) for sheet in sheets]


def _with_decimal_degrees(grid: Grid, subject: Subject) -> Grid:
    if grid.title != earth.GEOGRAPHIC or subject.comparisons:
        return grid
    return replace(grid, columns=[*grid.columns, *earth.decimal_degrees(subject.runs[0].result)])


def _continued(rows: Table) -> Iterator[list[str]]:
    """Let a text that is too long for its cell, such as a list of exclusions, go on beneath it."""
    for row in rows:
        cells = [printable(text).strip() for text in row]
        for first in range(0, max(1, *map(len, cells)), LONGEST_CELL):
            yield [text[first : first + LONGEST_CELL] for text in cells]


def _saved(sheets: list[_Sheet]) -> bytes:
    for title, rows, _ in sheets:
        if len(rows) > MOST_ROWS:
            raise ProjectError(
                f"Nothing was written: the table {title} has {len(rows):,} rows, and a sheet of Excel holds "
                f"{MOST_ROWS:,}. Export the network as .csv, or a run as .txt."
            )
    book = Workbook(write_only=True)
    for title, rows, numeric in sheets:
        sheet = book.create_sheet(re.sub(r"[][:*?/\\]", " ", printable(title))[:31].strip("'"))
        sheet.freeze_panes = "A2"
        for column, cells in enumerate(zip(*rows[:200], strict=True), 1):
            sheet.column_dimensions[get_column_letter(column)].width = min(max(map(len, cells)) + 3, 120)
        for number, row in enumerate(rows):
            written = [
                _cell(sheet, text, is_numeric and number > 0)
                for text, is_numeric in zip(row, numeric, strict=True)
            ]
            for cell in () if number else written:
                cell.font = Font(bold=True)
            sheet.append(written)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _cell(sheet: Any, text: str, is_numeric: bool) -> Any:
    cell = WriteOnlyCell(sheet)
    if is_numeric and (match := _FIGURE.fullmatch(text)):
        cell.value = float(text.replace(",", ""))
        cell.number_format = "General" if match[2] or not match[1] else f"0.{'0' * (len(match[1]) - 1)}"
    elif text:
        # Excel reads _x001B_ as the character of that number, unless it spans two runs of text.
        cell.value = CellRichText(runs) if len(runs := _INSIDE_A_CODE.split(text)) > 1 else text
        cell.data_type = "s"  # or else a text that starts with = is stored as a formula
    return cell
