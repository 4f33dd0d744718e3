"""Whole jobs from the keyboard, judged by what is stored."""

import math
import random
import threading

import pytest
from pytest import approx

from adjust import adjust
from store import Project, examples, import_files
from tests.support import samples
from tests.support.driving import story, workbench
from tests.support.files import OBSERVATIONS, STATIONS, example
from tui.workbench import commands, places

ENTER, ESCAPE, DOWN, UP = "<enter>", "<escape>", "<down>", "<up>"
SIDES = {
    "A": {"B": 965.63, "D": 855.84, "C": 514.77, "E": 1154.36},
    "B": {"D": 943.39, "C": 657.66},
    "C": {"D": "427,20", "E": 1353.51},
    "D": {"E": 1300.01},
}


@story
async def test_the_free_trilateration_from_nothing_to_its_history(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    async with workbench(None) as user:
        await user.keys("n", "field day", ENTER)
        assert "No stations yet. Press a" in await user.sees()
        await user.keys("3p")
        await user.field("sd.distance")
        await user.keys("50", ENTER, "2a", "dis", ENTER)
        for station, sides in SIDES.items():
            await user.keys(station, ENTER)
            for target, length in sides.items():
                await user.keys(target, ENTER, str(length), ENTER)
            await user.keys(UP)
        await user.keys(ESCAPE, "r")
        assert "Global test passed" in await user.sees()

        await user.keys("2/", "=B =C", ENTER, "e", "659.66", ENTER, ESCAPE, "r")
        assert "Global test failed" in await user.sees()
        # With two conditions, A-B, B-D and B-C are checked only together; the suspects share one w.
        await user.keys("2/", "flagged =B =C", ENTER, "x", ESCAPE, "r", "c")
        assert "Excluded distance B-C (id 6)" in await user.sees()
        await user.keys("u", "u", "q")

    project = Project(tmp_path / "field day.trig")
    assert project.settings().exclude == set() and project.contents().observations[5].value == 657.66
    assert project.run(1).result.summary.chi2 == approx(adjust(*example("free-trilateration")).summary.chi2)
    assert [(run.flagged > 0, run.summary.dof) for run in project.runs()] == [
        (False, 2),
        (True, 2),
        (False, 1),
    ]
    async with workbench(None, (120, 30)) as user:
        await user.keys(ENTER, "U", "7")
        history = await user.sees()
    for line in (
        "Redo 11",
        "Undo 12: Exclude distance B-C",
        "Run 3 of default",
        "657.66 → 659.66",
        "Add distance A-B",
    ):
        assert line in history
    assert project.contents().observations[5].value == 659.66


@story
async def test_a_field_book_keeps_kind_and_station_and_takes_angles_as_typed(project):
    async with workbench(project) as user:
        await user.keys(
            "a", "dir", ENTER, "B", ENTER, "A", ENTER, "81 02 11.4", ENTER, "Č", "<right>", ENTER, "81.5"
        )
        assert "has no unit" in await user.sees()
        await user.keys(
            ENTER, "g", ENTER, ESCAPE, "D", "g", ENTER, "a", ENTER, ENTER, "007", ENTER, "100", ENTER, ESCAPE
        )
        assert "100.00000g" in await user.sees()
    added = [
        (o.kind, o.from_station, o.to_station, math.degrees(o.value))
        for o in project.contents().observations[8:]
    ]
    assert added == [
        ("direction", "B", to, approx(v)) for to, v in (("A", 81.0365), ("Čačak", 73.35), ("007", 90))
    ]


@story
async def test_a_levelling_line_moves_on_and_is_drawn_as_a_schematic(tmp_path):
    project = Project.create(tmp_path / "level.trig")
    async with workbench(project) as user:
        await user.keys("2a", "h", ENTER, "BM1", ENTER)
        for target, rise in (("K2", "1.5"), ("K3", "-0.25"), ("BM1", "-1.251")):
            await user.keys(target, ENTER, rise, ENTER, "0.4", ENTER)
        await user.keys(ESCAPE, "r", "6")
        picture = await user.sees()
    assert [(o.name, o.length) for o in project.contents().observations][2] == (
        "height difference K3-BM1",
        400,
    )
    assert all(word in picture for word in ("schematic", "BM1", "K2", "K3"))


@story
async def test_import_from_inside_with_a_question_and_a_preview(tmp_path, write):
    write("control.csv", STATIONS.replace("north,east", "X,Y"))
    write("day.csv", OBSERVATIONS)
    project = Project.create(tmp_path / "job.trig")
    async with workbench(project) as user:
        await user.keys("i", ".csv", "<tab>", "<tab>", ENTER)
        assert "whether X is north or east" in await user.sees()
        await user.keys("1")
        assert "4 new or changed stations and 8 observations" in await user.sees()
        assert project.status().revision == 0
        await user.keys("e", "spring", ENTER, ENTER)
    contents = project.contents()
    assert (contents.stations["B"].east, contents.observations[0].epoch, project.status().revision) == (
        2400,
        "spring",
        1,
    )


@story
async def test_pasting_rows_with_and_without_a_header(project):
    async with workbench(project) as user:
        await user.paste("Point\tNorthing\tEasting\r\nN1\t5,5\t6\r\n")
        await user.keys(ENTER)
        await user.paste("A\tN1\t12.5\nB\tN1\t13.5\n")
        await user.keys("1", ENTER)
    contents = project.contents()
    assert contents.stations["N1"].north == 5.5
    assert [(o.name, o.value) for o in contents.observations[8:]] == [
        ("distance A-N1", 12.5),
        ("distance B-N1", 13.5),
    ]


@story
async def test_many_rows_in_one_step(project):
    async with workbench(project) as user:
        await user.keys("/dist", ENTER, "*", "w", "5", ENTER, "x", ESCAPE, ESCAPE)
        assert project.status().revision == 3 and project.settings().exclude == {1, 2, 3, 4, 5}
        await user.keys("1/free", ENTER, "*f", ESCAPE, ESCAPE, "2s", "5", "s", "5", "d")
    contents = project.contents()
    assert {station.fixed for station in contents.stations.values()} == {"NE"}
    assert {o.id: o.sd for o in contents.observations if o.kind == "distance"} == dict.fromkeys(
        [1, 2, 4, 5], 0.005
    )


@story
async def test_merging_a_misspelt_station_keeps_its_set_apart(project, write):
    import_files(
        project.path,
        [write("more.csv", "kind,from,to,value\ndirection,a,B,10-00-00\ndirection,a,007,333-07-48\n")],
    )
    async with workbench(project) as user:
        await user.keys("1", DOWN, DOWN, "m", "A", ENTER, "r")
    assert "a" not in project.contents().stations
    assert list(project.run(1).result.orientations.station) == ["A", "A"]


@story
async def test_variants_differ_in_control_weights_and_exclusions(project):
    before = project.contents()
    async with workbench(project) as user:
        await user.keys("3a", "loose", DOWN, DOWN, "f", ENTER, "y", "tied", DOWN, DOWN, "g", ENTER)
        await user.keys("1F", "2x", DOWN, "W", "3", ENTER, "3e", "all fixed", ENTER, "R")
        assert "Compare runs 1, 2 and 3" in await user.sees()
    assert project.variants() == {
        "default": {},
        "all fixed": {"fix": "007:NE", "reweight": "2:3", "exclude": "1"},
        "loose": {"datum": "free"},
    }
    result = project.run(2).result
    assert (result.station("007")["fixed"], result.observations.sd[1]) == ("NE", approx(0.006))
    assert project.contents() == before


@story
async def test_from_a_residual_to_its_observation_and_back_to_the_state_of_a_run(tmp_path):
    project = examples.create("bridge", tmp_path / "bridge.trig")
    async with workbench(project) as user:
        await user.keys("r", "e", "first", DOWN, "S1-P2 is off", ENTER, ENTER, "e", "322.44", ENTER)
        assert "run 1 is out of date" in await user.sees()
        await user.keys("r", "7", ENTER)
        assert "Run 2: variant default, revision 3" in await user.sees()
        await user.keys("7/first of", ENTER, "b")
    assert project.contents(3).observations[59].value == 322.44
    assert [(run.label, run.note, run.current) for run in project.runs()] == [
        ("first", "S1-P2 is off", True),
        ("", "", False),
    ]


@story
async def test_a_run_can_be_cancelled_and_does_not_hold_up_editing(project, monkeypatch):
    go_on, adjust = threading.Event(), Project.adjust
    monkeypatch.setattr(Project, "adjust", lambda *words, **more: go_on.wait() and adjust(*words, **more))
    async with workbench(project) as user:
        await user.keys("r", "x", wait=False)
        assert project.settings().exclude == {1}
        await user.keys(ESCAPE, wait=False)
        go_on.set()
        await user.settle()
        assert "was cancelled" in await user.sees()
    assert project.runs() == []


@story
async def test_anothers_change_is_seen_and_never_overwritten_unknowingly(project, command):
    async with workbench(project) as user:
        await user.keys("e", "300.5")
        command("edit", project.path, "--observation", 1, "--set", "sd=7")
        await user.keys(ENTER)
        assert "changed or deleted elsewhere" in await user.sees()
        assert project.contents().observations[0].value == 300.002
        await user.keys(ENTER)
        command("edit", project.path, "--station", "B", "--set", "name=elsewhere")
        await user.pilot.pause(1.5)
        assert "elsewhere" in await user.sees()
    assert project.contents().observations[0][3:5] == (300.5, 0.007)


@story
async def test_help_palette_and_theme(project):
    async with workbench(project, (100, 60)) as user:
        await user.keys("?")
        assert "Exclude from this variant" in await user.sees()
        await user.keys(ESCAPE, "t", ":", "Stations: fix the")
        await user.pilot.pause(0.8)
        await user.keys(ENTER)
        await user.pilot.pause(0.3)
    assert project.contents().stations["007"].fixed == "NE"
    assert places.remembered("theme") == ["textual-light"]


KEYS = [
    *"aaeeddxxrrccuuUbfFwWmyspvRDPACIBLlh1234567?/*+-0 5.gGi",
    *[ENTER, ESCAPE] * 9,
    DOWN,
    DOWN,
    UP,
    "<left>",
    "<right>",
    "<tab>",
]


@pytest.mark.parametrize(
    ("seed", "size"),
    [
        (1, (80, 24)),
        *(pytest.param(*case, marks=pytest.mark.long) for case in [(2, (160, 48)), (3, (20, 5))]),
    ],
)
@story
async def test_random_keys_neither_crash_nor_lose_anything(project, seed, size, monkeypatch):
    surprises, before, choose = [], project.contents(), random.Random(seed)
    monkeypatch.setattr(commands, "unexpected", lambda error: surprises.append(error) or "")
    async with workbench(project, size) as user:
        await user.keys(*choose.choices(KEYS, k=200))
        assert user.app.is_running
    assert surprises == []
    assert project.verify() == []
    project.restore(1)
    assert project.contents() == before


@story
async def test_the_dam_is_checked_diagnosed_and_tested_for_movement(tmp_path, write):
    project = examples.create("dam", tmp_path / "dam.trig")
    write("theirs.csv", "C1,1215.4,2031.9\nC5,1220.7,2305.8\n")
    async with workbench(project) as user:
        for keys, expected in (
            (["C"], "closures exceed their limit"),
            ([ESCAPE, "v3", "r", "v2", "r"], "Without distance R1-C1: ratio 0.93, test passed"),
            (["I"], "Diagnosis of run 2"),
            ([ENTER, "x", "r", "c", "e"], "6.7 from excluding distance R1-C1"),
            (["4", "g ", "G", "c", "m"], "Stations C3 and C4 moved"),
            (["a"], "Removed over 10 stations"),
            (["B", "C1", UP, "C5", ENTER], "Between two stations"),
            ([ESCAPE, "l", "theirs", ENTER, "1"], "theirs.csv against run 3"),
            ([], "Compare run 3 with theirs.csv"),
        ):
            await user.keys(*keys)
            assert expected in await user.sees()
    assert project.settings("autumn").exclude == {76}


@story
async def test_from_an_instrument_file_to_a_signed_report(tmp_path, write):
    write("day.gsi", samples.gsi_levels([*samples.SET_UPS, ("BM2", "Čuk", 1.2503, 1.0, 20.0)]))
    project = Project.create(tmp_path / "job.trig")
    async with workbench(project) as user:
        await user.keys("i", "day", ENTER, ENTER, "1G", "e")
        await user.field("height")
        await user.keys("100", DOWN, "h", ENTER, "r", "E", ENTER)
    assert project.run(1).result.station("Čuk")["height"] == 100
    assert "Leica GSI" in (tmp_path / "job-run-1.html").read_text(encoding="utf-8")


@story
async def test_two_workbenches_see_each_other(project):
    async with workbench(project) as one, workbench(Project(project.path)) as other:
        await one.keys("e", "301")
        await other.keys("e", "302", ENTER)
        await one.keys(ENTER)
        assert "changed or deleted elsewhere" in await one.sees()
        assert project.contents().observations[0].value == 302
        await one.keys(ESCAPE, DOWN, "x")
        await other.pilot.pause(1.5)
        assert "revision 3" in await other.sees() and "302.0" in await one.sees()
