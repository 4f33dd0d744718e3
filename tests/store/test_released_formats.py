"""A project of each released format opens whole, and a migration never costs anything.

Beside each project lies what its own release printed of it, by command. Neither is ever remade.
"""

import json
import shutil
from pathlib import Path

import pytest

import migrations
from store import Project, ProjectError
from store.database import tables
from tests.support import future
from tests.support.files import rows_of

KEPT = Path(__file__).parent / "projects"
# The latest format may still grow, so it gets its kept projects, and its place here, when it is released.
RELEASED = ["0001"]
CORRECTED = {"format-0001-methods": {4: ["held-scale"], 10: ["reduction-geometry"], 13: ["robust-scale"]}}


def assert_still_says(now, then):
    """Later releases may add keys, and nothing else."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_still_says(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_still_says(*pair)
    else:
        assert now == (pytest.approx(then, rel=1e-12, abs=1e-12) if isinstance(then, float) else then)


@pytest.mark.parametrize(
    "is_later", [False, pytest.param(True, marks=pytest.mark.long)], ids=["now", "after another migration"]
)
@pytest.mark.parametrize("kept", sorted(KEPT.glob("*.trig")), ids=lambda path: path.stem)
def test_it_opens_whole_and_can_be_worked_on(kept, is_later, tmp_path, command, monkeypatch):
    path = shutil.copy(kept, tmp_path)
    if is_later:
        future.arrive(tmp_path, monkeypatch.setattr)
    printed = json.loads(kept.with_suffix(".json").read_text(encoding="utf-8"))
    for line, then in printed.items():
        word, *more = line.split()
        assert_still_says(command(word, path, *more, "--json"), then)
    sound = {"ok": True, "runs": len(printed["runs"]), "faults": [], "corrections": []}
    found = command("verify", path, "--json")
    assert found | {"corrections": []} == sound
    assert {c["run"]: c["corrections"] for c in found["corrections"]} == CORRECTED.get(kept.stem, {})
    command("redo", path)
    command("adjust", path, "--variant", printed["runs"][-1]["variant"])
    command("restore", path, 1)
    command("verify", path)


def test_every_format_but_the_one_in_the_making_is_released():
    assert set(migrations.formats()) - {tables.FORMAT} <= set(RELEASED) <= set(migrations.formats())


@pytest.mark.parametrize("kept", sorted(KEPT.glob("*.trig")), ids=lambda path: path.stem)
def test_a_released_project_is_saved_before_it_is_migrated_and_loses_no_cell(kept, tmp_path):
    path = Path(shutil.copy(kept, tmp_path))
    before = rows_of(path)
    Project(path)
    [backup], after = tmp_path.glob("*.bak"), rows_of(path)
    assert (backup.name, rows_of(backup)) == (f"{kept.name}.{kept.stem[:11]}.bak", before)
    assert after.pop("alembic_version") == [(tables.FORMAT,)] != before.pop("alembic_version")
    for table, rows in before.items():
        for then, now in zip(rows, after[table], strict=True):
            assert now[: len(then)] == then and set(now[len(then) :]) <= {None, ""}


@pytest.mark.parametrize("released", RELEASED)
def test_the_kept_projects_hold_all_that_a_format_stores(released, tmp_path):
    kept = [rows_of(shutil.copy(path, tmp_path)) for path in KEPT.glob(f"format-{released}*.trig")]
    rows = {table: [row for each in kept for row in each[table]] for table in kept[0]}
    assert all(rows.values())
    methods = {value for *_, key, value in rows["run_settings"] if key == "method"}
    assert methods == {"parametric", "conditions", "orders", "single-point"}
    assert {"conditions", "lines", "stages", "accuracies"} <= {row[2] for row in rows["run_sheets"]}
    assert {"label", "note", "deletion"} <= {cell for row in rows["run_events"] for cell in row}


def test_a_migration_first_saves_a_copy(project, tmp_path, monkeypatch):
    project.adjust()
    before = rows_of(project.path)
    future.arrive(tmp_path, monkeypatch.setattr)
    Project(project.path)
    [backup] = tmp_path.glob("job.trig.format-*.bak")
    assert rows_of(backup) == before
    assert rows_of(project.path)["observations"] == [(*row, "unknown") for row in before["observations"]]


def test_a_migration_that_fails_leaves_the_file_as_it_was(project, tmp_path, monkeypatch):
    before = project.path.read_bytes()
    future.broken(tmp_path, monkeypatch.setattr)
    with pytest.raises(ProjectError, match="nothing was changed"):
        Project(project.path)
    assert project.path.read_bytes() == before
