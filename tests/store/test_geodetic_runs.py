"""Stored geodetic runs, and every question that can be asked of them."""

import math

import numpy as np
import pytest
from pytest import approx

from adjust import UnsolvableError
from adjust.diagnosis import findings, preview, relative
from adjust.run.analysis import Analysis
from store import Project
from tests.support.geodesy import Job
from tests.support.geoid_files import gtx

KINDS = ("direction", "zenith", "slope_distance", "baseline")


@pytest.fixture
def job():
    return Job((25832, 50.0, 11.9), count=6, size=5000)


def stored(tmp_path, job, stations, observations):
    project = Project.create(tmp_path / "job.trig")
    with project.edit() as edit:
        edit.add_stations(stations)
        edit.add_observations(observations)
        edit.set_defaults({"model": "geodetic", "crs": str(job.code)})
    return project


@pytest.fixture
def project(tmp_path, job):
    return stored(tmp_path, job, job.stations("ABC", "geocentric", "ellipsoidal"), job.survey(*KINDS))


def analysed(project, **settings):
    return Analysis(project.contents().network(), project.adjust(settings=settings).result)


@pytest.mark.parametrize("settings", [{}, {"datum": "free"}, {"estimate": "constant,gnss-rotation"}])
def test_a_preview_is_the_run_without_the_whole_baseline(project, settings):
    analysis = analysed(project, **settings)
    found, real = preview.without(analysis, 90), project.adjust(settings=settings | {"exclude": 90})
    assert (found.observation, found.dof) == ("baseline E-F", real.result.summary.dof)
    assert found.chi2 == approx(real.result.summary.chi2, rel=1e-6)
    [pair] = project.compare(1, 2)
    assert found.shifts.vectors == approx(pair.stations.vectors, abs=2e-7)
    assert [len(rows) for rows in map(set, pair.difference.observation_rows)] == [120, 120]
    assert project.verify() == []


def test_between_gives_ground_grid_and_ellipsoid(project, job):
    [row] = relative.between(analysed(project), [("A", "C")]).tables["between"].rows
    level = np.mean([job.truth[name][2] + job.local[name][0] for name in "AC"])
    azimuth, _, geodesic = job.geod.inv(*(math.degrees(job.truth[n][k]) for n in "AC" for k in (1, 0)))
    assert row["distance"] == approx(math.dist(job.plan("A"), job.plan("C")), abs=1e-6)
    assert row["ground_distance"] == approx(math.dist(*(job.point(n, None, level) for n in "AC")), abs=1e-6)
    assert row["slope_distance"] == approx(math.dist(job.point("A"), job.point("C")), abs=1e-6)
    assert (row["ellipsoid_distance"], row["geodetic_azimuth"]) == approx(
        (geodesic, math.radians(azimuth % 360))
    )


def test_the_diagnosis_names_one_baseline_and_control_that_does_not_fit(tmp_path, job):
    stations, observations = job.stations("ABCD"), job.survey("baseline", noise=0.5)
    observations[-1] = observations[-1]._replace(target_height=observations[-1].target_height + 0.06)
    stations[1] = stations[1]._replace(latitude=stations[1].latitude + 0.03 / 6.37e6)
    project = stored(tmp_path, job, stations, observations)
    [suspect] = findings.diagnosis(analysed(project, unfix="B")).tables["suspects"].rows
    assert (suspect["observation"], suspect["probable_error"]) == (
        "baseline E-F up",
        approx(-0.06, abs=0.012),
    )
    worst = findings.diagnosis(analysed(project, exclude=15)).tables["control"].rows[0]
    assert (worst["station"], worst["d_north"]) == ("B", approx(-0.03, abs=0.003))


def test_runs_on_two_grids_are_compared_on_the_first(project):
    project.adjust()
    project.adjust(settings={"crs": 25833, "gnss.factor_height": 3})
    [pair] = project.compare(1, 2, explain=True)
    sizes = {text: part.size.max() for text, part in pair.causes}
    assert sizes["crs=EPSG:25833"] < 2e-6 < sizes["gnss.factor_height=3"] < 0.01
    assert "put on EPSG:25832" in pair.warnings[0]
    with pytest.raises(UnsolvableError, match="on one grid"):
        project.compare(1, 2, congruence=True)


def test_what_the_classical_reductions_cost_is_one_cause(project):
    project.adjust()
    project.adjust(settings={"model": "plane", "reduce.to": "grid"})
    [pair] = project.compare(1, 2, explain=True)
    [(text, part)] = pair.causes
    assert "model=plane" in text and "reduce.to=grid" in text and 1e-4 < part.size.max() < 0.03


def test_another_geoid_and_a_changed_file_are_causes_and_need_no_file_later(tmp_path, job):
    stations = [station._replace(geoid=None) for station in job.stations("A", "ellipsoidal")]
    project = stored(tmp_path, job, stations, job.survey("baseline"))
    for name, undulation in (("one.gtx", 45), ("other.gtx", 45.25), ("other.gtx", 45.75)):
        gtx(tmp_path / name, np.full((9, 5), undulation), 49, 11)
        project.adjust(settings={"geoid.model": name})
    for path in tmp_path.glob("*.gtx"):
        path.unlink()
    for first, words, shift in ((1, "geoid.model=other.gtx", -0.25), (2, "the changed geoid file", -0.5)):
        [(text, part)] = project.compare(first, first + 1, explain=True)[0].causes
        assert text == words and part.d_height == approx([shift] * 6, abs=1e-6)
    assert project.verify() == []


@pytest.mark.parametrize("kinds", [("baseline",), KINDS])
def test_congruence_finds_the_mark_that_moved(tmp_path, job, kinds):
    stations, before = job.stations("ABCD", "geocentric"), job.survey(*kinds, noise=0.7, epoch="spring")
    job.truth["E"] += [0.02 / 6.37e6, 0, -0.03]
    project = stored(tmp_path, job, stations, before + job.survey(*kinds, noise=0.7, epoch="autumn"))
    for epoch in ("spring", "autumn"):
        project.adjust(settings={"epoch": epoch})
    [pair] = project.compare(1, 2, congruence=True)
    [row] = [row for row in pair.congruence.displacements.rows if row["station"] == "E"]
    assert pair.moved == ["E"] and (row["d_north"], row["d_height"]) == approx((0.02, -0.03), abs=0.009)


def test_adopted_coordinates_replace_other_forms_and_change_nothing(project):
    first = project.adjust()
    project.adopt(first.number)
    stations = project.contents().stations
    assert stations["A"].north is None and stations["E"].latitude is stations["E"].ellipsoid_height is None
    assert stations["E"].north == first.result.station("E")["north"]
    assert project.adjust().result.stations.position == approx(first.result.stations.position, abs=1e-6)
