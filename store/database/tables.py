"""The tables of a project. Metres and radians; times are ISO 8601 in UTC.

A change here needs a migration, and a test holds the two together.
"""

from typing import Any

from sqlalchemy import Boolean, Column, Double, ForeignKey, Index, Integer, MetaData, Table, Text, text

FORMAT = "0002"  # the latest migration

metadata = MetaData()


def _columns(kind: Any, names: str, *, required: bool = False) -> list[Column[Any]]:
    return [Column(name, kind, nullable=not required) for name in names.split()]


def _texts(names: str) -> list[Column[Any]]:
    return _columns(Text, names, required=True)


def _added_texts(names: str) -> list[Column[Any]]:
    return [Column(name, Text, nullable=False, server_default="") for name in names.split()]


def _versioned(name: str, key: list[Column[Any]], *others: Column[Any]) -> Table:
    """A row holds from revision `since` to just before `until`; while that is NULL, it holds now."""
    names = [column.name for column in key]
    return Table(
        name,
        metadata,
        *key,
        *others,
        Column("since", Integer, nullable=False),
        Column("until", Integer),
        Index(f"{name}_key", *names, "since", unique=True),
        Index(f"{name}_since", "since"),
        Index(f"{name}_until", "until", sqlite_where=text("until IS NOT NULL")),
        info={"key": names},
    )


def _of_run(name: str, *columns: Column[Any]) -> Table:
    return Table(
        name,
        metadata,
        Column("run", Integer, ForeignKey("runs.number"), primary_key=True),
        Column("position", Integer, primary_key=True),
        *columns,
        sqlite_with_rowid=False,
    )


revisions = Table(
    "revisions",
    metadata,
    Column("number", Integer, primary_key=True),
    *_texts("time author summary"),
    # The edit that this one is, undoes or redoes; what undo and redo would revert next; and the first
    # revision that had these same stations, observations and correlations.
    Column("edit", Integer, nullable=False),
    *_columns(Integer, "undo_next redo_next"),
    Column("data_revision", Integer, nullable=False),
)

stations = _versioned(
    "stations",
    _texts("name"),
    *_columns(Double, "north east height"),
    *_texts("fixed datum ignored"),
    *_columns(Double, "sd_north sd_east sd_height"),
    Column("order", Integer),
    *_columns(Double, "geoid xi eta"),
    *_texts("description source"),
    Column("line", Integer),
    *_columns(Double, "latitude longitude ellipsoid_height ecef_x ecef_y ecef_z"),
    *_added_texts("frame repaired"),
)
observations = _versioned(
    "observations",
    _columns(Integer, "id", required=True),
    *_texts("kind from_station to_station"),
    *_columns(Double, "value sd"),
    *_texts("backsight set component"),
    *_columns(Double, "length instrument_height target_height pressure temperature humidity"),
    *_texts("epoch readings source"),
    Column("line", Integer),
    *_columns(Double, "wet_bulb target_pressure target_temperature target_humidity target_wet_bulb"),
    *_added_texts("instrument"),
    *_columns(Double, "ecef_x ecef_y ecef_z cov_xx cov_xy cov_xz cov_yy cov_yz cov_zz"),
    *_added_texts("frame rejected unknowns repaired"),
)
correlations = _versioned(
    "correlations",
    _columns(Integer, "first second", required=True),
    Column("coefficient", Double, nullable=False),
)
cross_covariances = _versioned(
    "cross_covariances",
    _columns(Integer, "first second", required=True),
    *_columns(Double, "xx xy xz yx yy yz zx zy zz", required=True),
)
sources = _versioned(
    "sources",
    _texts("digest epoch"),
    *_texts("name format"),
    *_columns(Integer, "stations observations", required=True),
)
defaults = _versioned("defaults", _texts("key"), *_texts("value"))
preferences = _versioned("preferences", _texts("key"), *_texts("value"))
variants = _versioned("variants", _texts("name"))
variant_settings = _versioned("variant_settings", _texts("variant key"), *_texts("value"))
exclusions = _versioned("exclusions", [*_texts("variant"), Column("observation", Integer, nullable=False)])

DATA = (stations, observations, correlations, cross_covariances)
VERSIONED = (*DATA, sources, defaults, preferences, variants, variant_settings, exclusions)

runs = Table(
    "runs",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("revision", Integer, ForeignKey("revisions.number"), nullable=False),
    *_texts("time author variant label program"),
    *_columns(Integer, "observations unknowns defect dof", required=True),
    *_columns(Double, "chi2 sigma0_ratio"),
    Column("global_test", Boolean),
    *_columns(Double, "chi2_lower chi2_upper confidence"),
    *_texts("variance"),
    *_columns(Double, "critical_w critical_tau"),
    *_columns(Integer, "iterations flagged", required=True),
)
run_events = Table(
    "run_events",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("run", Integer, ForeignKey("runs.number"), nullable=False),
    Column("revision", Integer, nullable=False),
    *_texts("time author kind text"),
)
run_settings = _of_run("run_settings", *_texts("key value"))
run_warnings = _of_run("run_warnings", *_texts("text"))
run_sheets = _of_run("run_sheets", *_texts("key title note columns rows"))  # the last two in JSON
run_stations = _of_run(
    "run_stations",
    *_texts("name"),
    *_columns(Double, "north east height sd_north sd_east sd_height"),
    *_columns(Double, "cov_north_east cov_north_height cov_east_height major minor azimuth"),
    *_texts("fixed datum"),
    *_columns(Double, "latitude longitude ellipsoid_height x y z scale_factor convergence"),
)
run_observations = _of_run(
    "run_observations",
    Column("id", Integer, nullable=False),
    *_texts("kind from_station to_station backsight component"),
    *_columns(
        Double, "value sd residual redundancy w minimal_detectable_bias external_reliability chi2 gross_error"
    ),
    *_columns(Boolean, "flagged excluded left_out", required=True),
    *_columns(Double, "joint_w misfit"),
)
run_orientations = _of_run("run_orientations", *_texts("station set epoch"), *_columns(Double, "value sd"))
# The part of a geoid model that a run used. Degrees; `nodes` is JSON, in rows from the south.
run_geoids = _of_run(
    "run_geoids",
    *_texts("name digest"),
    *_columns(Double, "south west latitude_step longitude_step", required=True),
    *_texts("nodes"),
)

OF_RUN = (
    run_settings,
    run_warnings,
    run_sheets,
    run_stations,
    run_observations,
    run_orientations,
    run_geoids,
)
