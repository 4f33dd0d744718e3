"""Opening the SQLite file, its transactions, and its failures in plain words."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from store.database.recognising import is_sqlite
from store.errors import ProjectError
from store.names import legible

APPLICATION_ID = 0x54524947  # "TRIG", in the file's header
PATIENCE = 30.0  # seconds to wait for another program

_DAMAGED = "is damaged. Go back to a copy of it; nothing was changed"
_BEING_READ = (
    "is busy: another program is reading it, perhaps a backup or a database browser. Try again when that has "
    "finished; nothing was changed"
)
_FAILURES = {
    "SQLITE_BUSY": "is busy: another program is writing to it. Try again when that has finished",
    "SQLITE_FULL": "cannot grow, as the disk is full. Free some space and try again; nothing was changed",
    "SQLITE_READONLY": "is read-only, or its folder is. Allow writing or work on a copy; nothing was changed",
    "SQLITE_CANTOPEN": "cannot be opened. Check that it is there and that you may write to its folder",
    "SQLITE_IOERR": "could not be read or written. Check the disk and its free space; nothing was changed",
    "SQLITE_CORRUPT": _DAMAGED,
    "SQLITE_NOTADB": _DAMAGED,
}


class _Connection(sqlite3.Connection):
    def close(self) -> None:
        # SQLite puts off closing while a statement is unfinished, as after Ctrl-C, and so keeps the journal.
        with suppress(sqlite3.Error):
            self.rollback()
        super().close()


class Database:
    """A project's file. It is open only during a transaction, so any thread may use this object."""

    def __init__(self, path: Path, name: str = "", patience: float = PATIENCE, *, mode: str = "rw") -> None:
        self.path, self.name = path, name or path.name
        address = _address(path)

        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(
                f"{address}?mode={mode}",
                timeout=patience,
                isolation_level=None,
                factory=_Connection,
                uri=True,
            )
            connection.execute("PRAGMA foreign_keys = ON")
            try:
                connection.execute("PRAGMA cache_size = -64000")
            except UnicodeDecodeError:  # SQLite's message quotes the bytes of a damaged schema
                connection.close()
                raise sqlite3.DatabaseError("malformed database schema") from None
            return connection

        self._engine = create_engine("sqlite://", creator=connect, poolclass=NullPool)

    def require_project(self) -> None:
        """Raise ProjectError unless the file is there and is ours."""
        if not self.path.exists():
            raise ProjectError(
                f"There is no project {self.path}. 'trigpoint import' creates one from data files."
            )
        # Through SQLite, since closing the file by another handle would drop this process's locks on it.
        try:
            with self.reading() as connection:
                ours = connection.exec_driver_sql("PRAGMA application_id").scalar() == APPLICATION_ID
                # SQLite would read the missing end of a last page as zeros.
                if self.path.stat().st_size % connection.exec_driver_sql("PRAGMA page_size").scalar_one():
                    raise ProjectError(f"{self.name} {_DAMAGED}.")
        except ProjectError:
            if self.path.is_file() and _is_unreadable_or_sqlite(self.path):
                raise
            ours = False
        if not ours:
            raise ProjectError(
                f"{self.name} is not a Trigpoint project. To use a data file, import it into one: "
                "trigpoint import NAME.trig FILE"
            )

    def reading(self) -> AbstractContextManager[Connection]:
        """Return a transaction that sees one state of the file throughout."""
        return self._transaction("BEGIN")

    def writing(self) -> AbstractContextManager[Connection]:
        """Return a transaction that has the file to itself, and is stored wholly or not at all."""
        return self._transaction("BEGIN IMMEDIATE")

    def shrink(self) -> None:
        """Give the space of deleted rows back. If the disk has no room for that, later rows reuse it."""
        with suppress(ProjectError), self._transaction("VACUUM"):
            pass

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        is_the_writer = False
        try:
            with self._engine.connect() as connection:
                connection.exec_driver_sql(begin)
                is_the_writer = begin == "BEGIN IMMEDIATE"
                yield connection
                connection.commit()
        except (DBAPIError, sqlite3.Error) as error:
            cause = getattr(error, "orig", error)
            code = "_".join(getattr(cause, "sqlite_errorname", "").split("_")[:2])
            failure = _FAILURES.get(code, f"{_DAMAGED} ({cause})")
            # There is one writer at most, so whoever keeps it waiting is a reader.
            is_being_read = is_the_writer and code == "SQLITE_BUSY"
            raise ProjectError(f"{self.name} {_BEING_READ if is_being_read else failure}.") from error
        except UnicodeEncodeError as error:
            if error.encoding != "utf-8":
                raise
            raise ProjectError(
                f"'{legible(error.object)}' is not UTF-8 text, and nothing was changed. Retype it, or set "
                "the terminal to UTF-8."
            ) from None


def _address(path: Path) -> str:
    """SQLite takes a Windows share's server as part of the path, not as the URI's host."""
    uri = path.resolve().as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _is_unreadable_or_sqlite(path: Path) -> bool:
    try:
        return is_sqlite(path)
    except OSError:
        return True
