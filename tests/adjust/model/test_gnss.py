"""Baselines and positions: their weights, their correlations and their joint test."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from adjust import CrossCovariance, Network, adjust
from adjust.statistics.distributions import equivalent_w
from tests.support.geodesy import Job, assert_same_places, covariance_of, horizon, with_covariance


def at_middle(job, o):
    ends = [job.truth[name] for name in o.stations]
    return horizon(*np.mean(ends, axis=0)[:2])


def test_residuals_are_north_east_and_up_at_the_middle():
    job = Job()
    observations = job.survey("baseline")
    found = adjust(Network(job.stations(), observations), job.settings()).observations
    dense = job.solved(observations)["v"].reshape(-1, 3)
    local = [at_middle(job, o) @ v for o, v in zip(observations, dense, strict=True)]
    assert found.residual == approx(np.ravel(local), abs=1e-7)
    assert list(found.component[:3]) == ["north", "east", "up"] and list(found.id[:4]) == [1, 1, 1, 2]


@pytest.mark.parametrize(
    "chosen",
    [
        {"gnss_factor_plan": 2, "gnss_factor_height": 5},
        {"gnss_factor_height": 3, "sd_gnss_centring": 2, "sd_gnss_centring_vertical": 4},
        {"gnss_weights": "ppm", "sd_gnss_plan": 3, "sd_gnss_height_ppm": 2, "sd_gnss_centring": 1},
    ],
)
def test_each_way_to_weight_baselines(chosen):
    job = Job()
    observations, settings = [*job.survey("baseline"), job.observed("position", "E")], job.settings(**chosen)

    def weighted(o):
        axes, antennas = at_middle(job, o), len(o.stations)
        factors = np.diag([settings.gnss_factor_plan] * 2 + [settings.gnss_factor_height])
        local = factors @ axes @ covariance_of(o) @ axes.T @ factors
        if settings.gnss_weights == "ppm" and o.kind == "baseline":
            km = np.linalg.norm([o.ecef_x, o.ecef_y, o.ecef_z]) / 1000
            local = np.diag([3 + km, 3 + km, 10 + 2 * km]) ** 2 * 1e-6
        centring = np.diag([settings.sd_gnss_centring] * 2 + [settings.sd_gnss_centring_vertical]) ** 2
        return with_covariance(o, axes.T @ (local + antennas * centring * 1e-6) @ axes)

    result, dense = (
        adjust(Network(job.stations(), observations), settings),
        job.solved([*map(weighted, observations)]),
    )
    assert_same_places(job, result, dense["at"])
    assert result.summary.chi2 == approx(dense["chi2"], rel=1e-5)


@pytest.mark.parametrize("excluded", [(), (2,)])
def test_covariances_between_the_baselines_of_one_solution(excluded):
    job = Job()
    observations = [o._replace(id=k) for k, o in enumerate(job.survey("baseline"), 1)]
    covariance = job.covariance(observations)
    shared = job.random.normal(0, 0.003, (9, 3))
    covariance[:9, :9] += shared @ shared.T
    observations[:3] = [
        with_covariance(observations[k], covariance[3 * k :, 3 * k :][:3, :3]) for k in range(3)
    ]
    between = [
        CrossCovariance(a + 1, b + 1, *covariance[3 * a :, 3 * b :][:3, :3].ravel())
        for a, b in ((0, 1), (2, 0), (1, 2))
    ]
    result = adjust(Network(job.stations(), observations, between), job.settings(exclude=excluded))
    kept = np.array([o.id not in excluded for o in observations]).repeat(3)
    dense = job.solved(
        [o for o in observations if o.id not in excluded], covariance=covariance[kept][:, kept]
    )
    assert_same_places(job, result, dense["at"])
    assert result.summary.chi2 == approx(dense["chi2"], rel=1e-6)


@pytest.mark.parametrize("weights", ["given", "ppm"])
def test_the_joint_test_is_what_chi_square_loses_without_the_baseline(weights):
    job = Job()
    network, settings = job.network("baseline", "slope_distance"), job.settings(gnss_weights=weights)
    result = adjust(network, settings)
    for number in (1, 4, 9):
        gain = result.summary.chi2 - adjust(network, replace(settings, exclude=[number])).summary.chi2
        found = result.observations.joint_w[result.observations.id == number]
        assert found == approx([stats.norm.isf(stats.chi2.sf(gain, 3) / 2)] * 3, abs=1e-4)
    assert np.isnan(result.observations.joint_w[30:]).all()


def test_an_equivalent_w_for_any_rank_and_size():
    chi2, rank = np.array([0.3, 9, 9, 9, 400, 1e8, 5]), np.array([3, 1, 2, 3, 2, 3, 0])
    found = equivalent_w(chi2, rank)
    assert found[:5] == approx(stats.norm.isf(stats.chi2.sf(chi2[:5], rank[:5]) / 2))
    assert found[5] == approx(1e4, rel=1e-5) and np.isnan(found[6])


@pytest.mark.parametrize("error", [0.08, 1.5, 900.0])
def test_a_wrong_antenna_height_is_one_flag_and_one_removal(error):
    job = Job(count=6)
    observations = job.survey("baseline", noise=0.5)
    observations[7] = observations[7]._replace(target_height=observations[7].target_height + error)
    network = Network(job.stations(), observations)
    o = adjust(network, job.settings()).observations
    assert (o.id[o.worst_first()[0]], o.component[o.worst_first()[0]]) == (8, "up")
    assert np.bincount(o.id[o.flagged]).max() == 1
    snooped = adjust(network, job.settings(snoop="on"))
    assert [row["id"] for row in snooped.sheet("removed")] == [8]
    assert snooped.observations.excluded.sum() == 3
    robust = adjust(network, job.settings(robust="danish"))
    assert list(robust.observations.id[robust.observations.flagged]) == [8]
    assert robust.stations.position == approx(snooped.stations.position, abs=3e-4)


def test_a_spur_is_unchecked_and_positions_are_the_datum_unless_it_is_free():
    job = Job(count=4)
    observations = [job.observed("baseline", *pair) for pair in ("AB", "BC", "CA", "CD")]
    observations += [job.observed("position", name) for name in "AB"]
    network = Network(job.stations(""), observations)
    tied, free = adjust(network, job.settings()), adjust(network, job.settings(datum="free"))
    assert (tied.summary.defect, tied.summary.dof, free.summary.defect, free.summary.dof) == (0, 6, 3, 3)
    assert_same_places(job, tied, job.solved(observations, "")["at"])
    assert np.isnan(tied.observations.joint_w[9:12]).all() and tied.observations.unchecked()[9:12].all()


def test_variance_components_by_instrument_find_an_optimistic_receiver():
    job = Job(count=8)
    observations = [
        *job.survey("baseline", noise=4, instrument="R8"),
        *job.survey("baseline", instrument="GS18"),
    ]
    settings = job.settings(variance_components="on", variance_components_by="instrument")
    rows = adjust(Network(job.stations(), observations), settings).sheet("variance_components")
    assert {row["group"]: row["sd_factor"] for row in rows} == approx({"@GS18": 1, "@R8": 4}, rel=0.2)
    assert [row["observations"] for row in rows] == [84, 84]
