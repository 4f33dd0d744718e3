"""A method's own tables."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from adjust.result.sheets import (
    ANGLE,
    COUNT,
    FINE_NUMBER,
    LENGTH,
    MATRIX_KEY,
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
from adjust.units import MM
from adjust.wording import Symptom, natural_key
from tui.report import mistakes
from tui.report.display import Display, fixed, metres, millimetres
from tui.report.grid import Column, Grid, Line, Report, warning_lines

Row = dict[str, Any]

_DECIMALS = {"redundancy": 2, "sigmas": 2, "length_km": 3, "squares": 2}  # whatever their size
_MATRIX_DIGITS = 6
_NOISE = 10  # decimals, beyond which round-off would tip equal entries different ways
_MOST_FINE_DECIMALS = 4  # of the millimetres beside a matrix, so that one can compute on with them


def grid(sheet: Sheet, display: Display) -> Grid:
    """Return a sheet as a table. A row that holds a True is one that failed its test."""
    of_matrices = _matrix_decimals(sheet)
    return Grid(
        sheet.title,
        [_column(heading, sheet, display, of_matrices) for heading in sheet.columns if heading.header],
        sheet.rows,
        sheet.note,
        tone=lambda row: "bad" if any(value is True for value in row.values()) else "",
        stations=_stations,
        observation=(lambda row: row["id"] or 0)
        if any(heading.key == "id" for heading in sheet.columns)
        else None,
    )


def report(
    sheets: Sheets, display: Display, when_sound: str = "", *, most: int | None = None, remedy: str = ""
) -> Report:
    """Return tables that belong to no run. Any mistakes lead, in place of their symptoms."""
    grids = [
        grid(sheet, display) for sheet in sheets.tables.values() if sheet.rows and sheet.key != mistakes.KEY
    ]
    if found := mistakes.among(sheets.tables.values()):
        lines = mistakes.in_words(found, most) + [Line(remedy)] * bool(remedy)
        lines += warning_lines(text for text in sheets.warnings if not isinstance(text, Symptom))
        return Report(lines, [mistakes.grid(found, display), *grids])
    lines = warning_lines(sheets.warnings) or ([Line(when_sound, "good")] if when_sound else [])
    return Report(lines, grids)


def _column(heading: Heading, sheet: Sheet, display: Display, of_matrices: dict[str | None, int]) -> Column:
    key = heading.key
    if key.startswith(MATRIX_KEY):
        return Column(
            heading.header,
            lambda row: (
                "" if row[key] is None else fixed(round(row[key], _NOISE), of_matrices[row.get("matrix")])
            ),
            True,
            heading.spare,
            lambda row: abs(row[key] or 0),
        )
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
        FINE_NUMBER: ("", lambda value: fixed(value, 4)),
        LENGTH: ("m", metres),
        SMALL_LENGTH: ("mm", millimetres),
        ANGLE: (display.angle_unit, display.angle),
        ROUGH_ANGLE: (display.angle_unit, display.rough_angle),
        SMALL_ANGLE: (display.small_unit, display.small_angle),
    }

    def quantity(row: Row) -> str:
        return str(row["quantity"]) if heading.quantity == OWN else heading.quantity

    if of_matrices and heading.quantity in (OWN, SMALL_LENGTH):
        lengths = [row[key] / MM for row in sheet.rows if quantity(row) == SMALL_LENGTH and row[key]]
        fine = _fewest_decimals(lengths, _MOST_FINE_DECIMALS)
        formats[SMALL_LENGTH] = ("mm", lambda value: fixed(value, fine, MM))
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
    if key.startswith("log_") or (largest >= 100_000 and key in ("by_north", "by_east", "weight")):
        return 0
    if largest >= 100 and key != "value":
        return 1
    if 0 < largest < 0.3:
        return 5
    return 3 if key in ("value", "divisor", "correlate") else 2


def _matrix_decimals(sheet: Sheet) -> dict[str | None, int]:
    """Return the decimals of each matrix in a sheet: none for whole numbers."""
    keys = [heading.key for heading in sheet.columns if heading.key.startswith(MATRIX_KEY)]
    entries: dict[str | None, list[float]] = defaultdict(list)
    for row in sheet.rows if keys else ():
        entries[row.get("matrix")] += [row[key] for key in keys if row[key] is not None]
    whole_digits = {name: len(str(int(max(map(abs, own), default=0)))) for name, own in entries.items()}
    return {
        name: _fewest_decimals(own, max(_MATRIX_DIGITS - whole_digits[name], 0))
        for name, own in entries.items()
    }


def _fewest_decimals(values: Sequence[float], most: int) -> int:
    """Return the fewest decimals that show these values exactly, if one over the `most` will do."""
    exact = (
        decimals
        for decimals in range(most + 2)
        if all(abs(round(value, decimals) - value) < 10.0 ** -(most + 3) for value in values)
    )
    return next(exact, most)
