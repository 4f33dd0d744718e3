"""A plain dense least-squares solver with numerical derivatives."""

import math
from types import SimpleNamespace

import numpy as np

from tests.support.simulation import ANGULAR, AXES, exact_value


def solve(stations, observations, correlations=(), defect=0, bending=None):
    """Adjust from the stations' coordinates; with a defect, by minimum trace over the datum stations."""
    at = {s.name: [x or 0.0 for x in (s.north, s.east, s.height)] for s in stations}
    keys = [
        (s.name, axis)
        for s in stations
        for axis, letter in enumerate("NEH")
        if getattr(s, AXES[axis]) is not None and letter not in s.fixed
    ]
    extra = () if bending is None else (bending,)
    directions = {(o.from_station, o.set): o for o in observations if o.kind == "direction"}
    start = np.array(
        [at[n][a] for n, a in keys] + [exact_value(o, at) - o.value for o in directions.values()]
    )
    marked = {s.name for s in stations if s.datum} or set(at)
    in_datum = np.array([name in marked for name, _ in keys] + [False] * len(directions))

    def misfit(x):
        for (name, axis), value in zip(keys, x, strict=False):
            at[name][axis] = value
        zeros = dict(zip(directions, x[len(keys) :], strict=True))
        values = [
            exact_value(o, at, *extra)
            - o.value
            - (zeros[o.from_station, o.set] if o.kind == "direction" else 0)
            for o in observations
        ]
        return np.array(
            [
                math.remainder(v, math.tau) if o.kind in ANGULAR else v
                for o, v in zip(observations, values, strict=True)
            ]
        )

    row = {o.id: k for k, o in enumerate(observations)}
    covariance = np.eye(len(observations))
    for first, second, coefficient in correlations:
        covariance[row[first], row[second]] = covariance[row[second], row[first]] = coefficient
    sd = np.array([o.sd for o in observations])
    covariance *= np.outer(sd, sd)
    weights = np.linalg.inv(covariance)

    x = start.copy()
    for _ in range(3):
        design = np.column_stack([(misfit(x + h) - misfit(x - h)) / 2e-3 for h in 1e-3 * np.eye(len(x))])
        normal = design.T @ weights @ design
        border = np.linalg.eigh(normal)[1][:, :defect] * in_datum[:, None] * 1e6
        inverse = np.linalg.inv(np.block([[normal, border], [border.T, np.zeros((defect, defect))]]))
        x += (inverse @ np.concatenate([-design.T @ weights @ misfit(x), border.T @ (start - x)]))[: len(x)]
    cofactors, v = inverse[: len(x), : len(x)], misfit(x)
    of_residuals = covariance - design @ cofactors @ design.T
    tested = np.sqrt(np.abs(np.diag(weights @ of_residuals @ weights)))
    index = {key: k for k, key in enumerate(keys)}
    return SimpleNamespace(
        coordinates=dict(zip(keys, x, strict=False)),
        covariance=lambda one, other: cofactors[index[one], index[other]],
        orientations=dict(zip(directions, x[len(keys) :] % math.tau, strict=True)),
        orientation_sd=dict(zip(directions, np.sqrt(np.diag(cofactors))[len(keys) :], strict=True)),
        residuals=v,
        redundancy=np.diag(of_residuals @ weights),
        w=weights @ v / tested,
        bias=4.13215 / tested,  # Baarda's δ₀ for 0.1 % and a power of 80 %
        chi2=v @ weights @ v,
        dof=len(observations) - len(x) + defect,
    )
