"""A condition: a function of the observations that is zero once they are adjusted."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from adjust.columns import Floats

Linearised = tuple[float, dict[int, float]]  # the misclosure, and its coefficient for each observation's row
Side = tuple[int, int]  # the lower station first


class Turn(NamedTuple):
    """The angle at `pivot` from the side to `start` to the side to `end`, clockwise."""

    pivot: int
    start: int
    end: int


def side(one: int, other: int) -> Side:
    """Return the side between two stations."""
    return (one, other) if one < other else (other, one)


class Condition(NamedTuple):
    """One condition, with its stations and its name in words."""

    kind: str
    stations: list[str]
    text: str
    linearised: Callable[[Floats], Linearised]
    angular: bool = False
    turns: Sequence[Turn] = ()  # the angles that it computes from sides
    given: Sequence[Side] = ()  # the other sides that it takes from fixed points


def linear(coefficients: dict[int, float], constant: float = 0.0) -> Callable[[Floats], Linearised]:
    """Return the function of a condition whose coefficients never change."""
    return lambda values: (
        sum(c * float(values[row]) for row, c in coefficients.items()) + constant,
        coefficients,
    )
