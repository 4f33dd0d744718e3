"""A circle reading, azimuth or orientation just under a full turn shows as zero."""

import math
import re

import openpyxl
import pytest

from store import Project, import_files
from tests.support.driving import story, workbench
from tui.report.display import Display

SECOND = math.radians(1 / 3600)
NETWORK = """name,north,east,fixed
A,0,0,NE
B,1000,-0.000000000001,NE
C,0,1000,NE

kind,from,to,value
direction,A,B,359-59-59.9999999
direction,A,C,90-00-00
azimuth,A,B,399.99999999999g
distance,A,B,1000
"""
FULL_TURN = re.compile(r"(?<![\d.])(360[°-]|360\.0|400(\.0+)?g)")


def test_only_what_rounds_to_a_full_turn_changes():
    degrees, gon = Display(), Display("gon")
    assert [degrees.angle(angle * SECOND) for angle in (1296000, 1295999.996, 1295999.994, -5)] == [
        "0°00'00.00\"",
        "0°00'00.00\"",
        "359°59'59.99\"",
        "-0°00'05.00\"",
    ]
    assert [gon.angle(g * math.pi / 200) for g in (399.999996, 399.999994)] == ["0.00000g", "399.99999g"]
    assert [degrees.rough_angle(math.radians(angle)) for angle in (359.96, 359.94)] == ["0.0", "359.9"]
    assert gon.rough_angle(math.radians(359.96)) == "0.0"


@pytest.mark.parametrize(("unit", "zero"), [("degrees", "0°00'00.00\""), ("gon", "0.00000g")])
@story
async def test_in_every_table_form_and_export(unit, zero, write, tmp_path, command):
    import_files(path := tmp_path / "p.trig", [write("a.csv", NETWORK)])
    command("display", path, "--set", f"angles={unit}")
    run = command("adjust", path, "--json")
    assert [o["value"] for o in run["observations"]] == [0, 90, 0, 1000]
    assert run["orientations"][0]["value"] < 1e-6
    assert command("observations", path, "--json")[0]["value"] == 0
    for name, *rest in (["observations"], ["show", 1], ["between", 1, "A", "B"]):
        assert zero in (said := command(name, path, *rest).out) and not FULL_TURN.search(said)
    for name in ("out.txt", "out.csv"):
        command("export", path, tmp_path / name)
        assert not FULL_TURN.search((tmp_path / name).read_text(encoding="utf-8"))
    for runs in ([], ["--run", 1]):
        command("export", path, tmp_path / "out.xlsx", *runs)
        assert not FULL_TURN.search(
            str([list(s.values) for s in openpyxl.load_workbook(tmp_path / "out.xlsx")])
        )
    async with workbench(Project(path)) as user:
        await user.keys("2", "e")
        assert user.app.screen.values["value"] in ("0-00-00", "0g")
        assert not FULL_TURN.search(await user.sees())
