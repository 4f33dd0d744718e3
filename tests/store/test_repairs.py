"""A repair clears the run, is one revision, and loses nothing."""

import pytest
from pytest import approx

from adjust import DataError, SettingError
from store import Project, ProjectError, repair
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
