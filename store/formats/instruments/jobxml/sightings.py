"""The total station's records: set-ups, orientations, rounds and sightings."""

import math
from itertools import count

from adjust.units import ARCSECOND, MM, PPM, wrap
from store.formats.instruments.jobxml.points import Points, description_of, name_of
from store.formats.instruments.jobxml.records import Index, Record
from store.formats.instruments.polar import Book
from store.formats.instruments.polar.sightings import Backsight, Shot
from store.formats.survey import Survey

_PLAIN = ("", "directreading", "averagemeasurements", "angleonly", "horizontalangleonly")
_FINEST = 0.05  # arcseconds; some instruments write a thousandth of a millionth of a degree
_COARSEST = 1000  # arcseconds, mm or ppm
_WEATHER = (("Pressure", 3.0), ("Temperature", 1.0))  # with the change that makes 1 ppm


class Sightings:
    """Enters sightings in a field book, with a new set for each orientation and each round."""

    def __init__(self, survey: Survey, book: Book, index: Index, points: Points) -> None:
        self._survey, self._book, self._index, self._points = survey, book, index, points
        self._set: tuple[str, str] | None = None  # the IDs of its station and its orientation
        self._names: dict[int, str] = {}  # of instruments, by their record
        self._precisions: dict[str, dict[str, float]] = {}  # by those names
        self.has_north_azimuths = True

    def start_round(self) -> None:
        """Let the next sighting open a set."""
        self._set = None

    def read(self, record: Record) -> None:
        """Read a point that has a Circle."""
        follow, survey = self._index.follow, self._survey
        station, target = (
            follow(record, "StationID", "StationRecord"),
            follow(record, "TargetID", "TargetRecord"),
        )
        bearing = follow(record, "BackBearingID", "BackBearingRecord")
        if not station:
            raise ValueError("the sighting has no StationID. Mend or remove it")
        shot = Shot(
            name_of(record),
            record.line,
            record.angle("Circle/HorizontalCircle"),
            record.angle("Circle/VerticalCircle"),
            self._distance(record, station, target),
            in_face_two=record.word("Circle/Face") == "face2",
            instrument_height=station.number("TheodoliteHeight"),
            target_height=target.number("TargetHeight") if target else None,
            description=description_of(record),
        )
        if (shot.direction, shot.zenith, shot.slope_distance) == (None, None, None):
            raise ValueError("the sighting holds no measurement. Mend or remove it")
        if shot.zenith is not None and None in (shot.instrument_height, shot.target_height):
            survey.guess(record.line, "an instrument or target height that is not recorded is zero")
        if record.word("Method") not in _PLAIN:
            shot.remark = "offset shot"
            survey.guess(
                record.line, "the Circle of an offset shot is the point's own", record.text("Method")
            )
        shot.instrument = self._instrument(record, station)
        backsight = self._orient(shot, bearing) if bearing else None
        self._open(station, bearing, backsight, record.line)
        shot.own_place = self._points.measured(record)
        if not shot.own_place and (best := self._points.best.get(shot.target)):
            shot.stored_place = best.place
        self._book.shot(shot)

    def _open(self, station: Record, bearing: Record | None, backsight: Backsight | None, line: int) -> None:
        name, key = name_of(station, "StationName"), (station.id, bearing.id if bearing else "")
        if key == self._set:
            return
        self._set = key
        for each in (name, backsight.name if backsight else ""):
            if place := self._points.place(each):
                self._book.point(each, place)
        self._book.set_up(name, line)
        if backsight:
            self._book.orient(name, backsight)

    def _orient(self, shot: Shot, bearing: Record) -> Backsight:
        """The correction turns the mean of both faces to an azimuth, but each face is computed on its own."""
        one, two = (bearing.angle(f"Face{face}HorizontalCircle") for face in (1, 2))
        correction = bearing.angle("OrientationCorrection")
        faces = [circle for circle in (one, None if two is None else two - math.pi) if circle is not None]
        azimuth = None
        if faces and correction is not None and self.has_north_azimuths:
            azimuth = (faces[0] + wrap(faces[-1] - faces[0]) / 2 + correction) % math.tau
            shot.own_turn = azimuth - faces[-1 if shot.in_face_two else 0]
        return Backsight(bearing.text("BackSight"), bearing.line, faces[0] if faces else None, azimuth)

    def _distance(self, record: Record, station: Record, target: Record | None) -> float | None:
        """The weather is not kept, since a run would apply it again."""
        air = self._index.follow(station, "AtmosphereID", "AtmosphereRecord")
        ppm = air.number("PPM") if air else None
        if air and not air.flag("ApplyPPMToRawDistances", usual=True):
            ppm = 0
        constant = target.number("PrismConstant") if target else None
        if not (raw := record.number("Circle/EDMDistance")):
            return None
        for value, what in ((ppm, "an atmospheric correction"), (constant, "a prism constant")):
            if value is None:
                self._survey.guess(record.line, f"{what} that is not recorded is zero")
        for label, change in _WEATHER:
            now, then = record.number(label), air.number(label) if air else None
            if now is not None and then is not None and abs(now - then) > change:
                self._survey.leave(record.line, "weather that differs from the set-up's, whose ppm is used")
        return raw * (1 + (ppm or 0) * PPM) + (constant or 0)

    def _instrument(self, sighting: Record, station: Record) -> str:
        own = {
            "sd.direction": (sighting.angle("Circle/HorizontalCircleStandardError") or 0) / ARCSECOND,
            "sd.zenith": (sighting.angle("Circle/VerticalCircleStandardError") or 0) / ARCSECOND,
            "sd.distance": (sighting.number("Circle/EDMDistanceStandardError") or 0) / MM,
        }
        record = self._index.follow(station, "InstrumentID", "InstrumentRecord")
        if record and id(record) not in self._names:
            self._names[id(record)] = self._new_instrument(record, own)
        name = self._names.get(id(record), "")
        stated = dict(self._precisions.get(name, {}))
        length = sighting.number("Circle/EDMDistance") or 0
        stated["sd.distance"] = (
            stated.get("sd.distance", 0) + stated.get("sd.distance_ppm", 0) * length / 1000
        )
        if any(sd and not 0.8 * sd < stated.get(key, 0) < 1.25 * sd for key, sd in own.items()):
            self._survey.leave(sighting.line, "standard errors that are not the instrument's, which are used")
        return name

    def _new_instrument(self, record: Record, of_sighting: dict[str, float]) -> str:
        precisions = {}
        for key, label in (("sd.direction", "Horizontal"), ("sd.zenith", "Vertical")):
            stated = (record.angle(f"{label}AnglePrecision") or 0) / ARCSECOND, of_sighting[key]
            precisions[key] = next((sd for sd in stated if sd >= _FINEST), 0)
        for key, label, unit in (
            ("sd.distance", "EDMPrecision", MM),
            ("sd.distance_ppm", "EDMppm", 1),
            ("sd.centring_instrument", "CenteringError", MM),
            ("sd.centring_target", "BacksightCenteringError", MM),
        ):
            if (value := record.number(label)) is not None:
                precisions[key] = value / unit
        for key in [key for key, sd in precisions.items() if not 0 <= sd < _COARSEST]:
            self._survey.leave(
                record.line, "a precision that no instrument has", f"{key} {precisions.pop(key):g}"
            )
        needs_a_size = ("sd.direction", "sd.zenith", "sd.distance")
        precisions = {
            key: sd for key, x in precisions.items() if (sd := round(x, 2)) or key not in needs_a_size
        }
        if precisions.get("sd.centring_target"):
            detail = f"{precisions['sd.centring_target']:g} mm"
            self._survey.guess(record.line, "the backsight's centring error is that of every target", detail)
        if constant := record.number("InstrumentAppliedEDMConstant"):
            self._survey.guess(record.line, "distances hold the instrument's own constant", f"{constant:g} m")
        kind = record.text("Type")
        stem = f"{record.text('Model') or kind or 'Total station'} {record.text('Serial')}".strip()
        names = (f"{stem} ({k})" if k > 1 else stem for k in count(1))
        return next(name for name in names if self._precisions.setdefault(name, precisions) == precisions)

    def finish(self) -> None:
        """Write the precisions of the instruments that observations use."""
        used = {o.instrument for o in self._survey.observations}
        for name, precisions in self._precisions.items():
            self._survey.settings |= {
                f"{key}@{name}": f"{sd:g}" for key, sd in precisions.items() if name in used
            }
