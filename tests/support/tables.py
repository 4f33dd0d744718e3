"""Tables in a test: pasted, or saved as a workbook, and what a reader made of them."""

import io

from openpyxl import Workbook

from adjust.network.kinds import ANGULAR_NAMES
from store import ImportOptions
from store.formats import read_pasted
from store.formats.angles import format_dms


def read(text, **options):
    return read_pasted(text, ImportOptions(**options))


def said(survey):
    """All that an import would warn of."""
    return "\n".join([*survey.warnings, *survey.doubts()])


def values(survey):
    """Each observation as 'direction A-B 81-02-11.0'."""
    return [
        f"{o.name} {format_dms(o.value, 1, '--') if o.kind in ANGULAR_NAMES else round(o.value, 5)}"
        for o in survey.observations
    ]


def rises(survey):
    return [(o.from_station, o.to_station, round(o.value, 6)) for o in survey.observations]


def sheet(rows, merged=(), formats=None, change=None):
    """The bytes of a workbook. Rows that are text are split at commas, and their numbers become numbers."""
    book = Workbook()
    for row in rows.splitlines() if isinstance(rows, str) else rows:
        book.active.append(list(map(_typed, row.split(","))) if isinstance(row, str) else row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, layout in (formats or {}).items():
        book.active[cell].number_format = layout
    if change:
        change(book)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None
