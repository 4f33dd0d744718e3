"""Exports for spreadsheets and for other adjustment programs. Users' text never becomes a formula."""

import csv
import io
import re

from adjust.units import DEGREE
from store.exporting import own_tables
from store.exporting.own_tables import Table
from store.formats.tables.to_cells import quoted
from tui.export.subject import Subject
from tui.report.display import fixed, millimetres

_TEXTS = ("name", "description", "from", "to", "backsight", "set", "epoch", "readings", "value")
_NUMBER = re.compile(r"[-+]?[0-9][0-9,]*(\.[0-9]+)?(e[-+]?[0-9]+)?")
_ANGLE = re.compile(r"-[0-9][-0-9.]*g?")


def _network(subject: Subject) -> dict[str, Table]:
    return own_tables.tables(subject.contents, subject.settings, subject.display.angles)


def _coordinates(subject: Subject) -> Table:
    """Return a run's stations, or a comparison's shifts.

    No heading here makes a re-import take them for control.
    """
    axes = subject.display.axis_order
    if subject.comparisons:
        rows = [
            [row["name"], str(pair.name), *(millimetres(row[f"d_{axis}"]) for axis in axes)]
            for pair in subject.comparisons
            for row in pair.difference.shifts.rows()
        ]
        return [["name", "of", *(f"d_{axis}_mm" for axis in axes)], *rows]
    header = [
        "name",
        *axes,
        "fixed",
        *(f"sigma_{axis}_mm" for axis in axes),
        "major_mm",
        "minor_mm",
        "major_azimuth_deg",
    ]
    return [header] + [
        [
            row["name"],
            *(fixed(row[axis], 5) for axis in axes),
            row["fixed"],
            *(millimetres(row[key]) for key in (*(f"sd_{axis}" for axis in axes), "major", "minor")),
            fixed(row["azimuth"], 1, DEGREE),
        ]
        for row in subject.runs[0].result.stations.rows()
    ]


def csv_file(subject: Subject) -> bytes:
    """Return CSV, marked as UTF-8 for the sake of Excel."""
    text = io.StringIO()
    writer = csv.writer(text)
    for number, (header, *rows) in enumerate(
        [_coordinates(subject)] if subject.numbers else _network(subject).values()
    ):
        writer.writerows(([[]] if number else []) + [header])
        for row in rows:
            is_figure = [
                key == "value" and bool(_NUMBER.fullmatch(cell) or _ANGLE.fullmatch(cell))
                for key, cell in zip(header, row, strict=True)
            ]
            writer.writerow(
                quoted(cell) if key in _TEXTS and not plain else cell
                for key, cell, plain in zip(header, row, is_figure, strict=True)
            )
    return text.getvalue().encode("utf-8-sig")


def workbook(subject: Subject) -> bytes:
    """Return XLSX, with a sheet for each table. Figures are numbers, and all else is text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    if subject.numbers:
        report = subject.report
        lead = [[subject.title], *([" ".join(line.text.split())] for line in report.lead)]
        sheets = [("Summary", lead, [False])] + [
            (
                grid.title,
                [[c.header for c in grid.columns], *map(grid.cells, grid.rows)],
                [c.numeric for c in grid.columns],
            )
            for grid in report.grids
        ]
    else:
        sheets = [
            (title, table, [key not in _TEXTS[:-1] for key in table[0]])
            for title, table in _network(subject).items()
        ]
    book = Workbook(write_only=True)
    for title, rows, numeric in sheets or [("Stations", [["name"]], [False])]:
        sheet = book.create_sheet(re.sub(r"[][:*?/\\]", " ", title)[:31])
        sheet.freeze_panes = "A2"
        for column, cells in enumerate(zip(*rows[:200], strict=True), 1):
            sheet.column_dimensions[get_column_letter(column)].width = min(max(map(len, cells)) + 3, 120)
        for number, row in enumerate(rows):
            written = [WriteOnlyCell(sheet) for _ in row]
            for cell, text, is_numeric in zip(written, row, numeric, strict=True):
                if number and is_numeric and (match := _NUMBER.fullmatch(text.strip())):
                    cell.value = float(match[0].replace(",", ""))
                    cell.number_format = (
                        "General" if match[2] or not match[1] else f"0.{'0' * (len(match[1]) - 1)}"
                    )
                elif text.strip():
                    cell.value = "".join(filter(str.isprintable, text.strip()))
                    cell.data_type = "s"  # or else a text that starts with = is stored as a formula
                if number == 0:
                    cell.font = Font(bold=True)
            sheet.append(written)
    book.save(content := io.BytesIO())
    return content.getvalue()


def gama(subject: Subject) -> bytes:
    """Return the network as Gama XML."""
    from store.exporting.gama import document

    result = subject.runs[-1].result if subject.numbers else None
    return document(subject.contents.network(), subject.settings, subject.project.path.stem, result).encode()
