"""No text of a user's can command a terminal, a browser, a spreadsheet or CAD."""

import re
import sys
import zipfile

import ezdxf
import openpyxl
import pytest

from store import Project, import_files
from tests.support.driving import story, workbench
from tests.support.files import OBSERVATIONS, STATIONS
from tui.cli import main
from tui.export import export

ESCAPES = "\x1b]0;TITLE\x1b\\\x1b[31mred\x9b2J\x7f\u202e"
CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")


@pytest.fixture
def marked(tmp_path, write, monkeypatch):
    """A project with escapes in every text that can hold them."""
    monkeypatch.setenv("TRIGPOINT_AUTHOR", ESCAPES)
    name = ESCAPES if sys.platform != "win32" else "\x9b2J"
    import_files(path := tmp_path / f"{name}.trig", [write(f"{name}.csv", STATIONS + OBSERVATIONS)])
    project = Project(path)
    with project.edit() as edit:
        contents = edit.contents()
        edit.change_stations((s, s._replace(description=ESCAPES)) for s in contents.stations.values())
        edit.change_observations(
            (o, o._replace(set=ESCAPES, epoch=ESCAPES, readings=ESCAPES)) for o in contents.observations
        )
    for _ in range(3):
        run = project.adjust(settings={"epoch": ESCAPES}, label=ESCAPES)
        project.annotate(run.number, note=ESCAPES)
    return project


def test_commands_print_none(marked, command, capsys):
    source = marked.path.with_suffix(".csv")
    listings = ["status", "stations", "observations", "runs", "history", "check", "adjust"]
    for name, *rest in [*zip(listings), ("show", 1), ("diagnose", 1), ("compare", 1, 2, 3, source)]:
        assert not CONTROL.search(command(name, marked.path, *rest).out), name
    assert command("show", marked.path, 1, "--json")["note"] == ESCAPES
    with pytest.raises(SystemExit):
        main(["show", str(marked.path), "1", "--json"])
    assert r"\u009b2J\u007f" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["adjust", f"{ESCAPES}.csv"], 1),
        (["adjust", "a.csv", "--set", ESCAPES], 2),
        (["adjust", "a.csv", "--set", f"{ESCAPES}=1"], 2),
        (["adjust", f"--{ESCAPES}"], 2),
        (["status", "a.trig", ESCAPES], 2),
        ([f"--{ESCAPES}"], 2),
        ([ESCAPES], 2),
    ],
)
def test_errors_print_none(command, words, status):
    said = command(*words, status=status).err
    assert "TITLE" in said and not CONTROL.search(said)


@pytest.mark.parametrize("runs", [[1], [1, 2, 3]])
def test_exports_hold_none(marked, tmp_path, runs):
    for ending in ("html", "txt", "dxf"):
        export(marked, path := tmp_path / f"out.{ending}", runs)
        text = path.read_text(encoding="utf-8")
        assert not CONTROL.search(text) and (ending == "dxf" or "TITLE" in text)
    export(marked, path := tmp_path / "out.xlsx", runs)
    text = " ".join(str(c) for sheet in openpyxl.load_workbook(path) for row in sheet.values for c in row)
    assert "TITLE" in text and not CONTROL.search(text)


@story
async def test_the_workbench_shows_none_and_a_form_keeps_the_text(marked):
    async with workbench(marked, (80, 24)) as user:
        for keys in ("1", "e", "<escape>", "2", "e", "<escape>", "a", "<escape>", "3", "4", "e", "<escape>"):
            await user.keys(keys)
            assert not CONTROL.search(await user.sees()), keys
        for opening in (["1", "/"], ["i"]):
            await user.keys(*opening)
            await user.paste(ESCAPES)
            assert "TITLE" in (seen := await user.sees()) and not CONTROL.search(seen)
            await user.keys("<escape>")
        await user.keys("1", "e")
        assert "·]0;TITLE" in await user.sees()
        await user.field("geoid")
        await user.keys("47", "<enter>")
    station = marked.contents().stations["007"]
    assert (station.geoid, station.description) == (47, ESCAPES)


def named(name, tmp_path, write):
    import_files(tmp_path / "p.trig", [write("a.csv", (STATIONS + OBSERVATIONS).replace("Čačak", name))])
    (project := Project(tmp_path / "p.trig")).adjust()
    return project


@pytest.mark.parametrize(
    ("name", "written"),
    [
        (r"P\U+0041", r"P\U+005CU+0041"),
        (r"P\M+18140\7", r"P\U+005CM+18140\7"),
        ("5%%d", "5%%%%%%d"),
        ("5%^J^", "5%^ J^ "),
    ],
)
def test_codes_of_dxf_stay_text(name, written, tmp_path, write):
    export(named(name, tmp_path, write), path := tmp_path / "out.dxf")
    assert written in {text.dxf.text for text in ezdxf.readfile(path).modelspace().query("TEXT")}
    assert "\\" not in name or ezdxf.decode_dxf_unicode(written) == name


def test_codes_of_xlsx_stay_text(tmp_path, write):
    export(named("P_x001B_", tmp_path, write), path := tmp_path / "out.xlsx")
    with zipfile.ZipFile(path) as archive:
        assert not any(b"_x001B_" in archive.read(part) for part in archive.namelist())
    assert "P_x001B_" in {row[0] for row in openpyxl.load_workbook(path)["Stations"].values}
