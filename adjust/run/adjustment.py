"""One adjustment from end to end, with whatever its settings ask for beyond plain least squares."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from adjust.errors import UnsolvableError
from adjust.methods.solution import GrossErrorsError, Progress
from adjust.model.old_rules import OldRule
from adjust.model.orienting import require_one_north
from adjust.model.selection import Selection, select, without_planned
from adjust.network import Network
from adjust.result import Result
from adjust.run import design, mistakes, reweighting, robust, snooping
from adjust.run.excluded import with_misfits
from adjust.run.mistakes.describing import Row
from adjust.run.reweighting import Solver
from adjust.run.solving import Solving
from adjust.settings import Settings
from adjust.wording import counted, listed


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
        return design.predicted(Solving(progress), selection)
    solving, selection, table = Solving(progress), without_planned(selection), None
    misnamed: list[Row] = []
    try:
        result = of_selection(selection, solving)
    except GrossErrorsError:
        if not (misnamed := mistakes.wrong_names(selection)):
            raise
        aside = np.isin(selection.observations.id, [number for row in misnamed for number in row["ids"]])
        count = counted(aside.sum(), "observation")
        warning = f"Left out, as there is no solution until a mistake is mended: {count}."
        result = of_selection(selection := selection.without(aside).warned(warning), solving)
    require_one_north(selection.observations, result)
    misfits = result.summary.chi2 > (result.summary.chi2_upper or math.inf)
    # Estimated weights make any mistake fit.
    if misfits or result.observations.flagged.any() or settings.variance_components == "on":
        with suppress(UnsolvableError):
            table = solving.mistakes(selection, result)
    table = mistakes.led_by(misnamed, table) if misnamed else table
    return with_misfits(selection, mistakes.shown_in(result, table))


def of_selection(selection: Selection, solving: Solving) -> Result:
    """Each extra wraps the solver before it, so snooping sees the estimated weights."""
    settings = selection.settings
    solve: Solver = solving
    second_look: Solver | None = None
    is_robust, robust_last = settings.robust != "off", OldRule.ROBUST_WITHOUT_SCALE in selection.old_rules
    if is_robust and not robust_last:  # with any variance components
        solve = partial(robust.robust, solve)
    elif settings.variance_components == "on":
        solve = partial(reweighting.with_variance_components, solve)
        is_old = is_robust or OldRule.COMPONENTS_HIDE_BLUNDERS in selection.old_rules
        if robust.has_one_scale(settings) and not is_old:
            second_look = partial(robust.with_components, solving)
    if settings.snoop == "on":
        is_blind = OldRule.SNOOPING_TAKES_SYMPTOMS in selection.old_rules
        solve = partial(
            snooping.snooped, solve, second_look=second_look, causes=None if is_blind else solving.mistakes
        )
    if is_robust and robust_last:
        solve = partial(robust.robust, solve)
    return solve(without_planned(selection))
