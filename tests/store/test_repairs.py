"""A repair clears the run, is one revision, and loses nothing."""

import math
from collections import Counter

import pytest
from pytest import approx

from adjust import DataError, SettingError, adjust
from store import Project, ProjectError, load_files, repair
from tests.support.geodesy import Job
from tests.support.slips import KINDS, Crew


def spoilt_job(tmp_path, seed, *kinds, size=None):
    crew = Crew(seed, rounds=2)
    planted = [crew.plant(kind, size) for kind in kinds]
    project = Project.create(tmp_path / "job.trig")
    with project.edit() as edit:
        edit.add_stations(crew.stations())
        edit.add_observations(crew.observations())
    return project, crew, planted


def assert_is_clear(project, crew):
    result = project.adjust().result
    assert result.summary.sigma0_ratio == approx(1, abs=0.12) and not result.sheet("mistakes")
    for name, place in crew.truth.items():
        assert [result.station(name)[axis] for axis in ("north", "east", "height")] == approx(
            place, abs=0.005
        )
    return result


@pytest.mark.parametrize("seed", [11, 12])
@pytest.mark.parametrize("kind", KINDS)
def test_a_repair_clears_the_run_and_can_be_undone(tmp_path, kind, seed):
    project, crew, _ = spoilt_job(tmp_path, seed, kind)
    before, first = project.contents(), project.adjust()
    revision = repair(project, first.number, 1, reason="field book, page 3")
    assert revision.number == first.info.revision + 1
    assert revision.summary.startswith("Repair: ") and revision.summary.endswith("(field book, page 3)")
    now = project.contents()
    records = [*now.observations, *now.stations.values()]
    assert any("field book, page 3" in getattr(each, "rejected", "") + each.repaired for each in records)
    result = assert_is_clear(project, crew)
    lost = first.result.summary.dof - result.summary.dof
    assert (
        lost in {"name": (0,), "centring": (3,), "control": (1, 2)}.get(kind, (1,))
        or first.result.observations.left_out.any()
    )
    project.undo()
    assert project.contents() == before


@pytest.mark.parametrize("kind", ["instrument_height", "target_height", "prism_constant"])
def test_a_confirmed_value_keeps_the_redundancy_and_the_recorded_one(tmp_path, command, kind):
    project, crew, [planted] = spoilt_job(tmp_path, 13, kind)
    first = project.adjust().result
    [row] = command("diagnose", project.path, 1, "--json")["mistakes"]
    assert {"number", "kind", "station", "target", "size", "sd", "ids", "text", "alike"} <= row.keys()
    value = abs(planted.size) if kind == "prism_constant" else row["recorded"] - planted.size
    with pytest.raises(DataError, match="far from the"):
        repair(project, 1, 1, value * 1000)
    assert command("repair", project.path, 1, 1, "--value", value, "--preview", "--json")["revision"] is None
    assert command("repair", project.path, 1, 1, "--value", value, "--json")["ids"] == row["ids"]
    assert assert_is_clear(project, crew).summary.dof == first.summary.dof
    [note] = {o.repaired for o in project.contents().observations} - {""}
    assert (f"{value * 1000:g} mm" if kind == "prism_constant" else f"{row['recorded']:.3f} → ") in note
    with pytest.raises(ProjectError, match="repaired or changed since"):
        repair(project, 1, 1, value)
    assert project.verify() == []


def test_several_repairs_from_one_run(tmp_path):
    project, crew, _ = spoilt_job(tmp_path, 14, "instrument_height", "prism_constant", "centring")
    assert len(project.adjust().result.sheet("mistakes")) == 3
    for number in (1, 2, 3):
        repair(project, 1, number)
    assert_is_clear(project, crew)
    with pytest.raises(DataError, match="3 mistakes, and no number 4"):
        repair(project, 1, 4)
    with pytest.raises(SettingError, match="left unknown"):
        project.adjust(settings={"reduce.to": "horizontal"})


def test_a_name_with_which_there_is_no_solution_still_gives_a_run_to_repair(tmp_path, command):
    for seed in range(40):
        folder = tmp_path / str(seed)
        folder.mkdir()
        project, crew, [planted] = spoilt_job(folder, seed, "name")
        if (result := project.adjust().result).observations.left_out.any():
            break
    assert "no solution until" in result.warnings[0]
    assert planted.is_found_in(command("diagnose", project.path, 1, "--json")["mistakes"][0])
    repair(project, 1, 1)
    assert not assert_is_clear(project, crew).observations.left_out.any()


