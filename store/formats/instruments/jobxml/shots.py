"""The RTK records: a vector from a base, or a position. Both are of the antennas' phase centres."""

import math

from adjust.columns import Floats
from adjust.units import MM
from store.formats.instruments import rtk
from store.formats.instruments.jobxml.points import Points, description_of, earth_place, name_of, vector_of
from store.formats.instruments.jobxml.records import Index, Record
from store.formats.instruments.polar.sightings import SAME_MARK, SpareNames
from store.formats.numbers import number_text
from store.formats.survey import Survey

_REASONS = {
    **dict.fromkeys(("fix", "networkfix"), ""),
    **dict.fromkeys(("float", "networkfloat"), rtk.FLOAT),
    **dict.fromkeys(("code", "autonomous", "waas"), rtk.CODE),
}
_SAME_RESULT = 2 * MM


class Shots:
    """Enters RTK shots in a rover, from mark to mark."""

    def __init__(self, survey: Survey, index: Index, points: Points, names: SpareNames) -> None:
        self._survey, self._index, self._points, self._names = survey, index, points, names
        self.rover = rtk.Rover(survey)
        self._marks: dict[str, list[tuple[str, Floats]]] = {}  # by the file's name; the last is in force
        self._measured: dict[str, rtk.Fix] = {}  # each name's first shot, which a base may later stand on

    def given(self, record: Record) -> None:
        """Read a point's latitude and longitude. A network may give two virtual bases one name."""
        if (point := earth_place(record)) is None:
            return
        name = name_of(record)
        earlier = self._marks.setdefault(name, [])
        if same := next((mark for mark in earlier if math.dist(mark[1], point) <= SAME_MARK), None):
            earlier[:] = [*(mark for mark in earlier if mark is not same), same]
            return
        if earlier:
            name = self._names.beside(name)
            detail = f"{name}, {math.dist(earlier[-1][1], point):.3f} m off; merge it if it is the same mark"
            self._survey.guess(record.line, "another point under the same name", detail)
        earlier.append((name, point))
        self.rover.mark(name, record.line, point, description_of(record))

    def read(self, record: Record) -> None:
        """Read a point that has ECEFDeltas or ECEF."""
        fix = rtk.Fix(name_of(record), record.line, None, description=description_of(record))
        is_deleted, method = record.flag("Deleted"), record.text("SurveyMethod")
        reason = _REASONS.get(method.lower(), f"solution of the kind {method or 'that is not stated'}")
        fix.rejected = rtk.DELETED if is_deleted else reason
        pole, fix.instrument = self._antenna(record, record.line)
        fix.readings = f"antenna {number_text(pole)} m"
        best = self._points.best.get(fix.name)
        nearby = best.earth if best else None
        own = nearby if best and best.id == record.id else None
        lift = 0.0
        if (centres := vector_of(record, "ECEFDeltas", "DeltaX DeltaY DeltaZ")) is not None:
            lift = self._baseline(record, fix, centres, pole, nearby)
        elif (centre := vector_of(record, "ECEF", "X Y Z")) is not None:
            fix.mark = rtk.on_earth(centre - pole * rtk.horizon(rtk.on_earth(centre))[2])
        else:
            raise ValueError("the shot holds no measurement. Mend or remove it")
        fix.covariances = self._covariances(record, nearby if fix.mark is None else fix.mark)
        place = None if is_deleted else self._points.measured(record)
        is_confirmed = False
        if own is not None and fix.mark is not None:
            flat, up = rtk.apart(own, fix.mark)
            self._survey.compare(record.line, "position", flat, _SAME_RESULT)
            is_confirmed = self._survey.compare(record.line, "height", up, _SAME_RESULT)
        else:
            fix.own_place = place
        if lift and not is_confirmed:
            self._survey.guess(
                record.line, "a vector starts at the base's antenna, not its mark", f"{lift:g} m"
            )
        first = self._measured.get(fix.name)
        if fix.mark is not None and not is_deleted and (not first or (first.rejected and not fix.rejected)):
            self._measured[fix.name] = fix
        self.rover.fixes.append(fix)

    def _baseline(
        self, record: Record, fix: rtk.Fix, centres: Floats, pole: float, nearby: Floats | None
    ) -> float:
        """Fill in the vector, and return the height of the base's antenna."""
        reference = self._index.follow(record, "ReferenceRecordID", "ReferenceRecord")
        named = reference.text("PointName") if reference else ""
        fix.base = record.text("RTK_Base") or named
        if not fix.base or fix.base == fix.name or named not in ("", fix.base):
            raise ValueError("the vector's base is missing, is its own end, or is not its ReferenceRecord's")
        lift, _ = self._antenna(reference, record.line)
        fix.readings += f"; base's antenna {number_text(lift)} m"
        best = self._points.best.get(fix.base)
        fix.base, start = self._marks.get(fix.base, [(fix.base, best.earth if best else None)])[-1]
        if start is None and fix.base in self._measured:
            start = self._measured[fix.base].mark
        end = nearby if start is None else start + centres
        if end is None:  # nothing shows where the normals point, so the run takes the heights off
            fix.vector, fix.antennas = centres, (lift, pole)
            return lift
        fix.readings += f"; between phase centres {' '.join(f'{x:.4f}' for x in centres)}"
        fix.vector = centres + lift * rtk.horizon(end - centres)[2] - pole * rtk.horizon(rtk.on_earth(end))[2]
        if start is not None:
            fix.mark = start + fix.vector
            self.rover.mark(fix.base, record.line, start, "")
        return lift

    def _antenna(self, owner: Record | None, line: int) -> tuple[float, str]:
        """Return the height of the phase centre, and the receiver's name."""
        antenna = owner and self._index.follow(owner, "AntennaID", "AntennaRecord")
        receiver = antenna and self._index.follow(antenna, "GPSEquipmentID", "GPSEquipmentRecord")
        name = f"{receiver.text('ReceiverType')} {receiver.text('ReceiverSerialNumber')}" if receiver else ""
        if (height := antenna.number("ReducedHeight") if antenna else None) is None:
            self._survey.guess(line, "an antenna height that is not recorded is zero")
        return height or 0.0, name.strip()

    def _covariances(self, record: Record, place: Floats | None) -> tuple[float, ...]:
        flat, up = (record.number(f"Precision/{label}") or 0 for label in ("Horizontal", "Vertical"))
        if any(given := record.numbers("QualityControl2", "VCVxx VCVxy VCVxz VCVyy VCVyz VCVzz")):
            return tuple(given)
        if min(flat, up) <= 0:
            self._survey.guess(record.line, "a shot without a usable precision has that of sd.gnss_*")
        elif place is None:
            what = "precisions of shots whose base has no WGS84 position, so that sd.gnss_* weight them"
            self._survey.leave(record.line, what)
        else:
            return rtk.covariances_at(place, flat / math.sqrt(2), flat / math.sqrt(2), up)  # flat is radial
        return ()
