"""The changes that lead from one run's input to another's, each named and able to be made by itself."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from adjust.earth import MEAN_RADIUS
from adjust.network import Network
from adjust.network.geoid import Geoid
from adjust.network.records import COORDINATES, COVARIANCES, GEOCENTRIC, AnyCorrelation, Observation, Station
from adjust.result import Result
from adjust.settings import Settings
from adjust.settings.lists import STATION_LISTS, renamed_stations
from adjust.wording import counted

_MOST_SINGLY = 6  # observations, and stations; the lesser ones beyond that are grouped
_ANGLES = ("latitude", "longitude")

# Information is added before any is taken away, so that the steps between can be solved.
_ADD, _CONTROL, _CHANGE, _WEIGH, _REMOVE, _RELEASE, _SETTING = range(7)


@dataclass(frozen=True)
class Input:
    """What a run was computed from."""

    stations: dict[str, Station]
    observations: dict[int | None, Observation]
    correlations: list[AnyCorrelation]
    settings: Settings
    geoid: Geoid | None = None

    def network(self) -> Network:
        """Return the network, with the correlations of the observations that it has."""
        present = [
            c for c in self.correlations if c.first in self.observations and c.second in self.observations
        ]
        ordered = sorted(self.observations.values(), key=lambda o: o.id or 0)
        stations = [self.stations[name] for name in sorted(self.stations)]
        return Network(stations, ordered, present).with_geoid(self.geoid)

    def named_as(self, other: "Input") -> "Input":
        """Return it with the names that renamed stations have in the other, since a name moves nothing."""
        names = {
            old: new
            for number, o in self.observations.items()
            for old, new in zip(o.stations, other.observations.get(number, o).stations, strict=False)
            if old not in other.stations and new not in self.stations
        }
        if len(set(names.values())) < len(names):  # merged as well, which does move things
            return self
        lists = {key: renamed_stations(self.settings.as_text()[key], names) for key in STATION_LISTS}
        stations = (station._replace(name=names.get(name, name)) for name, station in self.stations.items())
        return Input(
            {station.name: station for station in stations},
            {number: o.renamed(names) for number, o in self.observations.items()},
            self.correlations,
            self.settings.updated(lists),
            self.geoid,
        )


@dataclass(frozen=True)
class Cause:
    """One change or a group: the stations, observations and settings that take the second run's state."""

    text: str
    stations: frozenset[str] = field(default_factory=frozenset)
    observations: frozenset[int | None] = field(default_factory=frozenset)
    settings: frozenset[str] = field(default_factory=frozenset)

    def __add__(self, other: "Cause") -> "Cause":
        return Cause(
            f"{self.text} together with {other.text}",
            self.stations | other.stations,
            self.observations | other.observations,
            self.settings | other.settings,
        )

    def applied(self, state: Input, goal: Input) -> Input:
        """Return an input with this change made."""
        stations = {name: s for name, s in state.stations.items() if name not in self.stations}
        stations |= {name: goal.stations[name] for name in self.stations if name in goal.stations}
        observations = {
            number: o for number, o in state.observations.items() if number not in self.observations
        }
        observations |= {n: goal.observations[n] for n in self.observations if n in goal.observations}
        wanted = goal.settings.as_text()
        exclude = (state.settings.exclude - self.observations) | (goal.settings.exclude & self.observations)
        settings = replace(
            state.settings.updated({key: wanted.get(key, "") for key in self.settings}), exclude=exclude
        )
        geoid = (goal if "geoid.model" in self.settings else state).geoid
        return Input(stations, observations, state.correlations, settings, geoid)


class _Change(NamedTuple):
    place: int
    verb: str
    subject: str
    size: float
    cause: Cause


def causes(first: Input, second: Input, results: tuple[Result, Result]) -> list[Cause]:
    """Return the causes in the order in which they are made."""
    found = [*_grouped(list(_observation_changes(first, second, results)), "observation")]
    controlling = list(_station_changes(first, second))
    found += _grouped([change for change in controlling if change.size], "station")
    if idle := frozenset[str]().union(*(change.cause.stations for change in controlling if not change.size)):
        found.append((_ADD - 1, Cause("other start values", idle)))
    before, after = first.settings.as_text(), second.settings.as_text()
    for key, text in (dict.fromkeys(before, "") | after).items():
        if key != "exclude" and text != before.get(key):
            words = f"the {text} datum" if key == "datum" else f"{key}={text}" if text else f"no {key}"
            found.append((_place_of_setting(key, text), Cause(words, settings=frozenset([key]))))
    if (old := first.geoid) and (new := second.geoid) and old.name == new.name and old.digest != new.digest:
        found.append((_SETTING, Cause("the changed geoid file", settings=frozenset(["geoid.model"]))))
    return [cause for _, cause in sorted(found, key=lambda entry: entry[0])]


