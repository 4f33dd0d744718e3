"""The geodetic model against a dense solver in latitude and longitude, and against its own invariants."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from adjust import Network, Settings, Station, UnsolvableError, adjust
from adjust.methods.problem import prepare
from adjust.model.selection import select
from tests.support.geodesy import ARCSECOND, GRIDS, Job, assert_same_places, points

TOTAL_STATION = ("direction", "zenith", "slope_distance")
EVERY_KIND = (*TOTAL_STATION, "angle", "distance", "true_azimuth", "azimuth", "height_difference", "baseline")
seeds = st.integers(0, 10_000)


@pytest.mark.parametrize("grid", GRIDS)
def test_every_kind_on_every_sort_of_grid_agrees_with_the_dense_solver(grid):
    job = Job(grid, count=4, size=9000)
    observations = [*job.survey(*EVERY_KIND), job.observed("position", "D")]
    result = adjust(Network(job.stations("A"), observations), job.settings(variance="apriori"))
    dense = job.solved(observations, "A")
    assert_same_places(job, result, dense["at"], 5e-6)
    assert result.summary.chi2 == approx(dense["chi2"], rel=1e-4)
    assert result.summary.dof == len(dense["v"]) - 9 - 4
    for row in result.stations.rows():
        name = row["name"]
        assert [row["north"], row["east"]] == approx(job.plan(name, dense["at"]), abs=1e-5)
        assert row["height"] == approx(dense["at"][name][2], abs=1e-5)
        assert row["sd_height"] == approx(dense["sd"][0][name][2] * (name != "A"), rel=1e-3)
    assert not [text for text in result.warnings if "datum" not in text]


@settings(max_examples=12)
@given(seeds, st.sampled_from(list(GRIDS)), st.sampled_from([40.0, 2000.0, 30_000.0]))
def test_derivatives_are_those_of_the_values(seed, grid, size):
    job = Job(grid, count=3, size=size, seed=seed)
    observations = [*job.survey(*EVERY_KIND), job.observed("position", "C")]
    chosen = job.settings(estimate="scale,constant,refraction,gnss-scale,gnss-rotation")
    problem = prepare(select(Network(job.stations("ABC"), observations), chosen))
    model, state = problem.model, problem.start
    design = model.linearise(state)[1].to_sparse(len(state)).toarray()
    steps = model.by_slot(np.full((3, 3), size * 1e-5), 1e-5)
    numerical = np.column_stack(
        [
            (model.linearise(state + s)[0] - model.linearise(state - s)[0]) / 2 / s.max()
            for s in np.diag(steps)
        ]
    )
    # A set's orientation takes up the turning of the meridians.
    for number in range(len(model.first_of_set)):
        rows = model.directions[model.set_of_direction == number]
        for matrix in (design, numerical):
            matrix[rows, :9] -= matrix[rows, :9].mean(axis=0)
    # An observation in plan has no derivative by the heights, which is of the order of its length over R.
    is_slight = (design == 0) & (np.arange(len(state)) % 3 == 2)
    gaps = np.abs(design - numerical)[:, :9] / np.abs(numerical[:, :9]).max(axis=1, keepdims=True)
    assert gaps[~is_slight[:, :9]].max() < 1e-4
    assert gaps.max() < 1e-4 + size / 6e6
    assert design[:, 9:] == approx(numerical[:, 9:], rel=1e-5, abs=1e-4)


@settings(max_examples=8)
@given(seeds, st.sampled_from(["AB", "A", ""]))
def test_the_same_marks_on_other_grids_give_the_same_chords_and_residuals(seed, fixed):
    job = Job((25832, 50.0, 11.9), size=20_000, seed=seed)
    network = Network(job.stations(fixed, others="geographic"), job.survey(*TOTAL_STATION, "baseline"))
    first, *others = (adjust(network, job.settings(crs=code)) for code in (25832, 25833, 3034, 3035))
    for other in others:
        here, there = points(first), points(other)
        for a, b in combinations(job.names, 2):
            assert math.dist(here[a], here[b]) == approx(math.dist(there[a], there[b]), abs=2e-6)
        gaps = (other.observations.residual - first.observations.residual) / first.observations.sd
        assert np.abs(gaps).max() < 2e-3
        assert other.observations.redundancy == approx(first.observations.redundancy, abs=1e-5)


@settings(max_examples=8)
@given(seeds)
def test_a_small_network_agrees_with_the_plane_model(seed):
    """On a Gauss-Krüger zone's meridian, and near the ellipsoid, the grid's scale is the ground's."""
    job = Job((31467, 50.0, 9.0), size=60, seed=seed, deflection=0)
    for name in job.names:
        job.truth[name][2] = job.truth[name][2] / 4 - 150
        job.local[name] = (0, 0, 0)
    network = Network(job.stations(form="grid"), job.survey(*TOTAL_STATION, "height_difference"))
    geodetic, plane = adjust(network, job.settings()), adjust(network, Settings())
    assert geodetic.stations.position == approx(plane.stations.position, abs=5e-5)
    assert geodetic.stations.major == approx(plane.stations.major, rel=0.02)


