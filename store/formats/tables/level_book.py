"""Level books: staff readings in the columns BS, IS and FS, checked by the book's own rises and levels."""

from typing import NamedTuple

from adjust.units import KM, MM
from store.formats.instruments.levels import BACK, FORE, INTERMEDIATE, Levels, Reading
from store.formats.survey import Survey
from store.formats.tables.columns import STAFF_READINGS
from store.formats.tables.from_cells import Cells, Notation
from store.formats.tables.section import Section, UnclearError, decimals
from store.formats.tables.spellings import SUMS, folded

_OPEN_ENDS = {"from": "START", "to": "END"}
_ZERO = "0\0"  # to a level, the name 0 means none


class _Back(NamedTuple):
    """The back reading of the set-up in progress."""

    reading: Reading
    chainage: float | None
    level: float | None  # the book's own, of the point


def require_places(section: Section) -> None:
    """Raise UnclearError if each row is a whole set-up, and has only one name for its two points."""
    backs, fores = (
        {line for k in section.find(name) for line, _ in section.cells(k)} for name in STAFF_READINGS[::2]
    )
    if backs and min(backs) == min(fores, default=0) and not section.find("from", "to"):
        meanings = {"from": "the point of the back reading", "to": "that of the fore reading"}
        choices = {
            k: meaning
            for name in section.find("name")
            for k, meaning in section.choices(name, meanings).items()
        }
        raise UnclearError("each row is a set-up with two points, and the book does not name both", choices)


