"""Start values for a whole network: heights and plan in turn, since each helps the other."""

from dataclasses import dataclass

import numpy as np

from adjust.columns import Bools, Floats
from adjust.model.equations import Model
from adjust.network.records import HEIGHT
from adjust.start.heights import carry_heights, start_local_heights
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


def start_values(model: Model, trusted: Bools) -> StartValues:
    """Compute the observed components that are not given or not trusted; untrusted ones serve as hints."""
    given = model.stations.position
    position = np.where(trusted, given, np.nan)

    def missing() -> Bools:
        lacking: Bools = model.observed & np.isnan(position)
        return lacking

    if not missing().any():
        return StartValues(position, [], "")
    from_zero = start_local_heights(model, position, given[:, HEIGHT])
    plan, in_space = Plan({}), {}
    local: list[int] = []
    mirror_open = adrift = False
    while count := missing().sum():
        if missing()[:, HEIGHT].any():
            carry_heights(model, position)
        if missing()[:, :HEIGHT].any():
            links = plan_links(model, position[:, HEIGHT])
            plan = plan_positions(links, _points(position), _points(given), adrift=adrift)
            placed = np.array(list(plan.points.values()), complex)
            position[list(plan.points), :HEIGHT] = np.column_stack([placed.real, placed.imag])
            local, mirror_open = local + plan.local, mirror_open or plan.mirror_open
        if missing().sum() == count:
            in_space = intersect_spheres(model, position)
        if missing().sum() == count:
            if adrift:
                break
            adrift = True

    position = np.where(np.isnan(position), given, position)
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
    return StartValues(position, warnings, _failure(model, np.any(missing(), axis=1), solutions))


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
