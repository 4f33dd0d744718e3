"""One adjustment from end to end, with whatever its settings ask for beyond plain least squares."""

from dataclasses import replace
from functools import partial

from adjust.methods.solution import Progress
from adjust.model.old_rules import OldRule
from adjust.model.orienting import require_one_north
from adjust.model.selection import select, without_planned
from adjust.network import Network
from adjust.result import Result
from adjust.run import control, design, reweighting, snooping
from adjust.run.reweighting import Solver
from adjust.run.solving import solved
from adjust.settings import Settings
from adjust.wording import listed


def run(
    network: Network, settings: Settings, progress: Progress, old_rules: frozenset[OldRule] = frozenset()
) -> Result:
    """Each extra wraps the solver before it, so snooping sees the estimated variance components."""
    selection = replace(select(network, settings), old_rules=old_rules)
    if not settings.epoch and len(epochs := set(network.observations.epoch.tolist()) - {""}) > 1:
        warning = (
            f"The epochs {listed(sorted(epochs))} are adjusted as one, which averages any movement. Use an "
            "epoch's own variant, or set epoch=all."
        )
        selection = selection.warned(warning)
    solve: Solver = partial(solved, progress=progress)
    if design.is_design(selection):
        return design.predicted(solve, selection)
    if settings.variance_components == "on":
        solve = partial(reweighting.with_variance_components, solve)
    if settings.snoop == "on":
        solve = partial(snooping.snooped, solve)
    if settings.robust != "off":
        solve = partial(reweighting.robust, solve)
    result = solve(without_planned(selection))
    require_one_north(selection.observations, result)
    return control.with_misfits(network, result)
