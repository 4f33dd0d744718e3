"""Tables that stand beside each other, under one row of headings."""

from collections.abc import Iterator
from dataclasses import replace

from store.formats.tables.columns import SETTINGS, SKIPPED, Column
from store.formats.tables.headings import Header, header_at
from store.formats.tables.section import Section
from store.formats.tables.spellings import AT, POINT


def parted(section: Section, headings: list[list[str]]) -> Iterator[Section]:
    """Yield the tables under these rows of headings. Each keeps its place among the file's columns."""
    start = 0
    for cut in range(2, len(section.columns) - 1) if section.of != SETTINGS else ():
        if cut < start + 2 or not _is_headed(headings, cut):
            continue
        has_gap = not _is_headed(headings, cut - 1)
        if not has_gap and section.names[cut] not in ("name", "from", AT, POINT):
            continue
        left = _header(headings, start, cut)
        # With no empty column between them, only the same headings again are another table.
        right = _header(headings, cut, None if has_gap else 2 * cut - start)
        if left and right and (has_gap or _layout(left) == _layout(right)):
            yield _part(section, left, start, cut)
            start = cut
    last = _header(headings, start, None) if start else None
    yield _part(section, last, start, None) if last else section


def _is_headed(headings: list[list[str]], column: int) -> bool:
    return any(any(row[column : column + 1]) for row in headings)


def _header(headings: list[list[str]], start: int, end: int | None) -> Header | None:
    rows = [row[start:end] for row in headings]
    header = next(filter(None, (header_at(rows[k:]) for k in range(len(rows)) if any(rows[k]))), None)
    return header if header and len(set(_layout(header)) - {"", SKIPPED, "description"}) > 1 else None


def _layout(header: Header) -> list[str]:
    return [POINT if column.name == AT else column.name for column in header.columns]


def _part(section: Section, header: Header, start: int, end: int | None) -> Section:
    rows = [(line, [""] * start + cells[start:end]) for line, cells in section.rows if any(cells[start:end])]
    columns = [*(Column() for _ in range(start)), *header.columns]
    return replace(section, of=header.of, columns=columns, rows=rows, start=start, blocks=[])
