"""What must close whatever the coordinates are: repeats, loops, triangles and braced figures."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from adjust.checks.sphere import Sphere
from adjust.methods.conditions.cycles import short_cycles
from adjust.model.overrides import setting_for
from adjust.model.selection import Selection
from adjust.model.weights import default_sd
from adjust.network import NONE, kinds
from adjust.network.records import AXES, HEIGHT
from adjust.units import MM, wrap
from adjust.wording import observation_name

_MOST_TARGETS = 40  # of a set, for the angles between them


class Closure(NamedTuple):
    """Something that should be zero, with its standard deviation and the observations behind it."""

    text: str
    stations: list[str]
    ids: list[int]
    misclosure: float
    sd: float
    angular: bool = False
    length: float | None = None  # of a levelled loop


class Reading(NamedTuple):
    """A value, as seen from the lower of its line's stations."""

    value: float
    sd: float
    ids: list[int]


class Measured:
    """The terrestrial observations in use, gathered by what they measure. Epochs are kept apart."""

    def __init__(self, selection: Selection) -> None:
        self.lengths = dict(
            zip(selection.observations.id.tolist(), selection.observations.length.tolist(), strict=True)
        )
        settings, self.names = selection.settings, selection.stations.name
        o, self.sphere = selection.observations, Sphere(selection)
        centring = (
            np.hypot(*(setting_for(o, settings, f"sd.centring_{end}") for end in ("instrument", "target")))
            * MM
        )
        defaults = default_sd(o, settings)
        defaults = np.where(
            np.isin(o.kind, (kinds.DISTANCE, kinds.SLOPE_DISTANCE)), np.hypot(defaults, centring), defaults
        )
        used = selection.used & ~kinds.IS_GNSS[o.kind]
        sds = (np.where(np.isnan(o.sd), defaults, o.sd) * selection.factors)[used]
        self.observations, self.centring = o.take(used), float(centring[used].max(initial=0))
        # By epoch, kind, component, the stations, and whatever else must be equal for a value to repeat.
        self.readings: defaultdict[tuple[str, int, int, tuple[int, ...], object], list[Reading]] = (
            defaultdict(list)
        )
        self.sets: defaultdict[tuple[str, int, str], dict[int, Reading]] = defaultdict(dict)
        for row, sd in zip(self.observations.rows(), sds.tolist(), strict=True):
            kind, start, end, value = row["kind"], row["start"], row["end"], row["value"]
            lift = round(row["target_height"] - row["instrument_height"], 4)
            if kind == kinds.DIRECTION:
                self.sets[row["epoch"], start, row["set"]].setdefault(end, Reading(value, sd, [row["id"]]))
            if kind == kinds.HEIGHT_DIFFERENCE or (kind == kinds.VECTOR and row["axis"] == HEIGHT):
                value -= lift
            if kind in (kinds.DIRECTION, kinds.ANGLE, kinds.ZENITH, kinds.TRUE_AZIMUTH):
                stations: tuple[int, ...] = (start, end, row["back"])
            else:
                stations = (start, end) if start < end else (end, start)
                if start > end != NONE:
                    value = -value if kinds.IS_LINEAR[kind] else value + math.pi * (kind == kinds.AZIMUTH)
                    lift = -lift
            # Circle readings repeat only within a set, and sights in space only at the same heights.
            same = {kinds.DIRECTION: row["set"], kinds.ZENITH: lift, kinds.SLOPE_DISTANCE: lift}.get(kind)
            self.readings[row["epoch"], kind, row["axis"], stations, same].append(
                Reading(value, sd, [row["id"]])
            )

    def named(self, stations: tuple[int, ...] | list[int]) -> list[str]:
        """Return the stations' names."""
        return [self.names[station] for station in stations if station != NONE]

    def angles(self) -> dict[tuple[str, int, int, int], list[Reading]]:
        """Return the clockwise angles by epoch, pole and two targets, the lower target first."""
        found: defaultdict[tuple[str, int, int, int], list[Reading]] = defaultdict(list)
        for (epoch, pole, _), targets in self.sets.items():
            for (one, first), (other, second) in combinations(sorted(targets.items())[:_MOST_TARGETS], 2):
                found[epoch, pole, one, other].append(_combined((1, second), (-1, first)))
        for (epoch, kind, _, stations, _), readings in self.readings.items():
            for reading in readings if kind == kinds.ANGLE else ():
                pole, end, back = stations
                found[epoch, pole, min(end, back), max(end, back)].append(
                    _combined((1 if back < end else -1, reading))
                )
        return found


def _combined(*terms: tuple[float, Reading]) -> Reading:
    sd = math.hypot(*(factor * reading.sd for factor, reading in terms))
    return Reading(
        sum(factor * reading.value for factor, reading in terms),
        sd,
        [n for _, reading in terms for n in reading.ids],
    )


