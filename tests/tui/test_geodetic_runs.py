"""A run on the ellipsoid in the commands, the workbench, plots and exports."""

import csv
import hashlib
import json
import math
import re
import struct

import ezdxf
import numpy as np
import openpyxl
import pyproj
import pytest
from pytest import approx

from adjust import Station
from store import Project, load_files
from store.formats.angles import parse_angle
from tests.support.driving import story, workbench
from tests.support.geodesy import Job, horizon
from tui.export import export
from tui.plot import drawing, projecting, scene, svg
from tui.report import run as run_report
from tui.report.display import Display
from tui.report.verdict import worst_in_words


def moved(job, o, north=0, east=0, up=0):
    x, y, z = np.array([north, east, up]) @ horizon(*job.truth[o.from_station][:2])
    return o._replace(ecef_x=o.ecef_x + x, ecef_y=o.ecef_y + y, ecef_z=o.ecef_z + z)


def stored(path, job, stations, observations, **settings):
    project = Project.create(path)
    with project.edit() as edit:
        edit.add_stations(stations)
        edit.add_observations(observations)
        edit.set_defaults({"model": "geodetic", "crs": job.code} | settings)
    return project


@pytest.fixture
def job():
    return Job("feet", 6)


@pytest.fixture
def spoilt(job, tmp_path):
    """Exact data, but for 60 mm in the east of the baseline C-D, id 9. F hangs on one baseline."""
    baselines = [o for o in job.survey("baseline", noise=0) if o.to_station != "F" or o.from_station == "E"]
    baselines.insert(0, job.observed("position", "C", noise=0))
    assert baselines[8].name == "baseline C-D"
    baselines[8] = moved(job, baselines[8], east=0.06)
    sights = [job.observed("slope_distance", *ends, noise=0) for ends in ("AB", "AC")]
    stations = [job.station("A", "ellipsoidal", fixed="NEH"), job.station("B", "geocentric", fixed="NEH")]
    stations += [job.station(name, "none") for name in "CDEF"]
    project = stored(tmp_path / "job.trig", job, stations, baselines + sights, significance=1e-9)
    project.adjust()
    return project


def tables(result, display=None):
    grids = run_report.full(result, None, display or Display()).grids
    return {g.title: [dict(zip(g.headers, g.cells(row), strict=True)) for row in g.rows] for g in grids}


def test_a_baseline_is_one_row_with_three_residuals_and_one_test(spoilt, job):
    result = spoilt.run(1).result
    shown = tables(result)
    assert [len(shown[title]) for title in ("Residuals", "Baselines", "Positions")] == [2, 11, 1]
    worst, own = shown["Baselines"][0], result.observations.take(result.observations.id == 9)
    assert (worst["id"], worst["from"], worst["to"], worst[""]) == ("9", "C", "D", "✖ 1 E")
    assert [float(worst[f"v{axis} mm"]) for axis in "NEU"] == approx(own.residual * 1000, abs=0.006)
    assert float(worst["w"]) == approx(own.joint_w[0], abs=0.06)
    assert float(worst["length m"]) == approx(math.dist(job.point("C"), job.point("D")), abs=3)
    assert [row[""] for row in shown["Baselines"] if row["to"] == "F"] == ["unchecked"]


def test_the_short_report_names_the_grid_and_the_worst_component(spoilt, command):
    out = command("adjust", spoilt.path).out
    assert "Geodetic model on EPSG:2227 (NAD83 / California zone 3 (ftUS))" in out
    assert re.search(r"The baseline C-D is probably 0.060 m off \(N [-+]0.000, E \+0.060, U [-+]0.000\)", out)
    assert "38 observations (11 baselines and 1 position, at 3 each)" in out
    table = out[out.index("Worst baselines") :].splitlines()
    assert max(map(len, table[:4])) <= 80 and "vN mm" in table[1] and "✖ 1 E" in table[3]


def test_a_report_counts_a_baseline_once_and_places_the_control(spoilt, job, tmp_path):
    spoilt.adjust(settings={"exclude": "9", "datum": "free"})
    export(spoilt, path := tmp_path / "report.txt")
    text = path.read_text(encoding="utf-8")
    assert "Excluded, 1 observation: baseline C-D." in text
    assert "Checked by nothing, 1 observation: baseline E-F." in text
    for name, line in zip("AB", text[text.index("\nControl\n") :].splitlines()[4:6], strict=True):
        given = [float(cell) for cell in line.split()[1:4]]
        assert given == approx([*job.plan(name), job.truth[name][2]], abs=1e-4)
        assert ('"W, h ' if name == "A" else f"X {job.point('B')[0]:.4f}") in line


