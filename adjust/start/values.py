"""Start values for a whole network: heights and plan in turn, since each helps the other."""

from dataclasses import dataclass, field

import numpy as np

from adjust.columns import Bools, Floats
from adjust.model.equations import Model
from adjust.network import Observations
from adjust.network.records import HEIGHT
from adjust.start.heights import carry_heights, start_local_heights
from adjust.start.hints import Hints
from adjust.start.links import plan_links
from adjust.start.plan import Plan, plan_positions
from adjust.start.spheres import intersect_spheres
from adjust.wording import listed, named, sentence

_MOST_NAMED = 5


@dataclass(frozen=True)
class StartValues:
    """Positions, NaN where none was found; and what to tell the surveyor of them."""

    position: Floats
    warnings: list[str]
    failure: str  # why some are missing, if they are
    ambiguous: Bools  # missing stations that have several solutions
    solutions: dict[int, list[list[float]]] = field(default_factory=dict)


def start_values(
    model: Model, known: Floats, hints: Floats | None = None, *, reach: float = np.inf, may_drift: bool = True
) -> StartValues:
    """Compute the observed components that are not `known`.

    `hints` choose between solutions within their `reach`; with no limit to that, they also stand in for
    what cannot be computed. A piece that nothing ties down gets a local frame, if it `may_drift`.
    """
    hints = known if hints is None else hints
    start = _computed(model, known, hints, reach, may_drift, None)
    selection, o = model.selection, model.selection.observations
    # Where only the heights are ignored, a slope distance and its zenith angle still make a polar point.
    heightless = model.stations.ignored & ~model.stations.ignored[:, :1]
    if start.failure and heightless.any():
        spare = o.touching(heightless) & ~selection.excluded & ~np.isnan(o.value)
        spare &= ~o.touching(~model.observed & [True, True, False])
        return _computed(model, known, hints, reach, may_drift, o.take(spare))
    return start


def _computed(
    model: Model, known: Floats, hints: Floats, reach: float, may_drift: bool, spare: Observations | None
) -> StartValues:
    position = known.copy()

    def missing() -> Bools:
        lacking: Bools = model.observed & np.isnan(position)
        return lacking

    if not missing().any():
        return StartValues(position, [], "", np.zeros(len(position), bool))
    from_zero = start_local_heights(model, position, hints[:, HEIGHT])
    plan, in_space, rough = Plan({}), {}, Hints(_points(hints), reach)
    local: list[int] = []
    mirror_open, stalls = False, 0
    while (count := missing().sum()) and stalls < 3:
        if missing()[:, HEIGHT].any():
            carry_heights(model, position)
        if missing()[:, :HEIGHT].any():
            links = plan_links(model, position[:, HEIGHT], spare)
            plan = plan_positions(
                links, _points(position), rough, adrift=may_drift and stalls > 0, braced=stalls > 1
            )
            placed = np.array(list(plan.points.values()), complex)
            position[list(plan.points), :HEIGHT] = np.column_stack([placed.real, placed.imag])
            local, mirror_open = local + plan.local, mirror_open or plan.mirror_open
        if missing().sum() == count:
            in_space = intersect_spheres(model, position, hints, reach)
        stalls += missing().sum() == count

    if reach == np.inf:
        position = np.where(np.isnan(position), hints, position)
    names, warnings = model.stations.name, []
    if local:
        mirror = " Distances alone leave its mirror image open." if mirror_open else ""
        warnings.append(
            f"Too few coordinates are given, so the plan of {named(names[local], 4)} is in a local "
            f"frame.{mirror}"
        )
    if from_zero.any():
        warnings.append(
            f"No height is given, so the heights of {named(names[from_zero], 4)} are local, from about 0."
        )
    solutions = {s: [[p.real, p.imag] for p in found] for s, found in plan.solutions.items()}
    solutions |= {s: [p.tolist() for p in found] for s, found in in_space.items()}
    unplaced = np.any(missing(), axis=1)
    ambiguous = unplaced & np.isin(np.arange(len(position)), list(solutions))
    return StartValues(position, warnings, _failure(model, unplaced, solutions), ambiguous, solutions)


def _points(position: Floats) -> dict[int, complex]:
    rows = np.flatnonzero(~np.isnan(position[:, 0]))
    return dict(zip(rows.tolist(), (position[rows, 0] + 1j * position[rows, 1]).tolist(), strict=True))


def _failure(model: Model, missing: Bools, solutions: dict[int, list[list[float]]]) -> str:
    names = model.stations.name
    ambiguous = [station for station in solutions if missing[station]]
    lines = []
    for station in ambiguous[:_MOST_NAMED]:
        found = solutions[station]
        places = [
            " ".join(f"{letter} {value:.1f}" for letter, value in zip("NEH", p, strict=False)) for p in found
        ]
        lines.append(
            f"Station {names[station]} has {'two' if len(found) == 2 else len(found)} solutions, near "
            f"{listed(places, last='or')}. Give it a rough position, or add an observation that tells them "
            "apart."
        )
    others = missing.copy()
    others[ambiguous[:_MOST_NAMED]] = False
    if others.any() and lines:
        lines.append(f"{sentence(named(names[others]))} could not be placed either, perhaps for that reason.")
    elif others.any():
        lines.append(
            f"No start values could be computed for {named(names[others])}: the observations allow more "
            "than one figure, or none that can be built up station by station. Give one or more of them a "
            "rough position."
        )
    return "\n".join(lines)
