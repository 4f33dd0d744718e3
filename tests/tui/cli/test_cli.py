import json
import os
import re
import subprocess
import sys

import pytest
from pytest import approx

from store.version import VERSION
from tests.support.files import OBSERVATIONS, ROOT, STATIONS


def test_import_adjust_compare_undo_verify(command, files, tmp_path):
    path = tmp_path / "job.trig"
    assert "4 stations, 8 observations" in command("import", path, *files).out
    first = command("adjust", path, "--label", "as measured", "--json")
    command("edit", path, "--observation", 1, "--set", "value=300.012")
    second = command("adjust", path, "--json")
    assert command("show", path, 1, "--json") == first | {"current": False}
    assert [(run["run"], run["label"]) for run in command("runs", path, "--json")] == [
        (1, "as measured"),
        (2, None),
    ]

    compared = command("compare", path, 1, 2, "--json")
    assert compared["changes"] == ["Changed distance A-Čačak (id 1): value 300.002 → 300.012"]
    moved = second["stations"][3]["north"] - first["stations"][3]["north"]
    assert compared["stations"][0] | {"d_east": 0} == {
        "name": "Čačak",
        "d_north": approx(moved),
        "d_east": 0,
        "d_height": None,
    }

    assert [
        command(*words, "--json")["revision"]
        for words in (("undo", path), ("redo", path), ("restore", path, 1))
    ] == [3, 4, 5]
    assert command("status", path, "--json") == {"stations": 4, "observations": 8, "runs": 2, "revision": 5}
    assert [entry["runs"] for entry in command("history", path, "--json")] == [[], [1], [2], [], [], []]
    assert command("verify", path, "--json")["ok"]


def test_json_is_in_metres_degrees_and_arcseconds(command, write):
    stations = write("s.csv", "name,north,east,fixed\nA,0,0,NE\nB,0,100,NE\n")
    observations = write("o.csv", "kind,from,to,value,sd\nazimuth,A,B,90-00-06,3\ndistance,A,B,99.996,2\n")
    result = command("adjust", stations, observations, "--json")
    keys = ("value", "residual", "sd", "redundancy", "w", "mdb")
    assert [[o[key] for key in keys] for o in result["observations"]] == [
        approx([90 + 6 / 3600, -6, 3, 1, -2, 3 * 4.13215], rel=1e-5),
        approx([99.996, 0.004, 0.002, 1, 2, 0.002 * 4.13215], rel=1e-5),
    ]
    assert (result["run"], result["summary"]["chi2"], result["stations"][0]["height"]) == (
        None,
        approx(8),
        None,
    )


def test_what_does_not_apply_is_said_so(command, write):
    line = write("line.csv", "kind,from,to,value,sd\nheight_difference,A,B,1,1\n")
    result = command("adjust", line, "--json")
    assert (
        result["summary"]["sigma0_ratio"]
        is result["observations"][0]["w"]
        is result["stations"][0]["ellipse"]
        is None
    )
    text = command("adjust", line, "--full").out
    assert "not applicable" in text and not re.search(r"\bnan\b", text, re.IGNORECASE)


def test_reports_state_the_variance_factor_and_the_confidence(command, project):
    brief = command("adjust", project.path).out
    command("adjust", project.path, "--set", "variance=apriori", "--set", "confidence=0.99")
    assert "a posteriori" in brief and "95 %" in brief and len(brief.splitlines()) <= 23
    assert re.search(
        r"confidence +95 % +99 %\nvariance factor +a posteriori +a priori",
        command("compare", project.path, 1, 2).out,
    )