def test_control_that_only_a_variant_holds_is_freed_there(tmp_path):
    project, crew, [planted] = spoilt_job(tmp_path, 15, "control")
    with project.edit() as edit:
        edit.change_stations((s, s._replace(fixed="")) for s in project.contents().stations.values())
        edit.change_variant("default", {"fix": ",".join(crew.given)})
    project.adjust()
    repair(project, 1, 1)
    assert f"{planted.station}:" in project.variants()["default"]["fix"]
    assert_is_clear(project, crew)


def stored(tmp_path, stations, observations, settings=None):
    project = Project.create(tmp_path / "job.trig")
    with project.edit() as edit:
        edit.add_stations(stations)
        edit.add_observations(observations)
        edit.set_defaults(settings or {})
    return project


def number_of(run, kind, scope):
    return next(r["number"] for r in run.result.sheet("mistakes") if (r["kind"], r["scope"]) == (kind, scope))


def small_crew(slips):
    crew = Crew(21, side=3, rounds=1)
    crew._slips |= slips
    return crew


def test_a_distance_may_have_two_unknown_constants_and_they_survive_an_export(tmp_path, command):
    crew = small_crew({("prism_constant", "from", "22"): 0.03, ("prism_constant", "to", "23"): 0.0344})
    first = (project := stored(tmp_path, crew.stations(), crew.observations())).adjust()
    repair(project, 1, 1), repair(project, 1, 2)
    result = project.adjust().result
    assert sorted(row["value"] for row in result.sheet("parameters")) == approx([0.03, 0.0344], abs=0.002)
    assert result.summary.dof == first.result.summary.dof - 2
    command("export", project.path, tmp_path / "job.csv")
    assert adjust(load_files([tmp_path / "job.csv"]).network).summary.chi2 == approx(result.summary.chi2)


@pytest.mark.parametrize("height_first", [True, False])
def test_a_wrong_height_and_centring_of_one_set_up(tmp_path, height_first):
    crew = small_crew({("instrument_height", "22"): 0.1, ("centring", "22"): (0.03, 0.03, 0)})
    run = (project := stored(tmp_path, crew.stations(), crew.observations())).adjust()
    height, centring = (number_of(run, kind, "set-up") for kind in ("instrument_height", "centring"))
    before = project.contents().observations
    if height_first:
        repair(project, 1, height), repair(project, 1, centring)
    else:
        true = run.result.sheet("mistakes")[height - 1]["recorded"] - 0.1
        repair(project, 1, centring), repair(project, 1, height, true)
    assert [o.target_height for o in project.contents().observations] == [o.target_height for o in before]
    result = project.adjust().result
    assert result.summary.dof == run.result.summary.dof - 3 and result.summary.sigma0_ratio < 1.25


@pytest.mark.parametrize("settings", [{"reduce.to": "horizontal"}, {"exclude": "50-52"}])
def test_a_set_up_moves_with_the_observations_that_took_no_part(tmp_path, settings):
    crew = small_crew({("centring", "22"): (0.03, 0.03, 0)})
    project = stored(tmp_path, crew.stations(), crew.observations())
    repair(project, project.adjust(settings=settings).number, 1)
    assert Counter(o.from_station for o in project.contents().observations)["22~2"] == 24


def test_one_name_on_two_marks_that_were_both_occupied(tmp_path):
    crew = small_crew({})
    observations = [o.renamed({"32": "12"}) for o in crew.observations()]
    project = stored(tmp_path, [s for s in crew.stations() if s.name != "32"], observations)
    [row] = project.adjust().result.sheet("mistakes")
    assert (row["kind"], row["station"]) == ("name", "12")
    assert row["size"] == approx(math.dist(crew.truth["12"][:2], crew.truth["32"][:2]), abs=0.01)
    repair(project, 1, 1)
    result = project.adjust().result
    norths = [result.station(name)["north"] for name in ("12", "12~2")]
    assert norths == approx([crew.truth["12"][0], crew.truth["32"][0]], abs=0.005)


def test_an_unknown_antenna_height_is_one_unknown_at_both_ends_of_baselines(tmp_path):
    job = Job(count=5)
    sessions = [
        o for k in "ab" for o in job.survey("baseline", set=k, instrument_height=2.0, target_height=2.0)
    ]
    sessions = [
        o._replace(
            instrument_height=2.2 if (o.from_station, o.set) == ("D", "b") else 2.0,
            target_height=2.2 if (o.to_station, o.set) == ("D", "b") else 2.0,
        )
        for o in sessions
    ]
    project = stored(tmp_path, job.stations(), sessions, {"model": "geodetic", "crs": job.settings().crs})
    repair(project, project.adjust().number, 1)
    [parameter] = project.adjust().result.sheet("parameters")
    assert parameter["value"] == approx(0.2, abs=0.015)
