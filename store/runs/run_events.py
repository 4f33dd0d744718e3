"""What happens to a run after it is stored: labels, notes and deletion. Each is added, never overwritten."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from store.database import tables
from store.database.versioned import fetch
from store.history import revisions

LABEL, NOTE, DELETION = "label", "note", "deletion"


class RunEvent(NamedTuple):
    """One such event; `revision` is the one that the project was at."""

    run: int
    revision: int
    time: str
    author: str
    kind: str
    text: str


def add(connection: Connection, run: int, kind: str, text: str = "") -> None:
    """Log an event."""
    event = RunEvent(run, revisions.head(connection).number, *revisions.stamp(), kind, text)
    connection.execute(tables.run_events.insert().values(event._asdict()))


def log(connection: Connection) -> list[RunEvent]:
    """Return every event, oldest first."""
    query = select(*(tables.run_events.c[name] for name in RunEvent._fields)).order_by(
        tables.run_events.c.number
    )
    return [RunEvent(*row) for row in fetch(connection, query)]
