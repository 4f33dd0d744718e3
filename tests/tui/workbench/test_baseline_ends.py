"""Naming the ends of RTKLIB's baselines from the keyboard."""

from store import Project
from tests.support.driving import story, workbench
from tests.support.gnss_files import rtklib


@story
async def test_ends_are_asked_for_and_a_guess_is_amended(tmp_path, write):
    write("a.pos", rtklib().replace("B 2.obs", "rover.obs"))
    write("b.pos", rtklib(end="C3"))
    project = Project.create(tmp_path / "job.trig")
    async with workbench(project) as user:
        await user.keys("i", ".pos", "<tab>", "<tab>", "<enter>")
        assert "The ends of a.pos" in await user.sees()
        await user.keys("P", "<enter>", "Q", "<enter>")
        assert "n names" in await user.sees()
        await user.keys("n")
        assert "b.pos: Čuk to C3" in await user.sees()
        await user.keys("2", "P", "<down>", "R", "<enter>", "<enter>")
    assert [o.stations for o in project.contents().observations] == [["P", "Q"], ["P", "R"]]
