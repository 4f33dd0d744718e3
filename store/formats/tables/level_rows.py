"""A level book's table as numbers: a row for each point, with one reading a staff and its true sign."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import fmean, median

from adjust.units import KM, MM
from store.formats.survey import Survey
from store.formats.tables.columns import COLUMNS_OF, LEVELS, NOT_NUMBERS, SECOND_RUN, STAFF_READINGS, WIRES
from store.formats.tables.from_cells import Cells, Notation
from store.formats.tables.section import Section, UnclearError, decimals
from store.formats.tables.spellings import CARRIED, SUMS, folded, squeezed

BS, IS, FS = STAFF_READINGS

_NUMBERS = sorted(COLUMNS_OF[LEVELS] - NOT_NUMBERS)
_OPEN_ENDS = {"from": "START", "to": "END"}
_LENGTH_OF = {BS: "back_length", FS: "fore_length"}
_STADIA, _WIRE_SLACK = 100, 3 * MM
# A pipe's invert is read with the staff upright.
_INVERTED = re.compile(
    r"(?<!not )\binverted\b|\binv(?:ert|\.)? (?:staff|rod)|upside.down|"
    r"umgekehrt|uberkopf|latte (?:hangend|verkehrt)|"
    r"mire (?:ren|in)versee|mira invertida|obrnuta letva|letva (?:obrnuta|naopako)"
)
_MINUS = re.compile(r"[(\[ ][-−–][)\]]?$|^[-−–]")


@dataclass
class Row:
    """A row's texts, and its numbers in metres. One that could not be read has line 0."""

    line: int = 0
    name: str = ""
    texts: Cells = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)

    @property
    def readings(self) -> dict[str, float]:
        """Its staff readings."""
        return {column: self.values[column] for column in STAFF_READINGS if column in self.values}

    @property
    def names(self) -> tuple[str, ...]:
        """Its point, and the two ends of its set-up."""
        return self.name, self.texts.get("from", ""), self.texts.get("to", "")


def require_places(section: Section) -> None:
    """Raise UnclearError if each row is a whole set-up, and has only one name for its two points."""
    backs, fores = (
        {line for k in section.find(name) for line, _ in section.cells(k)} for name in STAFF_READINGS[::2]
    )
    # A page may open with the change point on which the last one ended, or with sums.
    first = next((name for k in section.find("name") for _, name in section.cells(k)), "")
    goes_on = first in section.reached or squeezed(first) in (*CARRIED, *SUMS)
    if backs and min(backs) == min(fores, default=0) and not (goes_on or section.find("from", "to")):
        meanings = {"from": "the point of the back reading", "to": "that of the fore reading"}
        choices = {
            k: meaning
            for name in section.find("name")
            for k, meaning in section.choices(name, meanings).items()
        }
        raise UnclearError("each row is a set-up with two points, and the book does not name both", choices)


