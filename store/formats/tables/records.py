"""From the rows of a table whose columns are understood to its stations, observations or settings."""

import re

from adjust import Correlation, CrossCovariance, Observation, Settings, Station
from adjust.network.records import GEOCENTRIC, GNSS_KINDS, AnyCorrelation
from store.formats.numbers import parse_number
from store.formats.survey import Survey
from store.formats.tables import station_rows
from store.formats.tables.columns import (
    BASELINES,
    GEOGRAPHIC,
    LEVELS,
    MEASURED,
    OBSERVATIONS,
    ONLY_OF_POSITIONS,
    SETTINGS,
    SQUARED_UNITS,
)
from store.formats.tables.field_book import Faces, FieldBook, in_face_one
from store.formats.tables.filling import plain
from store.formats.tables.from_cells import Cells, Notation, is_yes
from store.formats.tables.level_rows import Page
from store.formats.tables.means import Means
from store.formats.tables.section import Section
from store.formats.tables.set_ups import SetUps
from store.formats.tables.spellings import SUMS, folded

_DATE = re.compile(
    r"[0-9]{1,2}[-. ]+(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)([- ][0-9]+)?|[0-9]+/[0-9]+/20[0-9]{2}"
    r"|[0-9]{2}\.[0-9]{2}\.20[0-9]{2}|20[0-9]{2}-[0-9]{2}-[0-9]{2}|[0-9][.,][0-9]+e\+[0-9]+",
    re.IGNORECASE,
)


