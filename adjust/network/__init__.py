"""A survey network: records in, checked columns of arrays out."""

from collections.abc import Iterable
from copy import copy
from itertools import repeat
from typing import Any, Self

import numpy as np

from adjust.columns import Bools, Floats, Ints, Texts, transposed
from adjust.network import gnss, kinds, validation
from adjust.network.arrays import NONE, Correlations, Observations, Stations
from adjust.network.geoid import Geoid
from adjust.network.records import (
    AXES,
    GEOCENTRIC,
    LETTERS,
    WEATHER,
    AnyCorrelation,
    Correlation,
    CrossCovariance,
    Observation,
    Station,
)

__all__ = ["NONE", "Correlations", "Network", "Observations", "Stations"]


class Network:
    """Stations and observations, checked and ready to adjust.

    A station that only the observations name is added without coordinates. Observations without an
    id are numbered in order, after the highest id given. Raises DataError for a wrong record.
    """

    def __init__(
        self,
        stations: Iterable[Station] = (),
        observations: Iterable[Observation] = (),
        correlations: Iterable[AnyCorrelation] = (),
    ) -> None:
        station_list, observation_list = list(stations), list(observations)
        raw = transposed(observation_list, Observation._fields)
        named = dict.fromkeys([*raw["from_station"], *raw["to_station"], *raw["backsight"]])
        declared = {"", *(station.name for station in station_list)}
        station_list += [Station(name) for name in named if name not in declared]
        index = {station.name: row for row, station in enumerate(station_list)} | {"": NONE}

        self.geoids: dict[str, Geoid] = {}
        self.stations = _station_columns(station_list)
        self.observations = o = _observation_columns(raw, index)
        pairs = list(correlations)
        between = [pair for pair in pairs if isinstance(pair, CrossCovariance)]
        plain = [pair for pair in pairs if not isinstance(pair, CrossCovariance)]
        first, second, coefficient = transposed(plain, Correlation._fields).values()
        self.correlations = Correlations(
            np.array(first, np.intp), np.array(second, np.intp), _floats(coefficient)
        )
        validation.check_stations(self.stations, station_list)
        validation.check_observations(o, observation_list)
        validation.check_pairs(self.correlations, between, o)
        is_gnss = kinds.IS_GNSS[o.kind]
        if is_gnss.any() or any(raw[name].count(None) < len(o) for name in ("ecef_x", "cov_xx")):
            parts = gnss.values_and_covariances(raw)
            validation.check_gnss(o, *parts, between, observation_list)
            self.observations, own = gnss.by_component(o, is_gnss, *parts, between)
            self.correlations = self.correlations.followed_by(own)
        validation.check_correlations(self.correlations, self.observations, o.id, observation_list)

    def with_geoid(self, geoid: Geoid | None) -> Self:
        """Return the network with a geoid model at hand, for `geoid.model` to name."""
        if geoid is None:
            return self
        network = copy(self)
        network.geoids = self.geoids | {geoid.name: geoid}
        return network


def _texts(values: list[str]) -> Texts:
    if values.count("") == len(values):
        return np.broadcast_to(np.array("", object), len(values))
    return np.array(values, object)


def _floats(values: list[Any], blank: float | None = None) -> Floats:
    if values.count(None) == len(values):  # most optional columns are empty, and then take no memory
        return np.broadcast_to(np.nan if blank is None else blank, len(values))
    array = np.array(values, dtype=float)
    return array if blank is None else np.nan_to_num(array, nan=blank, posinf=np.inf, neginf=-np.inf)


def _station_columns(records: list[Station]) -> Stations:
    raw = transposed(records, Station._fields)

    def marks(field: str) -> Bools:
        return np.array([[letter in text for text in raw[field]] for letter in LETTERS], bool).T

    return Stations(
        name=np.array(raw["name"], object),
        position=np.column_stack([_floats(raw[axis]) for axis in AXES]),
        fixed=marks("fixed"),
        datum=marks("datum"),
        ignored=marks("ignored"),
        sd=np.column_stack([_floats(raw[f"sd_{axis}"]) for axis in AXES]),
        **{field: _floats(raw[field]) for field in ("order", "geoid", "xi", "eta")},
        geographic=np.column_stack(
            [_floats(raw[key]) for key in ("latitude", "longitude", "ellipsoid_height")]
        ),
        geocentric=np.column_stack([_floats(raw[key]) for key in GEOCENTRIC]),
        frame=_texts(raw["frame"]),
    )


def _observation_columns(raw: dict[str, list[Any]], index: dict[str, int]) -> Observations:
    def coded(field: str, codes: dict[str, int]) -> Ints:
        return np.fromiter(map(codes.get, raw[field], repeat(NONE)), np.intp)

    ids = _floats(raw["id"]).copy()
    unnumbered = np.isnan(ids)
    ids[unnumbered] = np.max(ids[~unnumbered], initial=0) + 1 + np.arange(unnumbered.sum())
    return Observations(
        id=ids.astype(np.intp),
        kind=coded("kind", kinds.CODES),
        start=coded("from_station", index),
        end=coded("to_station", index),
        back=coded("backsight", index),
        axis=coded("component", {name: axis for axis, name in enumerate(AXES)}),
        value=_floats(raw["value"]),
        sd=_floats(raw["sd"]),
        set=np.array(raw["set"], object),
        length=_floats(raw["length"]),
        instrument_height=_floats(raw["instrument_height"], 0.0),
        target_height=_floats(raw["target_height"], 0.0),
        **{field: _floats(raw[field]) for field in WEATHER},
        epoch=np.array(raw["epoch"], object),
        source=np.array(raw["source"], object),
        line=_floats(raw["line"]),
        instrument=_texts(raw["instrument"]),
        frame=_texts(raw["frame"]),
        rejected=_texts(raw["rejected"]),
        unknowns=_texts(raw["unknowns"]),
        latitude=np.broadcast_to(np.nan, len(ids)),
        longitude=np.broadcast_to(np.nan, len(ids)),
    )
