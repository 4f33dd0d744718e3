"""Setting crs and geoid.model, by commands and in the workbench."""

import math
import re

import pytest

from adjust import Observation, Station
from store import Project
from tests.support.driving import story, workbench
from tests.support.geoid_files import bumpy, gtx
from tests.support.samples import STARNET_GRID


@pytest.fixture
def job(tmp_path):
    project = Project.create(tmp_path / "job.trig")
    gtx(tmp_path / "model.gtx", bumpy(9, 11))
    stations = [
        Station(
            name, latitude=math.radians(north), longitude=math.radians(16), ellipsoid_height=150, fixed="NEH"
        )
        for name, north in (("A", 45.8), ("B", 45.801))
    ]
    with project.edit() as edit:
        edit.add_stations(stations)
        edit.add_observations([Observation("slope_distance", "A", "B", 111.15)])
    return project


def test_the_command_lists_the_grids_of_a_job_first(command, job, write):
    assert command("grids", job.path, "utm", "htrs96", "--json")[0] | {"area": ""} == {
        "code": "EPSG:3767",
        "name": "HTRS96 / UTM zone 33N",
        "area": "",
        "unit": "metre",
        "covers": 1,
    }
    assert "3765  HTRS96 / Croatia TM" in command("grids", job.path).out
    points = write("points.csv", "name,north,east\nA,5400000,3513000\n")
    assert "zone 3" in command("grids", points, "dhdn", "--json")[0]["name"]
    assert "No grid has all" in command("grids", "zzz").out
    assert "Give a few words" in command("grids", status=2).err


@pytest.mark.parametrize("words", [["settings"], ["adjust"], ["check"], ["variant", "other"]])
def test_words_for_crs_are_answered_with_matches_and_change_nothing(command, job, words):
    error = command(words[0], job.path, *words[1:], "--set", "crs=htrs96 utm", status=2).err
    assert error.index("3767  HTRS96 / UTM zone 33N (job inside)") < error.index("34N (job outside)")
    assert job.status()[2:] == (0, 1)


def test_settings_name_the_grid(command, job):
    assert "EPSG:3765 is HTRS96 / Croatia TM" in command("settings", job.path, "--set", "crs=3765").out
    assert "HTRS96 / Croatia TM" in command("settings", job.path).out
    assert "is not a grid" in command("variant", job.path, "x", "--set", "crs=4326", "--json")["warnings"][0]


@pytest.mark.parametrize("words", [["settings"], ["variant", "other"]])
def test_a_geoid_file_is_tried_when_it_is_set(command, job, words):
    start = words[0], job.path, *words[1:], "--set"
    assert "no geoid file modell.gtx" in command(*start, "geoid.model=modell.gtx", status=1).err
    assert "is not a PROJ GeoTIFF" in command(*start, "geoid.model=job.trig", status=1).err
    assert job.status().revision == 1
    assert "covers 45°N to 47°N, 15°E to 20°E" in command(*start, "geoid.model=model.gtx").out


@story
async def test_the_form_finds_a_grid_and_tries_a_geoid_file(job):
    async with workbench(job) as user:
        await user.keys("3", "p")
        await user.field("crs")
        await user.keys("htrs96 utm", "<enter>")
        assert "HTRS96 / UTM zone 34N" in await user.sees()
        await user.keys("<down>", "<up>", "<enter>")
        assert re.search(r"EPSG:3767 +HTRS96 / UTM zone 33N", await user.sees())
        await user.keys("<down>", "model.gt", "<enter>")
        assert "There is no geoid file model.gt " in await user.sees()
        assert job.status().revision == 1
        await user.keys("x")
        assert "The geoid covers 45°N to 47°N" in await user.sees()
        await user.keys("<enter>")
    assert (job.settings().crs, job.settings().geoid_model) == ("EPSG:3767", "model.gtx")


@story
async def test_a_run_without_a_grid_offers_the_utm_zone_and_runs_again(job):
    with job.edit() as edit:
        edit.set_defaults({"model": "geodetic"})
    async with workbench(job) as user:
        await user.keys("r")
        await user.sees()
        await user.settle()
        assert "›32633  WGS 84 / UTM zone 33N" in await user.sees()
        await user.keys("<escape>")
        assert not job.settings().crs
        await user.keys("r")
        await user.sees()
        await user.settle()
        await user.keys("<enter>")
    assert job.run(1).result.settings.crs == job.settings(None).crs == "EPSG:32633"


@story
async def test_no_zone_is_offered_for_coordinates_that_are_on_some_grid_already(job):
    with job.edit() as edit:
        edit.add_stations([Station("C", 5_073_000, 461_000)])
        edit.set_defaults({"model": "geodetic"})
    async with workbench(job) as user:
        await user.keys("r")
        await user.sees()
        await user.settle()
        assert "HTRS96 / Croatia TM" in (seen := await user.sees()) and "›32633" not in seen


@story
async def test_an_import_asks_for_a_grid_that_its_name_leaves_open(tmp_path, write):
    write("site.snproj", STARNET_GRID.replace("UTM83-19", "NewBrunswick"))
    write("site.dat", "C A 7437000 2487000 100 ! ! !\n")
    project = Project.create(tmp_path / "job.trig")
    async with workbench(project) as user:
        await user.keys("i", "site", "<tab>", "<tab>", "<enter>")
        assert "'NewBrunswick' fits several grids" in await user.sees()
        assert re.search(r"› 2953 .* inside", await user.sees())
        await user.keys("<enter>")
        assert "crs=EPSG:2953" in await user.sees() and project.status().revision == 0
        await user.keys("<enter>")
    assert project.settings("default").crs == "EPSG:2953"
