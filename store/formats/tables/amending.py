"""A record with some of its cells typed anew. The other fields keep their exact values."""

from collections.abc import Callable
from typing import TypeVar

from adjust import DataError, Observation, Station
from adjust.network.kinds import ANGULAR_NAMES
from adjust.wording import listed, sentence
from store.formats.tables.from_cells import Cells, Notation
from store.formats.tables.to_cells import observation_cells, station_cells

Record = TypeVar("Record", Station, Observation)

_FIELDS = {"from": "from_station", "to": "to_station", "length_km": "length"}


def amended_station(station: Station, changes: Cells, notation: Notation | None = None) -> Station:
    """Return the station with these columns changed. Raises DataError."""
    return _amended(station, station_cells(station), changes, (notation or Notation()).station)


def amended_observation(
    observation: Observation, changes: Cells, notation: Notation | None = None
) -> Observation:
    """Return the observation with these columns changed. Raises DataError."""
    amended = _amended(
        observation, observation_cells(observation), changes, (notation or Notation()).observation
    )
    if (amended.kind in ANGULAR_NAMES) != (observation.kind in ANGULAR_NAMES):
        if "value" not in changes:
            raise DataError("An angle and a length cannot share a value. Give the value too.")
        return amended if "sd" in changes else amended._replace(sd=None)
    return amended


def _amended(
    record: Record, cells: dict[str, str], changes: Cells, parse: Callable[[Cells], Record]
) -> Record:
    for column in changes.keys() - cells.keys():
        raise DataError(f"There is no column '{column}'. Use {listed(cells, 20, 'or')}.")
    try:
        parsed = parse({**cells, **changes})
    except ValueError as error:
        raise DataError(f"{sentence(str(error))}.") from None
    fields = (_FIELDS.get(column, column) for column in changes)
    return record._replace(**{field: getattr(parsed, field) for field in fields})
