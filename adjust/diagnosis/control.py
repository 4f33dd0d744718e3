"""Fixed stations that do not fit the free network."""

import numpy as np

from adjust.analysis import Analysis
from adjust.columns import grouped
from adjust.linalg.dense import pseudo_inverse
from adjust.records import AXES, HEIGHT
from adjust.sheets import NUMBER, SMALL_LENGTH, Heading, Sheet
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


def fixed_stations(analysis: Analysis) -> tuple[Sheet, list[str]]:
    """Test the freeing of each station's plan or height.

    The worst is freed first, which clears the innocent.
    """
    model, estimate, significance = analysis.model, analysis.estimate, analysis.result.settings.significance
    slots = np.flatnonzero(model.observed & model.stations.fixed)
    if not 0 < len(slots) * len(analysis.rows) <= _MOST_ENTRIES:
        skipped = [
            "There are too many fixed stations to test each; compare with a run of datum=free instead."
        ]
        return Sheet("control", "Control", _HEADINGS, [], _NOTE), skipped * bool(len(slots))
    effects = estimate.design.to_sparse(len(estimate.state))[:, slots].toarray()
    stiffness, pull = (
        effects.T @ analysis.unexplained(effects),
        -effects.T @ (estimate.weights @ estimate.residuals),
    )
    floor = 1e-8 * np.einsum("ij,ij->j", effects, estimate.weights @ effects).max()
    # Noise that is larger than stated must not be blamed on the control.
    everything, rank = pseudo_inverse(stiffness, floor)
    free_dof = len(analysis.rows) - estimate.normals.size - rank
    free_chi2 = estimate.residuals @ (estimate.weights @ estimate.residuals) - pull @ everything @ pull
    unit = max(free_chi2 / free_dof, 1) if free_dof > 0 else 1

    groups = dict(grouped(slots // 3 * 2 + (slots % 3 == HEIGHT)))
    rows, warnings = [], []
    while groups:
        tested = []
        for key, own in groups.items():
            inverse, rank = pseudo_inverse(stiffness[np.ix_(own, own)], floor)
            if rank:
                shift = inverse @ pull[own]
                tested.append(
                    (
                        float(shift @ pull[own]) / rank / unit,
                        critical_ratio(rank, significance),
                        key,
                        shift,
                        inverse,
                    )
                )
        tested.sort(key=lambda entry: -entry[0] / entry[1])
        is_misfit = bool(tested) and tested[0][0] > tested[0][1]
        for test, limit, key, shift, _ in tested[:1] if is_misfit else tested:
            moves = dict.fromkeys(f"d_{axis}" for axis in AXES) | {
                f"d_{AXES[s % 3]}": float(d) for s, d in zip(slots[groups[key]], shift, strict=True)
            }
            rows.append(
                {
                    "station": model.stations.name[key // 2],
                    **moves,
                    "test": test,
                    "limit": limit,
                    "misfit": is_misfit,
                }
            )
        if not is_misfit:
            break
        test, _, key, shift, inverse = tested[0]
        rivals = [model.stations.name[other[2] // 2] for other in tested[1:] if other[0] > 0.999 * test]
        doubt = f", unless it is {' or '.join(rivals[:3])}" * bool(rivals)
        warnings.append(
            f"Fixed station {rows[-1]['station']} does not fit the free network, by "
            f"{np.linalg.norm(shift) / MM:.1f} mm{doubt}."
        )
        across = stiffness[:, groups.pop(key)]
        stiffness, pull = stiffness - across @ inverse @ across.T, pull - across @ shift
    return Sheet("control", "Control", _HEADINGS, rows, _NOTE), warnings
