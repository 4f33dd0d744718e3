"""Planned observations: precision and reliability follow from the geometry and the weights alone."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from adjust.errors import UnsolvableError
from adjust.model.equations import Model
from adjust.model.selection import Selection
from adjust.network import NONE, kinds
from adjust.result import Result
from adjust.wording import named


def is_design(selection: Selection) -> bool:
    """Say whether the settings ask for a design, or nothing has been measured yet."""
    o = selection.observations
    values = o.value[selection.used & (o.id != NONE)]
    return selection.settings.design == "on" or bool(len(values) and np.isnan(values).all())


def as_if_measured(selection: Selection) -> Selection:
    """Return the selection with the values that its stations' coordinates give."""
    o, stations = selection.observations, selection.stations
    curved = o.take(selection.used & ~kinds.IS_LINEAR[o.kind]).components(len(stations))
    if (lacking := np.any(curved & np.isnan(stations.position), axis=1)).any():
        raise UnsolvableError(
            f"A design needs the planned positions of {named(stations.name[lacking])}. Give rough ones."
        )
    settings = replace(selection.settings, reduce_to="none")
    blank = replace(o, value=np.zeros(len(o)), pressure=np.full(len(o), np.nan))
    position = np.where(o.components(len(stations)), np.nan_to_num(stations.position), stations.position)
    model = Model(replace(selection, observations=blank))
    values = o.value.copy()
    values[selection.used] = model.linearise(model.by_slot(position, 0.0))[0]
    values[kinds.IS_ANGULAR[o.kind]] %= math.tau
    return replace(
        selection,
        settings=settings,
        observations=replace(blank, value=values),
        stations=replace(stations, position=position),
    )


def predicted(solve: Callable[[Selection], Result], selection: Selection) -> Result:
    """Adjust the planned values, and keep only what does not depend on them."""
    simulated = as_if_measured(selection)
    result = solve(
        replace(simulated, settings=replace(simulated.settings, variance="apriori", method="parametric"))
    )
    nothing = np.full(len(result.observations), np.nan)
    summary = replace(
        result.summary, chi2=0.0, sigma0_ratio=None, global_test=None, chi2_lower=None, chi2_upper=None
    )
    observations = replace(result.observations, residual=nothing, w=nothing, flagged=nothing > 0)
    return replace(
        result, settings=replace(selection.settings, design="on"), summary=summary, observations=observations
    )
