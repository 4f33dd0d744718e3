import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from adjust import Network, Settings, UnsolvableError, adjust
from tests.support.agreement import assert_equals_parametric
from tests.support.files import example
from tests.support.simulation import Field, mixed, scattered

GIVEN = np.array([1, 3, 0, 2, 1.5, 2])
FIRST_STAGE = [-0.5625, 11.0625, -4.125, -6.375]


def molnar(model):
    return adjust(
        *example(
            "levelling-orders",
            method="orders",
            orders__model=model,
            sd__level_per_km=5,
            orders__unit_length=12,
        )
    )


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        ("exact", [-0.44, 7.42, -3.91, -4.16, 3.42, -2.33]),
        ("fictitious", [-0.17, 7.41, -3.90, -3.90, 3.62, -2.33]),
        ("fictitious-classical", [-0.33, 7.54, -3.74, -4.00, 3.22, -1.89]),
        ("held", [*FIRST_STAGE, 3.09, -1.62]),
    ],
)
def test_molnars_example(model, changes):
    result = molnar(model)
    assert (result.stations.height - GIVEN) * 1000 == approx(changes, abs=0.006)
    assert [row["order_1"] * 1000 for row in result.sheet("stages")[:4]] == approx(FIRST_STAGE)
    assert result.sheet("stages")[4]["order_1"] is None


def test_the_corrective_divisor():
    lower = molnar("held").sheet("orders")[1]
    assert (lower["dof"], lower["divisor"]) == (3, approx(4.543, abs=5e-4))
    assert [lower["plain"], lower["corrected"]] == approx([0.01322, 0.01074], abs=6e-6)


def in_orders(field, letters, fixed, order_of, rough=0.02):
    stations = [s._replace(order=order_of(s.name)) for s in field.stations(fixed, letters, rough)]
    return Network(stations, field.observations, field.correlations)


@given(
    st.integers(6, 25),
    st.integers(0, 10**6),
    st.sampled_from(["H", "NE", "NEH"]),
    st.booleans(),
    st.integers(2, 5),
)
def test_exact_equals_the_joint_adjustment_however_the_orders_fall(count, seed, letters, tied, orders):
    field, choose = mixed(count, seed, letters), random.Random(seed)
    network = in_orders(
        field,
        letters,
        ["P1", "P4"] * tied,
        lambda name: {"P1": 1, "P2": 2}.get(name) or choose.randint(1, orders),
    )
    result = assert_equals_parametric(network, Settings(method="orders"))
    assert sum(row["chi2"] for row in result.sheet("orders")) == approx(result.summary.chi2, rel=1e-5)


def three_orders(letters, noise=1.0):
    field = mixed(9, 5, letters, noise)
    return (
        field,
        lambda name: 1 if name in ("P1", "P2", "P4", "P5") else 2 if name in ("P3", "P6", "P8") else 3,
    )


@pytest.mark.parametrize("letters", ["H", "NE"])
def test_held_keeps_the_first_order_as_it_was_adjusted_alone(letters):
    field, order_of = three_orders(letters)
    field.correlations.clear()
    network = in_orders(field, letters, (), order_of)
    held = adjust(network, Settings(method="orders", orders_model="held", variance="apriori"))
    lower = [o.id for o in field.observations if max(map(order_of, o.stations)) > 1]
    alone = adjust(network, Settings(exclude=lower, variance="apriori"))
    first = held.stations.take(np.isin(held.stations.name, alone.stations.name))
    assert len(first) == 4
    assert first.position == approx(alone.stations.position, abs=1e-8, nan_ok=True)
    assert first.major == approx(alone.stations.major, nan_ok=True)


@pytest.mark.parametrize(
    ("letters", "model"), [("H", "held"), ("NE", "held"), ("H", "fictitious"), ("H", "fictitious-classical")]
)
@pytest.mark.parametrize("fixed", [(), ("P1", "P5")])
@pytest.mark.long
def test_precision_is_what_the_errors_of_all_orders_do_to_the_result(letters, model, fixed):
    field, order_of = three_orders(letters, 0.5)  # so that no nudge gets the given heights set aside
    field.correlations.clear()
    stations = [s._replace(order=order_of(s.name)) for s in field.stations(fixed, letters, 0.0002)]
    settings = Settings(method="orders", orders_model=model, variance="apriori")
    result, moves, strains = adjust(Network(stations, field.observations), settings), [], []
    for nudged in field.observations:
        observations = [o._replace(value=o.value + o.sd) if o is nudged else o for o in field.observations]
        other = adjust(Network(stations, observations), settings)
        moves.append(other.stations.position - result.stations.position)
        strains.append((other.observations.residual - result.observations.residual) / result.observations.sd)
    s = result.stations
    assert np.column_stack([s.sd_north, s.sd_east, s.sd_height]) == approx(
        np.linalg.norm(moves, axis=0), abs=1e-7, nan_ok=True
    )
    assert result.observations.redundancy == approx(np.sum(np.square(strains), axis=0), abs=1e-4)
    assert sum(row["divisor"] for row in result.sheet("orders")) == approx(
        np.sum(np.square(strains)), rel=1e-4
    )


def test_fictitious_equations_fade_with_their_weight():
    field, order_of = three_orders("H")
    network = in_orders(field, "H", ["P1"], order_of, 0)
    settings = Settings(method="orders", orders_model="fictitious")
    assert "differ from the joint adjustment" in adjust(network, settings).warnings[-1]
    two = in_orders(field, "H", ["P1"], lambda name: min(order_of(name), 2), 0)
    assert adjust(two, settings).stations.height != approx(adjust(two).stations.height, abs=1e-5)
    assert adjust(two, replace(settings, orders_unit_length=1e6)).stations.height == approx(
        adjust(two).stations.height, abs=1e-6
    )


def test_data_that_do_not_fit():
    with pytest.raises(UnsolvableError, match=r"no station has an order.*Use method=parametric"):
        adjust(
            Field(scattered(4, 1)).lines("height_difference", "P1-P2").network((), "H"),
            Settings(method="orders"),
        )
    field, order_of = three_orders("NE")
    fictitious = Settings(method="orders", orders_model="fictitious")
    with pytest.raises(UnsolvableError, match=r"sd.distance is 0.*Use orders.model=exact"):
        adjust(in_orders(field, "NE", (), order_of), replace(fictitious, sd_distance=0))
    with pytest.raises(UnsolvableError, match="datum stations are of a lower one"):
        adjust(in_orders(field, "NE", (), order_of), replace(fictitious, datum_stations="P3,P9"))
