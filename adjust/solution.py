"""What a method hands to the statistics."""

from collections.abc import Callable
from dataclasses import dataclass

from scipy import sparse

from adjust.columns import Floats

Progress = Callable[[str], None]  # told what happens next; may raise to cancel


@dataclass(frozen=True)
class Solution:
    """The estimates of a problem, with cofactors for a variance factor of one."""

    state: Floats
    residuals: Floats
    sd: Floats  # a priori, of the observations
    weights: sparse.csr_array
    adjusted_cofactors: sparse.csr_array  # of the adjusted observations, on the pattern of the weights
    station_cofactors: Floats  # a 3 x 3 block for each station
    orientation_cofactors: Floats
    iterations: int
    warnings: tuple[str, ...] = ()
