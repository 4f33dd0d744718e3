"""What a method hands to the statistics."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from scipy import sparse

from adjust.columns import Bools, Floats
from adjust.errors import UnsolvableError
from adjust.result.sheets import Sheet

Progress = Callable[[str], None]  # told what happens next; may raise to cancel


MOST_ITERATIONS = 60
SETTLED = 1e-6  # metres; the largest correction of the last iteration


class Fit(NamedTuple):
    """The figures of the global test. `expected` is chi-square's mean, which is usually `dof`."""

    observations: int
    unknowns: int
    dof: int
    chi2: float
    expected: float
    variance_factor: float | None

    @classmethod
    def plain(cls, observations: int, unknowns: int, dof: int, chi2: float) -> "Fit":
        """Return the fit of least squares. With no redundancy, any chi-square is round-off."""
        return cls(observations, unknowns, dof, chi2 if dof else 0.0, dof, chi2 / dof if dof else None)


@dataclass(frozen=True)
class Solution:
    """The estimates of a problem, with cofactors for a variance factor of one."""

    state: Floats
    residuals: Floats
    sd: Floats  # a priori, of the observations
    weights: sparse.csr_array
    adjusted_cofactors: sparse.csr_array  # of the adjusted observations, on the pattern of the weights
    station_cofactors: Floats  # a 3 x 3 block for each station
    orientation_cofactors: Floats  # and then those of any extra unknowns
    iterations: int
    warnings: tuple[str, ...] = ()
    sheets: tuple[Sheet, ...] = ()
    fit: Fit | None = None  # where the method judges its fit in a way of its own
    carriers: Bools | None = None  # of the minimum trace, where the method chooses its own
    fit_of_all: Fit | None = None  # for Pope's test, where `fit` leaves observations out
    # Of the stations and the orientations, where no single factor scales their cofactors a posteriori.
    aposteriori_covariances: tuple[Floats, Floats] | None = None
    estimate: object = None  # the parametric method's last iteration, which spares later questions a solve

    @property
    def chi2(self) -> float:
        """The weighted sum of squared residuals."""
        return float(self.residuals @ (self.weights @ self.residuals))


class NoConvergenceError(UnsolvableError):
    """The iteration did not settle; other start values might."""


class GrossErrorsError(UnsolvableError):
    """The iteration did not settle, and a robust fit says why. `worst` names the observation."""

    def __init__(self, message: str, worst: str, worst_id: int) -> None:
        super().__init__(message)
        self.worst, self.worst_id = worst, worst_id


def misfit(method: str, reason: str) -> UnsolvableError:
    """Return the error for a method that does not fit the data."""
    return UnsolvableError(f"method={method} does not fit this network: {reason}. Use method=parametric.")
