"""A condition: a function of the observations that is zero once they are adjusted."""

from collections.abc import Callable
from typing import NamedTuple

from adjust.columns import Floats

Linearised = tuple[float, dict[int, float]]  # the misclosure, and its coefficient for each observation's row


class Condition(NamedTuple):
    """One condition, with its stations and its name in words."""

    kind: str
    stations: list[str]
    text: str
    linearised: Callable[[Floats], Linearised]
    angular: bool = False


def linear(coefficients: dict[int, float], constant: float = 0.0) -> Callable[[Floats], Linearised]:
    """Return the function of a condition whose coefficients never change."""
    return lambda values: (
        sum(c * float(values[row]) for row, c in coefficients.items()) + constant,
        coefficients,
    )
