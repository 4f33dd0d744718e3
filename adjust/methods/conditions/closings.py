"""General conditions: build the figure from just enough observations, and each other one must close."""

from functools import partial

import numpy as np
from scipy.linalg import lu_factor, lu_solve, qr

from adjust.columns import Floats
from adjust.methods.conditions.condition import Condition, Linearised
from adjust.methods.conditions.figure import Figure
from adjust.methods.conditions.independence import Independent
from adjust.methods.problem import Problem
from adjust.network import NONE, kinds
from adjust.wording import listed

_NEGLIGIBLE = 1e-10  # of a coefficient, beside a closing observation's own of 1
_NEARLY_AS_NEW = 0.3  # as the newest, for a shorter condition to go first


def closings(problem: Problem, sketch: Figure, chosen: Independent) -> list[Condition]:
    """Return those that complete the chosen conditions, whatever the network."""
    model, o, size = problem.model, problem.model.observations, sketch.normals.size
    design = sketch.design.toarray() * sketch.metres[:, None]
    design /= np.linalg.norm(design, axis=0)
    necessary = np.zeros(len(o), bool)
    if size:
        necessary[qr(design.T, mode="r", pivoting=True)[1][:size]] = True
    others = np.flatnonzero(~necessary)
    table = np.zeros((len(others), len(o)))
    if size:
        table[:, necessary] = lu_solve(lu_factor(design[necessary].T), design[others].T).T
    table[np.arange(len(others)), others] = -1
    frame = Figure(problem, sketch.state, necessary)

    def linearised(row: int, values: Floats) -> Linearised:
        frame.fit(values)
        changes = frame.sensitivities(frame.design[[row]].toarray().ravel())
        changes[row] = -1
        rows = np.flatnonzero(np.abs(changes) * frame.metres[row] > _NEGLIGIBLE * frame.metres)
        return float(frame.misfit[row]), dict(zip(rows.tolist(), changes[rows].tolist(), strict=True))

    found = []
    for k in _completing(table, chosen):
        row = int(others[k])
        rows = [row, *np.flatnonzero(np.abs(table[k]) > _NEGLIGIBLE).tolist()]
        ends = np.column_stack([o.start[rows], o.end[rows], o.back[rows]]).ravel()
        names = list(dict.fromkeys(model.stations.name[ends[ends != NONE]]))
        name = o.name(row, model.stations.name).removeprefix("weighted ")
        text = f"closing {name} in the figure {listed(names, 6)}"
        is_angular = bool(kinds.IS_ANGULAR[o.kind[row]])
        found.append(Condition(kinds.NAMES[o.kind[row]], names, text, partial(linearised, row), is_angular))
    return found


def _completing(table: Floats, chosen: Independent) -> list[int]:
    """Random sums of all the rows span what is unsaid. Pick those that say most of it, short ones first."""
    lengths = np.sum(np.abs(table) > _NEGLIGIBLE, axis=1)
    table = table / np.linalg.norm(table, axis=1, keepdims=True)
    mixes = np.random.default_rng(0).normal(size=(chosen.lacking + 4, len(table))) @ table
    parts = table @ np.linalg.svd(chosen.unsaid(mixes), full_matrices=False)[2][: chosen.lacking].T
    picked = []
    for _ in range(chosen.lacking):
        sizes = np.linalg.norm(parts, axis=1)
        good = np.flatnonzero(sizes >= _NEARLY_AS_NEW * sizes.max())
        picked.append(best := int(good[np.lexsort((-sizes[good], lengths[good]))[0]]))
        parts -= np.outer(parts @ parts[best], parts[best] / sizes[best] ** 2)
    return picked
