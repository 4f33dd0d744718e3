"""The columns of a table whose header is missing or unknown. Their order is asked, never guessed."""

import re

from adjust.wording import listed
from store.formats.tables.columns import OPEN, SKIPPED
from store.formats.tables.from_cells import KINDS
from store.formats.tables.marks import is_number
from store.formats.tables.section import Section, UnclearError
from store.formats.tables.spellings import squeezed

_NUMBER = re.compile(r"[-+−]?[0-9][0-9.,]*")
_VALUE = re.compile(r"[-+−]?[0-9][-0-9.,:°'\" g]*")
_QUADRANT = re.compile("[NS][EWO]")
_PACKED = re.compile(r"[^_]+_[^_]+(_[^_]+)?")


def is_table(rows: list[list[str]]) -> bool:
    """Say whether rows of text have columns, of which one holds numbers."""
    data = [row for row in rows if any(map(is_number, row[1:]))]
    numeric = (
        sum(k < len(row) and is_number(row[k]) for row in data)
        for k in range(1, max(map(len, data), default=0))
    )
    return 2 * len(data) >= len(rows) - 3 and any(2 * count > len(data) for count in numeric)


def layouts(rows: list[list[str]]) -> dict[str, str]:
    """Return the orders of columns that these rows could be in, each with its meaning."""
    width = max(max(column for column, cell in enumerate(row) if cell) for row in rows) + 1

    def holds(column: int, pattern: re.Pattern[str]) -> bool:
        cells = [row[column] for row in rows if column < len(row) and row[column]]
        return len(cells) > len(rows) * (column < 3) / 2 and all(map(pattern.fullmatch, cells))

    def filled(names: list[str], *rest: str) -> str:
        # Beside an observation, a further column may be part of it, so the list does not skip it unasked.
        others = SKIPPED if "name" in names else OPEN
        return ",".join([*names, *rest, *others * width][:width])

    if all(squeezed(row[0]) in KINDS for row in rows):
        return {filled(["kind", "from", "to", "value"], "sd"): "observations"} if width > 3 else {}
    found = {}
    if width > 3 and holds(2, _QUADRANT) and holds(3, _VALUE):
        return {filled(["from", "to", "quadrant", "azimuth"], "distance"): "bearings"}
    if width > 3 and holds(2, _VALUE) and holds(3, _QUADRANT):
        found[filled(["from", "to", "azimuth", "quadrant"], "distance")] = "bearings"
    if holds(1, _NUMBER) and holds(2, _NUMBER):
        more = ["height"] if holds(3, _NUMBER) else []
        more += [] if holds(3 + len(more), _NUMBER) else ["description"]
        found[filled(["name", "north", "east"], *more)] = "points, north first"
        found[filled(["name", "east", "north"], *more)] = "points, east first"
    elif holds(1, _NUMBER):
        found[filled(["name", "height"], "description")] = "benchmarks"
    if holds(3, _QUADRANT):
        return found
    if holds(2, _VALUE) and not holds(2, _NUMBER):
        more = ["zenith", "slope_distance"] if holds(3, _VALUE) and not holds(3, _NUMBER) else ["distance"]
        found[filled(["from", "to", "direction"], *more)] = "a field book"
        if width < 5:
            found[filled(["from", "to", "direction"], "sd")] = "directions"
    elif holds(2, _VALUE) and width < 5:
        for kind, more in (("distance", ["sd"]), ("direction", ["sd"]), ("height_difference", ["length_km"])):
            found[filled(["from", "to", kind], *more)] = f"{kind.replace('_', ' ')}s"
    return found


def question(section: Section) -> UnclearError:
    """Return the question that such a table raises."""
    rows = [cells for _, cells in section.rows[:20]]
    if not section.columns:
        return UnclearError(
            f"it has no header, and begins: {' | '.join(section.view().rows[0])[:80]}", layouts(rows)
        )
    unknown = [k for k, column in enumerate(section.columns) if not column.name and section.sample(k)]
    cause = (
        f"no known column has the heading {listed(map(section.title, unknown), 5, 'or')}"
        if unknown
        else "the headings make no known table"
    )
    for k in unknown if "kind" in section.names else ():
        if all(map(_PACKED.fullmatch, section.sample(k))):
            orders = {"at_from_to": "an angle's station is first", "from_at_to": "it is in the middle"}
            return UnclearError(cause, section.choices(k, orders))
    known = section.view().words
    fitting = {
        words: meaning
        for words, meaning in layouts(rows).items()
        if all(old in (SKIPPED, OPEN, new) for old, new in zip(known, words.split(","), strict=False))
    }
    return UnclearError(cause, fitting)
