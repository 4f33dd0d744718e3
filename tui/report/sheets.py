"""A method's own tables."""

from collections.abc import Callable
from typing import Any

from adjust.result.sheets import (
    ANGLE,
    COUNT,
    LENGTH,
    NUMBER,
    OWN,
    ROUGH_ANGLE,
    SMALL_ANGLE,
    SMALL_LENGTH,
    TEXT,
    Heading,
    Sheet,
    Sheets,
)
from adjust.wording import natural_key
from tui.report.display import Display, fixed, metres, millimetres
from tui.report.grid import Column, Grid, Line, Report, warning_lines

Row = dict[str, Any]

_DECIMALS = {"redundancy": 2, "sigmas": 2, "length_km": 3}  # whatever their size


def grid(sheet: Sheet, display: Display) -> Grid:
    """Return a sheet as a table. A row that holds a True is one that failed its test."""
    return Grid(
        sheet.title,
        [_column(heading, sheet, display) for heading in sheet.columns if heading.header],
        sheet.rows,
        sheet.note,
        tone=lambda row: "bad" if any(value is True for value in row.values()) else "",
        stations=_stations,
        observation=(lambda row: row["id"] or 0)
        if any(heading.key == "id" for heading in sheet.columns)
        else None,
    )


def report(sheets: Sheets, display: Display, when_sound: str = "") -> Report:
    """Return tables that belong to no run."""
    lines = warning_lines(sheets.warnings) or ([Line(when_sound, "good")] if when_sound else [])
    return Report(lines, [grid(sheet, display) for sheet in sheets.tables.values() if sheet.rows])


def _column(heading: Heading, sheet: Sheet, display: Display) -> Column:
    key = heading.key
    if heading.quantity == TEXT:
        return Column(
            heading.header,
            lambda row: _text(row[key]),
            False,
            heading.spare,
            lambda row: natural_key(_text(row[key])),
            elastic=key in ("text", "alike"),
        )
    largest = max((abs(row[key]) for row in sheet.rows if row[key] is not None), default=0)
    decimals = _decimals(key, largest)
    formats: dict[str, tuple[str, Callable[[float], str]]] = {
        COUNT: ("", "{:,}".format if key != "id" else str),
        NUMBER: ("", lambda value: fixed(value, decimals)),
        LENGTH: ("m", metres),
        SMALL_LENGTH: ("mm", millimetres),
        ANGLE: (display.angle_unit, display.angle),
        ROUGH_ANGLE: (display.angle_unit, display.rough_angle),
        SMALL_ANGLE: (display.small_unit, display.small_angle),
    }

    def quantity(row: Row) -> str:
        return str(row["quantity"]) if heading.quantity == OWN else heading.quantity

    units = "|".join(sorted({formats[quantity(row)][0] for row in sheet.rows}, reverse=True))
    return Column(
        f"{heading.header} {units}".strip(),
        lambda row: "" if row[key] is None else formats[quantity(row)][1](row[key]),
        True,
        heading.spare,
        lambda row: abs(row[key] or 0),
    )


def _text(value: object) -> str:
    return "✖" if value is True else str(value or "")


def _stations(row: Row) -> list[str]:
    listed = row.get("stations")
    return (
        listed if isinstance(listed, list) else [row[key] for key in ("station", "from", "to") if key in row]
    )


def _decimals(key: str, largest: float) -> int:
    """Return how many decimals a column of pure numbers needs."""
    if key in _DECIMALS:
        return _DECIMALS[key]
    if largest >= 100 and key != "value":
        return 1
    if 0 < largest < 0.3:
        return 5
    return 3 if key in ("value", "divisor", "correlate") else 2
