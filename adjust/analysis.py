"""A result with its factorised normal equations, for questions that go beyond the stored tables."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from adjust import design
from adjust.columns import Floats, Ints
from adjust.errors import DataError
from adjust.methods import parametric
from adjust.model.selection import Selection, select
from adjust.network import Network
from adjust.problem import prepare
from adjust.reductions.applying import with_reductions
from adjust.result import Result
from adjust.wording import named


class Analysis:
    """The least-squares solution with the exclusions and weights that a result ended on."""

    def __init__(self, network: Network, result: Result) -> None:
        self.result = result
        selection = _as_in(result, select(network, result.settings))
        selection = (
            design.as_if_measured(selection) if result.settings.design == "on" else with_reductions(selection)
        )
        self.problem = prepare(selection)
        self.model = self.problem.model
        self.estimate = parametric.iterate(self.problem, lambda stage: None)
        self.rows = np.flatnonzero(self.model.selection.used)  # of the result, for each of the model's

    @cached_property
    def design(self) -> sparse.csr_array:
        """A, over the solved slots."""
        return self.estimate.normals.matrix(self.estimate.design)

    def moves(self, loads: Floats) -> Floats:
        """Return the change of state, in the run's datum, for each column of right-hand sides."""
        estimate = self.estimate
        return estimate.datum.transformed(estimate.normals.spread(estimate.factor.solve(loads)))

    def cofactors(self, functions: Floats) -> Floats:
        """Return Fᵀ Q F for linear functions of the slots, a column each."""
        datum = self.estimate.datum
        held = (functions - datum.constraints @ (datum.motions.T @ functions))[self.estimate.normals.solved]
        cofactors: Floats = held.T @ self.estimate.factor.solve(held)
        return cofactors

    def unexplained(self, effects: Floats) -> Floats:
        """Return P Qvv P times each column of effects on the observations."""
        weights = self.estimate.weights
        weighted = weights @ effects
        rest: Floats = weighted - weights @ (
            self.design @ self.estimate.factor.solve(self.design.T @ weighted)
        )
        return rest

    def unit_effects(self, rows: Ints) -> Floats:
        """Return a column with a single 1 for each of these rows of the model."""
        effects = np.zeros((len(self.rows), len(rows)))
        effects[rows, np.arange(len(rows))] = 1
        return effects

    def stations(self, names: list[str]) -> Ints:
        """Return the model's rows of stations that have a result."""
        if unknown := set(names) - set(self.result.stations.name):
            raise DataError(f"The run has no {named(unknown)}. Check the spelling.")
        index = {name: row for row, name in enumerate(self.model.stations.name.tolist())}
        return np.array([index[name] for name in names], np.intp)


def _as_in(result: Result, selection: Selection) -> Selection:
    """Return a selection with the exclusions and standard deviations that a result of it ended on."""
    o, tested = selection.observations, result.observations
    planned = np.isnan(o.value) & (result.settings.design == "off")
    return replace(
        selection,
        observations=replace(o, sd=np.where(np.isnan(tested.sd), o.sd, tested.sd)),
        factors=np.ones(len(o)),
        excluded=tested.excluded,
        used=selection.used & ~tested.excluded & ~planned,
    )
