import numpy as np
import pytest
from pytest import approx

from adjust import Network, Observation, Station, reduce
from adjust.reductions import air


def reduced(**readings):
    stations = [Station(name, height=0, fixed="H") for name in "AB"]
    return reduce(Network(stations, [Observation("slope_distance", "A", "B", 1000, **readings)]))


def ppm(**readings):
    return reduced(**readings).tables["lines"].rows[0]["atmosphere"] * 1000


def test_both_ends_give_the_mean_of_their_corrections():
    low, high = (
        {"pressure": 950, "temperature": 28, "humidity": 70},
        {"pressure": 860, "temperature": 12, "humidity": 40},
    )
    both = low | {f"target_{name}": value for name, value in high.items()}
    # By hand: 281.5 - 250.193 + 0.990 = 32.297, and 281.5 - 239.195 + 0.222 = 42.527.
    [row] = reduced(**both).tables["weather"].rows
    assert (row["ppm"], row["target_ppm"], row["mean_ppm"], ppm(**both)) == approx(
        (32.297, 42.527, 37.412, 37.412), abs=0.002
    )


@pytest.mark.parametrize(("dry", "wet", "humidity"), [(20, 15, 59), (30, 20, 39), (10, 10, 100), (10, 6, 54)])
def test_a_wet_bulb_gives_the_humidity_of_psychrometer_tables(dry, wet, humidity):
    readings = {"pressure": 1006.6, "temperature": dry}
    [row] = reduced(**readings, wet_bulb=wet, humidity=5).tables["weather"].rows
    assert 100 * row["vapour"] / air.vapour_pressure(dry, 100) == approx(humidity, abs=0.7)
    at_target = {"target_pressure": 1006.6, "target_temperature": dry, "target_wet_bulb": wet}
    assert ppm(**readings, **at_target) == approx(ppm(**readings, humidity=humidity), abs=0.01)


def test_an_iced_bulb():
    assert air.psychrometer(1000, np.array(-10.0), np.array(-10.0)) == approx(2.60, abs=0.01)  # over ice


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        ({"target_pressure": 900, "target_temperature": 10}, "No atmospheric correction for 1 distance"),
        ({"temperature": 10, "wet_bulb": 8}, "No atmospheric correction for 1 distance"),
        ({"pressure": 900, "temperature": 10, "target_temperature": 8}, "the other is the instrument's"),
        ({"pressure": 900, "temperature": 30, "wet_bulb": 2}, "lower than dry air allows"),
    ],
)
def test_readings_that_fall_short_are_reported(readings, words):
    assert any(words in warning for warning in reduced(**readings).warnings)


def test_the_papers_table_1():
    """It names no weather, and its first row is that of 1 hPa."""
    rows = reduced(pressure=1013, temperature=20, humidity=80).tables["air"].rows
    costs = {row["error"]: (row["light"], row["microwaves"]) for row in rows}
    assert costs["1 hPa"] == approx((0.3, 0.3), abs=0.04)
    assert costs["1 mm Hg"] == approx(np.multiply(costs["1 hPa"], 1013.25 / 760))
    assert costs["1 °C"] == approx((1.0, 1.6), rel=0.1)
    assert costs["1 °C in dry less wet bulb"] == (approx(0.05, abs=0.03), approx(8.0, rel=0.05))


def test_each_cost_is_what_that_error_does():
    usual = {"pressure": 900, "temperature": 25, "wet_bulb": 18}
    costs = {row["error"]: row["light"] for row in reduced(**usual).tables["air"].rows}
    for error, change in {"1 hPa": {"pressure": 901}, "1 °C in dry less wet bulb": {"wet_bulb": 19}}.items():
        assert abs(ppm(**usual | change) - ppm(**usual)) == approx(costs[error], rel=0.03)
