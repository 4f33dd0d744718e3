"""The computation sheet of an adjustment by conditions."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from adjust.columns import Bools, Floats
from adjust.methods.conditions import paper_sheets
from adjust.methods.conditions.condition import Condition
from adjust.methods.conditions.correlates import Correlates, at_measured_values, linearised, step
from adjust.methods.conditions.triangles import Triangles
from adjust.model.equations import Model
from adjust.network import kinds
from adjust.result.sheets import (
    ANGLE,
    COUNT,
    LENGTH,
    NUMBER,
    OWN,
    SMALL_ANGLE,
    SMALL_LENGTH,
    Heading,
    Sheet,
    sheet,
)
from adjust.statistics.distributions import critical_w
from adjust.units import ARCSECOND, MM


def sheets(
    model: Model,
    conditions: Sequence[Condition],
    triangles: Triangles | None,
    last: Correlates,
    covariance: sparse.csr_array,
    weights: sparse.csr_array,
    gap: float,
) -> tuple[Sheet, ...]:
    """Return the tables in the order of a computation. The first ones are at the measured values."""
    o = model.observations
    measured = at_measured_values(conditions, o.value, o.value + last.corrections)
    first = step(measured, o.value, np.zeros(len(o)), covariance, weights)
    angular = np.array([condition.angular for condition in conditions], bool)
    unit = np.where(angular, ARCSECOND, 1.0)
    closures = linearised(conditions, o.value + last.corrections)[0]
    limit = critical_w(model.selection.settings.significance)
    tolerances = limit * np.sqrt(first.variances)
    listing = [
        (Heading("number", "no", COUNT), range(1, len(conditions) + 1)),
        (Heading("kind", ""), [condition.kind for condition in conditions]),
        (Heading("stations", ""), [condition.stations for condition in conditions]),
        (Heading("quantity", ""), [SMALL_ANGLE if is_angle else SMALL_LENGTH for is_angle in angular]),
        (Heading("text", "condition"), [condition.text for condition in conditions]),
        (Heading("misclosure", "w", OWN), first.misclosures),
        (Heading("limit", "limit", OWN), tolerances),
        (Heading("exceeded", "over"), np.abs(first.misclosures) > tolerances),
        (Heading("correlate", "k", NUMBER, 1), last.correlates * unit),
        (Heading("closure", "after", OWN, 2), closures),
    ]
    rows, columns = (entries := first.coefficients.sorted_indices().tocoo()).coords
    ids = np.array([number if number > 0 else None for number in o.id.tolist()], object)
    is_angle, names = kinds.IS_ANGULAR[o.kind], model.stations.name
    labels = np.array(
        [o.name(row, names) if is_angle[row] else model.label(row) for row in range(len(o))], object
    )
    per = np.where(is_angle, ARCSECOND, 1.0)
    coefficients = [
        (Heading("condition", "no", COUNT), rows + 1),
        (Heading("id", "id", COUNT), ids[columns]),
        (Heading("side", "observation"), labels[columns]),
        (Heading("coefficient", "coefficient", NUMBER), entries.data * per[columns] / unit[rows]),
        (
            Heading("unit", "unit"),
            np.array(["m/m", 'm/"', '"/m', '"/"'])[2 * angular[rows] + is_angle[columns]],
        ),
    ]

    def corrections(key: str, title: str, own: Bools, quantity: str, small: str) -> Sheet:
        columns = [
            (Heading("id", "id", COUNT), ids[own]),
            (Heading("side", "observation"), labels[own]),
            (Heading("measured", "measured", quantity), o.value[own]),
            (Heading("correction", "v", small), last.corrections[own]),
            (Heading("adjusted", "adjusted", quantity), (o.value + last.corrections)[own]),
        ]
        return sheet(key, title, columns, "v = Q Bᵀ k.")

    note = f'w is the misclosure; its limit is {limit:.2f} sigma; k is the correlate, per " or per m.'
    figures, normals = list[Sheet](), list[Sheet]()
    if len(conditions) <= paper_sheets.MOST_CONDITIONS:
        is_trilateration = angular.all() and not is_angle.any()
        unit_sd = float(np.sqrt(np.median(covariance.diagonal()))) if is_trilateration else None
        normals = [paper_sheets.normals(first, covariance, unit, unit_sd)]
        if triangles:
            figures = [
                paper_sheets.given_sides(triangles, conditions),
                *paper_sheets.angles(triangles, conditions, o.value, o.value + last.corrections),
            ]
    found = (
        sheet("conditions", "Conditions", listing, note),
        *figures,
        sheet("coefficients", "Coefficients", coefficients, "B in B v + w = 0, at the measured values."),
        *normals,
        corrections("corrections", "Corrections", ~is_angle, LENGTH, SMALL_LENGTH),
        corrections("angle_corrections", "Corrections of angles", is_angle, ANGLE, SMALL_ANGLE),
        _checks(last, weights, closures, angular, is_angle, gap),
    )
    return tuple(each for each in found if each.rows)


def _checks(
    last: Correlates, weights: sparse.csr_array, closures: Floats, angular: Bools, is_angle: Bools, gap: float
) -> Sheet:
    v = last.corrections
    squares = {}
    for own, unit, name in ((~is_angle, MM, "mm"), (is_angle, ARCSECOND, '"')):
        if own.any():
            squares[f"[vv], {name}²"] = total = v[own] @ v[own] / unit**2
        if own.all():
            squares[f"root of [vv] / r, {name}"] = np.sqrt(total / len(closures))
    figures = {
        "vᵀPv": v @ (weights @ v),
        "-wᵀk": -last.misclosures @ last.correlates,
        **squares,
        'largest closure of an angle condition, "': np.abs(closures[angular]).max(initial=0) / ARCSECOND,
        "largest closure of another condition, mm": np.abs(closures[~angular]).max(initial=0) / MM,
        "adjusted values against the coordinates, mm": gap / MM,
    }
    columns = [
        (Heading("check", "check"), list(figures)),
        (Heading("value", "value", NUMBER), np.array([*figures.values()])),
    ]
    return sheet("checks", "Checks", columns, "The first two must agree, and the last three be zero.")