@pytest.mark.parametrize("name", ["[/A]", "<b>", "=1+1", "[bold]x", ":smile:"])
def test_a_name_stays_text(command, write, tmp_path, name):
    path = tmp_path / "job.trig"
    command("import", path, write("a.csv", (STATIONS + OBSERVATIONS).replace("Čačak", name)))
    for words in (
        ("adjust", path, "--label", name),
        ("show", path, 1),
        ("compare", path, 1, 1),
        ("runs", path),
        ("history", path),
        ("stations", path),
        ("observations", path),
    ):
        assert name in command(*words).out


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["adjust", "missing.csv"], 1, "no file missing.csv"),
        (["status", "missing.trig"], 1, "no project missing.trig"),
        (["missing.trig"], 1, "no project missing.trig"),
        (["show", "job.trig", "9"], 1, "no run 9"),
        (["restore", "job.trig", "9"], 1, "no revision 9"),
        (["redo", "job.trig"], 1, "nothing to redo"),
        (["adjust", "job.trig", "--variant", "x"], 1, "no variant 'x'"),
        (["adjust", "stations.csv"], 1, "no observations"),
        (["edit", "job.trig", "--station", "A", "--set", "north=abc"], 1, "not a number"),
        (["adjust", "job.trig", "--set", "datum=loose"], 2, "given or free"),
        (["adjust", "job.trig", "--set", "datum"], 2, "KEY=VALUE"),
        (["adjust", "job.trig", "stations.csv"], 2, "one project"),
        (["compare", "job.trig", "1"], 2, "two or more"),
        (["ajust"], 2, "No such command"),
    ],
)
def test_errors_give_the_cause_and_an_exit_status(command, project, monkeypatch, words, status, cause):
    monkeypatch.chdir(project.path.parent)
    printed = command(*words, status=status)
    assert cause in printed.err and not printed.out


def test_variants_and_defaults(command, project):
    command("settings", project.path, "--set", "sd.angle=9")
    command("variant", project.path, "free", "--set", "datum=free", "--set", "exclude=2")
    command("variant", project.path, "other", "--copy", "free", "--unset", "datum")
    assert command("variants", project.path, "--json")[1:] == [
        {"name": "free", "settings": {"datum": "free", "exclude": "2"}},
        {"name": "other", "settings": {"exclude": "2"}},
    ]
    result = command("adjust", project.path, "--variant", "free", "--json")
    assert (result["summary"]["defect"], result["settings"]["sd.angle"]) == (3, "9")


def test_json_holds_every_observation_however_many_batches_they_take(command, project, monkeypatch):
    whole = command("adjust", project.path, "--json")
    monkeypatch.setattr("tui.report.as_json._BATCH", 3)
    assert command("show", project.path, 1, "--json") == whole
    assert [o["id"] for o in whole["observations"]] == list(range(1, 9))


def test_questions_about_a_run_in_orders_get_its_own_figures(command, tmp_path):
    command("demo", "levelling-orders", "--save", path := tmp_path / "orders.trig")
    heights = {
        s["name"]: s["height"] for s in command("adjust", path, "--variant", "held", "--json")["stations"]
    }
    found = command("between", path, 1, "2", "A", "--json")
    assert found["between"][0]["height_difference"] == approx(heights["A"] - heights["2"], abs=1e-9)
    assert "joint adjustment" in found["warnings"][0]
    real = command("adjust", path, "--variant", "held", "--set", "exclude=1", "--json")
    assert command("preview", path, 1, 1, "--json")["summary"]["chi2"] == approx(real["summary"]["chi2"])


def test_version_and_shell_completion(command, monkeypatch):
    assert command("--version").out == f"trigpoint {VERSION}\n"
    for name, value in {
        "_TRIGPOINT_COMPLETE": "complete_bash",
        "COMP_WORDS": "trigpoint re",
        "COMP_CWORD": "1",
    }.items():
        monkeypatch.setenv(name, value)
    assert set(command().out.split()) == {"reduce", "redo", "reject", "repair", "restore"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("words", "stage"),
    [
        ("check", "Checking"),
        ("reduce", "Reducing"),
        ("diagnose 1", "Diagnosing"),
        ("preview 1 1", "Computing"),
        ("between 1 A B", "Computing"),
        ("compare 1 1", "Comparing"),
    ],
)
def test_a_terminal_is_shown_progress_and_the_json_stays_clean(project, words, stage):
    project.adjust()
    (word, *more), (near, far) = words.split(), os.openpty()
    with os.fdopen(near, "rb", buffering=0) as terminal, os.fdopen(far, "wb", buffering=0) as errors:
        done = subprocess.run(
            [sys.executable, "-m", "tui", word, project.path, *more, "--json"],
            cwd=ROOT,
            env=os.environ | {"TERM": "xterm"},
            stdout=subprocess.PIPE,
            stderr=errors,
        )
        errors.write(b".")  # so that reading never waits
        assert stage.encode() in terminal.read(4096)
    assert json.loads(done.stdout)


def test_an_import_counts_in_the_singular(command, write, tmp_path):
    path = write("one.csv", "kind,from,to,value\ndistance,A,B,10\n")
    assert " and 1 observation." in command("import", tmp_path / "job.trig", path).out
