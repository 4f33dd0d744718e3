"""The equations and each stage's matrices in the paper's units: millimetres, arcseconds and weight 1."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from adjust.columns import Floats
from adjust.datum.minimum_trace import minimum_trace
from adjust.methods.orders import worked
from adjust.methods.orders.equations import (
    Fictitious,
    Observed,
    Sums,
    fictitious_equations,
    observed_at,
    sums_of,
    unit_of,
)
from adjust.methods.orders.stages import MOST_SHOWN, Staging, is_readable
from adjust.methods.orders.worked import Part, Step
from adjust.methods.problem import Problem
from adjust.model.equations import Model
from adjust.network import NONE, kinds
from adjust.network.records import LETTERS
from adjust.result.sheets import (
    COUNT,
    MATRIX_KEY,
    NUMBER,
    OWN,
    SMALL_ANGLE,
    SMALL_LENGTH,
    Heading,
    Sheet,
    sheet,
)
from adjust.units import ARCSECOND, MM

_NOTES = {
    worked.FIRST: "The first order alone: x̄ = -N⁻¹ n (10), and Q = N⁻¹ (11).",
    worked.GENERALISED: "N = Bᵀ Q⁻¹ B and n = Bᵀ Q⁻¹ f̄ (17), y = -N⁻¹ n (18).",
    worked.CLASSICAL: "With the higher orders as they are: N = Bᵀ p B and n = Bᵀ p f̄ (21), y = -N⁻¹ n (22).",
    worked.UPDATE: "The higher orders anew, with y as it is: x = -N⁻¹ n (29).",
    worked.JOINT: "All orders at once, in the datum of the whole network: z = -N⁻¹ n (34).",
}


def of_plain_model(problem: Problem, staging: Staging, state: Floats) -> list[Sheet]:
    """Write out `exact` or `held`, whose own computation forms no full matrix."""
    model = problem.model
    if not is_readable(model):
        return []
    observed = observed_at(problem, staging, state)
    if np.any((staging.held | observed.datum.carriers) & ~staging.stages[0].slots):
        return []  # the first order has no datum of its own, so (10) has no solution
    sums = sums_of(problem, state, observed.datum)
    none = fictitious_equations(model, staging, np.zeros(len(state), bool))
    steps = worked.through_the_stages(model, staging, observed, sums, none).steps
    return of_steps(problem, staging, state, observed, sums, none, steps)


def of_steps(
    problem: Problem,
    staging: Staging,
    state: Floats,
    observed: Observed,
    sums: Sums,
    fictitious: Fictitious,
    steps: Sequence[Step],
) -> list[Sheet]:
    """Return the equations, the matrices of each step, and those of the joint adjustment."""
    model = problem.model
    if not is_readable(model):
        return []
    paper = _Paper(model, staging, observed, sums, fictitious)
    sheets = [paper.equations(steps)]
    for step in steps:
        order = staging.stages[step.place].order
        if step.spread is not None and len(step.spread) <= MOST_SHOWN:
            sheets.append(paper.weights(step.spread, step.place))
        sheets += paper.normals(f"{'Update' if step.formula == worked.UPDATE else 'Order'} {order}", step)
    whole = sums_of(problem, state, minimum_trace(model, state, observed.design, problem.parts))
    sheets += paper.normals("At once", worked.joint_step(observed, whole))
    return [found for found in sheets if found.rows]


class _Paper:
    """All equations in the order of their stages, with the names and units of rows and unknowns."""

    def __init__(
        self, model: Model, staging: Staging, observed: Observed, sums: Sums, fictitious: Fictitious
    ) -> None:
        o, of_slot = model.observations, _slot_names(model)
        self.orders, self.unit = np.array([stage.order for stage in staging.stages]), unit_of(model)
        self.unknowns = of_slot[model.is_unknown]
        is_set = np.flatnonzero(model.is_unknown) >= model.coordinate_slots
        self.unknown_units = np.where(is_set, ARCSECOND, MM)
        self.units_in_words = f"Weight 1 is {self.unit / MM:.2f} mm."
        if not model.is_linear:
            self.units_in_words += " Lengths count in mm and angles in arcseconds; Z is an orientation."

        places = np.zeros(len(o), int)
        for place, stage in enumerate(staging.stages):
            places[stage.rows] = place
        extra = len(sums.rows) + len(fictitious.rows)
        places = np.concatenate([places, np.zeros(len(sums.rows), int), fictitious.stages])
        names = [
            *(f"v {of_slot[model.slots[k, 0]]}" if o.id[k] == NONE else f"v{o.id[k]}" for k in range(len(o))),
            *("sum" if model.is_levelling else f"sum {name}" for name in sums.names),
            *(f"vf {name}" for name in of_slot[fictitious.slots]),
        ]
        by_stage = np.argsort(places, kind="stable")
        self.places, self.names = places[by_stage], np.array(names, object)[by_stage]
        self.rows = np.vstack([observed.a.toarray(), sums.rows, fictitious.rows])[by_stage]
        self.free_terms = np.pad(observed.free_terms, (0, extra))[by_stage]
        self.row_units = np.where(np.pad(kinds.IS_ANGULAR[o.kind], (0, extra)), ARCSECOND, MM)[by_stage]
        weights = np.concatenate([observed.weights.diagonal(), 1 / sums.variances, 1 / fictitious.variances])
        self.row_weights = weights[by_stage] * (self.row_units * self.unit / MM) ** 2

    def equations(self, steps: Sequence[Step]) -> Sheet:
        """Return (1) to (4), with the free terms as each stage corrects them."""
        with_higher, with_lower = np.full((2, len(self.rows)), np.nan)
        for step in (step for step in steps if step.place):
            own, others = self.places == step.place, np.where(step.chosen, 0, np.nan_to_num(step.changes))
            corrected = with_lower if step.formula == worked.UPDATE else with_higher
            corrected[own] = (self.free_terms + self.rows @ others)[own]
        coefficients = self.rows * self.unknown_units / self.row_units[:, None]
        columns = [
            (Heading("equation", "equation"), self.names),
            (Heading("order", "order", COUNT, 2), self.orders[self.places]),
            (Heading("quantity", ""), _quantities(self.row_units)),
            *_matrix(self.unknowns, coefficients),
            (Heading("free_term", "f", OWN), self.free_terms),
            (Heading("weight", "p", NUMBER), self.row_weights),
            (Heading("with_higher", "f + Ax̄", OWN), with_higher),
            (Heading("with_lower", "f + By", OWN, 1), with_lower),
        ]
        note = (
            "v = A x + B y + f, for the changes x of the higher orders and y of the lower. vf is fictitious, "
            f"and a sum closes the datum. {self.units_in_words}"
        )
        return sheet("equations", "Equations", columns, note)

    def weights(self, spread: Floats, place: int) -> Sheet:
        """Return (14) and (15)."""
        own, order = self.places == place, self.orders[place]
        scale = self.row_units[own] * self.unit / MM
        cofactors, names = spread / np.outer(scale, scale), self.names[own].tolist()
        columns = [
            (Heading("matrix", "part"), ["Q"] * len(names) + ["Q⁻¹"] * len(names)),
            (Heading("equation", "row"), names * 2),
            *_matrix(names, np.vstack([cofactors, np.linalg.inv(cofactors)])),
        ]
        note = "Q = p⁻¹ + A Qx̄ Aᵀ (14) allows for the higher orders' errors; Q⁻¹ (15) are the weights."
        return sheet(f"weights_{order}", f"Weights {order}", columns, note)

    def normals(self, title: str, step: Step) -> list[Sheet]:
        """Return a step's normal equations with their solution and their terms; and the inverse."""
        units, names = self.unknown_units[step.chosen], self.unknowns[step.chosen].tolist()
        scale, blank = units * self.unit / MM, np.full(len(names), np.nan)
        parts = {
            name: Part(part.normal * np.outer(scale, scale), part.terms * scale * self.unit)
            for name, part in step.parts.items()
            if part.normal.any()
        }
        normal = sum((part.normal for part in parts.values()), np.zeros((len(names),) * 2))
        terms = sum((part.terms for part in parts.values()), np.zeros(len(names)))
        blocks = {
            "N": (normal, terms, step.changes[step.chosen]),
            **({name: (*part, blank) for name, part in parts.items()} if len(parts) > 1 else {}),
        }
        matrix, n, changes = (np.concatenate(column) for column in zip(*blocks.values(), strict=True))
        columns = [
            (Heading("matrix", "part"), [name for name in blocks for _ in names]),
            (Heading("unknown", "row"), names * len(blocks)),
            (Heading("quantity", ""), _quantities(units) * len(blocks)),
            *_matrix(names, matrix),
            (Heading("normal_term", "n", SMALL_LENGTH), n),
            (Heading("solution", "change", OWN), changes),
        ]
        below = " N and n are the sums of the parts below them." if len(parts) > 1 else ""
        key, inverse = (
            title.lower().replace(" ", "_"),
            _matrix(names, np.asarray(np.linalg.inv(normal), float)),
        )
        return [
            sheet(f"normals_{key}", title, columns, f"{_NOTES[step.formula]}{below} {self.units_in_words}"),
            sheet(
                f"inverse_{key}",
                f"{title} N⁻¹",
                [(Heading("unknown", "row"), names), *inverse],
                self.units_in_words,
            ),
        ]


def _slot_names(model: Model) -> np.ndarray:
    """Return 'A' in a levelling; otherwise 'A N', and 'A Z' or 'A Z2' for its first or second set."""
    names = model.stations.name
    found = [name if model.is_levelling else f"{name} {letter}" for name in names for letter in LETTERS]
    sets: Counter[str] = Counter()
    for name in names[model.station_of_slot[model.coordinate_slots :]]:
        sets[name] += 1
        found.append(f"{name} Z{sets[name] if sets[name] > 1 else ''}")
    return np.array(found, object)


def _matrix(names: Sequence[str] | np.ndarray, values: Floats) -> list[tuple[Heading, Any]]:
    return [
        (Heading(f"{MATRIX_KEY}{name}", name, NUMBER), column)
        for name, column in zip(names, values.T, strict=True)
    ]


def _quantities(units: Floats) -> list[str]:
    return [SMALL_LENGTH if unit == MM else SMALL_ANGLE for unit in units]
