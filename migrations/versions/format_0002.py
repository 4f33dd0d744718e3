"""The ellipsoid: stations in three forms, GNSS records, geoid models; and more of the weather."""

from typing import Any

from alembic import op
from sqlalchemy import Column, Double, ForeignKey, Integer, Text, text

revision = "0002"
down_revision = "0001"

_NUMBERS = {
    "stations": "latitude longitude ellipsoid_height ecef_x ecef_y ecef_z",
    "observations": "wet_bulb target_pressure target_temperature target_humidity target_wet_bulb",
    "run_stations": "latitude longitude ellipsoid_height x y z scale_factor convergence",
    "run_observations": "joint_w misfit",
}
_GNSS = "ecef_x ecef_y ecef_z cov_xx cov_xy cov_xz cov_yy cov_yz cov_zz"


def _required(kind: Any, names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names.split()]


def _add_numbers(table: str, names: str) -> None:
    for name in names.split():  # SQLite adds a column without rewriting the rows
        op.add_column(table, Column(name, Double))


def _add_texts(table: str, names: str) -> None:
    for name in names.split():
        op.add_column(table, Column(name, Text, nullable=False, server_default=""))


def _create_versioned(name: str, key: list[Column[Any]], *others: Column[Any]) -> None:
    names = [column.name for column in key]
    op.create_table(name, *key, *others, *_required(Integer, "since"), Column("until", Integer))
    op.create_index(f"{name}_key", name, [*names, "since"], unique=True)
    op.create_index(f"{name}_since", name, ["since"])
    op.create_index(f"{name}_until", name, ["until"], sqlite_where=text("until IS NOT NULL"))


def upgrade() -> None:
    for table, names in _NUMBERS.items():
        _add_numbers(table, names)
    _add_texts("observations", "instrument")
    _add_numbers("observations", _GNSS)
    _add_texts("observations", "frame rejected unknowns repaired")
    _add_texts("stations", "frame repaired")
    _create_versioned(
        "cross_covariances",
        _required(Integer, "first second"),
        *_required(Double, "xx xy xz yx yy yz zx zy zz"),
    )
    op.create_table(
        "run_geoids",
        Column("run", Integer, ForeignKey("runs.number"), primary_key=True),
        Column("position", Integer, primary_key=True),
        *_required(Text, "name digest"),
        *_required(Double, "south west latitude_step longitude_step"),
        *_required(Text, "nodes"),
        sqlite_with_rowid=False,
    )
    op.execute(
        "CREATE TRIGGER run_geoids_stay BEFORE UPDATE ON run_geoids "
        "BEGIN SELECT RAISE(ABORT, 'runs and revisions are never changed'); END"
    )
