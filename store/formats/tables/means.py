"""A field book's rows of means. They check the rows above them, and are no sightings."""

import math
from itertools import takewhile
from statistics import fmean

from adjust import Observation
from adjust.network.kinds import ANGULAR_NAMES
from adjust.units import ARCSECOND, MM, wrap
from store.formats.survey import Survey
from store.formats.tables.columns import WIDE_KINDS
from store.formats.tables.from_cells import Cells, Notation, is_blank
from store.formats.tables.marks import DITTO
from store.formats.tables.section import Section, decimals
from store.formats.tables.spellings import MEANS

_LABELS = ("to", "from", "face", "set")


class Means:
    """Takes the rows of one table that are labelled as means."""

    def __init__(self, section: Section, notation: Notation, survey: Survey) -> None:
        self._source, self._notation, self._survey = section.source, notation, survey
        self._first = len(survey.observations)
        self._words = MEANS - {station.name.lower() for station in survey.stations}

    def label(self, cells: Cells) -> str:
        """Return the column that calls a row a mean, if one does."""
        columns = _LABELS if cells.get("to") else (*_LABELS, "description")
        return next((name for name in columns if cells.get(name, "").lower().rstrip(".:") in self._words), "")

    def check(self, cells: Cells, line: int) -> None:
        """Hold a row against the sightings above it. Raises ValueError."""
        survey, label = self._survey, self.label(cells)
        survey.guess(line, "a row of means is no sighting", cells[label], self._source)
        above = self._sightings("" if label == "to" else cells.get("to", ""))
        for column in (*WIDE_KINDS, "value"):
            if is_blank(cell := cells.get(column, "")):
                continue
            own = {"kind": cells.get("kind", column), "value": cell}
            mean = self._notation.for_column(column, "sd").observation(own)
            values = [o.value for o in above if o.kind == mean.kind and o.value is not None]
            if not values or mean.value is None:
                continue
            what = f"mean {mean.kind.replace('_', ' ')}"
            if mean.kind not in ANGULAR_NAMES:
                limit = 6 * MM if 0 < decimals(cell) < 3 else 1.1 * MM
                survey.compare(line, what, mean.value - fmean(values), limit, self._source)
                continue
            if mean.kind == "zenith":
                values = [min(value, math.tau - value) for value in values]
            gap = fmean(wrap(mean.value - value) for value in values) / ARCSECOND
            survey.compared[what] += 1
            if abs(gap) > 1.01:
                survey.disagreeing[what] += 1
                reason = f"a {what} that does not follow from the rows above it"
                survey.leave(line, reason, f'{gap:+.1f}"', self._source)

    def _sightings(self, target: str) -> list[Observation]:
        """Return the latest set-up's observations of a target, by default of its last."""
        found = self._survey.observations
        latest = (found[k] for k in range(len(found) - 1, self._first - 1, -1))
        set_up = list(takewhile(lambda o: o.from_station == found[-1].from_station, latest))
        if target not in ("", DITTO):
            return [o for o in set_up if o.to_station == target]
        return list(takewhile(lambda o: o.to_station == found[-1].to_station, set_up))
