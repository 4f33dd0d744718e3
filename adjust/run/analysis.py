"""A result with its factorised normal equations, for questions that go beyond the stored tables."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from adjust.columns import Bools, Floats, Ints
from adjust.errors import DataError
from adjust.methods import parametric
from adjust.model.selection import Selection, select
from adjust.network import Network
from adjust.result import Result
from adjust.run import design
from adjust.run.minimum import reduced_minimum
from adjust.settings import Settings
from adjust.wording import named

_SAME_SOLUTION = 1e-4  # metres


class Analysis:
    """The least-squares solution with the exclusions and weights that a result ended on."""

    def __init__(self, network: Network, result: Result) -> None:
        network = network.with_geoid(result.geoid)
        self.network, self.result = network, result
        selection = as_in(result, select(network, result.settings))
        if result.settings.design == "on":
            selection = design.as_if_measured(selection)
        self.selection = selection
        self.problem, self.estimate = reduced_minimum(selection, parametric.iterate, lambda stage: None)
        self.model = self.problem.model
        self.rows = np.flatnonzero(self.model.selection.used)  # of the result, for each of the model's

    @property
    def caveats(self) -> list[str]:
        """What to say where the run's method gives other figures than least squares."""
        chosen, found = self.result.settings, self.model.position(self.estimate.state)
        if self.is_least_squares and np.any(np.abs(found - self.position) > _SAME_SOLUTION):
            return [
                "This run now comes out differently, and these figures are of the new solution. "
                "'trigpoint verify' says why; adjust again."
            ]
        if chosen.method == "single-point" and chosen.single_point_accuracy == "customary":
            return ["The precision given here is the rigorous one."]
        joint = "Correlations, shifts and relative precision are those of the joint adjustment."
        return [] if self.is_least_squares else [joint]

    @property
    def is_least_squares(self) -> bool:
        """Whether the run's coordinates are those of this solution."""
        return is_least_squares(self.result.settings)

    @cached_property
    def position(self) -> Floats:
        """The run's own coordinates for the model's stations; a fixed one that it lacks keeps its own."""
        stations, found = self.model.stations, self.result.stations
        position = np.where(stations.fixed, stations.position, np.nan)
        rows = self.stations(found.name.tolist())
        position[rows] = np.where(np.isnan(found.position), position[rows], found.position)
        return position

    @cached_property
    def placed(self) -> Bools:
        """The components that are observed, unless their station may as well lie on the other side."""
        sided = self.problem.sided
        return self.model.observed & (True if sided is None else self.model.position(sided))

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
        return cofactors_of(self.estimate, functions)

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
            if unknown <= set(self.model.stations.name):
                raise DataError(f"The run gives no coordinates for {named(unknown)}. Its warnings say why.")
            raise DataError(f"The run has no {named(unknown)}. Check the spelling.")
        index = {name: row for row, name in enumerate(self.model.stations.name.tolist())}
        return np.array([index[name] for name in names], np.intp)


def is_least_squares(settings: Settings) -> bool:
    """Say whether a method's coordinates are those of one joint adjustment."""
    return settings.method != "orders" or settings.orders_model == "exact"


def cofactors_of(estimate: parametric.Estimate, functions: Floats) -> Floats:
    """Return Fᵀ Q F in the estimate's datum."""
    datum = estimate.datum
    held = (functions - datum.constraints @ (datum.motions.T @ functions))[estimate.normals.solved]
    cofactors: Floats = held.T @ estimate.factor.solve(held)
    return cofactors


def as_in(result: Result, selection: Selection) -> Selection:
    """Return a selection with the exclusions and standard deviations that a result of it ended on."""
    o, tested = selection.observations, result.observations
    planned = np.isnan(o.value) & (result.settings.design == "off")
    named = [number for row in result.sheet("mistakes") if row["sd"] is None for number in row["ids"]]
    misnamed = tested.left_out & np.isin(o.id, named)
    return replace(
        selection,
        observations=replace(o, sd=np.where(np.isnan(tested.sd), o.sd, tested.sd)),
        factors=np.ones(len(o)),
        excluded=tested.excluded,
        used=selection.used & ~tested.excluded & ~planned & ~misnamed,
    )
