"""The columns of a table that has no header. Their order is asked, never guessed."""

import re

from adjust.network.kinds import CODES
from store.formats.survey import QuestionError
from store.formats.tables.columns import (
    OBSERVATION_COLUMNS,
    OBSERVATIONS,
    STATION_COLUMNS,
    STATIONS,
    Header,
    squeezed,
)

_NUMBER = re.compile(r"[-+−]?[0-9][0-9.,]*")
_VALUE = re.compile(r"[-+−]?[0-9][-0-9.,:°'\" g]*")
_KINDS = {squeezed(kind) for kind in CODES}


def stated_header(columns: str) -> tuple[Header, dict[str, str]]:
    """Return the header that 'from,to,value,kind=distance' states, and its constant cells.

    '-' skips a column.
    """
    words = [word.strip() for word in columns.split(",")]
    constants = dict(word.split("=", 1) for word in words if "=" in word)
    names = ["" if word == "-" else word for word in words if "=" not in word]
    of_observations = "value" in names
    known = OBSERVATION_COLUMNS if of_observations else STATION_COLUMNS
    for name in {*names, *constants} - {"", *known}:
        raise ValueError(
            f"--columns cannot hold '{name}'. Use the CSV headings, such as name,north,east or "
            "from,to,value,kind=distance"
        )
    return Header(
        OBSERVATIONS if of_observations else STATIONS,
        names,
        {name: [] for name in names},
        [name or "-" for name in names],
    ), constants


def layouts(rows: list[list[str]]) -> dict[str, str]:
    """Return the orders of columns that these rows could be in, each with its meaning."""
    width = max(max(column for column, cell in enumerate(row) if cell) for row in rows) + 1

    def holds(column: int, pattern: re.Pattern[str]) -> bool:
        cells = [row[column] for row in rows if column < len(row) and row[column]]
        return len(cells) > len(rows) * (column < 3) / 2 and all(map(pattern.fullmatch, cells))

    def filled(names: list[str], *rest: str) -> str:
        return ",".join([*names, *rest, *"-" * width][:width])

    if all(squeezed(row[0]) in _KINDS for row in rows):
        return {filled(["kind", "from", "to", "value"], "sd"): "observations"} if width > 3 else {}
    found = {}
    if holds(1, _NUMBER) and holds(2, _NUMBER):
        more = ["height"] if holds(3, _NUMBER) else []
        more += [] if holds(3 + len(more), _NUMBER) else ["description"]
        found[filled(["name", "north", "east"], *more)] = "points, north first"
        found[filled(["name", "east", "north"], *more)] = "points, east first"
    elif holds(1, _NUMBER):
        found[filled(["name", "height"], "description")] = "benchmarks"
    if holds(2, _VALUE) and width < 5:
        for kind, more in (("distance", ["sd"]), ("direction", ["sd"]), ("height_difference", ["length_km"])):
            found[f"{filled(['from', 'to', 'value'], *more)},kind={kind}"] = f"{kind.replace('_', ' ')}s"
    return found


def question(source: str, rows: list[list[str]]) -> QuestionError:
    """Return the question that a table without a header raises."""
    return QuestionError(
        f"{source} has no header, and begins: {' | '.join(rows[0])[:80]}.", "columns", layouts(rows)
    )