@pytest.mark.parametrize(
    ("kinds", "defect"),
    [
        (("baseline",), 3),
        (("baseline", "direction", "height_difference"), 3),
        (TOTAL_STATION, 4),
        ((*TOTAL_STATION, "true_azimuth"), 3),
        (("direction", "zenith"), 5),
        (("direction", "distance"), 3),
        (("direction",), 4),
    ],
)
def test_the_defect_follows_from_the_kinds_though_the_earth_is_curved(kinds, defect):
    job = Job(size=40_000)
    observations = job.survey(*kinds, noise=0)
    result = adjust(Network(job.stations("", others="grid"), observations), job.settings())
    assert result.summary.defect == defect and result.summary.chi2 < 1e-3
    assert result.stations.north == approx([job.plan(name)[0] for name in job.names], abs=1e-5)


def test_a_free_network_of_baselines_has_the_cofactors_of_the_pseudo_inverse():
    job = Job(size=60_000)
    observations = job.survey("baseline")
    result = adjust(Network(job.stations("", others="grid"), observations), job.settings(variance="apriori"))
    ends = [[(name == o.to_station) - (name == o.from_station) for name in job.names] for o in observations]
    design = np.kron(ends, np.eye(3))
    cofactors = np.linalg.pinv(design.T @ np.linalg.inv(job.covariance(observations)) @ design, 1e-10)
    found = result.stations
    in_space = (found.sd_north**2 + found.sd_east**2) / found.scale_factor**2 + found.sd_height**2
    assert in_space == approx(cofactors.diagonal().reshape(-1, 3).sum(axis=1), rel=3e-3)


@pytest.mark.parametrize("form", ["grid", "ellipsoidal", "geocentric"])
@pytest.mark.parametrize("grid", ["paris", "feet"])
def test_control_in_any_form_is_the_same_control(grid, form):
    job = Job(grid)
    observations = job.survey("baseline", "height_difference")

    def run(form):
        weighted = job.station("C", form, sd_north=0.004, sd_east=0.005, sd_height=0.01)
        stations = [job.station("A", form, fixed="NE"), job.station("B", form, fixed="H"), weighted]
        return adjust(Network([*stations, *job.stations("")[3:]], observations), job.settings())

    assert run(form).stations.position == approx(run("geographic").stations.position, abs=1e-6)


@settings(max_examples=15)
@given(
    seeds,
    st.sampled_from(["zero", "copied", "far", "rough"]),
    st.sampled_from([TOTAL_STATION, ("baseline",)]),
)
def test_start_values_decide_nothing(seed, sort, kinds):
    job = Job(seed=seed)
    observations, control = job.survey(*kinds), job.stations(form="grid")[:2]
    chosen = job.settings(gnss_factor_height=3, sd_gnss_centring=2)

    def start(name):
        true = np.array([*job.plan(name), job.truth[name][2]])
        offsets = {"far": [300_000, 200_000, 3000], "rough": [20, 20, 0.5]}.get(sort)
        values = true + job.random.uniform(-1, 1, 3) * offsets if offsets else np.array(control[0][1:4])
        return job.station(name, "none")._replace(
            **dict(zip(("north", "east", "height"), values * (sort != "zero"), strict=True))
        )

    plain = adjust(Network(job.stations(form="grid"), observations), chosen)
    started = adjust(Network([*control, *map(start, "CDE")], observations), chosen)
    assert started.stations.position == approx(plain.stations.position, abs=2e-6)
    assert started.observations.value == approx(plain.observations.value, abs=1e-9)


@pytest.mark.parametrize("grid", ["utm", "lambert", "antimeridian", "polar"])
def test_scale_factor_and_convergence_are_those_of_the_projection(grid):
    job = Job(grid, size=50_000)
    found = adjust(job.network("baseline"), job.settings()).stations
    factors = pyproj.Proj(job.code).get_factors(np.degrees(found.longitude), np.degrees(found.latitude))
    assert found.scale_factor == approx(factors.meridional_scale, abs=2e-9)
    assert np.degrees(found.convergence) == approx(factors.meridian_convergence, abs=1e-6)


def test_a_network_across_the_pole():
    job = Job((3031, -90.0, 0.0), size=800, deflection=0)
    observations = job.survey(*TOTAL_STATION, "baseline", noise=0)
    assert_same_places(job, adjust(Network(job.stations("A"), observations), job.settings()), job.truth)


def test_an_orientation_is_a_true_azimuth():
    job = Job("krovak")
    result = adjust(job.network(*TOTAL_STATION, noise=0), job.settings())
    assert result.orientations.value == approx([1, 2, 3, 4, 5], abs=0.01 * ARCSECOND)


