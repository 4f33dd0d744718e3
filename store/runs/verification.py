"""Checking a project: the file itself, and every run against a new computation."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
from sqlalchemy import Connection, func, select

from adjust import Result
from adjust.columns import Columns
from adjust.network.kinds import ANGULAR_NAMES
from adjust.units import wrap
from adjust.wording import counted
from store.database import tables

# Another machine rounds differently. These are far above that, and far below what is printed.
_LENGTH, _ANGLE, _SHARE = 1e-6, 1e-9, 1e-5
_ABSOLUTE = {"north", "east", "height", "value"}
_PURE = {"redundancy": 1e-5, "w": 1e-4, "chi2": 1e-3, "external_reliability": 1e-2}


def file_faults(connection: Connection) -> Iterator[str]:
    """Yield what is wrong with the file's structure and its history."""
    for (line,) in connection.exec_driver_sql("PRAGMA integrity_check(5)"):
        if line != "ok":
            yield f"The file is damaged: {line}"
    for name in {row[0] for row in connection.exec_driver_sql("PRAGMA foreign_key_check")}:
        yield f"The table {name} refers to a run or revision that is missing."
    count, last = connection.execute(select(func.count(), func.max(tables.revisions.c.number))).one()
    if count != last + 1:
        yield f"The history lacks {counted(last + 1 - count, 'revision')}."
    for table in tables.VERSIONED:
        key = [table.c[name] for name in table.info["key"]]
        successor = func.lead(table.c.since).over(partition_by=key, order_by=table.c.since)
        spans = select(table.c.since, table.c.until, successor.label("successor")).subquery()
        end = func.coalesce(spans.c.until, last + 1)
        wrong = (spans.c.since >= end) | (spans.c.until > last) | (spans.c.successor < end)
        if rows := connection.scalar(select(func.count()).select_from(spans).where(wrong)):
            yield f"The table {table.name} has {counted(rows, 'row')} whose revisions do not fit the history."


def result_faults(stored: Result, fresh: Result) -> Iterator[str]:
    """Yield each way in which a stored result departs from its recomputation."""
    for key, value in asdict(stored.summary).items():
        other = getattr(fresh.summary, key)
        close = (
            isinstance(value, float)
            and other is not None
            and abs(value - other) <= _SHARE * max(abs(other), 1)
        )
        if value != other and not close and key != "iterations":
            yield f"{key} is stored as {value}, but comes out as {other}"
    yield from _column_faults("station", stored.stations, fresh.stations)
    yield from _column_faults("observation", stored.observations, fresh.observations)
    yield from _column_faults("orientation", stored.orientations, fresh.orientations)


def _column_faults(noun: str, stored: Columns, fresh: Columns) -> Iterator[str]:
    if len(stored) != len(fresh):
        yield f"it holds {counted(len(stored), noun)}, but {len(fresh):,} come out"
        return
    own, others = stored.columns(), fresh.columns()
    angular = np.isin(own["kind"], list(ANGULAR_NAMES)) if "kind" in own else noun == "orientation"
    for name, column in own.items():
        other = others[name]
        if name == "misfit" and np.isnan(column).all():  # which the first release did not store
            continue
        if column.dtype.kind != "f":
            wrong = column != other
        else:
            gap = np.abs(np.where(angular & (name == "value"), wrap(column - other), column - other))
            floor = _PURE.get(
                name, _LENGTH**2 if name.startswith("cov_") else np.where(angular, _ANGLE, _LENGTH)
            )
            wrong = gap > floor + (0 if name in _ABSOLUTE else _SHARE * np.abs(other))
            if name == "azimuth":  # of an ellipse: the same after half a turn, and arbitrary for a circle
                wrong = np.abs(np.sin(gap)) * (others["major"] - others["minor"]) > _LENGTH
            wrong |= np.isnan(column) != np.isnan(other)
        if wrong.any():
            row, more = int(wrong.argmax()), int(wrong.sum()) - 1
            label = next(iter(own.values()))[row]
            yield (
                f"{name} of {noun} {label} is stored as {column[row]}, but comes out as {other[row]}"
                + (f" (and {more:,} more)" if more else "")
            )
