"""What differs between systems and between versions of Python."""

import getpass
import os
import sqlite3
import subprocess
import sys
import warnings

import pytest

from store import Project
from tests.support.driving import story, workbench
from tests.support.files import OBSERVATIONS, ROOT, STATIONS
from tui.export import FORMATS

any_bytes = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
LATIN = os.fsdecode(b"m\xe8re") if sys.platform == "linux" else ""
DEPRECATED = "import warnings; warnings.warn('old', DeprecationWarning)"


@pytest.mark.parametrize("module", ["adjust", "store.database.file", "tui.cli", "migrations"])
def test_a_deprecation_in_our_code_is_an_error(module):
    with pytest.raises(DeprecationWarning):
        exec(DEPRECATED, {"__name__": module})


def test_a_deprecation_inside_a_library_is_not():
    with warnings.catch_warnings(record=True) as seen:
        warnings.filters[:] = [entry for entry in warnings.filters if entry[0] == "error"]
        exec(DEPRECATED, {"__name__": "storehouse"})
    assert len(seen) == 1


@pytest.mark.parametrize(("module", "status"), [("store.database.file", 1), ("tui.cli", 1), ("library", 0)])
def test_the_same_holds_in_a_process_that_a_test_starts(module, status):
    script = f"exec({DEPRECATED!r}, {{'__name__': {module!r}}})"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True).returncode == status


def test_sqlite_gets_only_the_file_by_position(project, monkeypatch):
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda file, /, **options: connect(file, **options))
    assert Project(project.path).status().stations == 4


@pytest.mark.parametrize("error", [KeyError(1000), OSError("No username"), ModuleNotFoundError("pwd")])
def test_work_is_stored_for_a_user_without_a_name(project, monkeypatch, error):
    monkeypatch.delenv("TRIGPOINT_AUTHOR")
    monkeypatch.setattr(getpass, "getuser", lambda: (_ for _ in ()).throw(error))
    assert project.undo().author == "unknown"


def test_wildcards_name_files_and_nothing_else(command, write, tmp_path, monkeypatch):
    (tmp_path / "job [1]").mkdir()
    (tmp_path / "job [1]" / "day3.csv").mkdir()
    write("job [1]/day10.csv", OBSERVATIONS)
    write("job [1]/day2.csv", STATIONS)
    monkeypatch.chdir(tmp_path)
    said = command("import", "p.trig", "job [1]/*.csv").out
    assert "Import day2.csv and day10.csv:" in said
    of_files = command("adjust", "job [1]/day??.csv", "job [1]/day?.csv", "--json")
    stored = command("adjust", "p.trig", "--label", "*", "--json")
    assert (stored["label"], stored["summary"]) == ("*", of_files["summary"])
    assert command("compare", "p.trig", 1, "job [1]/*2.csv", "--json")["stations"]
    assert "There is no file *.gsi" in command("check", "*.gsi", status=1).err


@any_bytes
def test_names_that_are_not_utf8_in_every_command(command, write, tmp_path, monkeypatch):
    monkeypatch.setenv("TRIGPOINT_AUTHOR", LATIN)
    (tmp_path / LATIN).mkdir()
    source = write(f"{LATIN}/{LATIN}.csv", f"Title\n{STATIONS}{OBSERVATIONS}")
    path = source.with_suffix(".trig")
    assert r"m\xe8re.csv" in command("adjust", source, "--json")["warnings"][0]
    assert r"m\xe8re.csv" in command("import", path, source).out
    assert command("adjust", path, "--json")["author"] == r"m\xe8re"
    assert command("stations", path, "--json")[0]["source"] == r"m\xe8re.csv"
    for words in (["status"], ["history"], ["verify"], ["check"], ["show", 1], ["compare", 1, source]):
        assert command(words[0], path, *words[1:]).out and command(words[0], path, *words[1:], "--json")
    for ending in FORMATS.keys() - {".geojson"}:
        assert rf"m\xe8re-out{ending}" in command("export", path, path.with_name(f"{LATIN}-out{ending}")).out
    assert r"m\xe8re.trig" in path.with_name(f"{LATIN}-out.html").read_text(encoding="utf-8")
    assert command("export", path, path.with_name("run.xlsx"), "--run", 1).out
    source.write_text("amended")
    assert "were imported" in command("export", path, source, status=1).err
    assert r"m\xe8re.gsi" in command("adjust", f"{LATIN}.gsi", status=1).err


@any_bytes
def test_typed_text_that_is_not_utf8_is_refused(command, project, files):
    project.adjust()
    for words in (
        ["note", project.path, 1, LATIN],
        ["adjust", project.path, "--label", LATIN],
        ["edit", project.path, "--station", "A", "--set", f"description={LATIN}"],
        ["import", project.path.with_name("new.trig"), *files, "--epoch", LATIN],
    ):
        assert r"m\xe8re" in command(*words, status=1).err
    assert project.status()[1:] == (8, 1, 1)


@any_bytes
@story
async def test_the_workbench_among_names_that_are_not_utf8(write, tmp_path):
    (folder := tmp_path / LATIN).mkdir()
    write(f"{LATIN}/{LATIN}.csv", STATIONS + OBSERVATIONS)
    async with workbench(project := Project.create(folder / f"{LATIN}.trig")) as user:
        await user.keys("i", r"\xe8re.c")
        assert r"m\xe8re.csv" in (await user.sees()).encode().decode()
        await user.keys("<enter>", "<enter>")
        assert project.status().stations == 4
        await user.keys("E")
        await user.field("folder")
        await user.keys("<end>")
        assert "/m·re" in await user.sees()
        assert r"m\xe8re-network.csv" in (await user.sees()).encode().decode()
        await user.keys("<enter>")
    assert (folder / f"{LATIN}-network.csv").exists()