def test_a_height_that_nothing_observes_counts_as_given_and_a_lacking_one_is_named():
    job = Job()
    stations, observations = job.stations(others="geographic"), job.survey("direction", "distance", noise=0)
    result = adjust(Network(stations, observations), job.settings())
    assert result.summary.chi2 < 1e-4 and result.station("C")["height"] is None
    assert result.station("C")["latitude"] == approx(job.truth["C"][0], abs=1e-12)
    assert "height of stations C, D and E: the given one counts" in result.warnings[-1]
    stations[2] = stations[2]._replace(height=None)
    assert "no height for station C" in adjust(Network(stations, observations), job.settings()).warnings[1]


def test_a_horizontal_distance_can_be_the_instruments_own():
    job = Job(size=400, deflection=20 * ARCSECOND)

    def displayed(o):
        frame = job.plumb(o.from_station, job.truth)
        north, east, rise = frame @ (job.point(o.to_station) - job.point(o.from_station))
        return o._replace(value=math.hypot(north, east) * (1 - rise / 6.38e6))

    observations = [*map(displayed, job.survey("distance")), *job.survey("direction", "zenith", noise=0)]
    network = Network(job.stations(), observations)
    assert_same_places(job, adjust(network, job.settings(reduce_horizontal="instrument")), job.truth, 1e-5)
    with pytest.raises(AssertionError):  # as the chord at the mean height, they are millimetres off
        assert_same_places(job, adjust(network, job.settings()), job.truth, 1e-3)


def test_a_mark_that_is_only_levelled_needs_no_position():
    job = Job()
    spur = job.observed("height_difference", "A", "B")._replace(to_station="BM", value=2.5)
    result = adjust(Network(job.stations(), [*job.survey("baseline"), spur]), job.settings())
    assert result.station("BM")["height"] == approx(job.truth["A"][2] + 2.5)
    assert result.station("BM")["x"] is None and not result.warnings


def test_the_weather_is_applied_and_deflections_can_be_ignored():
    job = Job()
    observations = job.survey(*TOTAL_STATION, noise=0)
    ppm = 281.5 - 0.29035 * 900 / (1 + 0.00366 * 30)  # the instrument's formula, in dry air
    warm = [
        o._replace(value=o.value / (1 + ppm * 1e-6), pressure=900, temperature=30, humidity=0)
        if o.kind == "slope_distance"
        else o
        for o in observations
    ]
    result = adjust(Network(job.stations(), warm), job.settings())
    assert_same_places(job, result, job.truth)
    assert f"+{ppm:.1f} ppm" in result.warnings[0]
    plumb = [station._replace(xi=None, eta=None) for station in job.stations()]
    ignored = adjust(Network(job.stations(), observations), job.settings(reduce_deflection="off"))
    assert ignored.summary.chi2 == approx(adjust(Network(plumb, observations), job.settings()).summary.chi2)
    assert ignored.summary.chi2 > 100


def test_the_classical_reductions_beside_the_geodetic_model():
    job = Job(deflection=0)
    network = job.network(*TOTAL_STATION, "baseline", "true_azimuth", "height_difference", noise=0, fixed="A")
    classical = adjust(network, replace(job.settings(), model="plane", reduce_to="grid"))
    truth = [[*job.plan(name), job.truth[name][2]] for name in job.names]
    assert classical.stations.position == approx(np.array(truth), abs=3e-4)
    assert classical.observations.left_out[classical.observations.kind == "zenith"].all()
    assert not classical.observations.left_out[classical.observations.kind == "baseline"].any()


def test_a_design_has_the_precision_of_the_real_run():
    job = Job()
    stations, measured = job.stations(others="grid"), job.survey(*TOTAL_STATION, "baseline")
    unweighted = dict.fromkeys(("cov_xx", "cov_xy", "cov_xz", "cov_yy", "cov_yz", "cov_zz"))
    measured = [o._replace(**unweighted) if o.from_station == "A" else o for o in measured]
    planned = [o._replace(value=None, ecef_x=None, ecef_y=None, ecef_z=None) for o in measured]
    chosen = job.settings(variance="apriori", estimate="constant,gnss-scale")
    real, design = adjust(Network(stations, measured), chosen), adjust(Network(stations, planned), chosen)
    assert design.settings.design == "on" and not design.observations.flagged.any()
    assert design.stations.major == approx(real.stations.major, rel=1e-4)
    assert design.observations.redundancy == approx(real.observations.redundancy, abs=1e-4)
    for planned_row, row in zip(design.sheet("parameters"), real.sheet("parameters"), strict=True):
        assert (planned_row["value"], planned_row["sd"]) == (None, approx(row["sd"], rel=1e-4))


def test_a_group_that_only_the_earths_curvature_would_hold_is_loose():
    job = Job(count=6, size=60_000)
    chains = [job.observed("baseline", *pair) for pair in ("AB", "BC", "AC", "DE", "EF", "DF")]
    levels = [job.observed("height_difference", *pair) for pair in ("AD", "BE", "CF")]
    stations = [*job.stations("A", others="grid"), Station("unused")]
    with pytest.raises(UnsolvableError, match="D, E and F cannot be determined"):
        adjust(Network(stations, chains + levels), job.settings())
