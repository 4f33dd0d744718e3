"""`check` forms the conditions, or says why it cannot."""

import pytest
from pytest import approx

from adjust import Settings, check
from tests.support.files import example
from tests.support.simulation import Field

SQUARE = {"A": (0, 0), "B": (0, 400), "C": (300, 400), "D": (300, 0)}


@pytest.mark.parametrize("fixed", ["", "A"])
def test_a_blunder_shows_although_the_datum_is_incomplete(fixed):
    field = (
        Field(SQUARE, noise=0).lines("distance", "A-B B-C C-D D-A A-C").lines("distance", "B-D", error=0.1)
    )
    [row] = check(field.network(list(fixed), rough=0), Settings()).tables["closures"].rows
    # A rectangle's condition has the coefficients 1 for a diagonal, and 0.8 and 0.6 for the sides.
    assert row["sigmas"] == approx(0.1 / (0.002 * (2 + 2 * 0.64 + 2 * 0.36) ** 0.5), rel=0.002)


def test_a_bad_pole_is_reported():
    [warning] = check(*example("rigidity-1", conditions__poles="X")).warnings
    assert warning.startswith("The conditions in plan could not be checked. conditions.poles names station X")


def test_a_figure_that_can_move_is_not_passed_as_checked():
    field = Field(SQUARE | {"E": (600, 0), "F": (600, 400)}, noise=0)
    field.lines("distance", "A-B B-C C-D D-A A-C B-D D-E E-F F-C")
    assert "could not be checked" in " ".join(check(field.network("AB"), Settings()).warnings)


def test_a_spatial_network_is_not_blamed_for_what_its_directions_lack():
    field = Field(SQUARE, noise=0).lines("direction slope_distance zenith", "A-B A-C A-D")
    warnings = " ".join(check(field.network("AB", "NEH"), Settings()).warnings)
    assert "cannot be determined" not in warnings
