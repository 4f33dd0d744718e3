"""Runs compared with the first of them."""

from dataclasses import dataclass

from sqlalchemy import Connection

from adjust.comparison import Difference, difference
from store import runs
from store.changes import data_changes, setting_changes
from store.runs import Run


@dataclass(frozen=True)
class Comparison:
    """How the second run differs from the first: in data and settings, and in its results."""

    first: Run
    second: Run
    changes: list[str]
    difference: Difference


def compare(connection: Connection, first: int, others: list[int]) -> list[Comparison]:
    """Compare each of the other runs with the first."""
    base, comparisons = runs.load(connection, first), []
    for number in others:
        run = runs.load(connection, number)
        changes = [
            *setting_changes(base.result, run.result),
            *data_changes(connection, base.info.revision, run.info.revision),
        ]
        if base.info.program != run.info.program:
            changes.append(f"Program version: {base.info.program} → {run.info.program}")
        comparisons.append(Comparison(base, run, changes, difference(base.result, run.result)))
    return comparisons
