"""The manual is run, and held against the program that it describes."""

import re
import shlex

import pytest
import typer

import adjust
import store
from adjust.settings import OPTIONS, Settings
from store.database import tables
from store.editing.edit import Edit
from store.formats.tables.columns import OBSERVATION_COLUMNS, STATION_COLUMNS
from tests.support.driving import story, workbench
from tests.support.files import ROOT
from tui.cli import app
from tui.export import FORMATS
from tui.workbench import commands

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
}
BLOCK = re.compile(r"^```(\w*) ?(.*)\n((?:.*\n)*?)```", re.MULTILINE)


def quoted(text):
    return set(re.findall(r"`([^`\n]+)`", text))


def write_files(page, folder):
    for kind, name, text in BLOCK.findall(PAGES[page]):
        if kind == "csv":
            (folder / name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page, text in PAGES.items() if re.search("```(console|python)", text)]
)
def test_the_examples_print_what_the_manual_shows(page, command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_files("docs/tutorial.md", tmp_path)
    for kind, _, text in BLOCK.findall(PAGES[page]):
        if kind == "python":
            exec(text, {})
        elif kind == "output":
            assert capsys.readouterr().out == text
        for line in text.splitlines() if kind == "console" else ():
            if line.startswith("$ trigpoint "):
                printed = iter(map(str.rstrip, command(*shlex.split(line)[2:]).out.splitlines()))
            else:
                assert line == "..." or line in printed  # and after the line before it


@story
async def test_the_tutorial_by_its_keys(tmp_path, monkeypatch):
    (folder := tmp_path / "job").mkdir()
    monkeypatch.chdir(folder)
    write_files("docs/tutorial.md", folder)
    async with workbench(None) as user:
        await user.keys("n", "job", "<enter>", "i", "<tab>", "<tab>", "<enter>", "<enter>", "3", "p")
        for key in ("sd.distance", "sd.direction"):
            await user.field(key)
            await user.keys("2")
        await user.keys("<enter>", "r")
        await user.pilot.pause(0.3)
        await user.settle()
        assert (
            "The distance 2-3 is probably" in (seen := await user.sees()) and "Without distance 2-3" in seen
        )
        await user.keys("x", "r", "c", "e")
        assert "from excluding distance 2-3" in await user.sees()
        await user.keys("4", "E", "<enter>")
    [report] = folder.glob("*.html")
    assert "5215.4395" in report.read_text(encoding="utf-8")


def test_every_command_and_option_is_described():
    page = PAGES["docs/commands.md"].partition("## JSON")[0]
    rows = {row.split("`")[1].split()[0]: row for row in re.findall(r"^\| `.*", page, re.M)}
    common = {"--json", *(word for word in quoted(PAGES["docs/formats.md"]) if word.startswith("--"))}
    for name, each in typer.main.get_command(app).commands.items():
        options = {word for parameter in each.params for word in parameter.opts if word.startswith("--")}
        described = set(re.findall(r"--[a-z-]+", rows[name]))
        assert options - common <= described <= options, name


def test_every_setting_is_described_with_its_default_and_choices():
    rows = {
        key: (default.strip("` "), quoted(rest))
        for key, default, rest in re.findall(r"^\| `(.*?)` \|(.*?)\|(.*)", PAGES["docs/settings.md"], re.M)
    }
    assert {key: default for key, (default, _) in rows.items()} == Settings().as_text()
    for key, option in OPTIONS.items():
        assert set(option.choices[1:]) <= rows[key][1], key


def test_every_json_key_of_a_run_and_a_comparison_is_described(command, project):
    def keys(value):
        if isinstance(value, dict):
            inner = (
                keys(part) for key, part in value.items() if key not in ("settings", "steps", "displacements")
            )
            return set(value).union(*inner)
        return set().union(*map(keys, value)) if isinstance(value, list) else set()

    printed = [command("adjust", project.path, "--set", f"exclude={number}", "--json") for number in (1, 5)]
    printed.append(command("compare", project.path, 1, 2, "--align", "--explain", "--congruence", "--json"))
    assert keys(printed) - quoted(PAGES["docs/commands.md"]) == set()


def test_every_column_format_and_table_is_described():
    assert {*STATION_COLUMNS, *OBSERVATION_COLUMNS} - quoted(PAGES["docs/tables.md"]) == {"x", "y"}
    assert set(FORMATS) <= quoted(PAGES["docs/exporting.md"])
    assert set(tables.metadata.tables) <= quoted(PAGES["docs/project-file.md"])


def test_the_python_page_is_the_public_interface():
    page = PAGES["docs/python.md"]
    named = {word.partition("(")[0] for word in quoted(page)}
    methods = {name for name in vars(store.Project) if not name.startswith("_")} - {"create"}
    assert {*adjust.__all__, *store.__all__, *methods} <= named
    for first_cell in re.findall(r"^\| (`.*?) \|", page.partition("| Of an edit")[2], re.M):
        assert all(hasattr(Edit, name) for name in quoted(first_cell))


@story
async def test_every_key_is_described(project):
    project.adjust()
    sections = {part.partition("\n")[0]: quoted(part) for part in PAGES["docs/keys.md"].split("\n## ")}
    spelt = {"⏎": "Enter", "esc": "Esc", "del": "Del", "pgup": "PgUp", "pgdn": "PgDn"}
    spelt |= {name: name.capitalize() for name in ("space", "home", "end")}
    async with workbench(project) as user:
        for number in "1234567":
            await user.keys(number)
            keys = {spelt.get(k, k) for each in commands.commands(user.app.screen) for k in each.keys.split()}
            assert keys <= sections["Everywhere"] | sections["Tables"] | sections[user.app.screen.pane.TITLE]


@pytest.mark.parametrize("page", PAGES)
def test_links_and_paths_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", PAGES[page]):
        text = ((ROOT / page).parent / target).read_text(encoding="utf-8").lower()
        assert not heading or f"## {heading.replace('-', ' ')}\n" in text
    for path in re.findall(r"`((?:adjust|store|tui|tests|migrations|benchmarks)/[\w/.]*)`", PAGES[page]):
        assert (ROOT / path).exists(), path
