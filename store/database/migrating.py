"""Creating a project file, and bringing an older one up to date."""

import os
import shutil
import sqlite3
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import Connection

import migrations
from store.database.file import APPLICATION_ID, Database
from store.database.tables import FORMAT
from store.errors import ProjectError


@contextmanager
def created(path: Path) -> Iterator[Database]:
    """Yield a new, empty project. It gets its name only if the block succeeds."""
    with beside(path) as draft:
        draft.touch()
        database = Database(draft, path.name)
        with database.writing() as connection:
            connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
            migrations.upgrade(connection)
        yield database
        try:
            os.link(draft, path)  # unlike a rename, this never replaces a file
        except OSError:  # which includes disks that have no links
            if path.exists():
                raise ProjectError(f"{path} already exists. Open it, or choose another name.") from None
            draft.rename(path)


def up_to_date(database: Database) -> Database:
    """Migrate an older project, after saving a copy beside it. A read-only one is read through a copy."""
    with database.reading() as connection:
        if _known_format(database, connection) == FORMAT:
            return database
    if not all(os.access(path, os.W_OK) for path in (database.path, database.path.resolve().parent)):
        return _migrated_copy(database)
    with database.writing() as connection:
        if (found := _known_format(database, connection)) != FORMAT:
            _back_up(database, database.path.with_name(f"{database.path.name}.format-{found}.bak"))
            migrations.upgrade(connection)
    return database


def _migrated_copy(database: Database) -> Database:
    """The copy is read-only too, as a change to it would be lost. It lasts as long as it is in use."""
    folder = tempfile.TemporaryDirectory(prefix="trigpoint-")
    path = Path(folder.name, database.path.name)
    _back_up(database, path)
    path.chmod(0o600)
    with Database(path).writing() as connection:
        migrations.upgrade(connection)
    copy = Database(path, database.name, mode="ro")
    weakref.finalize(copy, folder.cleanup)
    return copy


def _back_up(database: Database, backup: Path) -> None:
    with beside(backup) as draft:
        with closing(sqlite3.connect(database.path)) as original, closing(sqlite3.connect(draft)) as copy:
            original.backup(copy)
        shutil.copymode(database.path, draft)
        draft.replace(backup)


def _known_format(database: Database, connection: Connection) -> str:
    found = str(connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar())
    if found != FORMAT and found not in migrations.formats():
        raise ProjectError(
            f"{database.name} was written by a newer Trigpoint (format {found}; this one reads up to "
            f"{FORMAT}). Upgrade Trigpoint; the file was not changed."
        )
    return found


@contextmanager
def beside(path: Path) -> Iterator[Path]:
    """Yield a name for a file that is still being written, and clear it away afterwards."""
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.part")
    try:
        yield draft
    except OSError as error:
        raise ProjectError(f"{path} cannot be written: {error.strerror}. Check its folder.") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
