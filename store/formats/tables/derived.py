"""What a field book computes from its readings. It checks our reading, and is not counted a second time."""

import math
from typing import NamedTuple

from adjust import Observation
from adjust.units import MM, PPM
from store.formats.survey import Survey
from store.formats.tables.columns import COORDINATES
from store.formats.tables.from_cells import Cells, Notation
from store.formats.tables.section import Section, decimals

_RADIUS = 6_371_000
_SLACK = 2 * MM
_GRID_SCALE = 500 * PPM  # coordinates may be on a map grid
_ROUNDED_ZENITH = 5 * PPM


class _Place(NamedTuple):
    """A target by the readings, from its station, and by the book's coordinates."""

    plan: complex | None
    rise: float | None
    position: complex | None
    height: float | None
    rounding: float


class OwnResults:
    """Takes the sightings of one table in order."""

    def __init__(self, section: Section, notation: Notation, survey: Survey) -> None:
        self._survey, self._source, self._notation = survey, section.source, notation
        self._has_coordinates = bool(section.find(*COORDINATES))
        self._known = {
            s.name: _Place(0, 0, None if s.north is None else complex(s.north, s.east or 0), s.height, 0)
            for s in survey.stations
            if s.fixed and not section.find("x", "y")
        }
        self._own = {
            column.name for column in section.columns if section.is_ours or column.heading == column.name
        }
        self._set_up: tuple[str, ...] = ()
        self._places: list[tuple[int, _Place]] = []
        self._unchecked: set[int] = set()

    def measured(self, found: dict[str, list[Observation]], cells: Cells, line: int) -> list[str]:
        """Return the kinds of a row that were measured, and check the others by them."""
        values = {kind: own[0].value for kind, own in found.items() if own[0].value is not None}
        zenith, slope = values.get("zenith"), values.get("slope_distance")
        level, rise = values.get("distance"), values.get("height_difference")
        offset = 0.0
        derived: dict[str, tuple[list[float], float]] = {}  # each one's gaps to the others, and their limit
        if spatial := found.get("zenith") or found.get("slope_distance"):
            offset = (spatial[0].instrument_height or 0) - (spatial[0].target_height or 0)
        if zenith is not None and (slope or (level and math.sin(zenith))):
            length = slope or (level or 0) / abs(math.sin(zenith))
            along, up = length * abs(math.sin(zenith)), length * math.cos(zenith)
            curve = along**2 / (2 * _RADIUS)
            slack = _SLACK + _ROUNDED_ZENITH * length
            if slope and level:
                limit = slack + along * abs(up) / _RADIUS + self._rounding(cells, "distance")
                derived["distance"] = [level - along], limit
            if rise is not None:
                limit = slack + curve / 2 + self._rounding(cells, "height_difference")
                # Books give it from mark to mark, or from instrument to target.
                derived["height_difference"] = [rise - up - curve / 2 - h for h in (offset, 0)], limit
            level, rise = along, up + offset + curve
        elif slope and level and rise is not None:
            limit = _SLACK + _GRID_SCALE / 10 * slope + self._rounding(cells, "distance")
            derived["slope_distance"] = [slope - math.hypot(level, rise - h) for h in (offset, 0)], limit
        elif slope and level:
            derived["slope_distance"] = [], 0
        if self._has_coordinates and found:
            self._place(found, cells, line, level, rise)
        return [kind for kind in found if kind not in derived or self._is_kept(kind, line, *derived[kind])]

    def _is_kept(self, kind: str, line: int, gaps: list[float], limit: float) -> bool:
        """Our own heading says that a value was measured. Under another, it is taken for computed."""
        survey, what = self._survey, "horizontal distance" if kind == "distance" else kind.replace("_", " ")
        if kind in self._own:
            if not gaps or min(map(abs, gaps)) <= limit:
                doubt = (
                    f"a {what} was measured, though it looks computed from its row; if it is, skip its column"
                )
                survey.guess(line, doubt, source=self._source)
        elif gaps:
            self._compare(line, what, gaps, limit)
            doubt = (
                f"a {what} is computed from its row, and only checks it; if it was measured, head it {kind}"
            )
            survey.guess(line, doubt, source=self._source)
        else:
            survey.leave(
                line, "a slope distance beside its horizontal one, with no zenith angle", source=self._source
            )
        return kind in self._own

    def finish(self) -> None:
        """Report the coordinates that nothing could be held against."""
        for line in self._unchecked:
            self._survey.leave(line, "coordinates beside the observations", source=self._source)

    def _place(
        self,
        found: dict[str, list[Observation]],
        cells: Cells,
        line: int,
        level: float | None,
        rise: float | None,
    ) -> None:
        """Hold a target against the others of its set-up, which needs no orientation and no order of axes."""
        north, east, height, x, y = (self._notation.length(cells, name) for name in COORDINATES)
        north, east = (x, y) if north is None else (north, east)
        position = None if north is None or east is None else complex(north, east)
        if position is None and height is None:
            return
        o = next(iter(found.values()))[0]
        turned = o.value if o.kind in ("direction", "angle", "azimuth") else None
        plan = (
            None if level is None or turned is None else level * complex(math.cos(turned), math.sin(turned))
        )
        place = _Place(plan, rise, position, height, max(self._rounding(cells, name) for name in COORDINATES))
        if (set_up := (o.from_station, o.set, o.backsight)) != self._set_up:
            self._set_up, self._places = set_up, []
            self._places += [(0, self._known[o.from_station])] if o.from_station in self._known else []
        others = [*self._places[:2], *self._places[2:][-1:]]
        apart = [
            abs(position - other.position) - abs(plan - other.plan)
            for _, other in others
            if position is not None
            and plan is not None
            and other.position is not None
            and other.plan is not None
        ]
        above = [
            height - other.height - (rise - other.rise)
            for _, other in others
            if height is not None and rise is not None and other.height is not None and other.rise is not None
        ]
        reach = max(abs(each.plan or 0) for each in (place, *(other for _, other in others)))
        limit = 2 * _SLACK + 3 * place.rounding
        self._compare(line, "position", apart, limit + 2 * _GRID_SCALE * reach)
        self._compare(line, "height", above, limit + _ROUNDED_ZENITH * reach + reach**2 / (2 * _RADIUS))
        if apart or above:
            self._unchecked -= {own for own, _ in others}
        else:
            self._unchecked.add(line)
        self._places.append((line, place))

    def _compare(self, line: int, what: str, gaps: list[float], limit: float) -> None:
        if gaps:
            self._survey.compare(line, what, min(gaps, key=abs), limit, self._source)

    def _rounding(self, cells: Cells, column: str) -> float:
        # A sheet drops trailing zeros, so few decimals need not mean coarse rounding.
        return 0.5 / 10 ** max(decimals(cells[column]), 2) if cells.get(column) else 0
