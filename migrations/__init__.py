"""Alembic revisions of the project format. Alembic itself loads only when a file needs it."""

from pathlib import Path

from sqlalchemy import Connection

_FOLDER = str(Path(__file__).parent)


def formats() -> list[str]:
    """Return every format that can be migrated from, newest first."""
    from alembic.script import ScriptDirectory

    return [script.revision for script in ScriptDirectory(_FOLDER).walk_revisions()]


def upgrade(connection: Connection, target: str = "head") -> None:
    """Migrate within the connection's open transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", _FOLDER.replace("%", "%%"))
    command.upgrade(config, target)
