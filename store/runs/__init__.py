"""Runs: a revision, the full settings and the results, stored once and never changed."""

import json
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from sqlalchemy import Boolean, Connection, Double, Integer, Select, Table, func, select

from adjust import Result, Settings
from adjust.columns import Columns, plain, transposed
from adjust.network.geoid import Geoid
from adjust.result import ObservationResults, OrientationResults, StationResults, Summary
from adjust.result.sheets import SPECIFICATION, Heading, Sheet
from store.database import tables
from store.database.versioned import Row, fetch, insert
from store.errors import ProjectError
from store.geoids import Used
from store.history import revisions
from store.runs import run_events
from store.version import VERSION

AnyColumns = TypeVar("AnyColumns", bound=Columns)

_DTYPES = {Double: np.float64, Integer: np.intp, Boolean: np.bool_}


class RunInfo(NamedTuple):
    """A run without its tables. It is `current` while the project's data are those that it used."""

    number: int
    revision: int
    time: str
    author: str
    variant: str
    label: str
    program: str
    flagged: int
    summary: Summary
    current: bool
    note: str
    deleted: bool


@dataclass(frozen=True)
class Run:
    """A stored adjustment."""

    info: RunInfo
    result: Result

    @property
    def number(self) -> int:
        """The run's number in its project."""
        return self.info.number


def save(connection: Connection, result: Result, revision: int, variant: str, label: str) -> RunInfo:
    """Store a result as the next run."""
    time, author = revisions.stamp()
    values = {"revision": revision, "time": time, "author": author, "variant": variant, "label": label}
    values |= {
        "program": VERSION,
        "flagged": int(result.observations.flagged.sum()),
        **asdict(result.summary),
    }
    number: int = connection.execute(tables.runs.insert().values(values)).lastrowid

    def put(table: Table, columns: dict[str, Any]) -> None:
        insert(
            connection, table, {"position": range(len(next(iter(columns.values())))), **columns}, run=number
        )

    settings = result.settings.as_text()
    put(tables.run_settings, {"key": list(settings), "value": list(settings.values())})
    put(tables.run_warnings, {"text": result.warnings})
    sheets = [(s.key, s.title, s.note, json.dumps(s.columns), json.dumps(s.rows)) for s in result.sheets]
    put(tables.run_sheets, transposed(sheets, ["key", "title", "note", "columns", "rows"]))
    if geoid := result.geoid:
        about = {field.name: [getattr(geoid, field.name)] for field in fields(geoid)}
        put(tables.run_geoids, about | {"nodes": [json.dumps(plain(np.asarray(geoid.nodes)))]})
    for table, part in (
        (tables.run_stations, result.stations),
        (tables.run_observations, result.observations),
        (tables.run_orientations, result.orientations),
    ):
        # SQLite stores NaN as NULL. Whole numbers bind several times faster than booleans.
        put(
            table,
            {
                name: (c.view(np.int8) if c.dtype == bool else c).tolist()
                for name, c in part.columns().items()
                if c.dtype != float or not np.isnan(c).all()
            },
        )
    return info(connection, number)


def infos(connection: Connection, only: int | None = None) -> list[RunInfo]:
    """Return the runs, oldest first; deleted ones too."""
    runs, figures = tables.runs, [field.name for field in fields(Summary)]
    query = select(
        *(runs.c[name] for name in (*RunInfo._fields[:8], *figures)), tables.revisions.c.data_revision
    )
    query = query.join_from(runs, tables.revisions).order_by(runs.c.number)
    now = revisions.head(connection).data_revision
    said = {(e.run, e.kind): e.text for e in run_events.log(connection)}
    found = []
    for row in connection.execute(query if only is None else query.where(runs.c.number == only)):
        number, revision, time, author, variant, label, program, flagged, *summary, data_revision = row
        label, note = said.get((number, run_events.LABEL), label), said.get((number, run_events.NOTE), "")
        about = number, revision, time, author, variant, label, program, flagged
        found.append(
            RunInfo(
                *about, Summary(*summary), data_revision == now, note, (number, run_events.DELETION) in said
            )
        )
    return found


def annotate(connection: Connection, number: int, label: str | None, note: str | None) -> None:
    """Give a run another label or note. The earlier ones stay in the history."""
    about = info(connection, number)
    for kind, old, new in ((run_events.LABEL, about.label, label), (run_events.NOTE, about.note, note)):
        if new is not None and new != old:
            run_events.add(connection, number, kind, new)


