"""Critical values. scipy loads only for those that need it."""

import math
from statistics import NormalDist

import numpy as np

from adjust.columns import Floats, Ints

POWER = 0.80  # with which a minimal detectable bias is found


def critical_ratio(dof: float, significance: float, dof_of_unit: float = math.inf) -> float:
    """Return the limit of chi-square over its rank, or of Fisher's F if the unit is estimated."""
    from scipy import special

    if math.isinf(dof_of_unit):
        return float(special.chdtri(dof, significance)) / dof
    return float(special.fdtri(dof, dof_of_unit, 1 - significance))


def chi2_bounds(dof: float, confidence: float) -> tuple[float, float]:
    """Return the limits within which chi-square lies with this probability, equal tails outside."""
    tail = (1 - confidence) / 2
    return dof * critical_ratio(dof, 1 - tail), dof * critical_ratio(dof, tail)


def critical_w(significance: float) -> float:
    """Return the two-sided limit of Baarda's standardised residual."""
    return -NormalDist().inv_cdf(significance / 2)


def critical_tau(dof: int, significance: float) -> float | None:
    """Return the two-sided limit of Pope's studentised residual, which needs a redundancy of two."""
    if dof < 2:
        return None
    t_squared = critical_ratio(1, significance, dof - 1)
    return math.sqrt(dof * t_squared / (dof - 1 + t_squared))


def detectable_shift(significance: float) -> float:
    """Return Baarda's δ₀: the shift of w that the test finds with the usual power."""
    return critical_w(significance) + NormalDist().inv_cdf(POWER)


def equivalent_w(chi2: Floats, rank: Ints) -> Floats:
    """Return the |w| that is as unlikely as each chi-square of rank 1 to 3; NaN for rank 0."""
    from scipy import special

    # In logarithms, since a gross error's probability is below the smallest float.
    tail = special.erfcx(np.sqrt(chi2 / 2)) + (rank == 3) * np.sqrt(2 * chi2 / math.pi)
    log_chance = -chi2 / 2 + np.log(np.where(rank == 2, 1, tail))
    return np.where(rank > 0, np.abs(special.ndtri_exp(np.minimum(log_chance, 0) - math.log(2))), np.nan)
