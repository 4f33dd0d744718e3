"""The log of revisions, with undo, redo and restore, each of which is a new revision."""

import getpass
import os
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from store.database import tables, versioned
from store.errors import ProjectError, StaleError
from store.names import legible


class Revision(NamedTuple):
    """One change to a project. `time` is ISO 8601 in UTC."""

    number: int
    time: str
    author: str
    summary: str


class Entry(NamedTuple):
    """A whole row of the log."""

    number: int
    time: str
    author: str
    summary: str
    edit: int
    undo_next: int | None
    redo_next: int | None
    data_revision: int

    @property
    def revision(self) -> Revision:
        """The part that a person sees."""
        return Revision(*self[:4])


def stamp() -> tuple[str, str]:
    """Return the time and the author for something done now."""
    try:
        author = os.environ.get("TRIGPOINT_AUTHOR") or getpass.getuser()
    except Exception:  # KeyError, OSError or on Windows ImportError, by Python's version
        author = "unknown"
    return datetime.now(UTC).isoformat(timespec="seconds"), legible(author)


def head(connection: Connection) -> Entry:
    """Return the latest revision."""
    return Entry(
        *connection.execute(
            select(tables.revisions).order_by(tables.revisions.c.number.desc()).limit(1)
        ).one()
    )


def entry(connection: Connection, number: int) -> Entry:
    """Return one revision, or raise ProjectError."""
    if not 0 <= number <= (last := head(connection).number):
        raise ProjectError(f"There is no revision {number}. The history runs from 0 to {last}.")
    return Entry(
        *connection.execute(select(tables.revisions).where(tables.revisions.c.number == number)).one()
    )


def log(connection: Connection) -> list[Revision]:
    """Return every revision, oldest first."""
    query = select(*(tables.revisions.c[name] for name in Revision._fields)).order_by("number")
    return [Revision(*row) for row in versioned.fetch(connection, query)]


def _append(
    connection: Connection,
    number: int,
    summary: str,
    edit: int,
    undo: int | None,
    redo: int | None,
    data: int,
) -> Revision:
    row = Entry(number, *stamp(), summary, edit, undo, redo, data)
    connection.execute(tables.revisions.insert().values(row._asdict()))
    return row.revision


def begin(connection: Connection) -> None:
    """Log the empty project as revision 0."""
    _append(connection, 0, "Create the project", 0, None, None, 0)


def record(
    connection: Connection, last: Entry, summary: str, data_revision: int | None = None
) -> Revision | None:
    """Log what was written under the number after `last`; if that was nothing, return None."""
    number = last.number + 1
    touched = [table for table in tables.VERSIONED if versioned.is_touched(connection, table, number)]
    if not touched:
        return None
    if not set(touched) & set(tables.DATA):
        data_revision = last.data_revision
    return _append(
        connection, number, summary, number, number, None, number if data_revision is None else data_revision
    )


def undo(connection: Connection, seen: int | None) -> Revision:
    """Revert the latest change that is still in force."""
    last = _unchanged_head(connection, seen)
    if last.undo_next is None:
        raise ProjectError("There is nothing to undo.")
    edit, before = _revert(connection, last, last.undo_next)
    number = last.number + 1
    summary = f"Undo {edit.number}: {edit.summary}"
    return _append(connection, number, summary, edit.number, before.undo_next, number, before.data_revision)


def redo(connection: Connection, seen: int | None) -> Revision:
    """Revert the latest undo, unless something else was changed since."""
    last = _unchanged_head(connection, seen)
    if last.redo_next is None:
        raise ProjectError("There is nothing to redo. Any earlier state can be restored from the history.")
    edit, before = _revert(connection, last, last.redo_next)
    number = last.number + 1
    summary = f"Redo {edit.number}: {edit.summary}"
    return _append(connection, number, summary, edit.number, number, before.redo_next, before.data_revision)


def restore(connection: Connection, number: int, seen: int | None) -> Revision | None:
    """Return to the state of an earlier revision; None if the project is in that state."""
    last, wanted = _unchanged_head(connection, seen), entry(connection, number)
    for table in tables.VERSIONED:
        versioned.revert(connection, table, number, last.number, last.number + 1)
    return record(connection, last, f"Restore revision {number}", wanted.data_revision)


def _revert(connection: Connection, last: Entry, number: int) -> tuple[Entry, Entry]:
    """Revert one revision. Return the edit behind it, and the revision before it."""
    for table in tables.VERSIONED:
        versioned.revert(connection, table, number - 1, number, last.number + 1)
    return entry(connection, entry(connection, number).edit), entry(connection, number - 1)


def _unchanged_head(connection: Connection, seen: int | None) -> Entry:
    last = head(connection)
    if seen is not None and last.number != seen:
        raise StaleError(
            f"{last.author} has just changed the project ({last.summary}). Look at that, then try again."
        )
    return last
