"""Fixed stations that do not fit the free network."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from adjust.columns import Floats, Ints, grouped
from adjust.errors import TrigpointError
from adjust.linalg.dense import pseudo_inverse
from adjust.network import Network
from adjust.network.records import AXES, HEIGHT
from adjust.result import Result
from adjust.result.sheets import NUMBER, SMALL_LENGTH, Heading, Sheet
from adjust.run.analysis import Analysis
from adjust.statistics.distributions import critical_ratio
from adjust.units import MM

_MOST_ENTRIES = 20_000_000  # observations times fixed coordinates
_MOST_UNASKED = 20_000  # observations; it costs another adjustment
_CLEARLY = 6.0  # of chi-square: what freeing two coordinates gains by chance once in twenty times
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
    gain: float  # by which chi-square would fall

    def row(self, *, misfit: bool) -> dict[str, Any]:
        moves = dict(zip(self.axes.tolist(), self.shift.tolist(), strict=True))
        shifts = {f"d_{name}": moves.get(axis) for axis, name in enumerate(AXES)}
        return {"station": self.station, **shifts, "test": self.test, "limit": self.limit, "misfit": misfit}


def fixed_stations(analysis: Analysis, least_gain: float = 0) -> tuple[Sheet, list[str]]:
    """Test the freeing of each station's plan or height.

    The worst is freed first, which clears the innocent. It is named only if that takes more than
    `least_gain` off chi-square.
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
                yield _Trial(
                    key, model.stations.name[key // 2], slots[own] % 3, shift, inverse, test, limit, gain
                )

    rows, warnings = [], []
    while tested := sorted(trials(), key=lambda trial: -trial.test / trial.limit):
        worst = tested[0]
        if worst.test <= worst.limit or worst.gain <= least_gain:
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


def with_misfits(network: Network, result: Result) -> Result:
    """Add a warning where a fixed station explains the flags better than the worst observation does."""
    o, summary = result.observations, result.summary
    is_tied = np.count_nonzero(result.stations.fixed) > 1
    is_plain = result.settings.robust == "off" and result.settings.method in ("parametric", "conditions")
    if not (
        is_tied and is_plain and o.flagged.any() and summary.global_test is False and len(o) <= _MOST_UNASKED
    ):
        return result
    with suppress(TrigpointError):
        sheet, misfits = fixed_stations(Analysis(network, result), np.nanmax(o.tested**2) + _CLEARLY)
        if any(row["misfit"] for row in sheet.rows):
            advice = f"{misfits[0]} Look there before excluding any observation."
            return replace(result, warnings=(advice, *result.warnings))
    return result
