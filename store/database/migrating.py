"""Creating a project file, and bringing an older one up to date."""

import os
import shutil
import sqlite3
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


def bring_up_to_date(database: Database) -> None:
    """Migrate an older project, after saving a copy beside it."""
    with database.reading() as connection:
        if _format(connection) == FORMAT:
            return
    with database.writing() as connection:
        if (found := _format(connection)) == FORMAT:
            return
        if found not in migrations.formats():
            raise ProjectError(
                f"{database.name} was written by a newer Trigpoint (format {found}; this one reads up to "
                f"{FORMAT}). Upgrade Trigpoint; the file was not changed."
            )
        _back_up(database, database.path.with_name(f"{database.path.name}.format-{found}.bak"))
        migrations.upgrade(connection)


def _back_up(database: Database, backup: Path) -> None:
    with beside(backup) as draft:
        with closing(sqlite3.connect(database.path)) as original, closing(sqlite3.connect(draft)) as copy:
            original.backup(copy)
        shutil.copymode(database.path, draft)
        draft.replace(backup)


def _format(connection: Connection) -> str:
    return str(connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar())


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
