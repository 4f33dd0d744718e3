"""Level books: staff readings in the columns BS, IS and FS, checked by the book's own rises and levels."""

from collections import defaultdict
from typing import NamedTuple

from store.formats.instruments.levels import BACK, FORE, INTERMEDIATE, Levels, Reading
from store.formats.survey import Survey
from store.formats.tables.level_rows import BS, FS, IS, Page, Row
from store.formats.tables.level_sums import Sums

_ZERO = "0\0"  # to a level, the name 0 means none


class _Back(NamedTuple):
    """The back reading of the set-up in progress."""

    reading: Reading
    chainage: float | None
    level: float | None  # the book's own, of the point


def read(pages: list[Page], survey: Survey) -> None:
    """Add the sections of a file's level tables. They are one book, so that no two points share a name."""
    book, sums = _Book(survey), Sums(survey)
    later = []
    for page in pages:
        first, *others = page.runs(sums.readings(page))
        book.read(page, first, goes_on=sums.goes_on)
        later += [(page, run, sums.goes_on) for run in others]
    for number, (page, run, goes_on) in enumerate(later):
        book.read(page, run, goes_on=goes_on and number > 0)
    book.finish()


class _Book:
    """Levels counts lines through the whole book: each is an index of `_places`."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._own = survey, Survey(survey.source, survey.format)
        self._levels = Levels(self._own)
        self._places: list[tuple[Page, Row]] = []
        self._back: _Back | None = None
        self._last = 0.0  # the reading before, from which the book counts rise and fall
        self._reached: tuple[str, float | None, float | None] | None = None  # name, chainage and level
        self._is_fed = False
        self._turns: defaultdict[str, dict[Page, int]] = defaultdict(dict)  # where each is a change point

    def read(self, page: Page, rows: list[Row], *, goes_on: bool) -> None:
        if not goes_on:
            self._break()
        for row in rows:
            if row.line:
                self._places.append((page, row))
                self._point(row, len(self._places) - 1)
            else:
                self._break()

    def finish(self) -> None:
        self._end_set_up()
        self._levels.finish()
        survey, own = self._survey, self._own
        listed = {station.name for station in survey.stations}
        for station in own.stations:
            page, row = self._places[station.line or 0]
            if station.name.partition("~")[0] == "0":
                page.guess(row.line, "a point without a name gets one", station.name)
            if (name := station.name.replace(_ZERO, "0")) not in listed:
                survey.stations.append(station._replace(name=name, source=page.source, line=row.line))
        has_zero = any(_ZERO in station.name for station in own.stations)
        for o in own.observations:
            page, row = self._places[o.line or 0]
            named = o.renamed({name: name.replace(_ZERO, "0") for name in o.stations}) if has_zero else o
            survey.add(named._replace(source=page.source, line=row.line, epoch=row.texts.get("epoch", "")))
        survey.warnings += [warning.replace(_ZERO, "0") for warning in own.warnings]
        for entry, places in own.entries.items():
            for place, detail in places.items():
                page, row = self._places[place]
                survey.entries.setdefault(entry._replace(source=page.source), {})[row.line] = detail
        apart = {station.name.partition("~")[0] for station in own.stations if "~" in station.name}
        for name, lines in self._turns.items():
            for page, line in list(lines.items())[1:] if name and name not in apart else ():
                what = "a change point is the one of that name in an earlier table"
                page.guess(line, what, name.replace(_ZERO, "0"))

    def _point(self, row: Row, place: int) -> None:
        values, name = row.values, _ZERO if row.name == "0" else row.name
        chainage, level = values.get("chainage"), values.get("height")
        if not row.readings:
            self._leave(place, "rows without a reading")
        for role, column in ((INTERMEDIATE, IS), (FORE, FS)):
            if column in values:
                self._sight(Reading(role, name, values[column], None, place), values)
        if (back := values.get(BS)) is None:
            return
        self._end_set_up()
        if self._reached and name in ("", self._reached[0]):  # the change point has a row for each reading
            name = self._reached[0]
            chainage, level = chainage or self._reached[1], level or self._reached[2]
            self._turns[name].setdefault(self._places[place][0], row.line)
        else:
            self._levels.start_line(str(place), twice=False)
            if level is not None:
                self._levels.height(level, place)
        self._back = _Back(Reading(BACK, name, back, values.get("back_length"), place), chainage, level)
        self._last, self._reached, self._is_fed = back, None, False
        if "collimation" in values and level is not None:
            self._compare(place, "collimation height", values["collimation"] - level - back)

    def _sight(self, sight: Reading, values: dict[str, float]) -> None:
        if not (back := self._back):
            self._leave(sight.line, "a reading with no back reading before it")
            return
        self._check(sight, values, back)
        if sight.role == INTERMEDIATE and not sight.name:
            self._leave(sight.line, "intermediate sights without a name")
            return
        whole, chainage, level = map(values.get, ("length_km", "chainage", "height"))
        if chainage is not None and back.chainage is not None:
            whole = abs(chainage - back.chainage)
        half = whole / 2 if whole else None
        # Each sight gets its back reading anew, as the book gives one length for the two.
        if not self._is_fed or half:
            self._levels.reading(back.reading._replace(length=half or back.reading.length))
        self._levels.reading(sight._replace(length=half or values.get("fore_length")))
        self._is_fed = True
        if sight.role == FORE:
            if level is None and back.level is not None:
                level = back.level + back.reading.value - sight.value
            self._back, self._reached = None, (sight.name, chainage, level)

    def _check(self, sight: Reading, values: dict[str, float], back: _Back) -> None:
        rise, fall, difference, level = map(values.get, ("rise", "fall", "height_difference", "height"))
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

    def _break(self) -> None:
        self._end_set_up()
        self._reached = None

    def _end_set_up(self) -> None:
        if self._back and not self._is_fed:
            self._leave(self._back.reading.line, "a back reading with no sight after it")
        self._back = None

    def _compare(self, place: int, what: str, gap: float) -> None:
        page, row = self._places[place]
        self._survey.compare(row.line, what, gap, page.limit, page.source)

    def _leave(self, place: int, what: str) -> None:
        page, row = self._places[place]
        page.leave(row.line, what)
