"""Trimble JobXML: total station, RTK and points. Its values are metres and degrees in every job."""

import re
from contextlib import suppress

from store.formats.instruments.jobxml import known
from store.formats.instruments.jobxml.points import Points
from store.formats.instruments.jobxml.records import REDUCTIONS, Index, Record, records_of
from store.formats.instruments.jobxml.shots import Shots
from store.formats.instruments.jobxml.sightings import Sightings
from store.formats.instruments.polar import Book
from store.formats.instruments.polar.sightings import SpareNames
from store.formats.survey import ReadOptions, Survey

_ROOT = re.compile(r"^\s*<(?:[^<]*<)*?(?:\w+:)?JOBFile\b", re.IGNORECASE)
_NO_GRID = ("", "scaleonly", "noprojection")
_MEANS = ("meanturnedangle", "meanturnedanglehidden", "matchedpair", "matchedpairhidden")


def recognises(text: str) -> bool:
    """Say whether this is XML with a JOBFile near the top."""
    return _ROOT.match(text[:4000].lstrip()) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read sightings, baselines, positions and coordinates."""
    survey = Survey(source, "Trimble JobXML", lenient=options.faulty != "refuse")
    _Reader(survey, options, records_of(text, survey)).read()
    return survey


class _Reader:
    def __init__(self, survey: Survey, options: ReadOptions, records: list[Record]) -> None:
        self.survey, self.records, self.index = survey, records, Index(records)
        self.book, self.points = Book(survey, options), Points(survey)
        self.sightings = Sightings(survey, self.book, self.index, self.points)
        self.shots = Shots(survey, self.index, self.points, SpareNames(self._names()))

    def _names(self) -> set[str]:
        names = set()
        for record in self.records:
            if record.kind in ("pointrecord", "point"):
                with suppress(ValueError):  # reported when the record is read
                    names.add(record.text("Name"))
        return names

    def read(self) -> None:
        """Reductions stand last and are read first, since they check the shots."""
        survey = self.survey
        for record in sorted(self.records, key=lambda record: record.section != REDUCTIONS):
            self.index.reach(record)
            if record.kind not in known.REFERRED_TO:
                self._guarded(record)
        for record in self.records:
            if record.kind in known.REFERRED_TO and id(record) in self.index.used:
                record.account_for_the_rest(survey, known.VALUES)
            elif record.kind in known.REFERRED_TO:
                survey.ignore(record.line, "set-ups, targets and antennas that no measurement uses")
        for name, place, description in self.points.all():
            self.book.point(name, place, description)
        for name, best in self.points.best.items():
            if best.earth is not None and not best.place:
                self.shots.rover.mark(name, best.line, best.earth, "")
        self.book.finish()
        self.sightings.finish()
        self.shots.rover.finish(self.points.keyed_in, last_keeps_name=False)

    def _guarded(self, record: Record) -> None:
        try:
            self._record(record)
        except ValueError as error:
            self.survey.faulty(record.line, str(error))
        else:
            record.account_for_the_rest(self.survey, known.VALUES)

    def _record(self, record: Record) -> None:
        if record.kind == "point" and record.section == REDUCTIONS:
            self.points.reduction(record)
        elif record.kind == "pointrecord":
            self._point(record)
        elif record.kind == "startroundrecord":
            self.sightings.start_round()
        elif record.kind in known.RECORDS:
            self._settings(record)
            self._pass_over(record, known.RECORDS[record.kind])
        else:
            self.survey.leave(record.line, f"records of type {record.tag}")
            record.take_all()

    def _pass_over(self, record: Record, what: str) -> None:
        self.survey.ignore(record.line, what)
        record.take_all()

    def _point(self, record: Record) -> None:
        method = record.word("Method")
        if record.has("ECEFDeltas") or record.has("ECEF"):
            self.shots.read(record)
        elif record.flag("Deleted"):
            self._pass_over(record, "points and sightings that were deleted in the field")
        elif method in _MEANS or record.has("MTA"):
            self.points.measured(record)
            self._pass_over(record, "means of sightings that are read")
        elif record.has("Circle"):
            self.sightings.read(record)
        elif method == "azimuthonly":
            self._pass_over(record, "keyed-in azimuths, which the orientations hold")
        elif record.text("StationID") or record.text("AntennaID"):
            self.survey.leave(record.line, "measurements without readings")
            record.take_all()
        else:
            self.points.given(record)
            self.shots.given(record)

    def _settings(self, record: Record) -> None:
        survey = self.survey
        if record.word("AngleUnits"):
            survey.angles = "gon" if record.word("AngleUnits") == "gons" else "degrees"
        if record.kind in ("correctionsrecord", "coordinatesystem"):
            within = "Projection/" * (record.kind == "coordinatesystem")
            axes = record.text(f"{within}GridOrientation")
            is_turned = axes.lower() not in ("", "increasingnortheast")
            if is_turned:
                survey.guess(record.line, "north and east are as written, though the grid is turned", axes)
            if is_south := record.flag(f"{within}SouthAzimuth"):
                survey.leave(record.line, "azimuths from the south")
            self.sightings.has_north_azimuths = not (is_turned or is_south)
        if record.kind == "coordinatesystem" and record.word("Projection/Type") not in _NO_GRID:
            name = " ".join(filter(None, map(record.text, ("SystemName", "ZoneName"))))
            survey.notes.append(f"{survey.source}: the controller's grid is {name or 'not named'}.")
        if record.kind == "coordinatesystem" and (
            record.word("HorizontalAdjustment/Type") == "planeadjustment"
            or "inclinedplane" in record.word("VerticalAdjustment/Type")
            or "groundscale" in record.word("LocalSite/Type")
        ):
            survey.leave(record.line, "a site calibration or ground scale, which the file's coordinates hold")
