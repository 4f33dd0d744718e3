"""Adjustment in orders (Molnar): the first order by itself, and each lower one fitted into those above."""

from dataclasses import replace

from adjust.methods import parametric
from adjust.methods.orders import fictitious, sequential
from adjust.methods.orders.stages import staged
from adjust.methods.problem import Problem
from adjust.methods.solution import Progress, Solution
from adjust.model.old_rules import OldRule


def solve(problem: Problem, progress: Progress) -> Solution:
    """Adjust by the model that `orders.model` names."""
    selection = problem.model.selection
    if not problem.model.is_linear and OldRule.WEAK_ORDERS_STAND not in selection.old_rules:
        # What an order can determine is judged in the true figure, on which no start value has a bearing.
        problem = replace(problem, start=parametric.iterate(problem, progress).state)
    model = selection.settings.orders_model
    if model.startswith("fictitious"):
        return fictitious.solve(problem, staged(problem), progress)
    return sequential.solve(problem, staged(problem), progress, update=model == "exact")
