"""A project that cannot be read or written gets a clear message, and stays as it was."""

import ctypes
import os
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from benchmarks import networks
from store import Project, ProjectError
from tests.support.files import ROOT, rows_of

only_linux = pytest.mark.skipif(sys.platform != "linux", reason="limits the process as Linux does")


def limited(limit, *words):
    """Run a command in a process of its own, which first calls `limit`."""
    return subprocess.run(
        [sys.executable, "-B", "-m", "tui", *map(str, words)],
        cwd=ROOT,
        preexec_fn=limit,
        capture_output=True,
        text=True,
    )


def room_for(size):
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def obey_permissions():
    """Root may write anything unless it gives that right up. For others this does nothing."""
    drop_from_bounding_set, override_permissions = 24, 1
    ctypes.CDLL(None).prctl(drop_from_bounding_set, override_permissions, 0, 0, 0)


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@only_linux
@pytest.mark.parametrize("name", ["job.trig", "new.trig"])
def test_no_room_for_an_import(project, tmp_path, name):
    source = networks.write("plane", 400, tmp_path / "large.gkf")
    before = snapshot(tmp_path)
    done = limited(room_for(project.path.stat().st_size + 8192), "import", tmp_path / name, source)
    assert done.returncode == 1 and done.stderr.startswith(f"Error: {name} ")
    assert "free space" in done.stderr.lower() and snapshot(tmp_path) == before


def test_a_full_disk_during_a_run(project, tmp_path, command, monkeypatch):
    command("import", project.path, networks.write("plane", 100, tmp_path / "large.gkf"))
    before, connect = snapshot(tmp_path), sqlite3.connect

    def without_room(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA max_page_count = 1")  # no more than it has
        return connection

    monkeypatch.setattr(sqlite3, "connect", without_room)
    assert "the disk is full" in command("adjust", project.path, status=1).err
    assert snapshot(tmp_path) == before


@only_linux
@pytest.mark.parametrize("locked", ["file", "folder"])
def test_a_read_only_project_is_read_but_not_written(project, tmp_path, locked):
    project.adjust()
    target, before = project.path if locked == "file" else tmp_path, snapshot(tmp_path)
    target.chmod(0o555)
    try:
        assert limited(obey_permissions, "verify", project.path).returncode == 0
        done = limited(obey_permissions, "undo", project.path)
    finally:
        target.chmod(0o755)
    assert done.returncode == 1 and done.stderr.startswith("Error: job.trig is read-only")
    assert snapshot(tmp_path) == before


@only_linux
@pytest.mark.parametrize("locked", ["file", "folder"])
def test_a_read_only_project_of_an_older_format_is_read_as_well(tmp_path, locked, monkeypatch):
    (archive := tmp_path / "archive").mkdir()
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    path = archive / "job.trig"
    shutil.copy(ROOT / "tests/store/projects/format-0001.trig", path)
    target, before = path if locked == "file" else archive, snapshot(archive)
    target.chmod(0o555)
    try:
        assert "Čačak" in limited(obey_permissions, "stations", path).stdout
        done = limited(obey_permissions, "undo", path)
    finally:
        target.chmod(0o755)
    assert done.returncode == 1 and done.stderr.startswith("Error: job.trig is read-only")
    assert snapshot(archive) == before and not list(scratch.iterdir())


def other_database(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE stations (name)")


@pytest.mark.parametrize(
    "make",
    [
        lambda path: path.write_text("name,north,east\n" * 100),
        lambda path: path.touch(),
        other_database,
        os.mkdir,
    ],
    ids=["text", "empty", "database", "folder"],
)
def test_a_file_that_is_no_project(tmp_path, files, command, make):
    make(path := tmp_path / "other.trig")
    before = snapshot(tmp_path)
    for words in (("status", path), ("adjust", path), ("import", path, *files), (path,)):
        assert "other.trig is not a Trigpoint project" in command(*words, status=1).err
    assert snapshot(tmp_path) == before


def test_a_project_from_a_newer_version(project, tmp_path, files, command):
    with closing(sqlite3.connect(project.path)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '0420'")
    before = snapshot(tmp_path)
    for words in (("status", project.path), ("import", project.path, *files), (project.path,)):
        assert "newer Trigpoint (format 0420" in command(*words, status=1).err
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("share", [0.001, 0.1, 0.5, 0.99])
def test_a_project_that_was_cut_short(project, tmp_path, command, share):
    project.adjust()
    whole = project.path.read_bytes()
    project.path.write_bytes(whole[: int(share * len(whole))])
    before = snapshot(tmp_path)
    for word in ("status", "adjust", "undo", "verify"):
        assert "job.trig is damaged" in command(word, project.path, status=1).err
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("filling", [bytes, random.Random(1).randbytes], ids=["zeros", "noise"])
def test_whichever_sector_is_lost_it_is_noticed_or_held_nothing(project, filling):
    project.adjust()
    whole, rows, noticed = project.path.read_bytes(), rows_of(project.path), 0
    for start in range(0, len(whole), 512):
        if any(whole[start : start + 512]):
            project.path.write_bytes(damaged := whole[:start] + filling(512) + whole[start + 512 :])
            try:
                faults = Project(project.path).verify()
            except ProjectError as error:
                faults = [error]
            assert faults or rows_of(project.path) == rows
            assert project.path.read_bytes() == damaged
            noticed += bool(faults)
    assert noticed > 50


def test_a_busy_project_says_so_and_a_patient_writer_gets_its_turn(project):
    with project.edit() as edit:
        edit.add_variant("first")
        with pytest.raises(ProjectError, match="another program is writing"):
            Project(project.path, patience=0.05).undo()
        waiting = subprocess.Popen(
            [sys.executable, "-m", "tui", "edit", project.path, "--observation", "1", "--delete"], cwd=ROOT
        )
    assert waiting.wait() == 0
    assert (list(project.variants()), project.status().observations) == (["default", "first"], 7)


def test_a_readers_lock_is_called_a_readers(project):
    before = rows_of(project.path)
    with closing(sqlite3.connect(project.path, isolation_level=None)) as browser:
        browser.execute("BEGIN")
        browser.execute("SELECT * FROM stations").fetchall()
        with pytest.raises(ProjectError, match="another program is reading"):
            Project(project.path, patience=0.05).undo()
    assert rows_of(project.path) == before


def test_writers_at_once_lose_none_of_each_others_edits(project):
    script = (
        "import sys, adjust, store\n"
        "for k in range(25):\n"
        "    with store.Project(sys.argv[1]).edit() as edit:\n"
        "        edit.add_observations([adjust.Observation('distance', 'A', f'{sys.argv[2]}{k}', 10.0)])"
    )
    writers = [subprocess.Popen([sys.executable, "-c", script, project.path, w], cwd=ROOT) for w in "XYZ"]
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    added = project.contents().observations[8:]
    assert [o.id for o in added] == list(range(9, 84))
    assert {o.to_station for o in added} == {f"{w}{k}" for w in "XYZ" for k in range(25)}
    assert project.verify() == []
