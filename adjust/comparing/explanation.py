"""Each station's shift, split among its causes by making the changes one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np

from adjust.columns import Floats
from adjust.comparing.causes import Cause, Input, causes
from adjust.comparing.difference import Shifts, difference
from adjust.comparing.grids import on_grid_of
from adjust.errors import TrigpointError
from adjust.methods.solution import Progress
from adjust.result import Result
from adjust.run.adjustment import run

_REST = Cause("other differences, such as correlations or the program's version")
_ROUNDING = 2e-6  # metres; each adjustment stops within half of this


@dataclass(frozen=True)
class Explanation:
    """The causes in the order in which they were made, each with its shifts; they add up to the whole.

    Every share is the difference of two adjustments. What they leave of the whole is a cause of its own.
    `order_effect` is the most by which a share differs in the opposite order, if that can be solved.
    """

    causes: list[tuple[str, Shifts]]
    order_effect: float | None


def explained(first: Input, second: Input, results: tuple[Result, Result], progress: Progress) -> Explanation:
    """Adjust after each change. One that leaves no solution waits, and joins the next if it must."""
    shared = difference(*results)
    names = shared.shifts.name
    ends = [
        on_grid_of(results[0], r).stations.position[rows]
        for r, rows in zip(results, shared.station_rows, strict=True)
    ]
    comparable = ~np.isnan(ends[1] - ends[0])
    first = replace(
        first.named_as(second),
        correlations=list({c[:2]: c for c in (*first.correlations, *second.correlations)}.values()),
    )

    def position(state: Input) -> Floats | None:
        try:
            stations = on_grid_of(
                results[0], run(state.network(), state.settings, lambda stage: None)
            ).stations
        except TrigpointError:
            return None
        row_of = {name: row for row, name in enumerate(stations.name.tolist())}
        found: Floats = np.vstack([stations.position, np.full(3, np.nan)])[
            [row_of.get(name, -1) for name in names]
        ]
        return None if np.isnan(found[comparable]).any() else found

    start = position(first)

    def walk(waiting: list[Cause]) -> dict[Cause, Floats]:
        state, here, steps = first, ends[0] if start is None else start, {}
        while waiting:
            for step in _next_steps(waiting):
                cause = reduce(add, step)
                progress(f"Trying {cause.text}")
                if (there := position(trial := cause.applied(state, second))) is not None:
                    steps[cause], state, here = there - here, trial, there
                    waiting = [other for other in waiting if other not in step]
                    break
            else:  # the stored run is the only one that has a solution
                steps[reduce(add, waiting)] = ends[1] - here
                break
        rest = ends[1] - ends[0] - sum(steps.values())
        is_left = np.abs(rest[comparable]).max(initial=0) > _ROUNDING
        return steps | {_REST: rest} if is_left or not steps else steps

    found = causes(first, second, results)
    steps, backwards = walk(found), walk(found[::-1])
    effect = None
    if steps.keys() == backwards.keys():
        effect = max(
            float(np.abs(moves - backwards[cause])[comparable].max(initial=0))
            for cause, moves in steps.items()
        )
    parts = [
        (cause.text, Shifts(names, *np.where(comparable, moves, np.nan).T)) for cause, moves in steps.items()
    ]
    return Explanation(parts, effect)


def _next_steps(waiting: list[Cause]) -> list[Sequence[Cause]]:
    return [*([cause] for cause in waiting), *(waiting[:count] for count in range(2, len(waiting) + 1))]
