"""TerrObs records: the means of a total station's rounds, with their standard errors."""

import math

from adjust import Observation
from adjust.units import DEGREE, MM
from store.formats.gnss.trimble.records import Record
from store.formats.survey import ReadOptions, Survey, holds_correction

# The field of each value, its unit, and that of the standard error which follows it.
_VALUES = {"direction": (5, DEGREE, DEGREE), "zenith": (7, DEGREE, DEGREE), "slope_distance": (9, 1.0, MM)}


class Sights:
    """The angles of one set-up share their backsight's reading, so they become one set of directions."""

    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self._survey, self._options = survey, options
        self._sets: dict[tuple[str, str, str], list[Observation]] = {}  # by station, backsight and set-up
        self._labels: dict[tuple[str, str, str], str] = {}

    def take(self, own: Record) -> None:
        """Add a record's observations, all or none. Raises ValueError."""
        survey, (station, backsight, target) = self._survey, own.fields[2:5]
        if not station or not target:
            raise ValueError("a station's name is missing")
        values = {kind: own.number(k, unit) for kind, (k, unit, _) in _VALUES.items()}
        sds = {kind: own.number(k + 1, unit) or None for kind, (k, _, unit) in _VALUES.items()}
        constant, instrument, prism = own.number(11, MM), own.number(12), own.number(13)
        if all(value is None for value in values.values()):
            raise ValueError("the record holds no measurement")
        if (values["zenith"] or 0) > math.pi:
            raise ValueError("the zenith angle is in face II, and the file does not say if its angle is")
        if (distance := values["slope_distance"]) and constant:
            what = f"a prism constant of {constant / MM:g} mm"
            is_held = holds_correction(self._options, survey.source, own.line, what)
            values["slope_distance"] = distance + (0 if is_held else constant)
        if None in (instrument, prism) and (values["zenith"] or distance):
            survey.guess(own.line, "a missing instrument or target height is zero")
        if any(own.fields[14:16]):
            survey.leave(own.line, "fields 15 and 16 of TerrObs")
        key, rejected = (station, backsight, own.fields[16]), own.why_disabled(17, survey)
        for kind, value in values.items():
            if value is None:
                continue
            o = Observation(kind, station, target, value, sds[kind], line=own.line, rejected=rejected)
            if kind == "direction":
                label = self._labels.setdefault(key, str(len(self._labels) + 1))
                self._sets.setdefault(key, []).append(survey.add(o._replace(set=label)))
            else:
                survey.add(o._replace(instrument_height=instrument, target_height=prism))

    def finish(self) -> None:
        """Give a zero to each backsight that has no record of its own."""
        for (station, backsight, _), directions in self._sets.items():
            if backsight not in ("", station, *(o.to_station for o in directions)):
                first = directions[0]
                self._survey.guess(first.line or 0, "a backsight with no record reads zero", backsight)
                self._survey.add(first._replace(to_station=backsight, value=0.0, rejected=""))