class Records:
    """Takes a table's rows in order. A row that raises ValueError has added nothing."""

    def __init__(self, section: Section, notation: Notation, survey: Survey) -> None:
        self._section, self._notation, self._survey = section, notation, survey
        self._first = len(survey.observations)
        self._names: set[str] = set()
        self._is_ours = section.is_ours
        self._read = {
            SETTINGS: self._setting,
            OBSERVATIONS: self._sighting,
            LEVELS: self._staff,
            BASELINES: self._baseline,
        }.get(section.of, self._station)
        self._has_forms = bool(section.find(*GEOGRAPHIC, "ellipsoid_height", *GEOCENTRIC))
        self._book = self._set_ups = self._means = self.page = None
        if section.of == LEVELS:
            self.page = Page(section, notation, survey)
        elif section.of == OBSERVATIONS:
            self._set_ups, self._faces = SetUps(section, survey), Faces(section)
            self._means = None if self._is_ours else Means(section, notation, survey)
            if section.find(*MEASURED - {"value"}):
                self._book = FieldBook(section, notation, survey)

    def row(self, cells: dict[str, str], line: int) -> None:
        """Read a row."""
        self._read(cells, line)

    def lose(self, cells: Cells | None) -> None:
        """Go on without a row, whose cells are given if it could be split into them."""
        if self.page:
            self.page.lose(cells)
        if self._set_ups and cells is None:
            self._set_ups.lose()

    def finish(self) -> None:
        """Write what waited for the table's end."""
        for part in (self._set_ups, self._book, self.page):
            if part:
                part.finish()

    def _setting(self, cells: dict[str, str], line: int) -> None:
        cells = plain(cells)
        if (key := cells.get("setting", "")) == "exclude":
            raise ValueError("exclusions go in the observations' column excluded")
        self._survey.settings[key] = Settings().updated({key: cells.get("value", "")}).as_text().get(key, "")

    def _station(self, cells: dict[str, str], line: int) -> None:
        survey, source = self._survey, self._section.source
        if not (name := plain(cells).get("name", "")):
            raise ValueError("the name is missing. Give the station one, or remove the row")
        if folded(name).rstrip(":") in (("total", "totals", "sum") if self._is_ours else SUMS):
            survey.leave(line, "a row that is taken for a sum", name, source)
            return
        if self._has_forms and (position := station_rows.as_position(cells)):
            self._position(position, cells, line)
        else:
            survey.stations.append(self._listed(cells, line))
        self._doubt_name(name, line)
        # Our own lists name stations that have no coordinates yet; in others' it may be a title.
        if not self._is_ours and sum(map(bool, cells.values())) == 1 < len(self._section.columns):
            survey.guess(line, "a row with only a name is a station", name, source)

    def _listed(self, cells: dict[str, str], line: int) -> Station:
        survey, source = self._survey, self._section.source
        if not self._has_forms:
            return self._notation.station(cells, source, line)
        if "correlations" in self._section.names:
            raise ValueError("the correlations count rows, and this is no position. List it in another table")
        cells, spare = station_rows.in_one_form(cells)
        station = self._notation.station(cells, source, line)
        if spare:
            survey.leave(line, f"{spare}, as the station is given in another form too", source=source)
        if any(map(cells.get, ONLY_OF_POSITIONS)):
            survey.leave(line, "what is said of a position that has no precision", source=source)
        return station

    def _position(self, position: Cells, cells: dict[str, str], line: int) -> None:
        """The rest of its row may describe the station."""
        source = self._section.source
        rest = {name: cell for name, cell in cells.items() if name not in GEOCENTRIC}
        rest, spare = station_rows.in_one_form(rest)
        station = self._notation.station(rest, source, line)
        could_hold = self._notation.station(rest | {"ecef_z": "0"}, source, line).fixed
        is_held = could_hold or (station.sd_north, station.sd_east, station.sd_height) != (None,) * 3
        if is_held and not (station.has_plan or station.has_height):
            raise ValueError(
                "its precision makes the row an observed position, which cannot be fixed or weighted too. "
                "Keep one"
            )
        self._keep([self._notation.observation(position, source, line)], position)
        if spare:
            self._survey.leave(line, f"{spare}, as the station is given in another form too", source=source)
        if station != Station(station.name, source=source, line=line):
            self._survey.stations.append(station)

    def _baseline(self, cells: dict[str, str], line: int) -> None:
        cells = plain(cells) | {"kind": "baseline"}
        if not cells.get("to") and folded(name := cells.get("from", "")).rstrip(":") in SUMS:
            self._survey.leave(line, "a row that is taken for a sum", name, self._section.source)
            return
        self._keep([self._notation.observation(cells, self._section.source, line)], cells)
        self._doubt_name(cells.get("from", ""), line)
        self._doubt_name(cells.get("to", ""), line)

    def _staff(self, cells: dict[str, str], line: int) -> None:
        if self.page:
            self.page.row(plain(cells), line)

    def _sighting(self, written: dict[str, str], line: int) -> None:
        if (
            not written.get("to")
            and folded(name := written.get("from", "")).rstrip(":") in SUMS
            and "kind" not in written
        ):
            self._survey.leave(line, "a row that is taken for a sum", name, self._section.source)
            return
        if self._means and self._means.label(written):
            self._means.check(plain(written), line)
            return
        if not self._set_ups or not (cells := self._set_ups.filled(written, line)):
            return
        cells = plain(cells)
        if self._book:
            found = self._book.observations(cells, line)
        else:
            number = len(self._survey.observations) + 1
            found = [self._notation.observation(cells, self._section.source, line, number)]
            if "face" in cells and self._faces.is_second(cells):
                found = [in_face_one(found[0], cells["value"])]
        self._keep(found, cells)
        self._doubt_name(cells["from"], line)
        self._doubt_name(cells.get("to", ""), line)

    def _keep(self, found: list[Observation], cells: Cells) -> None:
        """Add observations with what their row says of exclusion and correlation."""
        survey, is_excluded = self._survey, "excluded" in cells and is_yes(cells, "excluded")
        others = self._correlations(cells["correlations"], found) if cells.get("correlations") else []
        for o in found:
            number = len(survey.observations) + 1
            survey.observations.append(o if o.id == number else o._replace(id=number))
            if is_excluded:
                survey.excluded.append(number)
            if others:
                survey.correlations += [other._replace(first=number) for other in others]
            if self._notation.angles == "gon" or cells.get(o.kind, cells.get("value", "")).endswith("g"):
                survey.angles = "gon"

    def _correlations(self, cell: str, found: list[Observation]) -> list[AnyCorrelation]:
        if not any(o.kind in GNSS_KINDS for o in found):
            entries = (entry.partition(":") for entry in cell.split())
            return [
                Correlation(0, self._first + int(parse_number(k)), parse_number(r)) for k, _, r in entries
            ]
        blocks: list[AnyCorrelation] = []
        for row, *numbers in (entry.split(":") for entry in cell.split()):
            if len(numbers) != 9 or not row.isdecimal() or not 0 < int(row) <= len(self._section.rows):
                raise ValueError(
                    f"correlations: a {found[0].kind} needs another row of this table and nine covariances "
                    "with it. Write them like 2:xx:xy:xz:yx:yy:yz:zx:zy:zz"
                )
            unit = SQUARED_UNITS[next(iter(self._notation.units.get("cov_xx", ())), "m2")]
            covariances = (parse_number(number) * unit for number in numbers)
            blocks.append(CrossCovariance._make((0, self._first + int(row), *covariances)))
        return blocks

    def _doubt_name(self, name: str, line: int) -> None:
        if name not in self._names:
            self._names.add(name)
            if _DATE.fullmatch(name):
                what = (
                    "a name is as it was typed, though a spreadsheet may have made a date or a number of it"
                )
                self._survey.guess(line, what, name, self._section.source)
