"""Fixed stations that do not fit the free network."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from adjust.columns import Floats, Ints, grouped
from adjust.linalg.dense import pseudo_inverse
from adjust.network.records import AXES, HEIGHT
from adjust.result.sheets import NUMBER, SMALL_LENGTH, Heading, Sheet
from adjust.run.analysis import Analysis
from adjust.statistics.distributions import critical_ratio
from adjust.units import MM

_MOST_ENTRIES = 20_000_000  # observations times fixed coordinates
_HEADINGS = [
    Heading("station", "station"),
    *(Heading(f"d_{axis}", f"d{axis[0].upper()}", SMALL_LENGTH) for axis in AXES),
    Heading("test", "test", NUMBER),
    Heading("limit", "limit", NUMBER),
    Heading("misfit", "misfit"),
]
_NOTE = "Where the observations put each fixed station, less where it is held, with the misfits set free."


class _Trial(NamedTuple):
    """What freeing one station's plan or height would do."""

    key: int
    station: str
    axes: Ints
    shift: Floats
    inverse: Floats
    test: float
    limit: float

    def row(self, *, misfit: bool) -> dict[str, Any]:
        moves = dict(zip(self.axes.tolist(), self.shift.tolist(), strict=True))
        shifts = {f"d_{name}": moves.get(axis) for axis, name in enumerate(AXES)}
        return {"station": self.station, **shifts, "test": self.test, "limit": self.limit, "misfit": misfit}


def fixed_stations(analysis: Analysis) -> tuple[Sheet, list[str]]:
    """Test the freeing of each station's plan or height.

    The worst is freed first, which clears the innocent.
    """
    model, estimate, significance = analysis.model, analysis.estimate, analysis.result.settings.significance
    slots = np.flatnonzero(model.observed & model.stations.fixed)
    if not 0 < len(slots) * len(analysis.rows) <= _MOST_ENTRIES:
        skipped = "There are too many fixed stations to test each; compare with a run of datum=free instead."
        return Sheet("control", "Control", _HEADINGS, [], _NOTE), [skipped] if len(slots) else []
    effects = estimate.design.to_sparse(len(estimate.state))[:, slots].toarray()
    stiffness = effects.T @ analysis.unexplained(effects)
    pull = -effects.T @ (estimate.weights @ estimate.residuals)
    floor = 1e-8 * np.einsum("ij,ij->j", effects, estimate.weights @ effects).max()
    # Noise that is larger than stated must not be blamed on the control.
    everything, rank = pseudo_inverse(stiffness, floor)
    free_dof = len(analysis.rows) - estimate.normals.size - rank
    free_chi2 = estimate.residuals @ (estimate.weights @ estimate.residuals) - pull @ everything @ pull
    unit = max(free_chi2 / free_dof, 1) if free_dof > 0 else 1

    groups = dict(grouped(slots // 3 * 2 + (slots % 3 == HEIGHT)))

    def trials() -> Iterator[_Trial]:
        for key, own in groups.items():
            inverse, rank = pseudo_inverse(stiffness[np.ix_(own, own)], floor)
            if rank:
                shift, limit = inverse @ pull[own], critical_ratio(rank, significance)
                gain = float(shift @ pull[own])
                test = gain / rank / unit
                yield _Trial(key, model.stations.name[key // 2], slots[own] % 3, shift, inverse, test, limit)

    rows, warnings = [], []
    while tested := sorted(trials(), key=lambda trial: -trial.test / trial.limit):
        worst = tested[0]
        if worst.test <= worst.limit:
            rows += [trial.row(misfit=False) for trial in tested]
            break
        rows.append(worst.row(misfit=True))
        rivals = [other.station for other in tested[1:] if other.test > 0.999 * worst.test]
        doubt = f", unless it is {' or '.join(rivals[:3])}" if rivals else ""
        warnings.append(
            f"Fixed station {worst.station} does not fit the free network, by "
            f"{np.linalg.norm(worst.shift) / MM:.1f} mm{doubt}."
        )
        across = stiffness[:, groups.pop(worst.key)]
        stiffness, pull = stiffness - across @ worst.inverse @ across.T, pull - across @ worst.shift
    return Sheet("control", "Control", _HEADINGS, rows, _NOTE), warnings
