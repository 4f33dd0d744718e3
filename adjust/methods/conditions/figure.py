"""Coordinates from a set of observed values, by geometry alone: no weight takes part."""

import numpy as np
from scipy import sparse

from adjust.columns import Bools, Floats
from adjust.datum.minimum_trace import minimum_trace
from adjust.methods.problem import Problem
from adjust.methods.solution import MOST_ITERATIONS, SETTLED, NoConvergenceError
from adjust.model.normals import Normals
from adjust.network.kinds import IS_ANGULAR
from adjust.network.records import HEIGHT

_RUNAWAY = 1e8  # metres


class Figure:
    """The figure that the values of some `rows` make. It is exact once they satisfy the conditions."""

    def __init__(self, problem: Problem, state: Floats, rows: Bools | None = None) -> None:
        model = problem.model
        self._problem, self.state = problem, state
        count = len(model.observations)
        o, plan = model.observations, model.position(state)[:, :HEIGHT]
        # How far a unit of each observation moves its target.
        self.metres = np.where(IS_ANGULAR[o.kind], np.linalg.norm(plan[o.end] - plan[o.start], axis=1), 1.0)
        self._taken = sparse.diags_array(self.metres**2 * (1 if rows is None else rows)).tocsr()
        self.normals = Normals(model, model.is_unknown & ~problem.held, sparse.eye_array(count, format="csr"))
        self._values = np.full(count, np.nan)

    def fit(self, values: Floats) -> None:
        """Move the stations to fit these values. `misfit` is then computed minus value, for all rows."""
        problem, model = self._problem, self._problem.model
        if np.array_equal(values, self._values):
            return
        for _ in range(MOST_ITERATIONS):
            misclosure, design = model.linearise(self.state)
            misclosure += model.observations.value - values
            self.design = self.normals.matrix(design)
            self.factor = self.normals.factorise(self.design, self._taken, 1e-14)
            solved = self.factor.solve(-(self.design.T @ (self._taken @ misclosure)))
            self.datum = minimum_trace(model, self.state, design, problem.parts, problem.sided)
            step = self.datum.step(problem.offset(self.state), self.normals.spread(solved))
            self.state, self.misfit = self.state + step, misclosure + self.design @ solved
            if np.abs(step).max() < SETTLED:
                self._values = values.copy()
                return
            if np.abs(step).max() > _RUNAWAY:
                break
        raise NoConvergenceError(
            "The observations do not make a figure. method=parametric can say where they disagree."
        )

    @property
    def exact(self) -> Floats:
        """The values that it fits exactly."""
        return np.asarray(self._values + self.misfit)

    def sensitivities(self, functions: Floats) -> Floats:
        """Return how linear functions of the solved slots, a column each, change with each value."""
        changes: Floats = self._taken @ (self.design @ self.factor.solve(functions))
        return changes
