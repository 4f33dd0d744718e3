"""A record with some of its cells typed anew. The other fields keep their exact values."""

from collections.abc import Callable
from typing import TypeVar

from adjust import DataError, Observation, Station
from adjust.network.kinds import ANGULAR_NAMES
from adjust.network.records import COVARIANCES, GEOCENTRIC
from adjust.units import MM
from adjust.wording import listed, sentence
from store.formats.tables import covariances
from store.formats.tables.columns import AXIS_CORRELATIONS, AXIS_SDS, DIFFERENCES
from store.formats.tables.from_cells import Cells, Notation
from store.formats.tables.to_cells import observation_cells, station_cells

Record = TypeVar("Record", Station, Observation)

# The fields that a column bears on, where it is not their namesake.
_FIELDS = {
    "from": ["from_station"],
    "to": ["to_station"],
    "length_km": ["length"],
    **{name: [field] for name, field in zip(DIFFERENCES, GEOCENTRIC, strict=True)},
    **{name: [field for field in COVARIANCES if name[-1] in field[-2:]] for name in AXIS_SDS},
    **{name: [f"cov_{name[-2:]}"] for name in AXIS_CORRELATIONS},
}
_NO_PARTS = dict.fromkeys((*AXIS_SDS, *AXIS_CORRELATIONS), "")


def amended_station(station: Station, changes: Cells, notation: Notation | None = None) -> Station:
    """Return the station with these columns changed. Raises DataError."""
    return _amended(station, station_cells(station), changes, (notation or Notation()).station)


def amended_observation(
    observation: Observation, changes: Cells, notation: Notation | None = None
) -> Observation:
    """Return the observation with these columns changed. Raises DataError."""
    cells = observation_cells(observation) | _NO_PARTS
    if not _NO_PARTS.keys().isdisjoint(changes) and changes.keys().isdisjoint(COVARIANCES):
        parts = covariances.as_parts(observation).items()
        cells |= dict.fromkeys(COVARIANCES, "")
        cells |= {name: repr(part / MM if name in AXIS_SDS else part) for name, part in parts}
    amended = _amended(observation, cells, changes, (notation or Notation()).observation)
    if (amended.kind in ANGULAR_NAMES) != (observation.kind in ANGULAR_NAMES):
        if changes.keys().isdisjoint(("value", *DIFFERENCES, *GEOCENTRIC)):
            raise DataError("An angle and a length cannot share a value. Give the value too.")
        return amended if "sd" in changes else amended._replace(sd=None)
    return amended


def _amended(
    record: Record, cells: dict[str, str], changes: Cells, parse: Callable[[Cells], Record]
) -> Record:
    for column in changes.keys() - cells.keys():
        raise DataError(f"There is no column '{column}'. Use {listed(cells, len(cells), 'or')}.")
    try:
        parsed = parse({**cells, **changes})
    except ValueError as error:
        raise DataError(f"{sentence(str(error))}.") from None
    fields = (field for column in changes for field in _FIELDS.get(column, [column]))
    return record._replace(**{field: getattr(parsed, field) for field in fields})
