"""A full, independent set of conditions for a trilateration, small named figures first."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from scipy.linalg import qr

from adjust.columns import Floats
from adjust.methods.conditions import chains, figures
from adjust.methods.conditions.condition import Condition, Linearised
from adjust.methods.conditions.figure import Figure
from adjust.methods.conditions.triangles import Triangles
from adjust.methods.problem import Problem
from adjust.network import NONE
from adjust.wording import counted, listed

_CLEARLY_NEW = 0.02  # the part of a condition that those before it must leave unsaid
_NEGLIGIBLE = 1e-10  # of a coefficient, beside a closing side's own of 1


class _Independent:
    """Gathers conditions, each only if it adds a new direction at the values of an exact figure."""

    def __init__(self, values: Floats, wanted: int) -> None:
        self.conditions: list[Condition] = []
        self._values, self._wanted = values, wanted
        self._basis = np.zeros((len(values), wanted))

    @property
    def lacking(self) -> int:
        return self._wanted - len(self.conditions)

    def take(self, candidates: Callable[[], Iterable[Condition]], least: float = _CLEARLY_NEW) -> None:
        for condition in candidates() if self.lacking else ():
            coefficients = condition.linearised(self._values)[1]
            rows, vector = list(coefficients), np.array(list(coefficients.values()))
            # A triangle's own angles sum to a constant, which leaves coefficients of mere round-off.
            if (size := np.linalg.norm(vector)) < 1e-12:
                continue
            basis = self._basis[:, : len(self.conditions)]
            shares = vector / size @ basis[rows]
            if 1 - shares @ shares > least**2:
                rest = -(basis @ shares)
                rest[rows] += vector / size
                rest -= basis @ (rest @ basis)
                self._basis[:, len(self.conditions)] = rest / np.linalg.norm(rest)
                self.conditions.append(condition)
                if not self.lacking:
                    return


def conditions(problem: Problem, sketch: Figure, wanted: int) -> tuple[list[Condition], list[str]]:
    """Return as many conditions as the redundancy, and a warning if the chosen form fell short."""
    model = problem.model
    triangles, exact = Triangles(model, sketch.state), model.observations.value + sketch.misfit
    chosen = _Independent(exact, wanted)
    chosen.take(partial(figures.repeated_sides, triangles))
    chosen.take(partial(figures.figures, triangles))
    chosen.take(partial(figures.angle_sums, triangles, with_given=False))
    forms: dict[str, Callable[[], Iterable[Condition]]] = {
        "angle-sums": partial(figures.angle_sums, triangles, with_given=True),
        "azimuths": partial(chains.azimuths, triangles),
        "coordinates": partial(chains.coordinates, triangles),
    }
    form = model.selection.settings.conditions_rigidity
    chosen.take(forms.pop(form))
    named = len(chosen.conditions)
    for candidates in forms.values():
        chosen.take(candidates)
    if chosen.lacking:
        closings = _closings(problem, sketch, exact)
        for least in (0.3, _CLEARLY_NEW, 1e-5):
            chosen.take(lambda: closings, least)
    tally = Counter(condition.kind for condition in chosen.conditions[named:])
    fill = listed(counted(count, f"{kind.replace('_', '-')} condition") for kind, count in tally.items())
    is_tied = len(triangles.fixed & triangles.neighbours.keys()) > 1
    short = f"Figures and {form.replace('-', ' ')}" if is_tied else "Named figures"
    return chosen.conditions, (
        [f"{short} give only {named} of the {wanted} conditions; the rest are {fill}."] if tally else []
    )


def _closings(problem: Problem, sketch: Figure, exact: Floats) -> list[Condition]:
    """Build the figure from just enough sides. Every other side must then close, whatever the network."""
    model, o = problem.model, problem.model.observations
    necessary = np.zeros(len(o), bool)
    if sketch.normals.size:
        necessary[qr(sketch.design.T.toarray(), mode="r", pivoting=True)[1][: sketch.normals.size]] = True
    frame = Figure(problem, sketch.state, necessary)

    def linearised(row: int, values: Floats) -> Linearised:
        frame.fit(values)
        changes = frame.sensitivities(frame.design[[row]].toarray().ravel())
        changes[row] = -1
        rows = np.flatnonzero(np.abs(changes) > _NEGLIGIBLE)
        return float(frame.misfit[row]), dict(zip(rows.tolist(), changes[rows].tolist(), strict=True))

    found = []
    for row in np.flatnonzero(~necessary).tolist():
        rows = [row, *linearised(row, exact)[1]]
        ends = np.column_stack([o.start[rows], o.end[rows]]).ravel()
        names = list(dict.fromkeys(model.stations.name[ends[ends != NONE]]))
        kind = "coordinate" if o.end[row] == NONE else "distance"
        text = f"closing {kind} {model.label(row)} in the figure {listed(names, 6)}"
        found.append((len(rows), Condition(kind, names, text, partial(linearised, row))))
    return [condition for _, condition in sorted(found, key=lambda entry: entry[0])]
