import pytest
from pytest import approx

from adjust import Station
from store import Project
from tests.support.driving import story, workbench


@story
async def test_edit_run_and_compare(project):
    async with workbench(project) as user:
        await user.keys("r", "2", "e", "300.012", "<enter>", "r", "c")
        screen = await user.sees()
    assert project.contents().observations[0].value == 300.012
    assert [run.revision for run in project.runs()] == [1, 2]
    assert "Run 2 against run 1: Čačak moves most" in screen
    assert "value 300.002 → 300.012" in screen


@story
async def test_add_and_edit_stations(project):
    async with workbench(project) as user:
        await user.keys(
            "1aN1", "<enter>", "5,5", "<enter>", "6", "<enter>", "<enter>", "ne", "<enter>", "<escape>"
        )
        await user.keys("e", "N2", "<enter>")
    assert project.contents().stations["N2"] == Station("N2", 5.5, 6, fixed="NE")


@story
async def test_a_failed_edit_keeps_what_was_typed(project):
    async with workbench(project) as user:
        await user.keys("e", "3OO.5", "<enter>")
        screen = await user.sees()
        assert "'3OO.5' is not a number" in screen and "Value m         3OO.5" in screen
        assert project.status().revision == 1
        await user.keys("<home>", "<delete>", "<delete>", "<delete>", "300", "<enter>")
    assert project.contents().observations[0].value == approx(300.5)


@story
async def test_a_dialogs_key_pressed_while_it_is_open(project):
    async with workbench(project) as user:
        await user.keys("1aaqu?", "<enter>", "<enter>", "<enter>", "<enter>", "<enter>", "<escape>", "???")
        assert len(user.app.screen_stack) == 3
    assert "aqu?" in project.contents().stations


@story
async def test_a_terminal_of_20_by_5(project):
    async with workbench(project, (20, 5)) as user:
        await user.keys(
            "e", "300.01", "<enter>", "r", "r", "c", "1", "2", "3", "4", "5", "6", "7", "?", "<escape>"
        )
        await user.sees()
    assert project.status() == (4, 8, 2, 2)


@story
async def test_a_worker_that_raises(project, monkeypatch):
    monkeypatch.setattr(Project, "adjust", lambda *_, **__: 1 / 0)
    async with workbench(project) as user:
        await user.keys("x", "r")
        assert "ZeroDivisionError" in await user.sees()
        await user.keys("<down>", "x")
    assert project.settings().exclude == {1, 2}


@pytest.mark.parametrize("name", ["[/A]", "<b>", "=1+1", "[@click=app.quit]x", "$x[red]"])
@story
async def test_a_name_stays_text(project, name):
    old = project.contents().stations["Čačak"]
    with project.edit() as edit:
        edit.change_stations([(old, old._replace(name=name))])
    async with workbench(project, (120, 30)) as user:
        for keys in (["2"], ["e"], ["<escape>", "x"], ["1"], ["r"], ["2", "x", "r", "c"], ["7"]):
            await user.keys(*keys)
            assert name in await user.sees()
