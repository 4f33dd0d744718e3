"""Critical values."""

from scipy import special

POWER = 0.80  # with which a minimal detectable bias is found


def chi2_bounds(dof: int, confidence: float) -> tuple[float, float]:
    """Return the limits within which chi-square lies with this probability, equal tails outside."""
    tail = (1 - confidence) / 2
    return float(special.chdtri(dof, 1 - tail)), float(special.chdtri(dof, tail))


def critical_w(significance: float) -> float:
    """Return the two-sided limit of Baarda's standardised residual."""
    return float(-special.ndtri(significance / 2))


def detectable_shift(significance: float) -> float:
    """Return Baarda's δ₀: the shift of w that the test finds with the usual power."""
    return critical_w(significance) + float(special.ndtri(POWER))
