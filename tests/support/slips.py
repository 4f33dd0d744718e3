"""A total station job in rounds, into which a crew's mistakes are planted before it is observed."""

import math
import random
from typing import NamedTuple

from adjust import Network, Observation, Station
from tests.support.simulation import SECOND, exact_value

KINDS = ("instrument_height", "target_height", "centring", "prism_constant", "name", "control", "observation")
SDS = {"direction": 2 * SECOND, "zenith": 3 * SECOND, "slope_distance": 0.0015}


class Planted(NamedTuple):
    kind: str
    station: str | None
    target: str | None
    size: float | None

    def is_found_in(self, row, within=0.005):
        is_placed = all(row[key] == name for key in ("station", "target") if (name := getattr(self, key)))
        return (
            row["kind"] == self.kind
            and is_placed
            and (self.size is None or abs(row["size"] - self.size) < within)
        )


class Crew:
    """Each of side × side stations sights its neighbours. The four corners are fixed."""

    def __init__(self, seed, side=4, rounds=3, spacing=120.0, noise=1.0):
        self.random, self.rounds, self.noise = random.Random(seed), rounds, noise
        cells = {f"{row + 1}{column + 1}": (row, column) for row in range(side) for column in range(side)}
        jitter = self.random.uniform
        self.truth = {
            name: (*(5000 + spacing * (k + jitter(-0.2, 0.2)) for k in cell), 100 + spacing * jitter(0, 0.1))
            for name, cell in cells.items()
        }
        self.sights = {a: [b for b in cells if 0 < math.dist(cells[a], cells[b]) < 1.5] for a in cells}
        self.given = {name: self.truth[name] for name, cell in cells.items() if set(cell) <= {0, side - 1}}
        self._unused, self._slips = self.random.sample(list(cells), len(cells)), {}

    def plant(self, kind, size=None):
        """Plant one at a station that has none yet."""
        choose, sign = self.random.choice, self.random.choice((-1, 1))
        station = next(name for name in self._unused if kind != "control" or name in self.given)
        self._unused.remove(station)
        target, size = choose(self.sights[station]), size or sign * self.random.uniform(0.03, 0.25)
        if kind in ("centring", "control"):
            turn = self.random.uniform(0, math.tau)
            shift = (size * math.cos(turn), size * math.sin(turn), 0)
            if kind == "centring":
                self._slips["centring", station] = shift
                return Planted(kind, station, None, abs(size))
            shift = choose((shift, (0, 0, size)))
            self.given[station] = tuple(a + b for a, b in zip(self.truth[station], shift, strict=True))
            return Planted(kind, station, None, size if shift[2] else abs(size))
        if kind == "instrument_height":
            self._slips[kind, station] = size
            return Planted(kind, station, None, size)
        if kind == "prism_constant":
            size, end = sign * choose((0.0175, 0.03, 0.0344)), choose(("from", "to"))
            self._slips[kind, end, station] = size
            return Planted(kind, *((station, None) if end == "from" else (None, station)), size)
        if kind == "name":
            wrong = choose([name for name in self.truth if name not in (station, *self.sights[station])])
            if choose(("sight", "set-up")) == "sight":
                self._slips[kind, station, target] = wrong
                return Planted(kind, station, wrong, None)
            self._slips[kind, station] = wrong
            return Planted(kind, wrong, None, None)
        self._slips[kind, station, target] = size
        return Planted(kind, station, target, size)

    def stations(self):
        return [
            Station(name, *self.given[name], "NEH") if name in self.given else Station(name)
            for name in self.truth
        ]

    def observations(self):
        found, slip = [], self._slips.get
        for station, targets in self.sights.items():
            height, shift = round(self.random.uniform(1.4, 1.75), 3), slip(("centring", station), (0, 0, 0))
            at = self.truth | {station: tuple(a + b for a, b in zip(self.truth[station], shift, strict=True))}
            poles = {target: round(self.random.uniform(1.3, 2.0), 3) for target in targets}
            for number in range(self.rounds):
                zero = self.random.uniform(0, math.tau)
                for target, kind in ((target, kind) for target in targets for kind in SDS):
                    o = Observation(
                        kind,
                        station,
                        target,
                        0.0,
                        SDS[kind],
                        instrument_height=height,
                        target_height=poles[target],
                    )
                    value = exact_value(o, at) + self.noise * self.random.gauss(0, o.sd)
                    if kind == "slope_distance":
                        value += slip(("prism_constant", "from", station), 0) + slip(
                            ("prism_constant", "to", target), 0
                        )
                        value += slip(("observation", station, target), 0) * (number == 1)
                    o = o._replace(
                        from_station=slip(("name", station), station),
                        to_station=slip(("name", station, target), target),
                        value=value,
                        instrument_height=height + slip(("instrument_height", station), 0),
                        target_height=poles[target] + slip(("target_height", station, target), 0),
                        id=len(found) + 1,
                    )
                    bare = {"instrument_height": None, "target_height": None, "set": f"{station}.{number}"}
                    found.append(
                        o._replace(value=(value - zero) % math.tau, **bare) if kind == "direction" else o
                    )
        return found

    def network(self):
        return Network(self.stations(), self.observations())
