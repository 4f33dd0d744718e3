"""Mistakes as the user meets them: in the verdict, the workbench and the report."""

import re
import shutil
from dataclasses import replace

import pytest
from pytest import approx

from adjust import Network, Settings, adjust
from store import Project, examples, repair
from tests.support.driving import story, workbench
from tests.support.quarry import quarry
from tests.support.slips import Crew
from tui.plot import scene
from tui.report import run as run_report
from tui.report.display import Display
from tui.report.verdict import verdict


@pytest.fixture(scope="module")
def adjusted(tmp_path_factory):
    project = examples.create("quarry", tmp_path_factory.mktemp("demo") / "quarry.trig")
    project.adjust()
    return project.path


@pytest.fixture
def job(adjusted, tmp_path):
    return Project(shutil.copy(adjusted, tmp_path / "quarry.trig"))


def words(result):
    return " ".join(line.text for line in verdict(result, Display()))


def flowing(screen):
    return " ".join(re.sub("[│▁-█]", " ", screen).split())


def test_the_demo_names_what_was_planted_and_groups_its_flags(job):
    result = job.run(1).result
    found = result.sheet("mistakes")
    assert all(planted.is_found_in(row) for planted, row in zip(quarry()[1], found, strict=True))
    grid = run_report.residuals(result, Display())
    marks = [f"✖ {row['number']}" for row in found for _ in row["flags"]]
    assert [grid.cells(row)[-1] for row in grid.rows[: len(marks) + 1]] == [*marks, ""]
    drawn = scene.of_result(result)
    assert {drawn.names[row]: text for (row,), text in drawn.mistakes.items()} == {
        "12": "1",
        "24": "2",
        "33": "3",
    }
    assert drawn.flagged.any() and not drawn.suspect.any()


def test_the_report_lists_repairs_once_and_rejections_with_their_misfit(job, command, tmp_path):
    repair(job, 1, 1, 1.502, "book; page 3")
    repair(job, 1, 2)
    [spoilt] = [o for o in job.contents().observations if o.id == 3]
    with job.edit() as edit:
        edit.change_observations([(spoilt, spoilt._replace(value=spoilt.value + 0.5, rejected="a van"))])
    job.adjust()
    job.undo()  # the report is of the run's revision
    command("export", job.path, path := tmp_path / "report.txt")
    text = path.read_text(encoding="utf-8")
    assert (
        len(re.findall(r"^ +20  instrument height at 12: 1.602 → 1.502 m \(book; page 3\)$", text, re.M)) == 1
    )
    assert "have had 2 repairs" in text
    misfit = re.search(r"3  slope distance 11-12, round 1 +(\S+)  rejected  a van", text)[1]
    assert float(misfit) == approx(-500, abs=10) and f"({misfit})" in text
    assert "constant=24" in command("observations", job.path).out


def test_a_diagnosis_gives_the_cause_without_its_symptoms(tmp_path, command):
    project = examples.create("bridge", tmp_path / "bridge.trig")
    fixed = next(station for station in project.contents().stations.values() if station.fixed)
    with project.edit() as edit:
        edit.change_stations([(fixed, fixed._replace(north=fixed.north + 0.08))])
    project.adjust()
    printed = command("diagnose", project.path, 1).out
    assert f"control station {fixed.name}" in printed.splitlines()[0] and "trigpoint repair" in printed
    assert "does not fit" not in printed
    assert "does not fit" in str(command("diagnose", project.path, 1, "--json")["warnings"])


def test_flags_without_a_mistake_are_held_against_chance():
    said = words(adjust(Crew(1).network(), Settings(significance=0.01)))
    assert re.search(r"flagged; chance alone would give 8\. None stands out\.$", said)
    assert words(adjust(Crew(1, noise=2).network())).endswith("the weights are probably too tight.")


def test_a_run_from_before_the_search_still_names_a_blunder():
    crew = Crew(1)
    crew.plant("observation", 0.05)
    assert "Worst: slope distance" in words(replace(adjust(crew.network()), sheets=()))


def test_either_of_two_heights_of_a_spur_may_be_wrong():
    crew = Crew(1, rounds=2)
    observations = crew.observations()
    spur = [o._replace(to_station="S", id=o.id + 1000) for o in observations if o.stations == ["11", "12"]]
    spur[-2:] = [o._replace(target_height=o.target_height + 0.05) for o in spur[-2:]]
    stations = [*crew.stations(), crew.stations()[1]._replace(name="S")]
    assert "its other height" in words(adjust(Network(stations, observations + spur)))


@story
async def test_repairing_in_the_workbench(job):
    before = job.contents()
    async with workbench(job) as user:
        await user.keys("4", "<tab>", "<tab>", "<down>", "<down>")
        assert job.run(1).result.sheet("mistakes")[2]["text"] in flowing(await user.sees())
        await user.keys("<home>", "m", "5.33", "<enter>")
        assert "Check it and its unit" in flowing(await user.sees())
        await user.keys("<ctrl+u>", "1.50", "<enter>", "2", "<enter>")  # typing discards the preview
        assert "1.602 → 1.502 m" in flowing(await user.sees()) and job.contents() == before
        await user.keys("<enter>", "<enter>")
        assert "Mistake 1 of 2: The distances from 24" in await user.sees()
        assert (
            sum(o.instrument_height == 1.502 and bool(o.repaired) for o in job.contents().observations) == 20
        )
        await user.keys("m", "<enter>", "<escape>", "u")
        assert job.contents() == before
        await user.keys("<right>", "<right>", "X", "a van", "<enter>")
        assert "→ exclude" in await user.sees()
    assert [o.rejected for o in job.contents().observations if o.rejected] == ["a van"]


@story
async def test_the_form_empties_an_unknown(job):
    repair(job, 1, 2)
    async with workbench(job) as user:
        await user.keys("/repaired", "<enter>", "*e", "<up>")
        await user.field("unknowns")
        await user.keys("<backspace>", "<enter>")
    observations = job.contents().observations
    assert not any(o.unknowns for o in observations) and sum(bool(o.repaired) for o in observations) == 10