def test_the_three_forms_and_the_factors(spoilt, job):
    shown = tables(spoilt.run(1).result)
    geographic, geocentric, factors = (
        shown[title][0] for title in ("Geographic", "Geocentric", "Grid factors")
    )
    latitude, longitude, height = job.truth["A"]
    assert (
        re.fullmatch(r"37°\d\d'\d\d\.\d{5}\"N", geographic["latitude"]) and geographic["longitude"][-1] == "W"
    )
    assert parse_angle(geographic["longitude"][:-1]) == approx(-longitude, abs=3e-11)
    assert float(geographic["ellipsoid h m"]) == approx(height + job.local["A"][0], abs=1e-4)
    assert [float(geocentric[f"{axis} m"]) for axis in "XYZ"] == approx(job.point("A"), abs=1e-4)
    theirs = pyproj.Proj(2227).get_factors(longitude, latitude, radians=True)
    assert float(factors["scale factor"]) == approx(theirs.meridional_scale, abs=2e-8)
    assert math.degrees(parse_angle(factors["convergence °"])) == approx(
        theirs.meridian_convergence, abs=1e-5
    )
    ground = 6_372_000 / (6_372_000 + height + job.local["A"][0])
    assert float(factors["combined"]) == approx(theirs.meridional_scale * ground, abs=5e-8)
    in_gon = tables(spoilt.run(1).result, Display("gon"))["Grid factors"][0]["convergence gon"]
    assert float(in_gon[:-1]) == approx(theirs.meridian_convergence / 0.9, abs=1e-5)


def test_parameters_have_units_and_the_geoid_its_digest(tmp_path, command, write):
    job = Job("utm", 5, deflection=0)
    job.local = dict.fromkeys(job.names, (45.0, 0.0, 0.0))
    job.planted = {"constant": 0.03}
    geoid = write("flat.gtx", struct.pack(">4d2i4f", 48, 10, 1, 1, 2, 2, *[45] * 4))
    stations = [s._replace(geoid=None) for s in job.stations("ABC")]
    observations = job.survey("baseline", "slope_distance", "direction", noise=0)
    stated = {"geoid.model": "flat.gtx", "estimate": "constant,scale,gnss-rotation", "variance": "apriori"}
    project = stored(tmp_path / "job.trig", job, stations, observations, **stated)
    out = command("adjust", project.path).out
    assert "; geoid flat.gtx." in out and "Significant parameter: constant +30.00 ± " in out
    assert re.search(r"\nconstant +\+30.00  mm .* significant", out)
    assert re.search(r"\nscale +\+0.00  ppm .* not significant", out)
    assert re.search(r'\ngnss-rotation-up +\+0.00  " ', out)
    assert "true azimuth °" in tables(project.run(1).result)["Orientations"][0]
    for ending in ("html", "txt", "xlsx", "geojson"):
        export(project, tmp_path / f"out.{ending}", [1])
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    digest = hashlib.sha256(geoid.read_bytes()).hexdigest()
    assert all(
        digest in (tmp_path / f"out.{ending}").read_text(encoding="utf-8") for ending in ("html", "txt")
    )
    assert digest in book["Summary"]["A3"].value and book["Baselines"].max_row == 11
    assert ("constant", 30, "mm") in [row[:3] for row in book["Parameters"].values]
    assert list(book["Geographic"].values)[1][-2:] == approx(np.degrees(job.truth["A"][:2]), abs=1e-9)
    estimated = json.loads((tmp_path / "out.geojson").read_bytes())["parameters"]
    assert {row["name"]: row["value"] for row in estimated}["constant"] == approx(0.03, abs=1e-5)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_exported_coordinates_import_again(spoilt, tmp_path, ending):
    export(spoilt, path := tmp_path / f"out.{ending}", [1])
    network = load_files([path]).network
    assert not len(network.observations)
    assert network.stations.position == approx(spoilt.run(1).result.stations.position, abs=6e-5)


