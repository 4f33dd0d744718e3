"""What makes a station, an observation or a correlation acceptable, however it was entered."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adjust.columns import Bools, Floats, Ints
from adjust.errors import DataError
from adjust.network import kinds
from adjust.network.arrays import Correlations, Observations, Stations
from adjust.network.records import LETTERS, OWN_UNKNOWNS, CrossCovariance, Observation, Station, unknowns_of
from adjust.wording import listed, located, sentence

LARGEST = 1e9  # metres; beyond any grid, and far from overflow
SMALLEST_SD = 1e-12
_THERMOMETERS_DIFFER = 0.5  # °C; in fog a wet bulb can read this much above the dry one

_EARTH = 6.33e6, 6.40e6  # metres from its centre, between which all marks lie
_NOT_ON_EARTH = "are not on the earth's surface. Give metres, and check that they are not a grid's."

Rule = tuple[Any, str]  # which rows break it, and what to say


class RecordsError(DataError):
    """Some records are wrong. The message names the first; `faults` has each, in words, with its fault."""

    def __init__(self, faults: list[tuple[Station | Observation, str, str]]) -> None:
        record, subject, fault = faults[0]
        where = located(record.source, record.line)
        super().__init__(f"{where}: {subject}: {fault}" if where else f"{sentence(subject)}: {fault}")
        self.faults = faults


def check_stations(stations: Stations, records: Sequence[Station]) -> None:
    """Raise DataError for the first station that is wrong."""
    missing = ~stations.given
    grid, geographic, geocentric = (
        ~np.isnan(form) for form in (stations.position, stations.geographic, stations.geocentric)
    )
    rules: list[Rule] = [
        ([not name.strip() for name in stations.name], "it has no name. Give it one."),
        (
            [not name.isprintable() for name in stations.name],
            "its name holds a control character or line break. Retype the name.",
        ),
        (_repeats(stations.name), "it is listed twice. Remove or rename one."),
        (
            [bool((s.fixed + s.datum + s.ignored).strip(LETTERS)) for s in records],
            "fixed, datum and ignored take only the letters N, E and H.",
        ),
        (_huge(stations.position).any(axis=1), "a coordinate is too large to be one. Check its digits."),
        (grid[:, 0] != grid[:, 1], "it has only one of north and east. Give both or neither."),
        (geographic[:, 0] != geographic[:, 1], "it has only one of latitude and longitude. Give both."),
        (
            geocentric.any(axis=1) != geocentric.all(axis=1),
            "it lacks some of ecef_x, y and z. Give all three.",
        ),
        (
            np.any(np.sum([grid, geographic, geocentric], axis=0) > 1, axis=1),
            "its position or height is given in two forms. Keep one.",
        ),
        (
            (np.abs(stations.geographic[:, 0]) > math.pi / 2)
            | (np.abs(stations.geographic[:, 1]) > math.tau),
            "its latitude is beyond 90° or its longitude beyond 360°. Check whether they are swapped.",
        ),
        (
            _huge(stations.geographic[:, 2]),
            "its ellipsoidal height is too large to be one. Check its digits.",
        ),
        (_off_the_earth(stations.geocentric), f"its geocentric coordinates {_NOT_ON_EARTH}"),
        (
            (stations.fixed & missing).any(axis=1),
            "it is fixed in a component that has no coordinate. Give the coordinate, or unfix it.",
        ),
        (_bad_sd(stations.sd).any(axis=1), "a standard deviation must be above zero. To hold it, fix it."),
        (
            (~np.isnan(stations.sd) & missing).any(axis=1),
            "it has a standard deviation for a coordinate that is not given. Give the coordinate.",
        ),
        ((stations.order < 1) | _huge(stations.order), "its order must be 1, 2, 3 and so on."),
        (np.abs(stations.geoid) > 1000, "its geoid undulation is over 1000 m. Give it in metres."),
        (np.fmax(abs(stations.xi), abs(stations.eta)) > 0.01, "its deflection of the vertical is too large."),
    ]
    _enforce(rules, records)


def check_observations(observations: Observations, records: Sequence[Observation]) -> None:
    """Raise DataError for the first observation that is wrong."""
    o = observations
    is_angle, is_coordinate = o.kind == kinds.ANGLE, o.kind == kinds.COORDINATE
    strange = [t for t in set(o.unknowns.tolist()) if t and dict(unknowns_of(t)).keys() - set(OWN_UNKNOWNS)]
    is_absolute = is_coordinate | (o.kind == kinds.POSITION)
    has_components = is_coordinate | (o.kind == kinds.VECTOR)
    is_length = (o.kind == kinds.DISTANCE) | (o.kind == kinds.SLOPE_DISTANCE)
    rules: list[Rule] = [
        (o.kind < 0, f"its kind is unknown. Use {listed(kinds.CODES, len(kinds.CODES), 'or')}."),
        ((o.start < 0) | ((o.end < 0) & ~is_absolute), "a station name is missing. Give from and to."),
        (is_absolute & (o.end >= 0), "a coordinate or position belongs to one station. Leave 'to' empty."),
        (
            np.isin(o.unknowns, strange) if strange else np.zeros(len(o), bool),
            f"its unknowns are not known. Write them like constant=A, for {listed(OWN_UNKNOWNS, last='or')}.",
        ),
        (is_angle & (o.back < 0), "an angle needs a backsight. Name it, or make this a direction."),
        (~is_angle & (o.back >= 0), "only an angle has a backsight. Leave it empty."),
        (
            (o.start == o.end) | (is_angle & ((o.back == o.start) | (o.back == o.end))),
            "it names the same station twice. Check the names.",
        ),
        (has_components & (o.axis < 0), "it needs a component: north, east or height."),
        (~has_components & (o.axis >= 0), "only vectors and coordinates have a component. Leave it empty."),
        (_huge(o.value), "its value is too large to be a measurement. Check its digits."),
        (is_length & (o.value <= 0), "a distance must be above zero. Correct it, or remove it."),
        (
            (o.kind == kinds.ZENITH) & ((o.value < 0) | (o.value > math.tau)),
            "a zenith angle lies between 0° and 360°. Turn an elevation angle into 90° minus it.",
        ),
        (
            kinds.IS_ANGULAR[o.kind] & (np.abs(o.value) > 2 * math.tau),
            "its value is more than two full turns. Check its unit.",
        ),
        (_bad_sd(o.sd), "its standard deviation must be above zero. Leave it out to use the default."),
        (is_coordinate & np.isnan(o.sd), "an observed coordinate needs a standard deviation. Give one."),
        ((o.length <= 0) | _huge(o.length), "its section length must be above zero. Correct it."),
        (
            _huge(o.instrument_height) | _huge(o.target_height),
            "its instrument or target height is too large.",
        ),
        *_weather_rules("", o.pressure, o.temperature, o.humidity, o.wet_bulb),
        *_weather_rules(
            " at the target", o.target_pressure, o.target_temperature, o.target_humidity, o.target_wet_bulb
        ),
        ((o.id < 1) | _repeats(o.id), "its id must be above zero and belong to no other observation."),
    ]
    _enforce(rules, records)


def _weather_rules(where: str, pressure: Floats, dry: Floats, humidity: Floats, wet: Floats) -> list[Rule]:
    return [
        ((pressure < 300) | (pressure > 1400), f"its pressure{where} is not between 300 and 1400. Give hPa."),
        (np.abs(dry) > 90, f"its temperature{where} is not between -90 and 90. Give °C."),
        ((humidity < 0) | (humidity > 100), f"its humidity{where} is not between 0 and 100. Give per cent."),
        (np.abs(wet) > 90, f"its wet bulb{where} is not between -90 and 90. Give °C."),
        (
            ~np.isnan(wet) & np.isnan(dry),
            f"its wet bulb{where} has no dry one beside it. Give the temperature{where}.",
        ),
        (
            wet > dry + _THERMOMETERS_DIFFER,
            f"its wet bulb{where} is warmer than the dry one. Check whether they are swapped.",
        ),
    ]


def check_gnss(
    o: Observations,
    values: Floats,
    covariances: Floats,
    between: Sequence[CrossCovariance],
    records: Sequence[Observation],
) -> None:
    """Raise DataError for the first baseline or position that is wrong, or another kind with their fields."""
    is_gnss, has, knows = kinds.IS_GNSS[o.kind], ~np.isnan(values), ~np.isnan(covariances).reshape(-1, 9)
    variances, size = covariances.diagonal(axis1=1, axis2=2), np.linalg.norm(values, axis=1)
    rules: list[Rule] = [
        (
            ~is_gnss & (has.any(axis=1) | knows.any(axis=1)),
            "only baselines and positions have geocentric values and covariances. Leave them empty.",
        ),
        (is_gnss & ~np.isnan(o.value), "it has three geocentric values, not one. Give those."),
        (has.any(axis=1) != has.all(axis=1), "it lacks one of its three geocentric values. Give all."),
        (knows.any(axis=1) != knows.all(axis=1), "it lacks some of its six covariances. Give all or none."),
        (knows.any(axis=1) & ~np.isnan(o.sd), "it has covariances and a standard deviation. Keep one."),
        (
            ((variances < SMALLEST_SD**2) | _huge(variances)).any(axis=1),
            "its variances must be above zero. Leave all covariances out to use the default.",
        ),
        ((o.kind == kinds.POSITION) & _off_the_earth(values), f"its values {_NOT_ON_EARTH}"),
        (
            (o.kind == kinds.BASELINE) & (size > 2 * _EARTH[1]),
            "it is longer than the earth is wide. Check its unit and digits.",
        ),
        (
            np.isin(o.id, [pair[:2] for pair in between]) & ~knows.all(axis=1),
            "it has covariances with another, and none of its own. Give them.",
        ),
    ]
    _enforce(rules, records)


def check_pairs(correlations: Correlations, between: Sequence[CrossCovariance], o: Observations) -> None:
    """Raise DataError unless each correlation joins two observations that can have it, and only once."""
    if not len(correlations) and not between:
        return
    is_gnss, blocks = (
        kinds.IS_GNSS[o.kind],
        np.array(between, float).reshape(-1, len(CrossCovariance._fields)),
    )
    for ends, numbers, ids, fault in (
        (
            [correlations.first, correlations.second],
            correlations.coefficient[:, None],
            o.id[~is_gnss],
            "The correlation of {} and {} must be one number, for two observation ids. Baselines and "
            "positions take a block of covariances instead.",
        ),
        (
            blocks[:, :2].T.astype(np.intp),
            blocks[:, 2:],
            o.id[is_gnss],
            "The covariances of {} and {} must be one block of numbers, for two baselines or positions.",
        ),
    ):
        pairs = np.sort(ends, axis=0)
        wrong = ~np.isin(pairs, ids).all(axis=0) | (pairs[0] == pairs[1]) | ~np.isfinite(numbers).all(axis=1)
        if (wrong := wrong | _repeats(pairs[0] * (pairs.max(initial=0) + 1) + pairs[1])).any():
            raise DataError(fault.format(*pairs[:, wrong.argmax()]))


def check_correlations(
    correlations: Correlations, rows: Observations, ids: Ints, records: Sequence[Observation]
) -> None:
    """Raise DataError unless the correlations make a positive definite matrix. `ids` are the records'."""
    if not len(correlations):
        return
    from adjust.linalg import blocks

    pairs = correlations
    matrix = blocks.correlation_matrix(rows.keys, pairs.first, pairs.second, pairs.coefficient)
    fault = (
        "the covariance matrix of its group is not positive definite. Check the matrix's signs and layout."
    )
    _enforce([(np.isin(ids, rows.id[blocks.indefinite_rows(matrix)]), fault)], records)


def _off_the_earth(points: Floats) -> Bools:
    radius = np.linalg.norm(np.clip(points, -LARGEST, LARGEST), axis=1)
    return np.asarray((radius < _EARTH[0]) | (radius > _EARTH[1]))


def _huge(values: Floats) -> Bools:
    return np.abs(values) > LARGEST


def _bad_sd(sd: Floats) -> Bools:
    return (sd < SMALLEST_SD) | _huge(sd)


def _repeats(values: NDArray[Any]) -> Bools:
    repeats = np.ones(len(values), bool)
    repeats[np.unique(values, return_index=True)[1]] = False
    return repeats


def _enforce(rules: Sequence[Rule], records: Sequence[Station] | Sequence[Observation]) -> None:
    broken = {int(row): fault for rows, fault in reversed(rules) for row in np.flatnonzero(rows)}
    if broken:
        raise RecordsError([(records[row], _subject(records[row]), broken[row]) for row in sorted(broken)])


def _subject(record: Station | Observation) -> str:
    name = record.name if record.name.isprintable() else ascii(record.name)
    return f"station {name}".strip() if isinstance(record, Station) else name
