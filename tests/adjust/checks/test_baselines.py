"""Checks of GNSS data and of a geodetic job, before adjusting."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from adjust import Network, Settings, check
from tests.support.geodesy import ARCSECOND, Job, covariance_of

MARK_TO_MARK = {"instrument_height": 0.0, "target_height": 0.0}


def vector(o):
    return np.array([o.ecef_x, o.ecef_y, o.ecef_z])


@pytest.mark.parametrize("is_placed", [True, False])
def test_a_loop_and_a_repeat_are_tested_in_space(is_placed):
    job = Job(count=4)
    ab, cb, ca, ad, da = (
        job.observed("baseline", *pair, 4, **MARK_TO_MARK) for pair in ("AB", "CB", "CA", "AD", "DA")
    )
    found = check(Network(job.stations("A" * is_placed), [ab, cb, ca, ad, da]), Settings(model="geodetic"))
    for key, gap, parts in (
        ("closures", vector(ab) - vector(cb) + vector(ca), (ab, cb, ca)),
        ("repeats", vector(ad) + vector(da), (ad, da)),
    ):
        [row] = found.tables[key].rows
        chi2 = gap @ np.linalg.solve(sum(map(covariance_of, parts)), gap)
        assert row["misclosure"] == approx(np.linalg.norm(gap), abs=1e-9)
        assert row["sigmas"] == approx(stats.norm.isf(stats.chi2.sf(chi2, 3) / 2))
        assert row["exceeded"] == (chi2 > stats.chi2.isf(0.001, 3))
        assert (" U" in row["text"]) == is_placed


def test_antenna_heights_are_taken_off_and_a_wrong_one_shows_as_up():
    job = Job(count=3)
    observations = [*job.survey("baseline", noise=0), *(job.observed("position", "C", noise=0) for _ in "12")]
    tables = check(Network(job.stations("A"), observations), job.settings()).tables
    assert tables["closures"].rows[0]["misclosure"] < 2e-4 > tables["repeats"].rows[0]["misclosure"]
    observations[1] = observations[1]._replace(target_height=observations[1].target_height + 0.1)
    rows = check(Network(job.stations("A"), observations), job.settings()).tables["closures"].rows
    [row] = [row for row in rows if row["text"].startswith("baseline loop")]
    assert row["exceeded"] and row["text"].replace("-100", "+100").endswith("N+0 E+0 U+100 mm")
    assert "3 baselines with antenna heights" in check(Network((), observations[:3])).warnings[-1]


def test_a_clean_job_has_no_doubts_and_its_figures_close_on_the_grid():
    job = Job(size=6000, deflection=0)
    found = check(
        job.network("direction", "zenith", "slope_distance", "true_azimuth", "baseline", noise=0),
        job.settings(),
    )
    closures = found.tables["closures"].rows
    assert not found.warnings and max(row["sigmas"] for row in closures) < 0.3
    assert {"baseline", "angles"} <= {row["text"].split()[0] for row in closures}


@pytest.mark.parametrize("kind", ["baseline", "direction", "slope_distance"])
def test_a_wrong_target_is_named(kind):
    job = Job("krovak", count=7)
    observations = job.survey("direction", "zenith", "slope_distance", "baseline")
    row = next(k for k, o in enumerate(observations) if (o.kind, *o.stations) == (kind, "C", "F"))
    observations[row] = observations[row]._replace(to_station="G")
    [doubt] = check(Network(job.stations(), observations), job.settings()).tables["names"].rows
    assert doubt["id"] == row + 1 and doubt["text"].endswith("It would fit the target F.")


def test_a_reversed_baseline_is_named():
    job = Job(count=6)
    observations = job.survey("baseline")
    observations[4] = observations[4]._replace(from_station="F", to_station="A")
    [doubt] = check(Network(job.stations(), observations), job.settings()).tables["names"].rows
    assert doubt["id"] == 5 and "from and to swapped" in doubt["text"]


@pytest.mark.parametrize("positions", ["", "D", "AD"])
def test_a_traverse_of_baselines_closes_on_fixed_stations_and_positions(positions):
    job = Job(count=4)
    ab, cb, cd = (job.observed("baseline", *pair, 4, **MARK_TO_MARK) for pair in ("AB", "CB", "CD"))
    ends = {name: job.observed("position", name, noise=4, instrument_height=0.0) for name in positions}
    network = Network(job.stations(set("AD") - set(positions), "grid"), [ab, cb, cd, *ends.values()])
    [row] = check(network, job.settings()).tables["closures"].rows
    start, end = (vector(ends[name]) if name in ends else job.point(name) for name in "AD")
    gap = start + vector(ab) - vector(cb) + vector(cd) - end
    chi2 = gap @ np.linalg.solve(sum(map(covariance_of, (ab, cb, cd, *ends.values()))), gap)
    assert row["text"].startswith(("baseline traverse A-B-C-D:", "baseline traverse D-C-B-A:"))
    assert row["misclosure"] == approx(np.linalg.norm(gap), abs=1e-6)
    assert row["sigmas"] == approx(stats.norm.isf(stats.chi2.sf(chi2, 3) / 2), rel=1e-4)
    assert row["length_km"] == approx(sum(np.linalg.norm(vector(o)) for o in (ab, cb, cd)) / 1000)
    assert not check(network, job.settings(estimate="gnss-scale")).tables["closures"].rows


@pytest.mark.parametrize(
    ("grid", "deflection"), [("equal-area", 0), ((3857, 50, 10), 0), ("utm", 100 * ARCSECOND)]
)
def test_exact_figures_close_on_a_grid_that_bends_angles_and_with_deflections(grid, deflection):
    job = Job(grid, size=6000, deflection=deflection)
    found = check(job.network("direction", "zenith", "slope_distance", noise=0), job.settings())
    closures = found.tables["closures"].rows
    # What is left is the lean of the tripods, 0.8 mm for 100".
    assert len(closures) > 10 and max(row["sigmas"] for row in closures) < 0.6
