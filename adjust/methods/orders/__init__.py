"""Adjustment in orders (Molnar): the first order by itself, and each lower one fitted into those above."""

from adjust.methods.orders import fictitious, sequential
from adjust.methods.orders.stages import staged
from adjust.methods.problem import Problem
from adjust.methods.solution import Progress, Solution


def solve(problem: Problem, progress: Progress) -> Solution:
    """Adjust by the model that `orders.model` names."""
    model = problem.model.selection.settings.orders_model
    if model.startswith("fictitious"):
        return fictitious.solve(problem, staged(problem), progress)
    return sequential.solve(problem, staged(problem), progress, update=model == "exact")
