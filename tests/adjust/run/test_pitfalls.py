"""Cases that broke other adjustment programs."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest
from pytest import approx

from adjust import Correlation, DataError, Network, Observation, Settings, Station, UnsolvableError, adjust
from adjust.methods import parametric
from adjust.statistics.distributions import chi2_bounds, critical_w
from tests.support.simulation import SECOND, Field, mixed

GON = math.pi / 200
SQUARE = {"A": (0, 0, 10), "B": (0, 400, 30), "C": (300, 410, 55), "D": (320, -20, 20)}


def braced(truth=SQUARE, noise=1.0, kinds="direction distance", **more):
    return Field(truth | more, noise=noise).lines(kinds, list(permutations(truth, 2)))


def test_zenith_angles_in_face_two():
    field = mixed(6, 3, "NEH")
    stations = field.stations(["P1", "P2"], "NEH")
    turned = [
        o._replace(value=math.tau - o.value) if o.kind == "zenith" and o.id % 3 else o
        for o in field.observations
    ]
    one, two = adjust(Network(stations, field.observations)), adjust(Network(stations, turned))
    assert two.stations.position == approx(one.stations.position, abs=1e-8)
    assert two.observations.value == approx(one.observations.value)


def test_curvature_and_refraction():
    # A level sight of 2 km rises (1 - k) D² / 2R = 0.2731 m over the curved earth.
    stations = [Station("A", 0, 0, 100, "NEH"), Station("B", 2000, 0, None, "NE")]
    sight = Network(
        stations, [Observation("zenith", "A", "B", math.pi / 2, instrument_height=1.5, target_height=1.2)]
    )
    assert adjust(sight).station("B")["height"] == approx(100.3 + 0.2731, abs=5e-5)
    assert adjust(sight, Settings(curvature="off")).station("B")["height"] == approx(100.3)


def test_orientation_estimates_on_both_sides_of_zero():
    stations = [
        Station("S", 0, 0, fixed="NE"),
        Station("N", 100, 0, fixed="NE"),
        Station("E", 0, 100, fixed="NE"),
    ]
    readings = [
        Observation("direction", "S", "N", 0.001 * GON),
        Observation("direction", "S", "E", 99.999 * GON),
    ]
    assert adjust(Network(stations, readings)).orientations.value == approx([0], abs=1e-11)


def test_a_set_with_one_direction():
    result = adjust(braced().observe("direction", "A", "C", set="lone").network("AB"))
    assert "orientation absorbs it: direction A-C" in result.warnings[0]
    assert result.observations.redundancy[-1] == approx(0, abs=1e-9)
    assert np.isnan(result.observations.w[-1])


def test_two_sets_at_a_station_and_a_round_that_closes():
    field = braced().lines("direction", "A-B A-C A-D A-B", set="2")
    result = adjust(field.network("AB"))
    assert list(result.orientations.station).count("A") == 2
    assert result.summary.observations == 28
    assert result.observations.residual[-1] != result.observations.residual[-4]


def test_a_sight_straight_up():
    field = braced(kinds="direction slope_distance zenith", U=(0, 0, 40)).lines(
        "zenith slope_distance", "A-U"
    )
    with pytest.raises(UnsolvableError, match=r"zenith A-U .* vertical sight"):
        adjust(field.network("AB", "NEH"))


def test_two_names_on_one_position():
    field = braced(A2=(0, 0)).lines("direction", "A-A2")
    with pytest.raises(UnsolvableError, match=r"direction A-A2 .* same north and east"):
        adjust(field.network(["A", "B", "A2"]))


def test_fixing_is_per_component():
    field = braced(noise=0, kinds="direction slope_distance zenith")
    stations = [
        Station("A", 0, 0, fixed="NE"),
        Station("B", 0, 400, fixed="NE"),
        Station("C", height=55, fixed="H"),
    ]
    result = adjust(Network(stations, field.observations))
    assert field.worst_error(result) < 1e-6
    assert result.summary.defect == 0


def test_one_fixed_point_and_no_azimuth():
    for rough in (None, 0.1):
        with pytest.raises(
            UnsolvableError, match=r"rotation is free.*add an azimuth or fix a second station"
        ):
            adjust(braced().network("A", rough=rough))


@pytest.mark.parametrize("rough", [None, 0.1])
@pytest.mark.parametrize("fixed", ["b", "Ab"])
def test_a_missing_datum_names_the_control_that_nothing_observes(fixed, rough):
    with pytest.raises(UnsolvableError, match=r"Fixed, but in no observation in use: station b\. Check"):
        adjust(braced(b=SQUARE["B"]).network(fixed, rough=rough))


@pytest.mark.parametrize("kind", ["distance", "direction"])
@pytest.mark.parametrize("rough", [None, 0.1])
def test_a_hanging_station_is_left_out(kind, rough):
    result = adjust(braced(X=(500, 500)).observe(kind, "C", "X").network("AB", rough=rough))
    assert f"Station X is left out: the {kind} C-X" in result.warnings[0]
    assert result.stations.position == approx(adjust(braced().network("AB")).stations.position, nan_ok=True)
    assert list(result.observations.left_out) == [False] * 24 + [True]


def test_a_figure_that_turns_about_one_station():
    field = braced(X=(500, 500), Y=(400, 700)).lines("distance", "C-X C-Y X-Y")
    with pytest.raises(UnsolvableError, match=r"X and Y cannot be determined.*only at station C"):
        adjust(field.network("AB", rough=0.1))


def test_two_unconnected_parts():
    field = braced(X=(900, 0), Y=(900, 300), Z=(1200, 100)).lines("distance", "X-Y Y-Z Z-X")
    with pytest.raises(UnsolvableError) as error:
        adjust(field.network("A", rough=0.1))
    assert "2 parts" in str(error.value)
    assert "A, B, C and D: rotation is free" in str(error.value)
    assert "X, Y and Z: plan position and rotation are free" in str(error.value)


def test_no_redundancy():
    result = adjust(Field(SQUARE).lines("height_difference", "A-B B-C C-D").network("A", "H"))
    summary = result.summary
    assert (summary.dof, summary.sigma0_ratio, summary.global_test, summary.variance) == (
        0,
        None,
        None,
        "apriori",
    )
    assert result.station("D")["sd_height"] == approx(0.002 * math.sqrt(3))


def test_everything_fixed():
    result = adjust(braced(kinds="distance").network("ABCD"))
    assert (result.summary.unknowns, result.summary.dof) == (0, 12)
    assert result.observations.redundancy == approx(1)


def test_no_observations():
    with pytest.raises(UnsolvableError, match="not applicable"):
        adjust(Network([Station("A", 0, 0)]))
    with pytest.raises(UnsolvableError, match="not applicable"):
        adjust(braced().network("AB"), Settings(exclude="1-24"))


@pytest.mark.parametrize(("scale", "offset"), [(1 / 400, 0), (250, 0), (1, 5e6), (1 / 400, 5e6)])
@pytest.mark.parametrize("fixed", ["", "AB"])
def test_size_and_place_do_not_matter(scale, offset, fixed):
    def adjusted(scale, offset):
        field = Field({name: [x * scale + offset for x in p[:2]] for name, p in SQUARE.items()})
        field.lines("direction", list(permutations(SQUARE, 2)))
        field.lines("distance", list(combinations(SQUARE, 2)), sd=0.002 * scale)
        return adjust(field.network(fixed, rough=0.01 * scale))

    usual, other = adjusted(1, 0), adjusted(scale, offset)
    assert (other.summary.defect, other.summary.dof) == (usual.summary.defect, usual.summary.dof)
    assert other.stations.major / scale == approx(usual.stations.major, rel=1e-3)
    assert other.observations.redundancy == approx(usual.observations.redundancy, abs=1e-6)


def test_weights_1e8_apart():
    field = (
        Field(SQUARE)
        .observe("height_difference", "A", "B", 1e-1)
        .observe("height_difference", "A", "B", 1e-1)
    )
    field.lines("height_difference", "B-C C-D D-B", sd=1e-5)
    result = adjust(field.network("A", "H"), Settings(variance="apriori"))
    assert result.summary.dof == 2
    assert result.station("B")["sd_height"] == approx(0.1 / math.sqrt(2), rel=1e-6)
    assert result.observations.redundancy == approx([1 / 2] * 2 + [1 / 3] * 3, abs=1e-6)


def test_not_converging_is_a_failure(monkeypatch):
    monkeypatch.setattr(parametric, "MOST_ITERATIONS", 1)
    with pytest.raises(UnsolvableError, match="does not converge"):
        adjust(braced().network("AB", rough=50))


@pytest.mark.parametrize("letters", ["H", "NEH"])
def test_a_height_difference_1500_m_wrong(letters):
    field = mixed(9, 2, letters).observe("height_difference", "P2", "P5", error=1500)
    o = adjust(field.network(["P1", "P9"], letters)).observations
    assert o.id[o.worst_first()[0]] == len(o)


@pytest.mark.parametrize("rough", [None, 0.05])
@pytest.mark.parametrize("seed", range(6))
def test_two_target_names_swapped(seed, rough):
    field = mixed(12, seed, "NE")
    one, other = [o for o in field.observations if o.kind == "direction" and o.from_station == "P6"][:2]
    field.observations[one.id - 1] = one._replace(to_station=other.to_station)
    field.observations[other.id - 1] = other._replace(to_station=one.to_station)
    o = adjust(field.network(["P1", "P12"], rough=rough)).observations
    assert o.id[o.worst_first()[0]] in (one.id, other.id)


def test_excluding_one_vector_of_a_correlated_group():
    field = Field(SQUARE)
    for start, end in ("AB", "BC", "CA", "CD", "DA"):
        field.vector(start, end, 0.3)
    field.correlations += [Correlation(k, k + 3, 0.25) for k in range(1, 13)]
    stations, gone = field.stations("A", "NEH"), {7, 8, 9}
    without = Network(
        stations,
        [o for o in field.observations if o.id not in gone],
        [c for c in field.correlations if not gone & {c.first, c.second}],
    )
    excluded, absent = adjust(field.network("A", "NEH"), Settings(exclude="8")), adjust(without)
    assert set(excluded.observations.id[excluded.observations.excluded]) == gone
    assert excluded.summary == absent.summary
    assert excluded.stations.position == approx(absent.stations.position, abs=1e-10)
    assert excluded.stations.sd_height == approx(absent.stations.sd_height)


@pytest.mark.parametrize("sd", [0.0, -0.002])
def test_a_standard_deviation_that_is_not_positive(sd):
    with pytest.raises(DataError, match=r"day\.csv, line 7: distance A-B: its standard deviation"):
        Network((), [Observation("distance", "A", "B", 10, sd, source="day.csv", line=7)])


@pytest.mark.parametrize(("dof", "bounds"), [(1, (0.000982069, 5.023886)), (100, (74.2219, 129.5612))])
def test_tabulated_critical_values(dof, bounds):
    assert chi2_bounds(dof, 0.95) == approx(bounds, rel=1e-6)
    assert critical_w(0.001) == approx(3.290527)


@pytest.mark.parametrize("dof", [2000, 50_000])
def test_critical_values_for_many_degrees_of_freedom(dof):
    wilson_hilferty = [
        dof * (1 - 2 / (9 * dof) + z * math.sqrt(2 / (9 * dof))) ** 3 for z in (-1.959964, 1.959964)
    ]
    assert chi2_bounds(dof, 0.95) == approx(wilson_hilferty, rel=1e-6)


def test_stations_sort_naturally():
    lines = [Observation("height_difference", "R100", name, 1.0) for name in ("R20", "R10", "R9")]
    assert list(adjust(Network((), lines)).stations.name) == ["R9", "R10", "R20", "R100"]


def test_default_weights():
    field = Field({"A": (0, 0, 0), "B": (0, 2000, 0), "C": (1000, 0, 0)}, noise=0)
    field.lines("distance direction", "A-B").observe("angle", "A", "B", backsight="C")
    field.observe("height_difference", "A", "B", length=4000).observe("distance", "A", "C", 0.007)
    unweighted = [o._replace(sd=None) for o in field.observations[:-1]]
    settings = Settings().updated(
        {"sd.distance": 2, "sd.distance_ppm": 1.5, "sd.direction": 1, "sd.angle": 2, "sd.level_per_km": 0.8}
        | {"sd.centring_instrument": 3, "sd.centring_target": 4}
    )
    result = adjust(Network(field.stations("ABC", "NEH"), [*unweighted, field.observations[-1]]), settings)
    angle = math.sqrt((2 * SECOND) ** 2 + 16e-6 * (1 / 4e6 + 1 / 1e6) + 9e-6 * 5e6 / (4e6 * 1e6))
    expected = [math.hypot(0.005, 0.005), math.hypot(SECOND, 0.005 / 2000), angle, 0.0016, 0.007]
    assert result.observations.sd == approx(expected)
