"""What makes a station, an observation or a correlation acceptable, however it was entered."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adjust.columns import Bools, Floats
from adjust.errors import DataError
from adjust.network import kinds
from adjust.network.arrays import Correlations, Observations, Stations
from adjust.network.records import LETTERS, Observation, Station
from adjust.wording import listed, located, sentence

LARGEST = 1e9  # metres; beyond any grid, and far from overflow
SMALLEST_SD = 1e-12
_THERMOMETERS_DIFFER = 0.5  # °C; in fog a wet bulb can read this much above the dry one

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
    missing = np.isnan(stations.position)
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
        (missing[:, 0] != missing[:, 1], "it has only one of north and east. Give both or neither."),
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
    has_components = is_coordinate | (o.kind == kinds.VECTOR)
    is_length = (o.kind == kinds.DISTANCE) | (o.kind == kinds.SLOPE_DISTANCE)
    rules: list[Rule] = [
        (o.kind < 0, f"its kind is unknown. Use {listed(kinds.CODES, 9, 'or')}."),
        ((o.start < 0) | ((o.end < 0) & ~is_coordinate), "a station name is missing. Give from and to."),
        (is_coordinate & (o.end >= 0), "a coordinate belongs to one station. Leave 'to' empty."),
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


def check_correlations(
    correlations: Correlations, observations: Observations, records: Sequence[Observation]
) -> None:
    """Raise DataError unless the correlations make a positive definite matrix."""
    if not len(correlations):
        return
    from adjust.linalg import blocks

    pairs = np.sort([correlations.first, correlations.second], axis=0)
    wrong = ~np.isin(pairs, observations.id).all(axis=0) | (pairs[0] == pairs[1])
    wrong |= _repeats(pairs[0] * (pairs.max() + 1) + pairs[1]) | ~np.isfinite(correlations.coefficient)
    if wrong.any():
        first, second = pairs[:, wrong.argmax()]
        raise DataError(
            f"The correlation of {first} and {second} must be one number, for two observation ids."
        )
    matrix = blocks.correlation_matrix(observations.id, pairs[0], pairs[1], correlations.coefficient)
    fault = (
        "the covariance matrix of its group is not positive definite. Check the matrix's signs and layout."
    )
    _enforce([(blocks.indefinite_rows(matrix), fault)], records)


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
