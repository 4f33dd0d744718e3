"""Runs, or a coordinate list, compared with a first run."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from adjust import DataError, Station
from adjust.comparing.alignment import Alignment, aligned
from adjust.comparing.causes import Input
from adjust.comparing.difference import Difference, Shifts, difference, of_positions
from adjust.comparing.grids import said_of_grids
from store import runs
from store.database.file import Database
from store.history import reading
from store.history.changes import data_changes, setting_changes
from store.runs import Run

if TYPE_CHECKING:
    from adjust.comparing.congruence import Congruence
    from adjust.comparing.explanation import Explanation


@dataclass(frozen=True, kw_only=True)
class Questions:
    """What a comparison should answer beyond the differences.

    `over` are the stations to align on, and `reference` those of the congruence test; each asks for it.
    """

    align: bool = False
    over: Collection[str] = ()
    explain: bool = False
    congruence: bool = False
    reference: Collection[str] = ()


@dataclass(frozen=True)
class Comparison:
    """How the second run, or else a coordinate list, differs from the first run."""

    first: Run
    second: Run | None
    name: str  # of the second: 'run 7', or a file's
    changes: list[str]
    difference: Difference
    questions: Questions = field(default_factory=Questions)
    alignment: Alignment | None = None
    explanation: "Explanation | None" = None
    congruence: "Congruence | None" = None
    warnings: list[str] = field(default_factory=list)

    @property
    def stations(self) -> Shifts:
        """Second minus first, for the stations of both."""
        return self.difference.shifts

    @property
    def causes(self) -> list[tuple[str, Shifts]]:
        """Each change in words with its part of the shifts, if `explain` was asked."""
        return self.explanation.causes if self.explanation else []

    @property
    def moved(self) -> list[str] | None:
        """The stations that moved, if `congruence` was asked."""
        return self.congruence.moved if self.congruence else None

    @property
    def shifts_to_show(self) -> Shifts:
        """The displacements against the reference stations if they were tested, and otherwise the shifts."""
        if not self.congruence:
            return self.difference.shifts
        rows = self.congruence.displacements.rows
        moves = np.array([(row["d_north"], row["d_east"], row["d_height"]) for row in rows], float)
        return Shifts(np.array([row["station"] for row in rows], object), *moves.T)


def runs_of(comparisons: Sequence[Comparison]) -> list[Run]:
    """Return the first run, and then each that is compared with it."""
    return [pair.first for pair in comparisons[:1]] + [pair.second for pair in comparisons if pair.second]


def compare(
    database: Database,
    first: int,
    others: Collection[int],
    questions: Questions,
    progress: Callable[[str], None],
) -> list[Comparison]:
    """Compare each of the other runs with the first."""
    with database.reading() as connection:
        base, comparisons = runs.load(connection, first), []
        for run in (runs.load(connection, number) for number in others):
            changes = [
                *setting_changes(base.result, run.result),
                *data_changes(connection, base.info.revision, run.info.revision),
            ]
            if base.info.program != run.info.program:
                changes.append(f"Program version: {base.info.program} → {run.info.program}")
            found, said = difference(base.result, run.result), said_of_grids(base.result, run.result)
            comparisons.append(Comparison(base, run, f"run {run.number}", changes, found, warnings=said))
    return [_aligned(_analysed(database, pair, questions, progress), questions) for pair in comparisons]


def with_list(run: Run, stations: Collection[Station], name: str, questions: Questions) -> Comparison:
    """Compare a list of coordinates from elsewhere with a run."""
    positions = np.array([(s.north, s.east, s.height) for s in stations], float).reshape(-1, 3)
    given = ~np.isnan(positions).all(axis=1)
    found = of_positions(run.result, np.array([s.name for s in stations], object)[given], positions[given])
    if not len(found.shifts):
        raise DataError(
            f"{name} has coordinates for none of the stations of run {run.number}. Check their names."
        )
    return _aligned(Comparison(run, None, name, [], found), questions)


def _analysed(
    database: Database, pair: Comparison, questions: Questions, progress: Callable[[str], None]
) -> Comparison:
    if not pair.second or not (questions.explain or questions.congruence or questions.reference):
        return pair
    from adjust.comparing.congruence import congruence  # these load scipy
    from adjust.comparing.explanation import explained

    inputs = (_input(database, pair.first), _input(database, pair.second))
    results = (pair.first.result, pair.second.result)
    if questions.explain:
        pair = replace(pair, explanation=explained(*inputs, results, progress))
    if questions.congruence or questions.reference:
        found = congruence(inputs, results, progress, questions.reference)
        pair = replace(pair, congruence=found, warnings=found.warnings)
    return pair


def _input(database: Database, run: Run) -> Input:
    with database.reading() as connection:
        contents = reading.contents(connection, run.info.revision)
    return Input(
        contents.stations,
        {o.id: o for o in contents.observations},
        contents.correlations,
        run.result.settings,
        run.result.geoid,
    )


def _aligned(pair: Comparison, questions: Questions) -> Comparison:
    pair = replace(pair, questions=questions)
    if not (questions.align or questions.over):
        return pair
    whole = pair.difference.shifts
    first = pair.first.result.stations.position[pair.difference.station_rows[0]]
    shifts, alignment = aligned(whole.name, first, first + whole.vectors, questions.over)
    explanation = pair.explanation
    if explanation:  # each step between the runs is aligned too, so that the causes still add up
        parts, reached, shape = [], first, np.zeros_like(first)
        for text, part in explanation.causes:
            reached = reached + part.vectors
            before, shape = shape, aligned(whole.name, first, reached, questions.over)[0].vectors
            parts.append((text, Shifts(whole.name, *(shape - before).T)))
        explanation = replace(explanation, causes=parts)
    return replace(
        pair, difference=replace(pair.difference, shifts=shifts), alignment=alignment, explanation=explanation
    )
