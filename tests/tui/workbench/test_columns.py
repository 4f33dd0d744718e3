"""Saying what a table's columns are, by keys alone."""

from pytest import approx

from tests.support.driving import story, workbench


@story
async def test_unknown_headings_are_shown_and_named(project):
    async with workbench(project) as user:
        await user.paste("Van\tNaar\tWeer\tRichting\t[b]Afstand\nA\tQ\tzon\t100.0\t12.5\n")
        seen = await user.sees()
        assert "[b]Afstand" in seen and "12.5" in seen and "Column 1 of 5" in seen
        await user.keys("from,to", "<enter>")
        assert "needs something that is measured" in await user.sees()
        await user.keys("<right>", "<delete>", "direction(g", "<tab>", "dist", "<enter>")
        assert "This adds" in await user.sees()
        await user.keys("<enter>")
    direction, distance = project.contents().observations[-2:]
    assert (direction.name, direction.value, distance.value) == ("direction A-Q", approx(1.5707963), 12.5)


@story
async def test_a_doubt_is_never_answered_by_enter_alone(project):
    async with workbench(project) as user:
        await user.paste("From\tTo\tV\tDistance\nA\tQ\t80-00-00\t100\n")
        await user.keys("<enter>")
        assert "Say what this column holds" in await user.sees()
        await user.keys("<down>", "<down>", "<enter>", "<enter>")
    assert project.contents().observations[-1].name == "distance A-Q"


@story
async def test_the_preview_leads_to_the_columns_of_any_table(project):
    async with workbench(project) as user:
        await user.paste("name\tnorth\teast\nQ\t1\t2\n\nfrom\tto\thz\tquirk\nA\tQ\t1-02-03\t12.5\n")
        assert "'quirk'" in await user.sees()
        await user.keys("c", "2", "slope", "<enter>")
        assert "'quirk'" not in await user.sees()
        await user.keys("c", "1", "<escape>", "c", "1", "<right>", "east,north", "<enter>", "<enter>")
        assert len(user.app.screen_stack) == 2
    contents = project.contents()
    assert contents.stations["Q"][1:3] == (2, 1) and contents.observations[-1].name == "slope distance A-Q"


@story
async def test_a_wide_table_scrolls_to_its_column_and_a_tiny_screen_survives(project):
    headings = "\t".join(f"heading_{letter}" for letter in "abcdefghijklmn")
    async with workbench(project) as user:
        await user.paste(headings + "\nA" + "\t1.5" * 13 + "\n")
        assert "heading_n" not in await user.sees()
        for _ in range(14):
            if "Column 14 of" not in await user.sees():
                await user.keys("<left>")
        assert "heading_n" in await user.sees()
        await user.pilot.resize_terminal(20, 5)
        await user.keys("zzz", "<down>", "<enter>", "<backspace>", "<escape>")
    assert len(project.contents().observations) == 8
