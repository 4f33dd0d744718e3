"""The whole network in our own columns, which an import reads back to the same adjustment."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from adjust import CrossCovariance, Observation, Settings, Station
from adjust.model.overrides import sd_factors
from adjust.model.weights import default_sd
from adjust.network.records import COVARIANCES, GNSS_KINDS, AnyCorrelation
from adjust.settings.lists import factor_entries, factor_list, id_range
from adjust.wording import natural_key
from store.contents import Contents
from store.errors import ProjectError
from store.formats.tables.to_cells import observation_cells, station_cells

Cells = dict[str, str]
Rows = dict[str, list[Cells]]  # by their table's title
Table = list[list[str]]  # with its header

TEXTS = (
    "name",
    "description",
    "from",
    "to",
    "backsight",
    "set",
    "epoch",
    "instrument",
    "readings",
    "frame",
    "unknowns",
    "repaired",
    "rejected",
)


def rows_of(contents: Contents, settings: Settings, angles: str) -> Rows:
    """Return the settings, stations and observations as they are to be written."""
    contents, settings = _without_ids(contents, settings)
    stations = [contents.stations[name] for name in sorted(contents.stations, key=natural_key)]
    return cells_of(stations, contents.observations, contents.correlations, settings, angles)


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
        if text != usual.get(key) and key != "exclude"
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


def _without_ids(contents: Contents, settings: Settings) -> tuple[Contents, Settings]:
    """Ids and file names mean nothing in another project, so their factors go into each precision."""
    factors = factor_entries(settings.reweight)
    local = {group: factor for group, factor in factors.items() if id_range(group) or group.startswith("@")}
    if not local:
        return contents, settings
    o = contents.network().observations
    scale = sd_factors(o, replace(settings, reweight=factor_list(local)))[0]
    sds = np.where(np.isnan(o.sd), default_sd(o, settings), o.sd) * scale
    factor_of, sd_of = (dict(zip(o.id.tolist(), own.tolist(), strict=True)) for own in (scale, sds))
    weighted = [
        old if (factor := factor_of[old.id]) == 1 else _weighted(old, factor, sd_of[old.id], settings)
        for old in contents.observations
    ]
    pairs: list[AnyCorrelation] = [
        CrossCovariance(
            *pair[:2], *(own * factor_of[pair.first] * factor_of[pair.second] for own in pair[2:])
        )
        if isinstance(pair, CrossCovariance)
        else pair
        for pair in contents.correlations
    ]
    others = factor_list({group: factor for group, factor in factors.items() if group not in local})
    return replace(contents, observations=weighted, correlations=pairs), replace(settings, reweight=others)


def _weighted(o: Observation, factor: float, sd: float, settings: Settings) -> Observation:
    if o.kind not in GNSS_KINDS:
        return o._replace(sd=sd)
    is_by_settings = (o.sd, o.cov_xx) == (None, None) or (settings.gnss_weights, o.kind) == (
        "ppm",
        "baseline",
    )
    if is_by_settings or settings.sd_gnss_centring or settings.sd_gnss_centring_vertical:
        raise ProjectError(
            f"Nothing was written: the settings weight the {o.name} (id {o.id}), so its row cannot hold its "
            "factor of reweight. Export a variant without that factor."
        )
    if o.sd is not None:
        return o._replace(sd=o.sd * factor)
    scaled: dict[str, Any] = {name: getattr(o, name) * factor**2 for name in COVARIANCES}
    return o._replace(**scaled)
