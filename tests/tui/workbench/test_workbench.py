import pytest
from pytest import approx

from adjust import Station
from store import Project
from tests.support.driving import story, workbench
from tests.support.files import OBSERVATIONS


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


@story
async def test_a_new_round_cannot_slip_into_an_old_set_and_a_new_name_is_pointed_out(project):
    async with workbench(project) as user:
        await user.keys("G", "a", "<enter>", "<enter>", "B", "<enter>", "0 0 0", "<enter>")
        assert "For a new round" in await user.sees() and project.status().observations == 8
        await user.keys("<up>", "b", "<enter>", "<enter>")
        assert "b is a new station, and not B" in await user.sees()


@story
async def test_enter_goes_on_to_the_second_station_and_a_wrong_one_keeps_the_form(project):
    project.adjust()
    async with workbench(project) as user:
        await user.keys("7", "B", "A", "<enter>", "q", "<enter>")
        assert "no station q" in await user.sees()
        await user.keys("<backspace>", "B", "<enter>")
        assert "400.0000" in await user.sees()


@story
async def test_hidden_columns_come_back_and_a_file_can_be_filtered_for(project):
    project.adjust()
    async with workbench(project) as user:
        assert "observations.csv" not in await user.sees()
        await user.keys(">", ">")
        await user.sees()
        assert "observations.csv" in await user.sees()
        await user.keys("/", "@obs direction")
        assert "3 of 8" in await user.sees()


@story
async def test_epochs_from_import_to_movement(project, write):
    write("spring.csv", OBSERVATIONS.replace("300.002", "300.001"))
    write("autumn.csv", OBSERVATIONS.replace("300.002", "300.003"))
    async with workbench(project) as user:
        for name in ("spring", "autumn"):
            await user.keys("i", name, "<enter>", "2", "e", "<escape>", "e", name, "<enter>", "<enter>")
        await user.keys("R", "m")
        seen = await user.sees()
    assert "Run 3 against run 2" in seen and "Congruence test passed" in seen and "spring → autumn" in seen