def test_the_coordinate_table_has_each_form(spoilt, job, tmp_path):
    export(spoilt, path := tmp_path / "out.csv", [1])
    row = next(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    assert [float(row[key]) for key in ("latitude", "longitude")] == approx(
        np.degrees(job.truth["A"][:2]), abs=1e-10
    )
    assert [float(row[f"ecef_{axis}"]) for axis in "xyz"] == approx(job.point("A"), abs=1e-5)


def test_geojson_is_on_wgs84_and_its_properties_on_the_grids_datum(tmp_path):
    job = Job("swiss", 3)
    observations = [*job.survey("baseline"), job.observed("slope_distance", "A", "C")]
    project = stored(tmp_path / "job.trig", job, job.stations("A"), observations)
    project.adjust()
    export(project, path := tmp_path / "out.geojson")
    point, _, _, *lines = json.loads(path.read_bytes())["features"]
    own = [point["properties"][key] for key in ("longitude", "latitude")]
    assert own == approx(np.degrees(job.truth["A"][1::-1]), abs=1e-9)
    assert point["properties"]["geodetic_datum"] == "CH1903+"
    expected = pyproj.Transformer.from_crs(4150, 4326, always_xy=True).transform(*own)
    assert point["geometry"]["coordinates"] == approx(expected, abs=1e-8) != own
    assert [(f["properties"]["baseline"], f["properties"]["terrestrial"]) for f in lines] == [
        (True, False),
        (True, True),
        (True, False),
    ]


def test_drawings_tell_baselines_from_sights(spoilt, tmp_path):
    drawn = scene.of_result(spoilt.run(1).result)
    assert (len(drawn.lines), drawn.baselines.sum(), drawn.sights.sum()) == (11, 11, 2)
    flagged = {row["from"] + row["to"] for row in tables(spoilt.run(1).result)["Baselines"] if "✖" in row[""]}
    assert {drawn.names[a] + drawn.names[b] for a, b in drawn.lines[drawn.flagged]} == flagged > {"CD"}
    dashed, _ = [stroke for stroke in svg.plot(drawn).strokes if stroke.dashes]
    assert dashed.path.count("M") == 11

    def page_and_layers():
        rows = drawing.draw(
            scene.of_result(spoilt.run(len(spoilt.runs())).result), drawing.View(), [], 120, 30
        ).rows()
        export(spoilt, path := tmp_path / "out.dxf")
        layers = ezdxf.readfile(path).modelspace().groupby("layer")
        counts = [len(layers.get(name, ())) for name in ("BASELINES", "LINES", "FLAGGED", "POSITIONS")]
        return "\n".join("".join(text for text, _ in row) for row in rows), counts

    page, counts = page_and_layers()  # the blunder has pulled C off its observed position too
    assert "✖C" in page and page.count("✖1") == 2 and page.count("✖") == 4  # each is in the legend too
    assert counts == [11 - len(flagged), 2, len(flagged) + 1, 0]
    spoilt.adjust(settings={"exclude": "9"})
    page, counts = page_and_layers()
    assert "◆C" in page and "baseline" in page and "✖" not in page and counts == [10, 2, 0, 1]


def test_a_flagged_position_is_marked(job, tmp_path):
    observations = [
        *job.survey("baseline", noise=0),
        moved(job, job.observed("position", "C", noise=0), up=-0.04),
    ]
    result = stored(tmp_path / "job.trig", job, job.stations(), observations).adjust().result
    assert re.search(
        r"at C is probably 0.040 m too|position C is probably 40.0 mm off",
        run_report.lead(result, None, Display())[1].text,
    )
    assert "position C in up, probably 40 mm too low" in worst_in_words(result, Display())
    assert scene.of_result(result).flagged_positions.tolist() == [name == "C" for name in job.names]


@pytest.mark.parametrize(("crs", "code"), [("EPSG:25833", 25833), ("", 32632)])
def test_stations_in_any_form_are_drawn_before_a_run(crs, code):
    job = Job("utm", 5)
    stations = [job.station("A"), job.station("B", "geocentric"), *map(Station, "CDE")]
    observations = [job.observed(*own, noise=0) for own in (("baseline", "B", "C"), ("position", "D"))]
    observations = [
        *observations,
        job.observed("baseline", "A", "E")._replace(ecef_x=None, ecef_y=None, ecef_z=None),
    ]
    drawn = scene.of_data(stations, observations, None, projecting.places(stations, observations[::-1], crs))
    assert drawn.names == list("ABCD") and not drawn.is_schematic
    for name, point in zip(drawn.names, drawn.points, strict=True):
        expected = pyproj.Proj(code)(*np.degrees(job.truth[name][1::-1]))
        assert (point.real, point.imag) == approx(expected, abs=0.01)
    assert projecting.places(stations, observations, "EPSG:1") == {}


@story
async def test_the_workbench_opens_on_the_flagged_baseline_and_excludes_it_whole(spoilt):
    async with workbench(spoilt) as user:
        await user.keys("r")
        assert re.search(r"› ?9 +C +D .* ✖ 1 E", await user.sees())
        await user.keys("x")
        assert "→ exclude" in await user.sees()
        await user.keys("r")
        await user.settle()
        assert "Nothing is flagged" in re.sub(r"[\s│]+", " ", await user.sees())
    assert spoilt.runs()[-1].summary.observations == 35
