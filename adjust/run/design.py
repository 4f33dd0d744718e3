"""Planned observations: precision and reliability follow from the geometry and the weights alone."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from adjust.errors import UnsolvableError
from adjust.model.equations import Model
from adjust.model.footing import require_footing
from adjust.model.old_rules import OldRule
from adjust.model.selection import Selection
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT
from adjust.reductions.applying import with_reductions
from adjust.result import Result
from adjust.run.parameters import planned_parameters
from adjust.wording import listed, named

_WEATHER = ("pressure", "temperature", "humidity", "wet_bulb")
_NEED_RESIDUALS = ("snoop", "robust", "variance_components")


def is_design(selection: Selection) -> bool:
    """Say whether the settings ask for a design, or nothing has been measured yet."""
    o = selection.observations
    values = o.value[selection.used & (o.id != NONE)]
    return selection.settings.design == "on" or bool(len(values) and np.isnan(values).all())


def as_if_measured(selection: Selection) -> Selection:
    """Return the selection as its reductions leave it, with the values that its coordinates give."""
    require_footing(selection)
    if selection.settings.reduce_to != "none" and OldRule.DESIGN_ALWAYS_PLAIN not in selection.old_rules:
        # Which observations remain, as what kind and with what weight, does not depend on the last digits.
        selection = replace(with_reductions(_simulated(selection, needs_heights=False)), sheets=())
    settings = replace(selection.settings, reduce_to="none")
    return replace(_simulated(selection), settings=settings, reduced_to=selection.reduction)


def _simulated(selection: Selection, *, needs_heights: bool = True) -> Selection:
    o, stations = selection.observations, selection.stations
    curved = o.take(selection.used & ~kinds.IS_LINEAR[o.kind]).components(len(stations))
    curved[:, HEIGHT] &= needs_heights
    if (lacking := np.any(curved & np.isnan(stations.position), axis=1)).any():
        what = "positions" if np.isnan(stations.position[lacking, :HEIGHT]).any() else "heights"
        raise UnsolvableError(
            f"A design needs the planned {what} of {named(stations.name[lacking])}. Give rough ones."
        )
    weather = {name: np.full(len(o), np.nan) for name in o.columns() if name.endswith(_WEATHER)}
    blank = replace(o, value=np.zeros(len(o)), **weather)
    position = np.where(o.components(len(stations)), np.nan_to_num(stations.position), stations.position)
    if not needs_heights and not (missing := np.isnan(stations.position[:, HEIGHT])).all():
        position[missing, HEIGHT] = stations.position[~missing, HEIGHT].mean()
    model = Model(replace(selection, observations=blank))
    values = o.value.copy()
    values[selection.used] = model.linearise(model.by_slot(position, 0.0))[0]
    values[kinds.IS_ANGULAR[o.kind]] %= math.tau
    if OldRule.DESIGN_ALWAYS_PLAIN in selection.old_rules:
        stations = replace(stations, position=position)
    return replace(selection, observations=replace(blank, value=values), stations=stations)


def predicted(solve: Callable[[Selection], Result], selection: Selection) -> Result:
    """Adjust the planned values by the run's method, and keep only what does not depend on them."""
    simulated = as_if_measured(selection)
    settings = replace(simulated.settings, variance="apriori")
    if OldRule.DESIGN_ALWAYS_PLAIN in selection.old_rules:
        settings = replace(settings, method="parametric")
    result = solve(replace(simulated, settings=settings))
    chosen = settings.as_text()
    idle = [f"{key}={chosen[key]}" for key in _NEED_RESIDUALS if chosen[key] != "off"]
    notes = [f"A design has no residuals, so there is no effect of {listed(idle)}."] if idle else []
    nothing = np.full(len(result.observations), np.nan)
    summary = replace(
        result.summary, chi2=0.0, sigma0_ratio=None, global_test=None, chi2_lower=None, chi2_upper=None
    )
    observations = replace(
        result.observations, residual=nothing, w=nothing, joint_w=nothing, flagged=nothing > 0
    )
    return replace(
        result,
        settings=replace(selection.settings, design="on"),
        summary=summary,
        observations=observations,
        warnings=(*notes, *result.warnings),
        sheets=planned_parameters(
            result.sheets
        ),  # a method's own tables would show misclosures that nobody measured
    )
