"""The first format: revisions, data that hold between them, variants and runs."""

from typing import Any

from alembic import op
from sqlalchemy import Boolean, Column, Double, ForeignKey, Integer, Text, text

revision = "0001"
down_revision = None

_TYPES: dict[str, Any] = {"text": Text, "int": Integer, "real": Double, "bool": Boolean}

# Columns are written as "type: names", with "?" where NULL is allowed. The first of each pair is the key.
_VERSIONED = {
    "stations": (
        "text: name",
        "real?: north east height; text: fixed datum ignored; real?: sd_north sd_east sd_height; int?: order;"
        "real?: geoid xi eta; text: description source; int?: line",
    ),
    "observations": (
        "int: id",
        "text: kind from_station to_station; real?: value sd; text: backsight set component;"
        "real?: length instrument_height target_height pressure temperature humidity;"
        "text: epoch readings source; int?: line",
    ),
    "correlations": ("int: first second", "real: coefficient"),
    "sources": ("text: digest epoch", "text: name format; int: stations observations"),
    "defaults": ("text: key", "text: value"),
    "preferences": ("text: key", "text: value"),
    "variants": ("text: name", ""),
    "variant_settings": ("text: variant key", "text: value"),
    "exclusions": ("text: variant; int: observation", ""),
}
_REVISIONS = "text: time author summary; int: edit; int?: undo_next redo_next; int: data_revision"
_RUNS = (
    "text: time author variant label program; int: observations unknowns defect dof; real?: chi2 "
    "sigma0_ratio;bool?: global_test; real?: chi2_lower chi2_upper confidence; text: variance; real?: "
    "critical_w critical_tau;int: iterations flagged"
)
_OF_RUN = {
    "run_settings": "text: key value",
    "run_warnings": "text: text",
    "run_sheets": "text: key title note columns rows",
    "run_stations": "text: name; real?: north east height sd_north sd_east sd_height;"
    "real?: cov_north_east cov_north_height cov_east_height major minor azimuth; text: fixed datum",
    "run_observations": (
        "int: id; text: kind from_station to_station backsight component;real?: value sd residual "
        "redundancy w minimal_detectable_bias external_reliability chi2 gross_error; bool: flagged "
        "excluded left_out"
    ),
    "run_orientations": "text: station set epoch; real?: value sd",
}


def _columns(layout: str) -> list[Column[Any]]:
    groups = [group.strip().split(": ") for group in layout.split(";") if group]
    return [
        Column(name, _TYPES[kind.rstrip("?")], nullable=kind.endswith("?"))
        for kind, names in groups
        for name in names.split()
    ]


def upgrade() -> None:
    op.create_table("revisions", Column("number", Integer, primary_key=True), *_columns(_REVISIONS))
    for name, (key, others) in _VERSIONED.items():
        op.create_table(name, *_columns(f"{key};{others};int: since; int?: until"))
        op.create_index(
            f"{name}_key", name, [*(column.name for column in _columns(key)), "since"], unique=True
        )
        op.create_index(f"{name}_since", name, ["since"])
        op.create_index(f"{name}_until", name, ["until"], sqlite_where=text("until IS NOT NULL"))
    op.create_table(
        "runs",
        Column("number", Integer, primary_key=True),
        Column("revision", Integer, ForeignKey("revisions.number"), nullable=False),
        *_columns(_RUNS),
    )
    op.create_table(
        "run_events",
        Column("number", Integer, primary_key=True),
        Column("run", Integer, ForeignKey("runs.number"), nullable=False),
        *_columns("int: revision; text: time author kind text"),
    )
    for name, layout in _OF_RUN.items():
        op.create_table(
            name,
            Column("run", Integer, ForeignKey("runs.number"), primary_key=True),
            Column("position", Integer, primary_key=True),
            *_columns(layout),
            sqlite_with_rowid=False,
        )
    for name in ("revisions", "runs", "run_events", *_OF_RUN):
        op.execute(
            f"CREATE TRIGGER {name}_stay BEFORE UPDATE ON {name} "
            "BEGIN SELECT RAISE(ABORT, 'runs and revisions are never changed'); END"
        )
