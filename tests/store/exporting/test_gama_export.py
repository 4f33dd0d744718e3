"""The export keeps to what Gama's schema and solver ask of a file."""

import math
from xml.etree import ElementTree

import pytest
from pytest import approx

from adjust import DataError, adjust
from store import load_files
from store.exporting.gama import document

PLAN = """kind,from,to,value
direction,A,B,90-00-00
direction,A,C,0-00-00
distance,A,C,80.000
distance,B,C,128.0625
distance,B,D,80.000
distance,C,D,100.000
distance,A,D,128.0625
distance,A,B,100.000
"""
STATIONS = "name,north,east,fixed,datum,sd_north\nA,0,0,{}\nB,0,100,{}\nC,80,0\nD,82,100\n\n"
ROLES = {None, "xy", "XY", "z", "Z", "xyz", "XYZ", "XYz", "xyZ"}


def exported(write, text, **changes):
    """Return our result, the export's elements by tag, and its points by name."""
    network, settings, _ = load_files([write("net.csv", text)])
    settings = settings.updated(changes)
    elements = {}
    for element in ElementTree.fromstring(xml := document(network, settings, "job")[0]).iter():
        elements.setdefault(element.tag.partition("}")[2], []).append(element)
    assert {point.get(role) for point in elements["point"] for role in ("fix", "adj")} <= ROLES
    ours, again = adjust(network, settings), adjust(*load_files([write("out.gkf", xml)])[:2])
    assert again.stations.position == approx(ours.stations.position, abs=1e-6, nan_ok=True)
    return elements, {point.get("id"): point.attrib for point in elements["point"]}


def test_every_adjusted_component_has_a_start_value(write):
    text = (
        "name,north,east,height,fixed\nA,0,0,100,NEH\nB,0,100,100,NEH\n\n"
        "kind,from,to,value,instrument_height,target_height\ndirection,A,B,90-00-00\ndirection,A,C,0-00-00\n"
        "slope_distance,A,C,80.000,1.5,1.7\nzenith,A,C,89-00-00,1.5,1.7\n"
    )
    point = exported(write, text, curvature="off")[1]["C"]
    truth = [80 * math.sin(math.radians(89)), 0, 99.8 + 80 * math.cos(math.radians(89))]
    assert [float(point[letter]) for letter in "xyz"] == approx(truth, abs=1e-6)


def test_neither_a_rough_start_nor_a_blunder_makes_gama_drop_an_observation(write):
    elements, points = exported(write, STATIONS.format("NE", "NE") + PLAN)
    assert float(points["D"]["x"]) == approx(80, abs=1e-3)
    assert float(elements["parameters"][0].get("tol-abs")) > 1e9


def test_a_free_network_keeps_the_values_that_its_datum_counts_from(write):
    _, points = exported(write, STATIONS.format("", "") + PLAN)
    assert (points["D"]["x"], points["D"]["adj"]) == ("82", "XY")


def test_a_free_network_without_coordinates_gets_a_datum(write):
    _, points = exported(write, "from,to,dh,length_km\nA,B,1,1\nB,C,1,1\nC,A,-2.003,1\n")
    assert [(point["adj"], "z" in point) for point in points.values()] == [("Z", True)] * 3


def test_a_hanging_station_is_left_out_and_named(write):
    elements, points = exported(write, STATIONS.format("NE", "NE") + PLAN + "distance,A,X,5\n")
    assert points["X"] == {"id": "X"} and "station X" in elements["description"][0].text


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [("NE", "N", "fixes"), (",NE", ",N", "takes the datum from"), ("NE", ",,0.01", "observes")],
)
def test_half_a_position_is_refused(write, first, second, cause):
    with pytest.raises(DataError, match=f"Gama {cause} north and east only together.*B"):
        exported(write, STATIONS.format(first, second) + PLAN)


def test_half_a_fixed_position_that_nothing_observes_is_no_obstacle(write):
    text = "name,north,east,height,fixed\nA,0,0,5,NH\n\nfrom,to,dh,length_km\nA,B,1,1\n"
    assert 'z="5" fix="z"/>' in document(*load_files([write("net.csv", text)])[:2], "job")[0]


def test_the_command_says_what_was_left_out_and_a_full_turn_is_zero(command, write, tmp_path, files):
    more = write("more.csv", "kind,from,to,value\ndistance,A,far,50\nazimuth,A,Čačak,359-59-59.9999999\n")
    command("import", tmp_path / "p.trig", *files, more)
    assert "Warning: Left out" in command("export", tmp_path / "p.trig", tmp_path / "p.gkf").out
    assert 'to="Čačak" val="0"' in (tmp_path / "p.gkf").read_text(encoding="utf-8")
