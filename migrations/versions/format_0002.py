"""Observations gain wet-bulb readings and the weather at the target."""

from alembic import op
from sqlalchemy import Column, Double

revision = "0002"
down_revision = "0001"

_WEATHER = ("wet_bulb", "target_pressure", "target_temperature", "target_humidity", "target_wet_bulb")


def upgrade() -> None:
    for name in _WEATHER:  # SQLite adds a column without rewriting the rows
        op.add_column("observations", Column(name, Double))
