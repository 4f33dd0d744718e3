"""The variants, each with its latest run."""

import numpy as np
import pytest
from pytest import approx

from store import examples
from tests.support.driving import story, workbench


@pytest.fixture
def bridge(tmp_path):
    project = examples.create("bridge", tmp_path / "bridge.trig")
    with project.edit() as edit:
        edit.add_variant("loose")
        edit.change_variant("loose", {"datum": "free", "tolerance.plan": "0.1"})
    return project


def latest(command, project):
    return {row["name"]: row.get("latest") for row in command("variants", project.path, "--json")}


def test_the_figures_are_those_of_the_runs(bridge, command):
    assert latest(command, bridge)["loose"] is None
    tied, free = bridge.adjust().result, bridge.adjust("loose").result
    board = latest(command, bridge)
    assert board["loose"] == {
        "run": 2,
        "current": True,
        "sigma0_ratio": approx(free.summary.sigma0_ratio),
        "flagged": free.observations.flagged.sum(),
        "largest_ellipse": approx(free.stations.major.max()),
        "largest_shift": approx(np.hypot(*(free.stations.position - tied.stations.position)[:, :2].T).max()),
        "specification": False,
    }
    assert (board["default"]["largest_shift"], board["default"]["specification"]) == (None, None)


def test_a_run_is_outdated_by_its_variant_or_the_data_and_a_deleted_one_gives_way(bridge, command):
    bridge.adjust(), bridge.adjust("loose")
    with bridge.edit() as edit:
        edit.change_variant("loose", {"tolerance.plan": "50"})
    assert [latest(command, bridge)[name]["current"] for name in ("default", "loose")] == [True, False]
    bridge.adjust("loose")
    assert latest(command, bridge)["loose"]["specification"] is True
    bridge.delete_runs(3)
    assert latest(command, bridge)["loose"]["run"] == 2
    side = next(o for o in bridge.contents().observations if o.kind == "distance")
    with bridge.edit() as edit:
        edit.change_observations([(side, side._replace(value=side.value + 0.001))])
    assert not latest(command, bridge)["default"]["current"]


@story
async def test_shifts_are_from_the_variant_in_use(bridge, command):
    bridge.adjust(), bridge.adjust("loose")
    shift = f"{latest(command, bridge)['loose']['largest_shift'] * 1000:.2f}"

    def line_of(name, screen):
        return next(
            line
            for line in screen.splitlines()
            if f" {name} " in line and "current" in line and "Trigpoint" not in line
        )

    async with workbench(bridge) as user:
        await user.keys("3")
        screen = await user.sees()
        assert shift in line_of("default", screen) and "fails" in line_of("loose", screen)
        await user.keys("g", "<enter>")
        screen = await user.sees()
        assert shift in line_of("loose", screen) and shift not in line_of("default", screen)
        assert "variant: default" in screen and "run 2 is of loose" in screen
