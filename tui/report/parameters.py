"""The extra unknowns of a run: their table, and a sentence on those that matter."""

from collections.abc import Callable
from functools import partial

from adjust import Result
from adjust.result.sheets import FINE_NUMBER, SMALL_ANGLE, SMALL_LENGTH, Sheet
from adjust.wording import listed
from tui.report.display import Display, fixed, millimetres
from tui.report.grid import Column, Grid, Line
from tui.report.sheets import Row

KEY = "parameters"

_MOST_NAMED = 4


def _notation(row: Row, display: Display) -> tuple[str, Callable[..., str]]:
    notations: dict[str, tuple[str, Callable[..., str]]] = {
        SMALL_LENGTH: ("mm", millimetres),
        SMALL_ANGLE: (display.small_unit, display.small_angle),
        FINE_NUMBER: ("", partial(fixed, decimals=4)),
    }
    return notations.get(row["quantity"], ("ppm", partial(fixed, decimals=2)))


def grids(result: Result, display: Display) -> list[Grid]:
    """Return the table, if the run has it. Each row has a unit of its own."""
    return [_grid(sheet, display) for sheet in result.sheets if sheet.key == KEY]


def _grid(sheet: Sheet, display: Display) -> Grid:
    def figure(key: str, *, signed: bool = False) -> Column:
        return Column(
            key,
            lambda row: _notation(row, display)[1](row[key], signed=signed),
            True,
            key=lambda row: abs(row[key] or 0),
        )

    outcomes = {True: "significant", False: "not significant", None: ""}
    columns = [
        Column("parameter", lambda row: row["name"]),
        *(
            Column(h.header, lambda row: row["group"] or "")
            for h in sheet.columns
            if h.key == "group" and h.header
        ),
        figure("value", signed=True),
        Column("unit", lambda row: _notation(row, display)[0]),
        figure("sd"),
        Column("t", lambda row: fixed(row["test"], 1), True, key=lambda row: row["test"] or 0),
        Column("", lambda row: outcomes[row["significant"]]),
    ]
    return Grid(sheet.title, columns, sheet.rows, sheet.note)


def in_words(result: Result, display: Display) -> list[Line]:
    """Return 'Significant parameter: constant +4.10 ± 0.35 mm.', if the run tested any parameters."""
    rows = [row for row in result.sheet(KEY) if row["value"] is not None]
    if not rows:
        return []

    def described(row: Row) -> str:
        unit, text = _notation(row, display)
        name = f"{row['name']} of {row['group']}" if row["group"] else row["name"]
        gap = "" if unit in ("", '"') else " "
        return f"{name} {text(row['value'], signed=True)} ± {text(row['sd'])}{gap}{unit}"

    if significant := [described(row) for row in rows if row["significant"]]:
        noun = "parameter" + "s" * (len(significant) > 1)
        return [Line(f"Significant {noun}: {listed(significant, _MOST_NAMED)}.", "title")]
    return [Line("No estimated parameter is significant.")]
