"""A later format that only the tests know, so that there is always something to migrate to."""

import shutil
from pathlib import Path

import migrations
from store.database import migrating, tables

_SCRIPT = f"""
from alembic import op
from sqlalchemy import Column, Text

revision = "9999"
down_revision = "{tables.FORMAT}"


def upgrade():
    with op.batch_alter_table("observations", recreate="always") as table:
        table.add_column(Column("observer", Text))
    op.execute("UPDATE observations SET observer = 'unknown'")
"""


def arrive(folder, change=setattr, script=_SCRIPT):
    """Make this process a Trigpoint of format 9999."""
    scripts = Path(folder) / "later"
    shutil.copytree(Path(migrations.__file__).parent, scripts, dirs_exist_ok=True)
    (scripts / "versions" / "format_9999.py").write_text(script)
    change(migrations, "_FOLDER", str(scripts))
    change(migrating, "FORMAT", "9999")


def broken(folder, change):
    """The same, with a migration that fails after its first steps."""
    arrive(folder, change, _SCRIPT + "    op.execute('DELETE FROM nowhere')\n")
