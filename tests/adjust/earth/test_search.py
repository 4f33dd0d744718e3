import math

import numpy as np
import pytest
from pyproj import CRS, Transformer

from adjust import Observation, SettingError, Station
from adjust.earth.search import Finder, grid_name, utm_zone


@pytest.mark.parametrize(
    ("latitude", "longitude", "code"),
    [(45.8, 16, 32633), (-33.9, 151.2, 32756), (0, -180, 32601), (10, 180, 32601), (18, 293, 32619),
     (50, 12, 32633), (84, 0, 32631), (84.1, 0, 5041), (-80.1, 100, 5042)],
)  # fmt: skip
def test_utm_zones(latitude, longitude, code):
    assert utm_zone(math.radians(latitude), math.radians(longitude)) == f"EPSG:{code}"


def test_a_place_lies_in_the_area_of_its_utm_zone():
    for latitude, longitude in np.random.default_rng(1).uniform((-90, -180), (90, 180), (60, 2)):
        west, south, east, north = CRS(utm_zone(*np.radians([latitude, longitude]))).area_of_use.bounds
        assert west <= longitude <= east
        assert south <= latitude <= north


def at(latitude, longitude, name="A"):
    return Station(name, latitude=math.radians(latitude), longitude=math.radians(longitude))


def codes(matches):
    return [int(match.code.removeprefix("EPSG:")) for match in matches]


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("croatia tm", 3765),
        ("TM  CROAT", 3765),
        ("etrs89 utm32", 25832),
        ("32n utm wgs84", 32632),
        ("ETRS89 / UTM zone 32N", 25832),
        ("Gauß-Krüger dhdn 31467", 31467),
        ("switzerland lv95", 2056),
        ("epsg:2953", 2953),
        ("EPSG2953", 2953),
        ("nad83(2011) texas central ftus", 6578),
    ],
)
def test_a_grid_is_found_by_its_words(words, code):
    assert codes(Finder().find(words, 1)) == [code]


def test_every_word_counts():
    assert not Finder().find("croatia lv95")
    assert not Finder().find("")
    assert all("33S" in match.name for match in Finder().find("utm 33s", 30))


def test_deprecated_and_unusable_grids_are_left_out():
    assert CRS(31463).is_deprecated
    assert not Finder().find("31463")
    assert not Finder().find("4326")
    for code in 2218, 32600:
        with pytest.raises(SettingError):
            grid_name(f"EPSG:{code}")
        assert code not in codes(Finder().find(str(code)))


ZAGREB = Transformer.from_crs(4979, 4978).transform(45.8, 16.0, 150)
XYZ = dict(zip(("ecef_x", "ecef_y", "ecef_z"), ZAGREB, strict=True))


@pytest.mark.parametrize(
    "job",
    [
        ([at(45.8, 16)], []),
        ([Station("A", **XYZ)], []),
        ([], [Observation("position", "A", "", None, **XYZ)]),
    ],
)
def test_the_grids_that_cover_the_job_come_first(job):
    finder = Finder(*job)
    first, second = finder.find("wgs 84 utm zone 3", 2)
    assert (first.code, first.covers, second.covers, finder.zone) == ("EPSG:32633", 1, 0, "EPSG:32633")
    around = finder.find("")
    assert 3765 in codes(around)[:10]
    assert all(match.covers == 1 for match in around)
    assert codes(finder.find("", 1, finder.zone)) == [32633]


def test_a_baseline_is_no_place():
    assert not Finder([], [Observation("baseline", "A", "B", None, **XYZ)]).zone


def test_a_job_across_180_degrees():
    finder = Finder([at(-16.8, 179.9), at(-16.8, 179.8, "B"), at(-16.8, -179.9, "C")])
    covers = {match.code: match.covers for match in finder.find("")}
    assert finder.zone == "EPSG:32760"
    assert [covers[f"EPSG:{code}"] for code in (3460, 32760, 32701)] == pytest.approx([1, 2 / 3, 1 / 3])


def test_grid_coordinates_choose_among_the_matches():
    finder = Finder([Station("A", 5_400_000, 3_513_000)])
    covers = {match.code: match.covers for match in finder.find("dhdn gauss")}
    assert {code for code, share in covers.items() if share} == {"EPSG:31467", "EPSG:5677"}
    assert list(covers.values()) == sorted(covers.values(), reverse=True)
    assert not finder.zone
