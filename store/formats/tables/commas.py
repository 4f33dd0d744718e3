"""Numbers that a decimal comma has split in two, in a table that commas separate."""

import re
from collections import Counter
from statistics import median

from store.formats.tables.columns import COORDINATES, MEASURED, NOT_NUMBERS
from store.formats.tables.section import Section, size_of

_ENDS_WHOLE = re.compile(r"[^.]*[0-9]")
_FRACTION = re.compile(r"[0-9]+[\"g°]?")


def split_numbers(section: Section) -> dict[int, str]:
    """Return the lines in which a number seems to be split, each with the number."""
    names, top = section.names, section.top
    numeric = [
        k
        for k, (name, after) in enumerate(zip(names, [*names[1:], ""], strict=True))
        if name not in (*NOT_NUMBERS, "order", "minutes") and after != "minutes"
    ]
    samples = {k: section.sample(k) for k in numeric}
    pointed = [k for k, cells in samples.items() if 2 * sum("." in cell for cell in cells) >= len(cells) > 0]
    sound = [cells for _, cells in top.rows if any("." in cells[k] for k in numeric if k < len(cells))]
    lengths = Counter(map(len, sound))
    usual = max(lengths, key=lengths.__getitem__, default=0)
    sizes = {k: median(abs(size_of(cell) or 0) for cell in samples[k] if "." in cell) for k in pointed}
    spare = [k for k in range(len(names)) if 2 * len(section.sample(k)) <= len(top.rows)]
    header = max(section.header_cells, len(names))

    def is_split(cells: list[str], k: int) -> bool:
        digits = cells[k + 1]
        if len(cells) > max(header, usual):
            return True
        if k not in pointed:
            return not sound and _looks_like_a_fraction(names[k : k + 2], cells[k], digits)
        if k + 1 not in pointed:
            is_round = names[k + 1 : k + 2] == ["height"] and not any("." in cell for cell in cells)
            return len(cells) > usual and k + 1 in spare and not is_round
        # The rest of the row has then moved one column to the right.
        has_moved = (
            any(own > k + 1 and own < len(cells) and cells[own] for own in spare) or len(cells) > usual
        )
        return has_moved and not digits.endswith("0") and 5 * int(digits.rstrip('"g°')[:15]) < sizes[k + 1]

    return {
        line: f"{cells[k]},{cells[k + 1]}"
        for line, cells in section.rows
        for k in reversed(numeric)
        if k + 1 < len(cells)
        and "." not in cells[k]
        and _ENDS_WHOLE.fullmatch(cells[k])
        and _FRACTION.fullmatch(cells[k + 1])
        and is_split(cells, k)
    }


def _looks_like_a_fraction(names: list[str], whole: str, digits: str) -> bool:
    """Where no number has a point, only the digits themselves can tell."""
    name, after = [*names, ""][:2]
    if not whole.lstrip("-").isdecimal() or len(digits) < 2 or digits.endswith("00"):
        return False
    if name in MEASURED and after in ("", "description", "sd"):
        return after != "sd" or len(digits) > 2
    is_short = after in COORDINATES and after != "height" and len(whole) > 5 and len(digits) < 4
    return is_short or (digits[0] == "0" and after not in NOT_NUMBERS)