class LevelBook:
    """Takes the rows of one table in order, and fills the survey at the end."""

    def __init__(self, section: Section, notation: Notation, survey: Survey) -> None:
        self._section, self._notation, self._survey = section, notation, survey
        self._own = Survey(section.source, survey.format)
        self._levels = Levels(self._own)
        self._name = "name" if section.find("name") or not section.find("description") else "description"
        self._set_ups: list[tuple[Cells, int]] = []  # where each row is one
        self._back: _Back | None = None
        self._last = 0.0  # the reading before, from which the book counts rise and fall
        self._reached: tuple[str, float | None, float | None] | None = None  # name, chainage and level
        self._is_fed = False
        self._epochs: dict[int, str] = {}
        cells = [cell for k in section.find(*STAFF_READINGS, "height") for cell in section.sample(k)]
        self._limit = 1.1 * MM if max(map(decimals, cells), default=0) != 2 else 11 * MM
        if self._name == "description" and not section.find("from", "to"):
            survey.guess(section.line, "the remarks name the points", source=section.source)

    def row(self, cells: Cells, line: int) -> None:
        """Read a row. Raises ValueError before anything is kept."""
        if any(folded(cells.get(name, "")).rstrip(":=") in SUMS for name in ("name", "from", "description")):
            self._survey.guess(line, "a row of sums is no reading", source=self._section.source)
            return
        for name in {*cells} & self._notation.units.keys() - {
            "name",
            "from",
            "to",
            "description",
            "epoch",
            "-",
        }:
            self._notation.length(cells, name)
        self._epochs[line] = cells.get("epoch") or next(reversed(self._epochs.values()), "")
        if self._section.find("from", "to"):
            self._set_ups.append((cells, line))
        else:
            self._point(cells, line, cells.get(self._name, ""))

    def lose(self, cells: Cells | None) -> None:
        """End the line at a row that cannot be read, unless that is only an intermediate sight."""
        if cells is None or cells.get("back_reading") or cells.get("fore_reading"):
            self._set_ups.append(({}, 0))
            self._end_set_up()
            self._reached = None

    def finish(self) -> None:
        """Write the sections."""
        self._read_set_ups()
        self._end_set_up()
        self._levels.finish()
        survey, own = self._survey, self._own
        for station in (s for s in own.stations if s.name.partition("~")[0] == "0"):
            survey.guess(station.line or 0, "a point without a name gets one", station.name, own.source)
        listed = {station.name for station in survey.stations}
        stations = (s._replace(name=s.name.replace(_ZERO, "0")) for s in own.stations)
        survey.stations += [station for station in stations if station.name not in listed]
        for o in own.observations:
            names = {name: name.replace(_ZERO, "0") for name in o.stations}
            survey.add(o.renamed(names)._replace(epoch=self._epochs.get(o.line or 0, "")))
        survey.warnings += [warning.replace(_ZERO, "0") for warning in own.warnings]
        for entry, lines in own.entries.items():
            survey.entries.setdefault(entry, {}).update(lines)

    def _read_set_ups(self) -> None:
        """Read rows that each hold a set-up. An end that has no column is named by the next or last row."""
        rows = [({}, 0), *self._set_ups, ({}, 0)]
        for (before, _), (cells, line), (after, _) in zip(rows, rows[1:], rows[2:], strict=False):
            ends = {"from": cells.get("from") or before.get("to"), "to": cells.get("to") or after.get("from")}
            if not any(cells.get(name) for name in STAFF_READINGS):
                if line and not before.get("fore_reading"):
                    self._leave(line, "rows without a reading")
                continue
            for end, name in _OPEN_ENDS.items():
                if not ends[end] and (end == "to" or cells.get("back_reading")):
                    ends[end] = f"{name}{line}"
                    what = "a point that the book does not name gets a name from its line"
                    self._survey.guess(line, what, f"{name}{line}", self._section.source)
            # Beside a single name, the level and chainage are of that point.
            own = ("height", "chainage") if not self._section.find("to") else ()
            back = {
                name: cells.get(name, "") for name in ("back_reading", "back_length", "collimation", *own)
            }
            if back["back_reading"]:
                self._point(back, line, ends["from"] or "")
            self._point(
                {name: cell for name, cell in cells.items() if name not in back}, line, ends["to"] or ""
            )

    def _point(self, cells: Cells, line: int, name: str) -> None:
        length = self._notation.length
        back, side, fore = (length(cells, column) for column in STAFF_READINGS)
        chainage, level = length(cells, "chainage"), length(cells, "height")
        name = _ZERO if name == "0" else name
        if back is None and side is None and fore is None:
            self._leave(line, "rows without a reading")
        for role, value in ((INTERMEDIATE, side), (FORE, fore)):
            if value is not None:
                self._sight(Reading(role, name, value, None, line), cells, chainage, level)
        if back is None:
            return
        self._end_set_up()
        if self._reached and name in ("", self._reached[0]):  # the change point has a row for each reading
            name = self._reached[0]
            chainage, level = chainage or self._reached[1], level or self._reached[2]
        else:
            self._levels.start_line(str(line), twice=False)
            if level is not None:
                self._levels.height(level, line)
        self._back = _Back(Reading(BACK, name, back, length(cells, "back_length"), line), chainage, level)
        self._last, self._reached, self._is_fed = back, None, False
        if (collimation := length(cells, "collimation")) is not None and level is not None:
            self._compare(line, "collimation height", collimation - level - back)

    def _sight(self, sight: Reading, cells: Cells, chainage: float | None, level: float | None) -> None:
        if not (back := self._back):
            self._leave(sight.line, "a reading with no back reading before it")
            return
        self._check(sight, cells, back, level)
        if sight.role == INTERMEDIATE and not sight.name:
            self._leave(sight.line, "intermediate sights without a name")
            return
        whole = self._notation.length(cells, "length_km", KM)
        if chainage is not None and back.chainage is not None:
            whole = abs(chainage - back.chainage)
        half = whole / 2 if whole else None
        # Each sight gets its back reading anew, as the book gives one length for the two.
        if not self._is_fed or half:
            self._levels.reading(back.reading._replace(length=half or back.reading.length))
        self._levels.reading(sight._replace(length=half or self._notation.length(cells, "fore_length")))
        self._is_fed = True
        if sight.role == FORE:
            if level is None and back.level is not None:
                level = back.level + back.reading.value - sight.value
            self._back, self._reached = None, (sight.name, chainage, level)

    def _check(self, sight: Reading, cells: Cells, back: _Back, level: float | None) -> None:
        rise, fall, difference = (
            self._notation.length(cells, n) for n in ("rise", "fall", "height_difference")
        )
        step, whole = self._last - sight.value, back.reading.value - sight.value
        if rise is not None or fall is not None:
            self._compare(sight.line, "height difference", (rise or 0) - abs(fall or 0) - step)
        if difference is not None:
            self._compare(
                sight.line, "height difference", min(difference - step, difference - whole, key=abs)
            )
        if level is not None and back.level is not None:
            self._compare(sight.line, "reduced level", level - back.level - whole)
        self._last = sight.value

    def _end_set_up(self) -> None:
        if self._back and not self._is_fed:
            self._leave(self._back.reading.line, "a back reading with no sight after it")
        self._back = None

    def _compare(self, line: int, what: str, gap: float) -> None:
        self._survey.compare(line, what, gap, self._limit, self._section.source)

    def _leave(self, line: int, what: str) -> None:
        self._survey.leave(line, what, source=self._section.source)
