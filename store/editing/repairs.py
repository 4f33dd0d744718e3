"""What mends a mistake. The recorded value stays in the history, and in the words kept with each record."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from adjust import DataError, Observation, Settings, Station
from adjust.network.records import AXES, LETTERS, unknowns_of
from adjust.settings.lists import station_entries, station_list
from adjust.units import MM
from adjust.wording import counted
from store.contents import Contents
from store.errors import StaleError
from store.merging.sets import fresh_set_labels, set_key

Mistake = Mapping[str, Any]

_ESTIMATED = {"scale": "scale", "prism_constant": "constant", "refraction": "refraction"}
_WITH_HEIGHTS = ("zenith", "slope_distance", "baseline", "position", "vector")
_FARTHEST = 0.05  # metres between a confirmed value and the one that fits, beyond 5 standard deviations


@dataclass
class Repair:
    """Changes that belong together. `what` says them in words."""

    what: str
    observations: list[tuple[Observation, Observation]] = field(default_factory=list)
    stations: list[tuple[Station | None, Station]] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)

    def applied(self, contents: Contents) -> Contents:
        """Return the contents as they would be."""
        mended = {new.id: new for _, new in self.observations}
        return replace(
            contents,
            stations=contents.stations | {new.name: new for _, new in self.stations},
            observations=[mended.get(o.id, o) for o in contents.observations],
        )


def takes_a_value(mistake: Mistake) -> bool:
    """Say whether the surveyor can confirm a height or constant."""
    return str(mistake["kind"]).endswith(("_height", "_constant"))


def planned(
    mistake: Mistake, then: Contents, now: Contents, settings: Settings, value: float | None, reason: str
) -> Repair:
    """Return the repair of a mistake that was found in the contents `then`."""
    kind, ids = mistake["kind"], set(mistake["ids"])
    if value is not None and not takes_a_value(mistake):
        raise DataError("Only a height or a constant takes a value. Leave it out.")
    own = [o for o in now.observations if o.id in ids]
    if kind == "control":
        repair = _freed(mistake, then, now, settings, own, reason)
    elif mistake["scope"] == "job" and value is None:
        estimate = f"{settings.estimate},{_ESTIMATED[kind]}"
        repair = Repair(f"the {_ESTIMATED[kind]} becomes an unknown", settings={"estimate": estimate})
    elif kind in ("name", "centring"):
        repair = _renamed(mistake, now, own)
    elif kind == "observation":
        repair = _rejected(mistake, own, reason)
    else:
        repair = (
            _of_height(mistake, then, own, value)
            if kind.endswith("_height")
            else _of_constant(mistake, own, value)
        )
    _require_as_found(repair, then, len(ids) if kind != "control" and repair.observations else 0)
    note = f"{repair.what} ({reason})"

    def noted(record: Any) -> Any:
        return record._replace(repaired="; ".join(filter(None, (record.repaired, note))))

    repair.observations = [(old, new if new.rejected else noted(new)) for old, new in repair.observations]
    repair.stations = [(old, noted(new) if old else new) for old, new in repair.stations]
    return repair


def _require_as_found(repair: Repair, then: Contents, least: int) -> None:
    """Another repair may have changed the same records, but not the same fields."""
    before = {o.id: o for o in then.observations}
    is_stale = len(repair.observations) < least or not (
        repair.observations or repair.stations or repair.settings
    )
    for old, new in repair.observations:
        changed = [name for name in Observation._fields if getattr(old, name) != getattr(new, name)]
        is_stale |= not changed or repair.what.partition(":")[0] in old.repaired
        is_stale |= any(
            getattr(before[old.id], name) != getattr(old, name) for name in changed if name != "unknowns"
        )
    if is_stale:
        raise StaleError("That has been repaired or changed since the run. Adjust again, and look anew.")


def _each(
    own: list[Observation], mend: Callable[[Observation], Observation]
) -> list[tuple[Observation, Observation]]:
    return [(o, mend(o)) for o in own]


def _with_unknown(o: Observation, name: str, label: str) -> Observation:
    return _with_unknowns(o, [*unknowns_of(o.unknowns), (name, label.replace(";", ","))])


def _with_unknowns(o: Observation, entries: list[tuple[str, str]]) -> Observation:
    return o._replace(unknowns="; ".join(f"{name}={label}" for name, label in dict.fromkeys(entries)))


def _place(mistake: Mistake) -> str:
    return "-".join(filter(None, (mistake["station"], mistake["target"]))) or "all"


def _label(mistake: Mistake) -> str:
    """The first id tells two set-ups at one station apart."""
    return f"{_place(mistake)} (id {min(mistake['ids'])})"


def _require_near(value: float, fitting: float, mistake: Mistake) -> None:
    if not abs(value - fitting) < _FARTHEST + 5 * mistake["sd"]:
        raise DataError(
            f"{value:g} m is far from the {fitting:.4f} m that the observations give. Check it and its "
            "unit, or give no value."
        )


def _of_height(mistake: Mistake, then: Contents, own: list[Observation], value: float | None) -> Repair:
    station = mistake["target" if mistake["kind"] == "target_height" else "station"]
    noun = "antenna height" if mistake["scope"] == "antenna" else mistake["kind"].replace("_", " ")
    subject, recorded = f"{noun} at {_place(mistake)}", mistake["recorded"]

    started = {o.id for o in then.observations if o.from_station == station}

    def end(o: Observation) -> str:
        """Another repair may have renamed the station, or swapped the ends."""
        is_start = o.from_station == station or (o.id in started and o.to_station != station)
        return "instrument_height" if is_start else "target_height"

    def confirmed(o: Observation) -> Observation:
        is_start = end(o) == "instrument_height"
        return o._replace(instrument_height=value) if is_start else o._replace(target_height=value)

    if value is None:
        what = f"{subject}: {recorded:.3f} m was recorded, and it becomes an unknown"
        return Repair(what, _each(own, lambda o: _with_unknown(o, end(o), _label(mistake))))
    if mistake["scope"] == "antenna" and not recorded:  # only the error is known, as for a constant
        value = -abs(value) if mistake["size"] > 0 else abs(value)
    _require_near(value, recorded - mistake["size"], mistake)
    return Repair(f"{subject}: {recorded:.3f} → {value:g} m", _each(own, confirmed))


def _of_constant(mistake: Mistake, own: list[Observation], value: float | None) -> Repair:
    way = {"set-up": "from", "target": "to"}.get(mistake["scope"], "of")
    subject = f"constant of the distances {way} {_place(mistake)}"
    if value is None:
        return Repair(
            f"{subject}: it becomes an unknown",
            _each(own, lambda o: _with_unknown(o, "constant", _label(mistake))),
        )
    error = abs(value) if mistake["size"] > 0 else -abs(value)  # makers disagree on a constant's sign
    _require_near(error, mistake["size"], mistake)
    what = (
        f"{subject}: {abs(error) / MM:g} mm is {'taken off' if error > 0 else 'added to'} the recorded values"
    )
    return Repair(what, _each(own, lambda o: o._replace(value=(o.value or 0) - error)))


def _rejected(mistake: Mistake, own: list[Observation], reason: str) -> Repair:
    name = own[0].name if len(own) == 1 else counted(len(own), "observation")
    if not mistake["other"]:
        return Repair(f"{name}: rejected", _each(own, lambda o: o._replace(rejected=reason)))

    def swapped(o: Observation) -> Observation:
        ends = o._replace(from_station=o.to_station, to_station=o.from_station)
        return ends._replace(instrument_height=o.target_height, target_height=o.instrument_height)

    return Repair(f"{name}: from and to are swapped", _each(own, swapped))


def _renamed(mistake: Mistake, now: Contents, own: list[Observation]) -> Repair:
    wrong, stem = mistake["recorded"], mistake["recorded"].partition("~")[0]
    name = mistake["other"] or next(new for k in count(2) if (new := f"{stem}~{k}") not in now.stations)
    if wrong not in now.stations or (mistake["other"] and name not in now.stations):
        raise StaleError("A station has been renamed since the run. Adjust again, and look anew.")
    moved, ids = [o.renamed({wrong: name}) for o in own], set(mistake["ids"])
    if not mistake["other"]:
        moved = _without_absorbed_unknowns(moved, name, now)
    if mistake["scope"] in ("set-up", "station"):  # its sets must not join those of the other station
        staying = [o for o in now.observations if o.id not in ids]
        arrived = [o for o in moved if o.from_station == name]
        labels = fresh_set_labels(staying, arrived, own[0].epoch if own else "")
        moved = [o._replace(set=labels.get(set_key(o), o.set)) for o in moved]
    outcome = f"{wrong} → {name}" if mistake["other"] else f"{wrong} → {name}, a station of its own"
    repair = Repair(f"{mistake['scope']} {_place(mistake)}: {outcome}", list(zip(own, moved, strict=True)))
    if not mistake["other"]:
        mark = now.stations[wrong]
        repair.stations = [
            (None, Station(name, order=mark.order, geoid=mark.geoid, xi=mark.xi, eta=mark.eta))
        ]
    return repair


def _without_absorbed_unknowns(moved: list[Observation], name: str, now: Contents) -> list[Observation]:
    """A new station takes up an unknown height that only it has, or the constant of its one line."""
    ids, is_one_line = {o.id for o in moved}, len({(o.from_station, o.to_station) for o in moved}) == 1
    shared = {entry for o in now.observations if o.id not in ids for entry in unknowns_of(o.unknowns)}

    def at_the_station(o: Observation) -> set[tuple[str, str]]:
        end = "instrument_height" if o.from_station == name else "target_height"
        return {(kind, label) for kind, label in unknowns_of(o.unknowns) if kind == end}

    labels = [{label for _, label in at_the_station(o)} for o in moved if o.kind in _WITH_HEIGHTS]
    common = set.intersection(*labels) if labels else set()

    def kept(o: Observation) -> Observation:
        absorbed = {entry for entry in at_the_station(o) if entry[1] in common}
        absorbed |= {entry for entry in unknowns_of(o.unknowns) if entry[0] == "constant" and is_one_line}
        entries = [entry for entry in unknowns_of(o.unknowns) if entry in shared or entry not in absorbed]
        return _with_unknowns(o, entries) if absorbed else o

    return [kept(o) for o in moved]


def _freed(
    mistake: Mistake, then: Contents, now: Contents, settings: Settings, own: list[Observation], reason: str
) -> Repair:
    name, letters = mistake["station"], mistake["axes"]
    if (old := now.stations.get(name)) is None or old[1:4] != then.stations[name][1:4]:
        raise StaleError(f"Station {name} has been changed since the run. Adjust again, and look anew.")
    repair = Repair(f"control {name}: its {'height' if letters == 'H' else 'position'} is no longer held")
    unweighted: dict[str, Any] = {
        f"sd_{axis}": None for axis, k in zip(AXES, LETTERS, strict=True) if k in letters
    }
    new = old._replace(fixed="".join(k for k in old.fixed if k not in letters), **unweighted)
    repair.stations = [(old, new)] * (new != old)
    repair.observations = [(o, o._replace(rejected=reason)) for o in own if o.kind == "coordinate"]
    if name in (held := station_entries(settings.fix)):
        held[name] = "".join(k for k in held[name] or _given(old) if k not in letters)
        repair.settings["fix"] = station_list(
            {key: text for key, text in held.items() if text or key != name}
        )
    return repair


def _given(station: Station) -> str:
    return "NE" * station.has_plan + "H" * station.has_height
