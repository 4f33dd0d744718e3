"""Rows of a level book that hold no new reading: sums, and a row that is written again on the next page."""

import re
from collections import deque
from dataclasses import replace

from store.formats.survey import Survey
from store.formats.tables.level_rows import BS, FS, Page, Row
from store.formats.tables.spellings import CARRIED, SUMS, squeezed

_SUM = re.compile(
    rf"(page|seiten?|sub|sous|zwischen|grand)?({'|'.join(SUMS)})(of)?(page[0-9]*|bs|fs|is|r|v|ar|av)?"
)
_POINT = re.compile(r"[A-Za-z]{0,3}[0-9]+")  # a name that labels no sum
_EXACT = 1e-6  # metres


class _Column:
    """The running sum of a column, and the places from which a book may have counted it."""

    def __init__(self) -> None:
        self.sum, self.count, self.last = 0.0, 0, 0.0
        self._starts: deque[tuple[float, int]] = deque(maxlen=6)

    def add(self, value: float) -> None:
        self.sum, self.count, self.last = self.sum + value, self.count + 1, value

    def restart(self, brought: float = 0) -> None:
        """Count anew from here, with what is brought forward."""
        if (start := (self.sum - brought, self.count - bool(brought))) not in self._starts:
            self._starts.append(start)

    def may_be(self, written: float) -> bool:
        """Say quickly whether a number could be one of the sums that `gap` tries."""
        size, whole, less = abs(written), self.sum, self.sum - self.last
        for start, _ in (*self._starts, (0.0, 0)):
            if abs(size - abs(whole - start)) < _EXACT or abs(size - abs(less - start)) < _EXACT:
                return True
        return False

    def gap(self, written: float, *, is_open: bool) -> tuple[float, int]:
        """Return how far a number is from the nearest sum, and how many readings that has."""
        # The back reading of a set-up in progress may be counted on the next page.
        ends = [(self.sum, self.count), *[(self.sum - self.last, self.count - 1)] * is_open]
        gaps = [
            (abs(written) - abs(end - start), count - before)
            for start, before in ((0.0, 0), *self._starts)
            for end, count in ends
        ]
        return min(gaps, key=lambda gap: (round(abs(gap[0]) / _EXACT), -gap[1]))


class Sums:
    """Takes the pages of a book in order."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._columns = {BS: _Column(), FS: _Column()}
        self._last = Row()  # with a reading
        self.goes_on = False  # whether the latest page showed that it follows the one before

    def readings(self, page: Page) -> list[Row]:
        """Return the rows of a page without its sums, which check them, and without repeats."""
        kept: list[Row] = []
        above: Row | None = None  # the row before, if it holds sums
        self.goes_on, line = False, -1
        for row, after in zip(page.rows, [*page.rows[1:], Row()], strict=False):
            is_new_page, line = row.line != line + 1 or above is not None, row.line
            if is_new_page:
                self._restart()
            is_plain = not above and self._is_plain(row)
            if not is_plain and self._is_sum(row, after, above, page):
                self.goes_on |= not kept and self._matches(row, 1) == {BS, FS}
                self._check(row, page)
                above = row
                continue
            above, new = None, self._without_repeat(row, page, is_new_page=is_new_page)
            self.goes_on |= not kept and new is not row
            if new is row or new.readings:
                kept.append(new if is_plain else self._doubted(new, page))
                self._add(new)
        return kept

    def _is_plain(self, row: Row) -> bool:
        """Most rows have neither the label nor a number of a sum."""
        for name, column in self._columns.items():
            if name in row.values and column.may_be(row.values[name]):
                return False
        return (label := _label(row)) not in CARRIED and not _SUM.fullmatch(label)

    def _restart(self) -> None:
        for name, column in self._columns.items():
            column.restart()
            column.restart(self._last.values.get(name, 0))

    def _add(self, row: Row) -> None:
        for name in self._columns.keys() & row.values.keys():
            self._columns[name].add(row.values[name])
        self._last = row if row.readings or not row.line else self._last

    def _gaps(self, row: Row) -> dict[str, tuple[float, int]]:
        return {
            name: column.gap(row.values[name], is_open=name == BS and BS in self._last.values)
            for name, column in self._columns.items()
            if row.values.get(name)
        }

    def _matches(self, row: Row, least: int) -> set[str]:
        """Return the columns in which a row has the sum of at least so many readings."""
        return {
            name for name, (gap, count) in self._gaps(row).items() if abs(gap) < _EXACT and count >= least
        }

    def _is_sum(self, row: Row, after: Row, above: Row | None, page: Page) -> bool:
        label = _label(row)
        equal, filled = self._matches(row, 1), self._gaps(row).keys()
        if _SUM.fullmatch(label) or (label in CARRIED and (equal or not filled)):
            return True
        if label in CARRIED and len(filled) == 2 and any(row.names):
            return True
        if _POINT.fullmatch(row.name) and after.line == row.line + 1 and after.readings and not above:
            return False
        if above and len(row.readings) == 1 and above.values.keys() >= {BS, FS}:  # the one less the other
            [value], back, fore = row.readings.values(), abs(above.values[BS]), abs(above.values[FS])
            if min(abs(abs(value) - own) for own in (fore, abs(back - fore))) < _EXACT:
                return True
        # One number may equal a sum by chance. Two do not, be they in one row or in two.
        if len(filled) == 1 and equal and not page.has_set_ups:
            other = above if above and len(above.readings) == 1 else after
            if len(other.readings) == 1 and equal | self._matches(other, 1) == {BS, FS}:
                return bool(self._matches(row, 2) | self._matches(other, 2))
        return len(equal) == 2 and bool(self._matches(row, 2))

    def _check(self, row: Row, page: Page) -> None:
        page.guess(row.line, "a row of sums is no reading")
        gaps = self._gaps(row)
        for name, (gap, _) in gaps.items():
            if self._columns[name].count and (
                len(gaps) == 2 or abs(gap) < _EXACT or _label(row)[-2:] in ("bs", "fs")
            ):
                self._survey.compare(row.line, "column sum", gap, page.limit / 2, page.source)
            self._columns[name].restart(row.values[name])

    def _doubted(self, row: Row, page: Page) -> Row:
        if _label(row) in CARRIED:
            page.guess(row.line, "a row that is carried over holds a reading, as it is no sum")
            return replace(row, name="")
        if len(self._gaps(row)) == 2 and self._matches(row, 2):
            page.guess(row.line, "a row is a reading, though one of its numbers is the sum of those above")
        return row

    def _without_repeat(self, row: Row, page: Page, *, is_new_page: bool) -> Row:
        last = self._last
        if row.values.get(BS) != last.values.get(BS) and BS in row.values and BS in last.values:
            return row
        shared = row.readings.keys() & last.readings.keys()
        is_same = row.names == last.names or _label(row) in CARRIED
        # Within a page, only a change point cannot have been read twice alike.
        may_be = is_new_page or (row.name and shared & {BS, FS})
        if not (shared and is_same and may_be) or any(
            row.values[name] != last.values[name] for name in shared
        ):
            return row
        page.guess(row.line, "a reading that is written again counts once")
        dropped = {*shared, *("rise", "fall", "height_difference")}
        return replace(row, name=last.name, values={k: v for k, v in row.values.items() if k not in dropped})


def _label(row: Row) -> str:
    """Return a row's name, or else its remark. A sign of summation is a sigma."""
    return squeezed((next(filter(None, row.names), "") or row.texts.get("description", "")).replace("∑", "σ"))
