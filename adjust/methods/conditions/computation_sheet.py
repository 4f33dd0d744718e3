"""The computation sheet of an adjustment by conditions."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from adjust.columns import Floats
from adjust.methods.conditions.condition import Condition
from adjust.methods.conditions.correlates import Correlates, linearised
from adjust.model.equations import Model
from adjust.result.sheets import COUNT, LENGTH, NUMBER, OWN, SMALL_ANGLE, SMALL_LENGTH, Heading, Sheet, sheet
from adjust.statistics.distributions import critical_w
from adjust.units import ARCSECOND, MM


def sheets(
    model: Model,
    conditions: Sequence[Condition],
    steps: list[Correlates],
    weights: sparse.csr_array,
    gap: float,
) -> tuple[Sheet, ...]:
    """Return the conditions, coefficients, corrections and checks.

    The first two are at the measured values.
    """
    o, first, last = model.observations, steps[0], steps[-1]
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
    labels = np.array([model.label(row) for row in range(len(o))], object)
    coefficients = [
        (Heading("condition", "no", COUNT), rows + 1),
        (Heading("id", "id", COUNT), ids[columns]),
        (Heading("side", "observation"), labels[columns]),
        (Heading("coefficient", "coefficient", NUMBER), entries.data / unit[rows]),
        (Heading("unit", "unit"), np.where(angular[rows], '"/m', "m/m")),
    ]
    corrections = [
        (Heading("id", "id", COUNT), ids),
        (Heading("side", "observation"), labels),
        (Heading("measured", "measured", LENGTH), o.value),
        (Heading("correction", "v", SMALL_LENGTH), last.corrections),
        (Heading("adjusted", "adjusted", LENGTH), o.value + last.corrections),
    ]
    note = f'w is the misclosure; its limit is {limit:.2f} sigma; k is the correlate, per " or per m.'
    return (
        sheet("conditions", "Conditions", listing, note),
        sheet("coefficients", "Coefficients", coefficients, "B in B v + w = 0, at the measured values."),
        sheet("corrections", "Corrections", corrections, "v = Q Bᵀ k."),
        _checks(last, weights, closures, angular, gap),
    )


def _checks(
    last: Correlates, weights: sparse.csr_array, closures: Floats, angular: np.ndarray, gap: float
) -> Sheet:
    v = last.corrections
    figures = {
        "vᵀPv": v @ (weights @ v),
        "-wᵀk": -last.misclosures @ last.correlates,
        "[vv], mm²": v @ v / MM**2,
        "root of [vv] / r, mm": np.sqrt(v @ v / len(closures)) / MM,
        'largest closure of an angle condition, "': np.abs(closures[angular]).max(initial=0) / ARCSECOND,
        "largest closure of another condition, mm": np.abs(closures[~angular]).max(initial=0) / MM,
        "adjusted values against the coordinates, mm": gap / MM,
    }
    columns = [
        (Heading("check", "check"), list(figures)),
        (Heading("value", "value", NUMBER), np.array([*figures.values()])),
    ]
    return sheet("checks", "Checks", columns, "The first two must agree, and the last three be zero.")
