"""One adjustment from end to end, with whatever its settings ask for beyond plain least squares."""

from dataclasses import replace
from functools import partial

from adjust.methods.solution import Progress
from adjust.model.old_rules import OldRule
from adjust.model.orienting import require_one_north
from adjust.model.selection import Selection, select, without_planned
from adjust.network import Network
from adjust.result import Result
from adjust.run import control, design, reweighting, robust, snooping
from adjust.run.reweighting import Solver
from adjust.run.solving import solved
from adjust.settings import Settings
from adjust.wording import listed


def run(
    network: Network, settings: Settings, progress: Progress, old_rules: frozenset[OldRule] = frozenset()
) -> Result:
    """Adjust a network, or predict its precision if it is a design."""
    selection = replace(select(network, settings), old_rules=old_rules)
    if not settings.epoch and len(epochs := set(network.observations.epoch.tolist()) - {""}) > 1:
        warning = (
            f"The epochs {listed(sorted(epochs))} are adjusted as one, which averages any movement. Use an "
            "epoch's own variant, or set epoch=all."
        )
        selection = selection.warned(warning)
    if design.is_design(selection):
        return design.predicted(partial(solved, progress=progress), selection)
    result = of_selection(selection, progress)
    require_one_north(selection.observations, result)
    return control.with_misfits(network, result)


def of_selection(selection: Selection, progress: Progress) -> Result:
    """Each extra wraps the solver before it, so snooping sees the estimated weights."""
    settings = selection.settings
    solve: Solver = partial(solved, progress=progress)
    second_look: Solver | None = None
    is_robust, robust_last = settings.robust != "off", OldRule.ROBUST_WITHOUT_SCALE in selection.old_rules
    if is_robust and not robust_last:  # with any variance components
        solve = partial(robust.robust, solve)
    elif settings.variance_components == "on":
        solve = partial(reweighting.with_variance_components, solve)
        is_old = is_robust or OldRule.COMPONENTS_HIDE_BLUNDERS in selection.old_rules
        if robust.has_one_scale(settings) and not is_old:
            second_look = partial(robust.with_components, partial(solved, progress=progress))
    if settings.snoop == "on":
        solve = partial(snooping.snooped, solve, second_look=second_look)
    if is_robust and robust_last:
        solve = partial(robust.robust, solve)
    return solve(without_planned(selection))
