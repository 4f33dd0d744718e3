"""Map grids that were found by their names."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tui.report.grid import Column, Grid

if TYPE_CHECKING:
    from adjust.earth.search import Match

NO_WORDS = "Give a few words of the grid's name or area, such as utm 32 or texas central."
NO_MATCH = "No grid has all of those words. Try fewer, or the country's English name."


def table(matches: Sequence["Match"], title: str = "Grids") -> Grid:
    """Return a line for each grid."""
    columns = [
        Column("EPSG", lambda match: match.code.removeprefix("EPSG:"), True),
        Column("name", lambda match: match.name),
        Column("job", lambda match: _where(match.covers)),
        Column("unit", lambda match: match.unit.replace("US survey", "US"), spare=1),
        Column("area", lambda match: _short(match.area), spare=2, elastic=True),
    ]
    return Grid(title, columns, matches, tone=lambda match: "faint" if match.covers == 0 else "")


def in_words(match: "Match") -> str:
    """Return the code and the name, and whether the job lies there."""
    where = _where(match.covers)
    return f"{match.code.removeprefix('EPSG:'):>5}  {match.name}{f' (job {where})' if where else ''}"


def _where(share: float | None) -> str:
    if share is None:
        return ""
    return "inside" if share == 1 else "partly in" if share else "outside"


def _short(area: str, most: int = 44) -> str:
    return area if len(area) <= most else f"{area[: most - 1]}…"
