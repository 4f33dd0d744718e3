import json

import pyproj
import pytest
from pytest import approx

from store import Project, import_files
from tui.export.geojson import _line


@pytest.fixture
def mapped(write, tmp_path, command):
    def mapped(code, north, east, status=0):
        text = (
            f"name,north,east,fixed\nA,{north},{east},NE\nB,{north},{east + 1000},NE\n"
            f"C,{north + 800},{east},\n\nkind,from,to,value\ndistance,A,C,800\ndistance,B,C,1280.625\n"
        )
        import_files(path := tmp_path / f"{code}.trig", [write("net.csv", text)])
        Project(path).adjust(settings={"crs": code})
        said = command("export", path, out := tmp_path / f"{code}.geojson", status=status)
        return (said.err, out.exists()) if status else (said.out, json.loads(out.read_bytes()))

    return mapped


def test_a_ballpark_step_is_announced_in_the_message_and_in_the_file(mapped):
    said, old = mapped(3828, 2_770_000, 302_000)
    assert "Warning: No transformation" in said and "hundreds of metres" in old["description"]
    assert {
        (f["properties"]["wgs84_ballpark"], f["properties"]["wgs84_accuracy"]) for f in old["features"]
    } == {(True, None)}
    said, new = mapped(3826, 2_769_793, 302_829)
    assert "Warning" not in said and "accuracy is 1 m" in said and new["description"] in said
    assert new["features"][0]["properties"]["wgs84_accuracy"] == 1


@pytest.mark.parametrize(
    ("code", "north", "east", "words"),
    [
        (31467, 5_400_000, 3_510_000, "DHDN to WGS 84"),
        (27572, 2_430_000, 600_000, "NTF"),
        (3031, -1_294_000, 308_000, "is on WGS 84"),
        (25833, 6_734_000, -32_000, "Warning: The coordinates of stations A, B and C lie up to 367 km"),
    ],
)
def test_places_are_those_that_a_gis_would_give(mapped, code, north, east, words):
    said, whole = mapped(code, north, east)
    expected = pyproj.Transformer.from_crs(code, 4326, always_xy=True).transform(east, north)
    assert words in said and whole["features"][0]["geometry"]["coordinates"] == approx(expected, abs=1e-8)


@pytest.mark.parametrize(("code", "words"), [(3145, "West Orientated"), (25832, "lie outside")])
def test_a_grid_that_cannot_be_right_writes_nothing(mapped, code, words):
    said, is_written = mapped(code, 700_000, 500_000, status=2 if code == 3145 else 1)
    assert words in said and not is_written


def test_a_line_is_cut_at_180_degrees(mapped):
    _, whole = mapped(3460, 4_020_000, 2_133_000)
    shapes = {f["properties"].get("name"): f["geometry"] for f in whole["features"]}
    [cut] = [f["geometry"] for f in whole["features"] if f["geometry"]["type"] == "MultiLineString"]
    (start, out), (back, end) = cut["coordinates"]
    assert sorted([start, end]) == [shapes[name]["coordinates"] for name in "BC"]
    assert (abs(out[0]), out[0], out[1]) == (180, -back[0], back[1]) and start[0] * out[0] > 0
    assert min(start[1], end[1]) < out[1] < max(start[1], end[1])


def test_where_a_line_is_cut():
    assert _line([179, 10], [-177, 14])["coordinates"] == [[[179, 10], [180, 11]], [[-180, 11], [-177, 14]]]
    assert _line([180, 10], [-177, 14])["coordinates"] == [[-180, 10], [-177, 14]]
    assert _line([-177, 10], [180, 14])["coordinates"] == [[-177, 10], [-180, 14]]