def delete(connection: Connection, number: int) -> None:
    """Remove a run's tables. Its line in the history stays, and its number is not used again."""
    info(connection, number)
    for table in tables.OF_RUN:
        connection.execute(table.delete().where(table.c.run == number))
    run_events.add(connection, number, run_events.DELETION)


def info(connection: Connection, number: int) -> RunInfo:
    """Return one run without its tables, or raise ProjectError."""
    for found in infos(connection, number) if abs(number) < 2**63 else ():
        if found.deleted:
            raise ProjectError(
                f"Run {number} was deleted. Restore revision {found.revision} to compute it again."
            )
        return found
    last = connection.scalar(select(tables.runs.c.number).order_by(tables.runs.c.number.desc()).limit(1))
    hint = (
        f"The latest is {last}; 'trigpoint runs' lists them."
        if last
        else "'trigpoint adjust' makes the first."
    )
    raise ProjectError(f"There is no run {number}. {hint}")


def load(connection: Connection, number: int) -> Run:
    """Return a run with all of its results."""
    about = info(connection, number)
    result = replace(
        outline(connection, about),
        observations=_columns(connection, tables.run_observations, number, ObservationResults),
        orientations=_columns(connection, tables.run_orientations, number, OrientationResults),
        warnings=tuple(text for (text,) in _rows(connection, tables.run_warnings, number)),
        sheets=_sheets(connection, _query(tables.run_sheets, number)),
    )
    return Run(about, result)


def outline(connection: Connection, about: RunInfo) -> Result:
    """Return a run's settings and stations, and of its sheets the specification alone."""
    number, sheets, no_run = about.number, tables.run_sheets, 0
    return Result(
        settings=Settings().updated(dict(_rows(connection, tables.run_settings, number))),
        summary=about.summary,
        stations=_columns(connection, tables.run_stations, number, StationResults),
        observations=_columns(connection, tables.run_observations, no_run, ObservationResults),
        orientations=_columns(connection, tables.run_orientations, no_run, OrientationResults),
        warnings=(),
        sheets=_sheets(connection, _query(sheets, number).where(sheets.c.key == SPECIFICATION)),
        geoid=geoid_of(connection, number),
    )


def _sheets(connection: Connection, query: Select[Any]) -> tuple[Sheet, ...]:
    return tuple(
        Sheet(key, title, [Heading(*column) for column in json.loads(columns)], json.loads(rows), note)
        for key, title, note, columns, rows in fetch(connection, query)
    )


def geoid_of(connection: Connection, number: int) -> Geoid | None:
    """Return the part of a geoid model that a run used."""
    for *about, nodes in _rows(connection, tables.run_geoids, number):
        name, digest, south, west, latitude_step, longitude_step = about
        return Geoid(
            name, digest, south, west, latitude_step, longitude_step, np.array(json.loads(nodes), float)
        )
    return None


def geoid_uses(connection: Connection, name: str, variant: str | None = None) -> list[Used]:
    """Return what the latest run stored under a model's name, and then what the variant's latest did."""
    if not name:
        return []
    geoids = tables.run_geoids
    latest = select(func.max(geoids.c.run)).where(geoids.c.name == name)
    own = latest.where(geoids.c.run.in_(select(tables.runs.c.number).where(tables.runs.c.variant == variant)))
    numbers = dict.fromkeys(connection.scalar(query) for query in (latest, own))
    return [Used(number, geoid) for number in numbers if number and (geoid := geoid_of(connection, number))]


def _query(table: Table, number: int) -> Select[Any]:
    return select(*table.columns[2:]).where(table.c.run == number).order_by(table.c.position)


def _rows(connection: Connection, table: Table, number: int) -> list[Row]:
    return fetch(connection, _query(table, number))


def _columns(connection: Connection, table: Table, number: int, kind: type[AnyColumns]) -> AnyColumns:
    columns = list(table.columns)[2:]
    layout = np.dtype([(column.name, _DTYPES.get(type(column.type), object)) for column in columns])
    with connection.execute(_query(table, number)) as result:
        rows = np.fromiter(result.cursor, layout)  # type: ignore[call-overload]  # NULL becomes NaN
    return kind(**{column.name: rows[column.name] for column in columns})
