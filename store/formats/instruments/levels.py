"""A level's field book: staff readings become sections with lengths."""

from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from adjust import Observation, Station
from adjust.units import MM
from store.formats.instruments.turning_points import END, SIDE, START, TURN, Visit, station_names
from store.formats.numbers import number_text
from store.formats.survey import TURNING_POINT, Survey

BACK, FORE, INTERMEDIATE = "B", "F", "Z"

_ROUNDING = 0.21 * MM, 1.6 * MM  # it computes with more digits than it records, be they 0.1 mm or 1 mm
_INCOMPLETE = "a set-up that lacks its back or fore reading"


class Reading(NamedTuple):
    """One staff reading, in metres."""

    role: str
    name: str
    value: float
    length: float | None
    line: int


class _Section(NamedTuple):
    start: int  # visits
    end: int
    rise: float
    length: float | None
    readings: list[Reading]


@dataclass
class _Line:
    """A line of levels so far. `at` is the visit that the next back reading should be on."""

    twice: bool = False  # whether each staff is read twice, as in BFFB
    at: int | None = None
    height: float | None = None  # by the instrument
    open: list[Reading] = field(default_factory=list)
    last_back: tuple[int, list[Reading]] | None = None
    last_rise: float | None = None
    back_height: float | None = None
    side_height: float | None = None  # of the last intermediate sight
    is_broken: bool = False  # whether the rest of a set-up with a faulty reading is still to come


