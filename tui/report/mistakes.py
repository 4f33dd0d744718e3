"""The mistakes that a run or a diagnosis names: in words, as a table, and beside the flags they explain."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from adjust import Result
from adjust.columns import Ints
from adjust.result.sheets import NUMBER, SMALL_ANGLE, SMALL_LENGTH, Sheet
from tui.report.display import Display, length_in_words
from tui.report.grid import Column, Grid, Line

Mistake = Mapping[str, Any]

KEY, TITLE = "mistakes", "Mistakes"


def among(sheets: Iterable[Sheet]) -> Sheet | None:
    """Return the table of mistakes, if it names any."""
    return next((sheet for sheet in sheets if sheet.key == KEY and sheet.rows), None)


def in_words(sheet: Sheet, most: int | None = None) -> list[Line]:
    """Return the first few mistakes, or all, and what all of them explain."""
    count, shown = len(sheet.rows), sheet.rows[:most]
    label = "" if count == 1 else "Mistake {}: " if len(shown) == count else f"Mistake {{}} of {count}: "
    return [*(Line(label.format(row["number"]) + row["text"], "bad") for row in shown), Line(sheet.note)]


def stations(mistake: Mistake) -> list[str]:
    """Return the station or the sight where it happened; none for a mistake of the whole job."""
    return [name for name in (mistake["station"], mistake["target"]) if name]


def grid(sheet: Sheet, display: Display) -> Grid:
    """Return a short row for each. Its whole text is the row's detail, as no table has room for that."""

    def size(row: Mistake) -> str:
        value, quantity = row["size"], row["quantity"]
        if quantity == SMALL_LENGTH:
            text = length_in_words(value)
        elif quantity == SMALL_ANGLE:
            text = display.amount("direction", value)
        else:
            text = f"{abs(value):,.1f} ppm" if quantity == NUMBER else f"{abs(value):.2f}"
        return f"-{text}" if value < 0 else text

    def place(row: Mistake) -> str:
        names = "-".join(stations(row)) or "whole job"
        return f"to {names}" if row["scope"] == "target" else names

    columns = [
        Column("no.", lambda row: str(row["number"]), True),
        Column("mistake", lambda row: row["kind"].replace("_", " ")),
        Column("where", place),
        Column("size", size, True),
        Column("spoils", lambda row: f"{len(row['ids']):,}" if row["ids"] else "", True, 1),
        Column("flags", lambda row: f"{len(row['flags']):,}", True),
        Column("", lambda row: "or another" if row["alike"] else "", spare=2),
    ]
    return Grid(
        TITLE,
        columns,
        sheet.rows,
        "How many observations each spoils, and how many flags it explains.",
        stations=stations,
        observation=lambda row: row["ids"][0] if row["kind"] == "observation" and len(row["ids"]) == 1 else 0,
        detail=lambda row: row["text"],
    )


def explaining(result: Result) -> Ints:
    """Return, for each observation, the number of the mistake that explains its flag, or 0."""
    o = result.observations
    numbers = np.zeros(len(o), np.intp)
    for mistake in result.sheet(KEY):
        numbers[o.flagged & np.isin(o.id, mistake["flags"])] = mistake["number"]
    return numbers


def grouped(result: Result) -> Ints:
    """Return the rows worst first, but the flags of each mistake together, led by those that it spoils."""
    o, found = result.observations, result.sheet(KEY)
    rows, numbers = o.worst_first(), explaining(result)
    places = np.full(len(o), 2 * len(found) + 2)
    for mistake in found:
        own = numbers == mistake["number"]
        places[own] = 2 * mistake["number"] + ~np.isin(o.id[own], mistake["ids"])
    return rows[np.argsort(places[rows], kind="stable")]


def flag(number: int) -> str:
    """Return the mark of a flagged observation."""
    return f"✖ {number}" if number else "✖"


def legend(result: Result) -> str:
    """Return what the notes of residual tables say on such marks, and on misfits."""
    has_misfits = not np.isnan(result.observations.misfit).all()
    return "✖ 1 is a flag that mistake 1 explains. " * bool(result.sheet(KEY)) + (
        "(v) is the misfit of an excluded one. " * has_misfits
    )


def behind(found: Sequence[Mistake], observation: int | None) -> Mistake:
    """Return the mistake that explains an observation's flag or spoils it, or else the first."""
    return next((row for key in ("flags", "ids") for row in found if observation in row[key]), found[0])
