"""The whole network in our own columns, which an import reads back to the same adjustment."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from adjust import Observation, Settings, Station
from adjust.model.overrides import sd_factors
from adjust.model.weights import default_sd
from adjust.network.records import GNSS_KINDS, AnyCorrelation
from adjust.settings.lists import factor_entries, factor_list, id_range
from adjust.wording import natural_key
from store.contents import Contents
from store.formats.tables.to_cells import observation_cells, station_cells

Cells = dict[str, str]
Rows = dict[str, list[Cells]]  # by their table's title
Table = list[list[str]]  # with its header

TEXTS = ("name", "description", "from", "to", "backsight", "set", "epoch", "instrument", "readings")


def rows_of(contents: Contents, settings: Settings, angles: str) -> Rows:
    """Return the settings, stations and observations as they are to be written."""
    observations, settings = _without_ids(contents, settings)
    stations = [contents.stations[name] for name in sorted(contents.stations, key=natural_key)]
    return cells_of(stations, observations, contents.correlations, settings, angles)


def cells_of(
    stations: Iterable[Station],
    observations: Iterable[Observation],
    correlations: Iterable[AnyCorrelation],
    settings: Settings,
    angles: str,
) -> Rows:
    """Return records in our columns. A correlation names the other observation by its row."""
    usual, observations = Settings().as_text(), list(observations)
    if any(o.kind in GNSS_KINDS for o in observations):
        usual["model"] = ""  # which they would otherwise choose
    stated = [
        {"setting": key, "value": text}
        for key, text in settings.as_text().items()
        if text != usual[key] and key != "exclude"
    ]
    rows = {
        o.id: observation_cells(o, angles)
        | {"excluded": "yes" if o.id in settings.exclude else "", "correlations": ""}
        for o in observations
    }
    number = {key: count for count, key in enumerate(rows, 1)}
    for pair in correlations:
        entry = f"{number[pair.second]}:{':'.join(f'{value:.15g}' for value in pair[2:])}"
        rows[pair.first]["correlations"] = f"{rows[pair.first]['correlations']} {entry}".lstrip()
    return {
        "Settings": stated,
        "Stations": list(map(station_cells, stations)),
        "Observations": list(rows.values()),
    }


def tables(rows: Rows) -> dict[str, Table]:
    """Return the tables that have rows, without columns that hold nothing."""
    return {title: _table(cells) for title, cells in rows.items() if cells}


def _table(rows: list[Cells]) -> Table:
    is_geodetic = any(row.get("latitude") or row.get("ecef_x") for row in rows)
    always = ("to",) if is_geodetic else ("north", "east", "to")
    keys = [key for key in rows[0] if key in always or any(row[key] for row in rows)]
    return [keys, *([row[key] for key in keys] for row in rows)]


def _without_ids(contents: Contents, settings: Settings) -> tuple[list[Observation], Settings]:
    """Ids and file names mean nothing in another project, so their factors go into each sd."""
    factors = factor_entries(settings.reweight)
    local = {group: factor for group, factor in factors.items() if id_range(group) or group.startswith("@")}
    if not local:
        return contents.observations, settings
    o = contents.network().observations
    scale = sd_factors(o, replace(settings, reweight=factor_list(local)))[0]
    sds = np.where(np.isnan(o.sd), default_sd(o, settings), o.sd) * scale
    weighted = [
        old if factor == 1 else old._replace(sd=sd)
        for old, factor, sd in zip(contents.observations, scale.tolist(), sds.tolist(), strict=True)
    ]
    return weighted, replace(
        settings, reweight=factor_list({g: f for g, f in factors.items() if g not in local})
    )