class Levels:
    """Takes lines and readings in the order of the file, and fills a survey at the end."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._lines = survey, {"": _Line()}
        self._line = self._lines[""]
        self._visits: list[Visit] = []
        self._sections: list[_Section] = []
        self._heights: dict[int, float] = {}
        self._gaps: list[tuple[int, float]] = []  # the instrument's heights less ours, by line

    def start_line(self, number: str, *, twice: bool) -> None:
        """Open a line."""
        self._close()
        self._line = self._lines[number] = _Line(twice)

    def continue_line(self, number: str) -> None:
        """Take up a line again, which need not be the latest."""
        self._close()
        self._line = self._lines.setdefault(number, _Line())

    def reading(self, reading: Reading) -> None:
        """Add a reading. It closes the set-up before it, if that has all of its own."""
        line = self._line
        if reading.role == INTERMEDIATE:
            self._intermediate(reading)
            return
        if line.is_broken and reading.role == FORE:
            self._survey.leave(reading.line, _INCOMPLETE)
            return
        line.is_broken = False
        same = [other for other in line.open if other.role == reading.role]
        if same and (len(same) > line.twice or same[0].name != reading.name):
            self._close()
        line.open.append(reading)
        if reading.role == BACK:
            backs = [other for other in line.open if other.role == BACK]
            line.last_back = (
                self._standing_on(reading) if len(backs) == 1 else (line.last_back or (0, []))[0],
                backs,
            )
            line.back_height = None if line.height is None else line.height + (line.last_rise or 0)

    def height(self, value: float, file_line: int) -> None:
        """Note the instrument's own height of the start or of the last fore point, and check ours by it."""
        line = self._line
        self._close()
        if line.height is not None and (line.last_rise is not None or value != line.height):
            self._gaps.append((file_line, value - line.height - (line.last_rise or 0)))
        line.height, line.last_rise = value, None

    def side_height(self, value: float, file_line: int) -> None:
        """Check the last intermediate sight by the instrument's own height of it."""
        if self._line.side_height is not None:
            self._gaps.append((file_line, value - self._line.side_height))
        self._line.side_height = None

    def interrupt(self) -> None:
        """Break the line at a reading that is faulty, so that none is paired with another set-up's."""
        line = self._line
        if len(line.open) < (4 if line.twice else 2):
            for reading in line.open:
                self._survey.leave(reading.line, _INCOMPLETE)
            line.open = []
        self._close()
        line.at = line.height = line.last_back = line.last_rise = None
        line.is_broken = True

    def _standing_on(self, back: Reading) -> int:
        line = self._line
        if line.at is None or self._visits[line.at].name != back.name:
            if line.at is not None:
                self._survey.warnings.append(
                    f"{self._survey.source}, line {back.line}: the back reading is on {back.name}, but the "
                    f"line had reached {self._visits[line.at].name}. It is broken there; check for missing "
                    "records."
                )
            line.at = self._visit(back, START)
            if line.height:  # zero is what an instrument starts from when it is told nothing
                self._heights[line.at] = line.height
        elif self._visits[line.at].role == END:
            self._visits[line.at] = self._visits[line.at]._replace(role=TURN)
        return line.at

    def _visit(self, reading: Reading, role: str) -> int:
        self._visits.append(Visit(reading.name, role, reading.line))
        return len(self._visits) - 1

    def _intermediate(self, reading: Reading) -> None:
        line = self._line
        if line.last_back is None:
            self._survey.leave(reading.line, "an intermediate sight with no back reading before it")
            return
        start, backs = line.last_back
        rise = self._add(start, self._visit(reading, SIDE), backs, [reading])
        line.side_height = None if line.back_height is None else line.back_height + rise

    def _close(self) -> None:
        line = self._line
        readings, line.open = line.open, []
        backs, fores = ([reading for reading in readings if reading.role == role] for role in (BACK, FORE))
        if backs and fores and line.last_back:
            line.at = self._visit(fores[0], END)
            if line.last_rise is not None and line.height is not None:
                line.height += line.last_rise
            line.last_rise = self._add(line.last_back[0], line.at, backs, fores)
        elif fores or (backs and not (self._sections and self._sections[-1].readings[0] in backs)):
            self._survey.leave(readings[0].line, _INCOMPLETE)
            line.height = None
            if line.at is not None and self._visits[line.at].is_nameless:  # no name tells if the staff stayed
                line.at = None

    def _add(self, start: int, end: int, backs: list[Reading], fores: list[Reading]) -> float:
        rise = fmean(reading.value for reading in backs) - fmean(reading.value for reading in fores)
        lengths = [[reading.length for reading in side if reading.length] for side in (backs, fores)]
        self._sections.append(
            _Section(start, end, rise, sum(map(fmean, lengths)) if all(lengths) else None, [*backs, *fores])
        )
        return rise

    def finish(self) -> None:
        """Write the sections. An unnamed turning point is no station, so its set-ups are one section."""
        self._close()
        survey = self._survey
        names, notes = station_names(self._visits, [section[:3] for section in self._sections])
        sides = {section.start for section in self._sections if self._visits[section.end].role == SIDE}
        waiting: dict[int, _Section] = {}
        for section in self._sections:
            if before := waiting.pop(section.start, None):
                length = before.length + section.length if before.length and section.length else None
                section = _Section(
                    before.start,
                    section.end,
                    before.rise + section.rise,
                    length,
                    before.readings + section.readings,
                )
            end = self._visits[section.end]
            if end.role == TURN and end.is_nameless and section.end not in sides:
                waiting[section.end] = section
            else:
                self._write(section, names)
        for section in waiting.values():  # the line broke off there
            self._write(section, names)
        used = {name for o in survey.observations for name in o.stations}
        first_height = {names[visit]: height for visit, height in list(self._heights.items())[:1]}
        firsts = {names[number]: visit for number, visit in reversed(list(enumerate(self._visits)))}
        marks = {
            names[number]
            for number, visit in enumerate(self._visits)
            if visit.role != TURN or not visit.is_numbered
        }
        survey.stations += [
            Station(
                name,
                height=first_height.get(name),
                description="" if name in marks else TURNING_POINT,
                source=survey.source,
                line=visit.line,
            )
            for name, visit in firsts.items()
            if name in used
        ]
        survey.warnings += [f"{survey.source}: {note}" for note in notes]
        values = (reading.value / MM for section in self._sections for reading in section.readings)
        is_coarse = len(self._sections) > 3 and all(abs(value - round(value)) < 1e-6 for value in values)
        for line, gap in self._gaps:
            survey.compare(line, "height", gap, _ROUNDING[is_coarse])

    def _write(self, section: _Section, names: list[str]) -> None:
        line = (
            section.readings[0].line
            if section.readings[-1].role != INTERMEDIATE
            else section.readings[-1].line
        )
        if names[section.start] == names[section.end]:
            self._survey.leave(line, "a section that ends where it starts")
            return
        readings = "; ".join(f"{reading.role} {number_text(reading.value)}" for reading in section.readings)
        rise, length = round(section.rise, 9), section.length and round(section.length, 6)
        self._survey.add(
            Observation(
                "height_difference",
                names[section.start],
                names[section.end],
                rise,
                length=length,
                readings=readings,
                line=line,
            )
        )
