"""A project's contents at any revision."""

from sqlalchemy import Connection

from adjust import Correlation, Observation, Station
from store.contents import Contents, Source
from store.database import tables
from store.database.versioned import at, fetch


def contents(connection: Connection, revision: int | None = None) -> Contents:
    """Return the data as they were at a revision, or are now."""
    stations = fetch(connection, at(tables.stations, revision, Station._fields))
    observations = fetch(connection, at(tables.observations, revision, Observation._fields))
    observations.sort(key=lambda row: row[-1])
    return Contents(
        stations={row[0]: Station._make(row) for row in stations},
        observations=list(map(Observation._make, observations)),
        correlations=list(
            map(Correlation._make, sorted(fetch(connection, at(tables.correlations, revision))))
        ),
        defaults=dict(fetch(connection, at(tables.defaults, revision))),
        sources=list(map(Source._make, fetch(connection, at(tables.sources, revision).order_by("since")))),
    )
