"""How far each excluded observation is from the adjusted network, so that one sees when to take it back."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from adjust.earth import refraction_set
from adjust.errors import TrigpointError
from adjust.model.equations import Model
from adjust.model.selection import Selection, set_numbers
from adjust.network import NONE, kinds
from adjust.result import Result
from adjust.units import PPM, wrap


def with_misfits(selection: Selection, result: Result) -> Result:
    """Fill in `misfit` where the run has the stations. A reduced run has none for what it would reduce."""
    o, tested = selection.observations, result.observations
    if not tested.excluded.any():
        return result
    index = {name: row for row, name in enumerate(selection.stations.name.tolist())}
    position = np.full((len(index), 3), np.nan)
    position[[index[name] for name in result.stations.name.tolist()]] = result.stations.position
    # The result holds the values as they were reduced.
    o = replace(o, value=tested.value, kind=np.array([kinds.CODES[kind] for kind in tested.kind.tolist()]))
    wanted = tested.excluded & ~np.isnan(o.value) & ~o.touching(np.isnan(position))
    if result.settings.reduce_to != "none":
        wanted &= (o.kind != kinds.ZENITH) & (o.kind != kinds.SLOPE_DISTANCE)
    if selection.rough is None:
        wanted &= ~kinds.IS_EARTHBOUND[o.kind]
    # A direction needs its set's orientation, which any direction of that set with a residual gives.
    directions = np.flatnonzero(o.kind == kinds.DIRECTION)
    sets = np.full(len(o), NONE)
    sets[directions] = set_numbers(o, directions, o.start)
    guides = np.flatnonzero(np.isin(sets, sets[wanted & (sets != NONE)]) & ~np.isnan(tested.residual))
    wanted &= (sets == NONE) | np.isin(sets, sets[guides])
    chosen, misfit = wanted | np.isin(np.arange(len(o)), guides), np.full(len(o), np.nan)
    if wanted.any():
        with suppress(TrigpointError):
            model = Model(replace(selection, observations=o, used=chosen))
            state = model.by_slot(position, 0.0)
            state[model.orientation_slots.stop :] = _parameters(model, result)
            misfit[chosen] = model.linearise(state)[0]
            turns = np.zeros(sets.max() + 2)
            turns[sets[guides]] = misfit[guides] - tested.residual[guides]
            misfit = np.where(sets == NONE, misfit, wrap(misfit - turns[sets]))
    return replace(result, observations=replace(tested, misfit=np.where(wanted, misfit, np.nan)))


def _parameters(model: Model, result: Result) -> list[float]:
    usual = refraction_set(result.settings)
    found = {(row["name"], row["group"]): row["value"] for row in result.sheet("parameters")}
    return [
        (found[key] * (PPM if each.name.endswith("scale") else 1) - usual * (each.name == "refraction"))
        if (key := (each.name, each.group or None)) in found
        else 0.0
        for each in model.parameters.each
    ]