class Page:
    """Takes the rows of one table in order."""

    def __init__(self, section: Section, notation: Notation, survey: Survey) -> None:
        self._section, self._notation, self._survey = section, notation, survey
        self._name = "name" if section.find("name") or not section.find("description") else "description"
        self.source, self.has_set_ups = section.source, bool(section.find("from", "to"))
        self.rows: list[Row] = []
        self._epoch = ""
        cells = [cell for k in section.find(*STAFF_READINGS, "height") for cell in section.sample(k)]
        self.limit = 1.1 * MM if max(map(decimals, cells), default=0) != 2 else 11 * MM
        if self._name == "description" and not self.has_set_ups:
            self.guess(section.line, "the remarks name the points")

    def row(self, cells: Cells, line: int) -> None:
        """Read a row. Raises ValueError before anything is kept."""
        numbers = {
            name: self._notation.length(cells, name, KM if name == "length_km" else 1)
            for name in _NUMBERS
            if name in cells
        }
        epoch = self._epoch = cells.get("epoch") or self._epoch
        values = {name: number for name, number in numbers.items() if number is not None}
        name = "" if self.has_set_ups else cells.get(self._name, "")
        self.rows.append(Row(line, name, {**cells, "epoch": epoch}, values))

    def lose(self, cells: Cells | None) -> None:
        """End the line at a row that cannot be read, unless that is only an intermediate sight."""
        if cells is None or any(map(cells.get, (BS, FS, *SECOND_RUN.values()))):
            self.rows.append(Row())

    def finish(self) -> None:
        """Give each staff one reading, where the book has three wires in columns or in rows."""
        has_wires = self._section.find(*(name for outer in WIRES.values() for name in outer))
        for row in self.rows if has_wires else ():
            for column, outer in WIRES.items():
                wires = [row.values[name] for name in (column, *outer) if name in row.values]
                if len(wires) == 3 and column in row.values:
                    row.values |= self._of_wires(row, column, wires)
                elif not row.values.keys().isdisjoint(outer):
                    self.leave(row.line, "an outer wire without the two others")
        rows = [row for row in self.rows if row.readings or not row.line]
        if not self._has_wires_in_rows(rows):
            return
        for row in self.rows:
            if row.line and not row.readings:
                self.leave(row.line, "rows without a reading")
        self.rows, k = [], 0
        while k < len(rows):
            if not _is_one_staff(three := rows[k : k + 3]) or len(three) < 3:
                if len(three) == 3 or not k:  # else they are the book's last words, such as its sums
                    cause = "the book has a row for each wire, but not three for this staff. Mend it"
                    self._survey.faulty(rows[k].line or self._section.line, cause, self.source)
                for row in filter(lambda row: row.line, rows[k:]):
                    self.leave(row.line, "rows that are not three wires of a staff, and all below them")
                return
            self.rows.append(self._joined(three))
            k += 3
            while k < len(rows) and self._sums_wires(rows[k], self.rows[-1]):
                self._survey.ignore(rows[k].line, "sums and means of wires", self.source)
                k += 1

    def _has_wires_in_rows(self, rows: list[Row]) -> bool:
        """No plain book has back readings in a row with no sight between them, and no name."""
        if len(three := rows[:3]) == 3 and _is_one_staff(three):
            spans = [sorted(row.values[column] for row in three) for column in three[0].readings]
            are_even = all(a < c and abs((a + c) / 2 - b) < _WIRE_SLACK for a, b, c in spans)
            # One row names both ends, so the two others are no further set-ups.
            is_named_once = sorted(sum(map(bool, row.names)) for row in three) == [0, 0, 2]
            if not self.has_set_ups or are_even or is_named_once:
                return True
        return not self.has_set_ups and any(
            a.readings.keys() == b.readings.keys() == {BS} and a.name and not b.name and a.values != b.values
            for a, b in pairwise(rows[:2])
        )

    def _joined(self, three: list[Row]) -> Row:
        texts = {name: cell for row in three for name, cell in row.texts.items() if cell or name == "epoch"}
        values = {name: value for row in three for name, value in row.values.items()}
        whole = Row(three[0].line, max(row.name for row in three), texts, values)
        for column in (*STAFF_READINGS, *SECOND_RUN.values()):
            if wires := [row.values[column] for row in three if column in row.values]:
                values |= self._of_wires(whole, column, wires)
        return whole

    def _of_wires(self, row: Row, column: str, wires: list[float]) -> dict[str, float]:
        middle, gap = median(wires), median(wires) - (max(wires) + min(wires)) / 2
        self.guess(row.line, "three wires give their mean, and 100 times their span as the sight's length")
        if not self._survey.compare(row.line, "middle wire", gap, _WIRE_SLACK + self.limit, self.source):
            self.guess(row.line, "of wires that disagree, the middle one counts")
            return {column: middle}
        found = {column: round(fmean(wires), 6)}
        if column in _LENGTH_OF and _LENGTH_OF[column] not in row.values:
            found[_LENGTH_OF[column]] = _STADIA * (max(wires) - min(wires))
        return found

    def _sums_wires(self, row: Row, mean: Row) -> bool:
        return bool(row.readings) and all(
            column in mean.values
            and min(abs(value - n * mean.values[column]) for n in (1, 3)) < self.limit / 2
            for column, value in row.readings.items()
        )

    def runs(self, rows: list[Row]) -> Iterator[list[Row]]:
        """Yield the points of the first run, and of any second."""
        yield self._inverted(self._unsigned(self._points(rows)))
        seconds = set(SECOND_RUN.values())
        if all(seconds.isdisjoint(row.values) for row in rows):
            return
        columns = dict(zip(SECOND_RUN.values(), SECOND_RUN, strict=True))
        is_return = self._is_return(rows)
        columns = dict(zip(columns, (FS, BS), strict=True)) if is_return else columns
        way = "in the other direction" if is_return else "in the same direction"
        self.guess(self._section.line, f"the second back and fore readings are another run, {way}")
        columns |= {name: name for name in ("length_km", "chainage", *_LENGTH_OF.values())}
        second = [
            replace(row, values={new: row.values[old] for old, new in columns.items() if old in row.values})
            for row in rows
        ]
        yield self._inverted(self._unsigned([r for r in self._points(second) if r.readings or not r.line]))

    def _is_return(self, rows: list[Row]) -> bool:
        back, fore = SECOND_RUN.values()
        if not self.has_set_ups:
            return back not in next(row.values for row in rows if row.values.keys() & {back, fore})
        both = [row.values for row in rows if row.values.keys() >= {BS, FS, back, fore}]
        return sum((abs(v[BS]) - abs(v[FS])) * (abs(v[back]) - abs(v[fore])) for v in both) < 0

    def _points(self, rows: list[Row]) -> list[Row]:
        """Split rows that each hold a set-up. An end that has no column is named by the next or last row."""
        if not self.has_set_ups:
            return rows
        points, rows = [], [Row(), *rows, Row()]
        for before, row, after in zip(rows, rows[1:], rows[2:], strict=False):
            if not row.readings:
                points += [row] * (not row.line or FS not in before.values)
                continue
            ends = {"from": row.names[1] or before.names[2], "to": row.names[2] or after.names[1]}
            for end, name in _OPEN_ENDS.items():
                if not ends[end] and (end == "to" or BS in row.values):
                    ends[end] = f"{name}{row.line}"
                    what = "a point that the book does not name gets a name from its line"
                    self.guess(row.line, what, ends[end])
            # Beside a single name, the level and chainage are of that point.
            own = (BS, "back_length", "collimation", *("height", "chainage") * (not self._section.find("to")))
            back = {name: value for name, value in row.values.items() if name in own}
            rest = {name: value for name, value in row.values.items() if name not in own}
            points += [replace(row, name=ends["from"], values=back)] * (BS in back)
            points.append(replace(row, name=ends["to"], values=rest))
        return points

    def _unsigned(self, points: list[Row]) -> list[Row]:
        """A minus marks an inverted staff, unless the book writes it before all that is subtracted."""
        negative = [row.line for row in points if min(row.readings.values(), default=0) < 0]
        if not negative:
            return points
        if not self._is_signed(points):
            for line in negative:
                self.guess(line, "a negative reading is of an inverted staff")
            return points
        self.guess(negative[0], "the minus before fore readings only says that they are subtracted")
        are_sides = 2 * sum(row.values.get(IS, 0) < 0 for row in points) > sum(IS in r.values for r in points)
        turned = (FS, IS) if are_sides else (FS,)
        return [
            replace(
                row, values=row.values | {name: -row.values[name] for name in turned if name in row.values}
            )
            for row in points
        ]

    def _inverted(self, points: list[Row]) -> list[Row]:
        """A remark may mark an inverted staff, in place of a minus."""
        if not self._section.find("description"):
            return points
        marked = {
            row.line
            for row in points
            if row.readings and _INVERTED.search(folded(row.texts.get("description", "")))
        } - {row.line for row in points if min(row.readings.values(), default=0) < 0}
        for line in sorted(marked):
            if self.has_set_ups:
                self.guess(
                    line, "both staffs stood upright, whatever the remark; give an inverted one a minus"
                )
            else:
                self.guess(line, "a reading is negative, as its remark speaks of an inverted staff")
        return [
            replace(row, values=row.values | {name: -value for name, value in row.readings.items()})
            if row.line in marked and not self.has_set_ups
            else row
            for row in points
        ]

    def _is_signed(self, points: list[Row]) -> bool:
        """The staff stands the same way up for both readings of a change point."""
        readings = [
            (name, row.values[name], row) for row in points for name in (FS, BS) if name in row.values
        ]
        turns = [
            fore * back < 0
            for (one, fore, a), (two, back, b) in pairwise(readings)
            if (one, two) == (FS, BS) and b.name in ("", a.name)
        ]
        if turns:
            return 2 * sum(turns) > len(turns)
        fores = [value for name, value, _ in readings if name == FS]
        is_marked = any(row.texts.get(BS, "")[:1] == "+" for row in points) or any(
            _MINUS.search(self._section.columns[k].heading) for k in self._section.find(FS)
        )
        return max(fores, default=0) < 0 and (is_marked or len(fores) > 1)

    def guess(self, line: int, what: str, detail: str = "") -> None:
        """Enter a meaning that this table does not state."""
        self._survey.guess(line, what, detail, self.source)

    def leave(self, line: int, what: str) -> None:
        """Enter something of this table that is not read."""
        self._survey.leave(line, what, source=self.source)


def _is_one_staff(rows: list[Row]) -> bool:
    are_alike = all(row.readings and row.readings.keys() == rows[0].readings.keys() for row in rows)
    return are_alike and all(
        len(set(names) - {""}) < 2 for names in zip(*(r.names for r in rows), strict=True)
    )
