"""The extra unknowns of a run, each with its standard deviation and its test."""

import math
from typing import Any

import numpy as np

from adjust.columns import Floats
from adjust.earth import refraction_set
from adjust.model.equations import Model
from adjust.model.parameters import ROTATIONS
from adjust.network.records import OWN_UNKNOWNS
from adjust.result import Summary
from adjust.result.sheets import FINE_NUMBER, NUMBER, OWN, SMALL_ANGLE, SMALL_LENGTH, Heading, Sheet, sheet
from adjust.statistics.distributions import critical_ratio
from adjust.units import PPM

_QUANTITIES = {
    **dict.fromkeys(OWN_UNKNOWNS, SMALL_LENGTH),
    "refraction": FINE_NUMBER,
    **dict.fromkeys(ROTATIONS, SMALL_ANGLE),
}


def parameter_sheets(model: Model, state: Floats, variances: Floats, summary: Summary) -> list[Sheet]:
    """Return the table `parameters`, if there are any. Refraction is tested against its setting."""
    each, settings = model.parameters.each, model.selection.settings
    if not each:
        return []
    changes, sds = state[model.orientation_slots.stop :], np.sqrt(np.maximum(variances, 0))
    limit = _limit(summary)
    tests = np.abs(changes) / np.where(sds > 0, sds, np.nan)
    usual = refraction_set(settings)
    values = changes + [usual * (parameter.name == "refraction") for parameter in each]
    units = np.array([PPM if parameter.name.endswith("scale") else 1.0 for parameter in each])
    is_grouped = any(parameter.group for parameter in each)
    columns = [
        (Heading("name", "parameter"), [parameter.name for parameter in each]),
        (
            Heading("group", "of" * is_grouped),
            [parameter.group or None for parameter in each],
        ),
        (Heading("quantity", ""), [_QUANTITIES.get(parameter.name, NUMBER) for parameter in each]),
        (Heading("value", "value", OWN), values / units),
        (Heading("sd", "sd", OWN), sds / units),
        (Heading("test", "t", NUMBER), tests),
        (Heading("significant", "significant"), tests > limit),
    ]
    names = {parameter.name for parameter in each}
    of_k = f" (k from {usual:g})" * ("refraction" in names)
    note = f"Significant: it differs from 0{of_k} at {settings.confidence:.0%}."
    note += " Measured = true × (1 + scale) + constant." * (not names.isdisjoint(("scale", "constant")))
    note += " A height's value is recorded less true." * any(name.endswith("height") for name in names)
    return [sheet("parameters", "Parameters", columns, note)]


def _limit(summary: Summary) -> float:
    dof = summary.dof if summary.variance == "aposteriori" else math.inf
    return math.sqrt(critical_ratio(1, 1 - summary.confidence, dof))


def rescaled(sheets: tuple[Sheet, ...], summary: Summary) -> tuple[Sheet, ...]:
    """Return a run's tables, with a priori parameters brought to this summary's variance factor."""
    ratio = math.sqrt(summary.variance_factor)

    def scaled(row: dict[str, Any]) -> dict[str, Any]:
        test = row["test"] / ratio if ratio and row["test"] else None
        return row | {"sd": row["sd"] * ratio, "test": test, "significant": (test or 0) > _limit(summary)}

    return tuple(t._replace(rows=[*map(scaled, t.rows)]) if t.key == "parameters" else t for t in sheets)


def planned_parameters(sheets: tuple[Sheet, ...]) -> tuple[Sheet, ...]:
    """Return that table with only the standard deviations, which a design can predict."""
    blank = dict.fromkeys(("value", "test", "significant"))
    return tuple(
        table._replace(rows=[row | blank for row in table.rows], note="Scales are in ppm.")
        for table in sheets
        if table.key == "parameters"
    )
