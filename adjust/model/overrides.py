"""A variant's own control and weights, laid over the stations and observations."""

from dataclasses import replace

import numpy as np

from adjust.columns import Bools, Floats
from adjust.errors import SettingError
from adjust.network import Observations, Stations, kinds
from adjust.network.records import LETTERS
from adjust.settings import Settings
from adjust.settings.lists import factor_entries, id_range, station_entries
from adjust.wording import named


def with_own_control(stations: Stations, settings: Settings) -> Stations:
    """Apply `unfix`, then `fix`, and `datum.stations`."""
    if not (settings.fix or settings.unfix or settings.datum_stations):
        return stations
    given, everything = ~np.isnan(stations.position), np.ones_like(stations.fixed)
    freed = _marks(stations, "unfix", settings.unfix, everything)
    held = _marks(stations, "fix", settings.fix, given)
    if (lacking := np.any(held & ~given, axis=1)).any():
        raise SettingError(
            f"fix needs coordinates for {named(stations.name[lacking])}. Give them, or adopt a run's."
        )
    return replace(
        stations,
        fixed=(stations.fixed & ~freed) | held,
        sd=np.where(freed | held, np.nan, stations.sd),
        datum=_marks(stations, "datum.stations", settings.datum_stations, everything)
        if settings.datum_stations
        else stations.datum,
    )


def _marks(stations: Stations, key: str, text: str, unless_said: Bools) -> Bools:
    entries, marks = station_entries(text), np.zeros_like(stations.fixed)
    rows = {name: row for row, name in enumerate(stations.name.tolist()) if name in entries}
    if unknown := entries.keys() - rows.keys():
        raise SettingError(
            f"{key} names {named(unknown)}, which the network does not have. Check the spelling."
        )
    for name, letters in entries.items():
        said = [letter in letters for letter in LETTERS]
        marks[rows[name]] = (
            said if letters else unless_said[rows[name]] if unless_said[rows[name]].any() else True
        )
    return marks


def setting_for(observations: Observations, settings: Settings, key: str) -> Floats:
    """Return a setting's value for each observation: its instrument's, or else the usual one."""
    values: Floats = np.broadcast_to(getattr(settings, key.replace(".", "_")), len(observations))
    for name, stated in settings.instruments().items():
        if key in stated:
            values = np.where(observations.instrument == name, stated[key], values)
    return values


def idle_instruments(observations: Observations, settings: Settings) -> list[str]:
    """Return a warning for instruments that have settings, and no observation."""
    idle = [name for name in settings.instruments() if not np.any(observations.instrument == name)]
    return [f"No observation names the instrument {name}, so its settings have no effect." for name in idle]


def members(observations: Observations, group: str) -> Bools:
    """Return the observations of a kind, a range of ids, or with @ a file, epoch or instrument."""
    o = observations
    if group.startswith("@"):
        found: Bools = (o.source == group[1:]) | (o.epoch == group[1:]) | (o.instrument == group[1:])
    elif group in kinds.CODES:
        found = o.kind == kinds.CODES[group]
    else:
        found = (o.id >= id_range(group).start) & (o.id < id_range(group).stop)
    return found


def sd_factors(observations: Observations, settings: Settings) -> tuple[Floats, list[str]]:
    """Return each standard deviation's factor from `reweight`, and a warning for each idle entry."""
    factors, warnings = np.ones(len(observations)), []
    for group, factor in factor_entries(settings.reweight).items():
        chosen = members(observations, group)
        factors[chosen] *= factor
        warnings += (
            []
            if chosen.any()
            else [f"The reweight setting has no effect on {group}: there is no such observation."]
        )
    return factors, warnings