def _place_of_setting(key: str, text: str) -> int:
    if key.startswith(("sd.", "gnss.", "reweight")):
        return _WEIGH
    return _CONTROL if key == "fix" and text else _SETTING


def _grouped(changes: list[_Change], noun: str) -> list[tuple[int, Cause]]:
    changes.sort(key=lambda change: -change.size)
    single = changes if len(changes) <= _MOST_SINGLY + 2 else changes[:_MOST_SINGLY]
    found = [
        (change.place, replace(change.cause, text=f"{change.verb} {change.subject}")) for change in single
    ]
    for place, verb in dict.fromkeys(change[:2] for change in changes[len(single) :]):
        rest = [change.cause for change in changes[len(single) :] if change.verb == verb]
        stations = frozenset[str]().union(*(cause.stations for cause in rest))
        ids = frozenset[int | None]().union(*(cause.observations for cause in rest))
        found.append((place, Cause(f"{verb} {counted(len(rest), f'other {noun}')}", stations, ids)))
    return found


def _observation_changes(first: Input, second: Input, results: tuple[Result, Result]) -> Iterator[_Change]:
    """An observation's size is its pull: its residual, times the share that the stations take up."""
    pulls, sds = dict[int | None, float](), dict[int | None, float]()
    for o in (result.observations for result in results):
        pull = np.nan_to_num(np.abs(o.w) * o.external_reliability, nan=0.0)
        for number, size, sd in zip(
            o.id.tolist(), pull.tolist(), np.nan_to_num(o.sd, nan=np.inf).tolist(), strict=True
        ):
            pulls[number], sds[number] = max(pulls.get(number, 0), size), min(sds.get(number, np.inf), sd)
    for number in sorted(first.observations.keys() | second.observations.keys(), key=lambda n: n or 0):
        old, new = first.observations.get(number), second.observations.get(number)
        was_in, is_in = (
            o is not None and not o.rejected and number not in side.settings.exclude
            for o, side in ((old, first), (new, second))
        )
        size = pulls.get(number, 0.0)
        if old and new and was_in and is_in:
            old = old._replace(readings=new.readings, source=new.source, line=new.line)
            if old == new:
                continue
            is_weight = old._replace(**{key: getattr(new, key) for key in ("sd", *COVARIANCES)}) == new
            place, verb = (_WEIGH, "reweighting") if is_weight else (_CHANGE, "changing")
            if place == _CHANGE:
                size = 4 * _largest_change(old, new, ("value", *GEOCENTRIC)) / sds.get(number, np.inf)
        elif is_in:
            place, verb = _ADD, "including" if old else "adding"
        elif was_in:
            place, verb = _REMOVE, "excluding" if new else "removing"
        else:
            continue
        subject = new or old
        yield _Change(
            place, verb, subject.name if subject else "", size, Cause("", observations=frozenset([number]))
        )


def _largest_change(old: object, new: object, keys: tuple[str, ...]) -> float:
    return float(max(abs((getattr(new, key) or 0) - (getattr(old, key) or 0)) for key in keys))


def _station_changes(first: Input, second: Input) -> Iterator[_Change]:
    """A station's size is how far it moved, or infinite if its role changed, or zero if it is no control."""
    for name in sorted(first.stations.keys() | second.stations.keys()):
        old, new = (side.stations.get(name, Station(name)) for side in (first, second))
        old = old._replace(description=new.description, source=new.source, line=new.line)
        if old == new:
            continue
        moved = max(_largest_change(old, new, COORDINATES), MEAN_RADIUS * _largest_change(old, new, _ANGLES))
        if set(new.fixed) != set(old.fixed):
            place, verb = (_CONTROL, "fixing") if set(new.fixed) > set(old.fixed) else (_RELEASE, "freeing")
            size = np.inf
        elif old._replace(**{key: getattr(new, key) for key in COORDINATES}) != new:
            place, verb, size = _CONTROL, "changing", np.inf
        else:
            is_control = new.fixed or new.sd_north or new.sd_east or new.sd_height
            place, verb, size = _CHANGE, "moving", moved if is_control else 0
        yield _Change(place, verb, f"station {name}", size, Cause("", stations=frozenset([name])))
