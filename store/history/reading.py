"""A project's contents at any revision."""

from typing import NamedTuple

from sqlalchemy import Connection

from adjust import Correlation, CrossCovariance, Observation, Station
from store.contents import Contents, Source
from store.database import tables
from store.database.versioned import Row, at, differences, fetch
from store.history import revisions

_NO_ROW: Row = (None,)


def contents(connection: Connection, revision: int | None = None) -> Contents:
    """Return the data as they were at a revision, or are now."""
    stations = fetch(connection, at(tables.stations, revision, Station._fields))
    observations = fetch(connection, at(tables.observations, revision, Observation._fields))
    observations.sort(key=lambda row: row[-1])
    return Contents(
        stations={row[0]: Station._make(row) for row in stations},
        observations=list(map(Observation._make, observations)),
        correlations=[
            *map(Correlation._make, sorted(fetch(connection, at(tables.correlations, revision)))),
            *map(CrossCovariance._make, sorted(fetch(connection, at(tables.cross_covariances, revision)))),
        ],
        defaults=dict(fetch(connection, at(tables.defaults, revision))),
        sources=sources(connection, revision),
    )


def sources(connection: Connection, revision: int | None = None) -> list[Source]:
    """Return the imported files, in order."""
    return list(map(Source._make, fetch(connection, at(tables.sources, revision).order_by("since"))))


class Delta(NamedTuple):
    """The records that differ from an earlier revision's, by name and id; None for one that is gone."""

    revision: int
    stations: dict[str, Station | None]
    observations: dict[int, Observation | None]


def delta(connection: Connection, since: int | None) -> Delta:
    """Return what changed after a revision, or with None everything."""
    now = revisions.head(connection).number
    if since is None:
        whole = contents(connection)
        return Delta(now, dict(whole.stations), {o.id or 0: o for o in whole.observations})
    stations = differences(connection, tables.stations, since, now, Station._fields)
    observations = differences(connection, tables.observations, since, now, Observation._fields)
    return Delta(
        now,
        {(new or old or _NO_ROW)[0]: Station(*new) if new else None for old, new in stations},
        {(new or old or _NO_ROW)[-1]: Observation(*new) if new else None for old, new in observations},
    )
