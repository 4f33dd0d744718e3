"""`verify` tells a deliberate correction from damage.

The project was written by release 0.1.0, and is never remade. Its runs are: a grid reduction with a start
height of 0; a false minimum; a free levelling with a placeholder; and the same with a good start value.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from adjust.model.old_rules import OldRule
from store import Project, queries
from store.runs.corrections import CORRECTIONS
from tests.support.driving import story, workbench
from tests.support.files import ROOT


@pytest.fixture
def old(tmp_path):
    return Project(shutil.copy(Path(__file__).parent / "corrected" / "release-0.1.0.trig", tmp_path))


def tamper(project, statement):
    with closing(sqlite3.connect(project.path)) as connection, connection:
        for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            connection.execute(f"DROP TRIGGER {name}")
        assert connection.execute(statement).rowcount


def test_each_corrected_run_is_named_with_its_correction(old, command):
    found = command("verify", old.path, "--json")
    assert (found["ok"], found["runs"], found["faults"], old.verify()) == (True, 4, [], [])
    assert [(c["run"], c["program"], c["corrections"], c["largest_shift"]) for c in found["corrections"]] == [
        (1, "0.1.0", ["reduction-start-values"], approx(0.144, abs=0.001)),
        (2, "0.1.0", ["false-minimum"], approx(3.19, abs=0.01)),
        (3, "0.1.0", ["start-values"], approx(52 / 4, abs=0.01)),
    ]
    printed = command("verify", old.path).out
    assert "Run 1 is as Trigpoint 0.1.0 computed it" in printed and "3 corrected, no other differs" in printed


@pytest.mark.parametrize(
    ("run", "statement"),
    [
        (1, "UPDATE run_stations SET north = north + 0.0001 WHERE run = 1 AND name = 'C'"),
        (2, "UPDATE run_observations SET residual = residual + 0.0001 WHERE run = 2 AND position = 4"),
        (2, "UPDATE observations SET value = value + 0.001 WHERE value = 173.7841"),
        (3, "UPDATE runs SET chi2 = chi2 * 1.01 WHERE number = 3"),
        (3, "UPDATE runs SET program = '0.2.0.dev0' WHERE number = 3"),
        (4, "UPDATE run_stations SET height = height + 0.0001 WHERE run = 4"),
    ],
)
@pytest.mark.long
def test_a_correction_excuses_no_damage(old, command, run, statement):
    tamper(old, statement)
    found = command("verify", old.path, "--json", status=1)
    assert found["faults"] and all(fault.startswith(f"Run {run}:") for fault in found["faults"])
    assert {c["run"] for c in found["corrections"]} == {1, 2, 3} - {run}


def test_only_the_damage_is_listed(old):
    tamper(old, "UPDATE run_stations SET north = north + 0.0001 WHERE run = 1 AND name = 'C'")
    [fault] = old.verify()
    assert "north of station C" in fault


def test_questions_about_a_corrected_run_say_so(old):
    assert "now comes out differently" in queries.analysis(old, 2).caveats[0]
    assert queries.analysis(old, 4).caveats == []


@story
async def test_the_workbench_names_them(old):
    async with workbench(old) as user:
        await user.keys("V")
        screen = await user.sees()
    assert "Corrected since" in screen and "Run 2 is as Trigpoint 0.1.0" in screen


def test_every_old_rule_is_a_correction_in_the_manual():
    assert [correction.rule for correction in CORRECTIONS] == list(OldRule)
    page = (ROOT / "docs" / "corrections.md").read_text(encoding="utf-8")
    assert all(f"`{rule.value}`" in page for rule in OldRule)


def test_robust_runs_and_designs_of_the_release_are_named_as_corrected(tmp_path, command):
    """Danish; Huber with snooping and components; and designs: of held orders, plain, and on a grid."""
    path = shutil.copy(Path(__file__).parent / "corrected" / "release-0.1.0-statistics.trig", tmp_path)
    found = command("verify", path, "--json")
    assert (found["runs"], found["faults"]) == (5, [])
    assert {c["run"]: c["corrections"] for c in found["corrections"]} == {
        1: ["robust-scale"],
        2: ["robust-scale"],
        3: ["design-settings"],
        5: ["design-settings"],
    }
