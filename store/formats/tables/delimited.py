"""From delimited text to rows of cells, whatever the separator."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from adjust import DataError
from store.formats.tables.columns import header_of

Row = tuple[int, list[str]]  # a line number and its cells

_SEPARATORS = ",;\t| "
_TOP_ROWS, _TOP_CHARACTERS = 50, 50_000


def rows_of(text: str, separator: str, source: str) -> Iterator[Row]:
    """Yield the rows that are not blank."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if reader.line_num > line and any(separator in part for c in cells for part in c.split("\n")[1:]):
                raise csv.Error
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise DataError(
            f"{source}, line {line}: a quote is not closed, or a cell is too long. Mend it."
        ) from None


def is_comment(cells: list[str]) -> bool:
    """Say whether a row is a comment. '#1' with more cells is a station."""
    return cells[0] == "#" or cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))


def top_rows(text: str, separator: str) -> list[list[str]]:
    """Return the first rows that are no comments, up to any that cannot be read."""
    rows = []
    with suppress(DataError):
        for _, cells in islice(rows_of(text[:_TOP_CHARACTERS], separator, ""), _TOP_ROWS):
            rows += [] if is_comment(cells) else [cells]
    return rows


def header_separator(text: str) -> str:
    """Return the separator under which some row makes the fullest header, or nothing."""
    best, most = "", 0
    for separator in _SEPARATORS:
        found = filter(None, map(header_of, top_rows(text, separator)))
        # Blank-separated words of which several are unknown are prose.
        headers = [header for header in found if separator != " " or header.names.count("") < 2]
        if (known := max((sum(map(bool, header.names)) for header in headers), default=0)) > most:
            best, most = separator, known
    return best


def bare_separator(text: str) -> str:
    """Return the separator of a table without a header."""
    first = next((line for line in text[:5000].split("\n") if line.strip() and not line.startswith("#")), "")
    for separator in "\t;|":
        if separator in first:
            return separator
    # In '1 10,5 20,5' the commas are decimal marks.
    return "," if first.count(",") > len(re.findall(r" +[-0-9]+,[0-9]+(?= |$)", first)) else " "