def repeats(data: Measured) -> Iterator[Closure]:
    """Yield the widest disagreement of each thing that was measured more than once, either way."""
    groups = [
        (
            observation_name(
                kinds.NAMES[kind], names[0], "".join(names[1:2]), "", AXES[axis] * (axis != NONE)
            ),
            names,
            readings,
            bool(kinds.IS_ANGULAR[kind]),
        )
        for (_, kind, axis, stations, _), readings in data.readings.items()
        if len(readings) > 1 and kind != kinds.ANGLE
        for names in [data.named(stations)]
    ]
    groups += [
        (observation_name("angle", names[0], names[2], names[1]), names, readings, True)
        for (_, *stations), readings in data.angles().items()
        if len(readings) > 1
        for names in [data.named(stations)]
    ]
    for name, names, readings, angular in groups:
        offsets = [(wrap if angular else float)(reading.value - readings[0].value) for reading in readings]
        low, high = (readings[offsets.index(extreme(offsets))] for extreme in (min, max))
        low, high = (readings[0], readings[1]) if low is high else (low, high)
        ids = sorted(low.ids + high.ids)
        yield Closure(
            f"{name} (id {', '.join(map(str, ids))})",
            names,
            ids,
            max(offsets) - min(offsets),
            math.hypot(low.sd, high.sd),
            angular,
        )


def _mean(readings: list[Reading]) -> Reading:
    total = sum(reading.sd**-2 for reading in readings)
    return _combined(*((reading.sd**-2 / total, reading) for reading in readings))


def loops(data: Measured) -> Iterator[Closure]:
    """Yield the short loops of levelled sections and of each vector component, with repeats as their mean."""
    graphs: defaultdict[tuple[str, int, int], list[tuple[tuple[int, ...], Reading]]] = defaultdict(list)
    for (epoch, kind, axis, stations, _), readings in data.readings.items():
        if kind in (kinds.HEIGHT_DIFFERENCE, kinds.VECTOR):
            graphs[epoch, kind, axis].append((stations, _mean(readings)))
    for (_, kind, axis), edges in graphs.items():
        for cycle in short_cycles([(ends[0], ends[1], reading.sd**2) for ends, reading in edges]):
            total = _combined(
                *((1 if edges[k][0][0] == entered else -1, edges[k][1]) for k, entered in cycle)
            )
            names = data.named([entered for _, entered in cycle])
            sections = [[data.lengths.get(number, math.nan) for number in edges[k][1].ids] for k, _ in cycle]
            length = float(np.nan_to_num(sum(map(np.mean, sections))))
            what = f"vector loop, {AXES[axis]}," if kind == kinds.VECTOR else "loop"
            yield Closure(
                f"{what} {'-'.join([*names, names[0]])}",
                names,
                total.ids,
                total.value,
                total.sd,
                length=length or None,
            )


def triangles(data: Measured) -> Iterator[Closure]:
    """Yield each triangle's angle sum, and each side against the two others and the angle between them."""
    angles = {key: readings[0] for key, readings in data.angles().items()}
    sides = {
        (e, *stations): _mean(readings)
        for (e, kind, _, stations, _), readings in data.readings.items()
        if kind == kinds.DISTANCE
    }
    done = set()
    for (epoch, pole, one, other), at_pole in angles.items():
        a, b, c = corners = sorted((pole, one, other))
        names = data.named(corners)
        lengths = [sides.get((epoch, *sorted(pair))) for pair in ((pole, one), (pole, other), (one, other))]
        shortest = min((length.value for length in lengths if length), default=math.inf)
        if pole == a and (at_b := angles.get((epoch, b, a, c))) and (at_c := angles.get((epoch, c, a, b))):
            total = _combined((1, at_pole), (-1, at_b), (1, at_c))
            misclosure = wrap(total.value - math.pi) * math.copysign(1, wrap(at_pole.value))
            misclosure -= data.sphere.excess(corners, [at_pole.value, at_b.value, at_c.value])
            sd = math.hypot(total.sd, 2 * data.centring / shortest)
            yield Closure(f"angles of triangle {'-'.join(names)}", names, total.ids, misclosure, sd, True)
        first, second, third = lengths
        if first and second and third and (epoch, a, b, c) not in done:
            done.add((epoch, a, b, c))
            p, q = first.value, second.value
            cosine = data.sphere.cosine_between_chords(p, q, at_pole.value)
            if computed := math.sqrt(max(p * p + q * q - 2 * p * q * cosine, 0)):
                by = (
                    (p - q * cosine, first),
                    (q - p * cosine, second),
                    (p * q * math.sin(at_pole.value), at_pole),
                )
                total = _combined(*((factor / computed, reading) for factor, reading in by), (-1, third))
                text = f"side {'-'.join(data.named([one, other]))} from the angle at {data.names[pole]}"
                yield Closure(text, names, total.ids, computed - third.value, total.sd)
