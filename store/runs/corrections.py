"""Results of earlier releases that were corrected on purpose, and how a stored run is shown to be one."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from adjust import Network, Result, TrigpointError
from adjust.model.old_rules import OldRule
from adjust.units import MM
from store.runs import Run
from store.runs.verification import result_faults


class Correction(NamedTuple):
    """A rule that releases followed up to `last_release`, and what was wrong with it."""

    rule: OldRule
    last_release: tuple[int, ...]
    text: str


CORRECTIONS = (
    Correction(
        OldRule.START_VALUES_TRUSTED,
        (0, 1, 0),
        "start values that do not fit the observations are now set aside",
    ),
    Correction(
        OldRule.START_VALUES_REDUCE,
        (0, 1, 0),
        "distances are no longer reduced with start heights and start positions",
    ),
    Correction(
        OldRule.FIRST_MINIMUM_TAKEN,
        (0, 1, 0),
        "the better of two solutions is now taken where sights nearly line up",
    ),
    Correction(
        OldRule.START_VALUES_DRAW,
        (0, 1, 0),
        "fictitious equations no longer draw towards computed or rough start heights",
    ),
    Correction(
        OldRule.LOWER_ORDERS_SCALE_ALL,
        (0, 1, 0),
        "each held order's errors are now scaled by its own fit",
    ),
    Correction(
        OldRule.WEAK_ORDERS_STAND,
        (0, 1, 0),
        "a station that its own order barely determines now waits for a lower one",
    ),
    Correction(
        OldRule.CUSTOMARY_RATIO_FLAGS,
        (0, 1, 0),
        "Pope's test of one point's directions now takes the rigorous ratio",
    ),
    Correction(
        OldRule.SERIES_REDUCE,
        (0, 1, 0),
        "the rises of reduced lines now follow from exact geometry",
    ),
    Correction(
        OldRule.FIRST_ROUTE_TAKEN,
        (0, 1, 0),
        "a slope distance is now reduced with its most accurate height difference",
    ),
    Correction(
        OldRule.HORIZONTAL_AT_MEAN_HEIGHT,
        (0, 1, 0),
        "horizontal distances are now reduced from the instrument's height",
    ),
    Correction(
        OldRule.ROBUST_WITHOUT_SCALE,
        (0, 1, 0),
        "a robust fit now estimates the scale, and lowered weights no longer improve its test and precision",
    ),
    Correction(
        OldRule.ROUND_OFF_DECIDES_COMPONENTS,
        (0, 1, 0),
        "a group with a redundancy of exactly 1 now always gets its variance component",
    ),
    Correction(
        OldRule.DESIGN_ALWAYS_PLAIN,
        (0, 1, 0),
        "a design now follows the method, the reductions and the datum of the real run",
    ),
    Correction(
        OldRule.COMPONENTS_HIDE_BLUNDERS,
        (0, 1, 0),
        "snooping now finds blunders that inflate their group's estimated variance",
    ),
    Correction(
        OldRule.SNOOPING_TAKES_SYMPTOMS,
        (0, 1, 0),
        "snooping now stops at a mistake that spoils many observations, where it removed good ones",
    ),
)


class CorrectedRun(NamedTuple):
    """A run that is stored as its release computed it, and that now comes out differently."""

    run: int
    program: str
    corrections: list[str]  # the keys
    largest_shift: float | None  # metres; None if the run now has no solution
    text: str


class Verification(NamedTuple):
    """What is wrong with a project, and which of its runs are sound but have been corrected since."""

    faults: list[str]
    corrections: list[CorrectedRun]


def verified(run: Run, network: Network) -> Verification:
    """Recompute a run. A difference is a correction only if the old rules give the stored numbers."""
    stored, number = run.result, run.number
    network = network.with_geoid(stored.geoid)  # never the file, which may be gone or changed

    def recomputed(rules: frozenset[OldRule]) -> tuple[Result | None, list[str]]:
        from adjust.run import adjustment  # loads scipy

        try:
            fresh = adjustment.run(network, stored.settings, lambda stage: None, rules)
        except TrigpointError as error:
            return None, [f"Run {number} cannot be recomputed. {error}"]
        return fresh, [f"Run {number}: {fault}." for fault in result_faults(stored, fresh)]

    fresh, faults = recomputed(frozenset())
    since = [c for c in CORRECTIONS if _release(run.info.program) <= c.last_release]
    if not faults or not since:
        return Verification(faults, [])
    then, damage = recomputed(frozenset(c.rule for c in since))
    if damage:  # against its own release's numbers, only the damage shows
        return Verification(faults if then is None else damage, [])
    needed = _needed(since, lambda rules: not recomputed(rules)[1])
    shift = None if fresh is None else _largest_shift(stored, fresh)
    outcome = (
        "It now has no solution; adjust again to see why."
        if shift is None
        else "No coordinate changes by as much as 0.05 mm."
        if shift < 0.05 * MM
        else f"Coordinates change by up to {shift / MM:,.3f} mm; adjust again."
    )
    text = (
        f"Run {number} is as Trigpoint {run.info.program} computed it, but has been corrected since: "
        f"{'; '.join(c.text for c in needed)}. {outcome}"
    )
    return Verification(
        [], [CorrectedRun(number, run.info.program, [c.rule.value for c in needed], shift, text)]
    )


def _release(program: str) -> tuple[float, ...]:
    """A version that cannot be read counts as a later one, which nothing excuses."""
    match = re.fullmatch(r"([0-9]+)\.([0-9]+)\.([0-9]+)(\.dev[0-9]+)?", program)
    return tuple(map(int, match.groups()[:3])) if match else (np.inf,)


def _needed(
    corrections: list[Correction], gives_stored: Callable[[frozenset[OldRule]], bool]
) -> list[Correction]:
    """Drop each old rule without which the stored numbers still come out."""
    for correction in corrections[::-1]:
        rest = [other for other in corrections if other is not correction]
        if rest and gives_stored(frozenset(other.rule for other in rest)):
            corrections = rest
    return corrections


def _largest_shift(stored: Result, fresh: Result) -> float:
    _, ours, theirs = np.intersect1d(stored.stations.name, fresh.stations.name, return_indices=True)
    shifts = np.nan_to_num(fresh.stations.position[theirs] - stored.stations.position[ours])
    return float(np.linalg.norm(shifts, axis=1).max(initial=0))
