import json
import struct
import tracemalloc
from hashlib import sha256

import numpy as np
import pytest

from adjust import DataError
from store import read_geoid
from tests.support.files import SHARED, needs_shared
from tests.support.geoid_files import bumpy, by_proj, gtx, scattered


def at(geoid, latitude, longitude):
    return geoid.undulations(np.array([latitude], float), np.array([longitude], float))[0]


@pytest.mark.parametrize(("west", "same"), [(15, 15), (291, -69), (-69, -69), (178, 178), (358, -2)])
def test_values_and_limits_are_those_of_proj(tmp_path, west, same):
    path = gtx(tmp_path / "model.gtx", bumpy(9, 11), west=west)
    latitude, longitude = scattered(44.8, 47.2, same - 0.5, same + 5.5)
    expected = by_proj(path, latitude, (longitude + 180) % 360 - 180)
    assert 20 < np.isnan(expected).sum() < 150
    np.testing.assert_allclose(read_geoid(path).undulations(latitude, longitude), expected, atol=1e-8)


@pytest.mark.parametrize(("west", "columns"), [(0, 36), (0, 37), (-180, 36), (-175, 36)])
def test_a_world_grid_closes_at_its_seam(tmp_path, west, columns):
    nodes = bumpy(19, 36)[:, np.arange(columns) % 36]
    path = gtx(tmp_path / "world.gtx", nodes, -90, west, (10, 10))
    places = scattered(-90, 90, -180, 180)
    found = read_geoid(path).undulations(*places)
    assert np.isfinite(found).all()
    # PROJ counts a repeated last column as one more step round the earth, so it gets the grid without.
    plain = gtx(tmp_path / "plain.gtx", nodes[:, :36], -90, west, (10, 10))
    np.testing.assert_allclose(found, by_proj(plain, *places), atol=1e-8)


def test_it_has_its_name_and_the_digest_of_the_whole_file(tmp_path):
    path = gtx(tmp_path / "model.gtx", bumpy(3, 3))
    assert (read_geoid(path).name, read_geoid(path, "mine").name) == (str(path), "mine")
    assert read_geoid(path).digest == sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize("blank", [-88.8888, -9999, 9999, np.nan, np.inf])
def test_no_data_spoils_only_the_cells_around_it(tmp_path, blank):
    nodes = np.full((5, 5), -88.8887)
    nodes[1, 1] = blank
    geoid = read_geoid(gtx(tmp_path / "gap.gtx", nodes))
    assert np.isnan(at(geoid, 45.4, 15.9))
    assert at(geoid, 45.6, 15.9) == pytest.approx(-88.8887, abs=1e-5)


def test_terrain_is_not_taken_for_a_geoid(tmp_path):
    with pytest.raises(DataError, match=r"hills.gtx holds 412.0 m .* terrain model"):
        at(read_geoid(gtx(tmp_path / "hills.gtx", np.full((3, 3), 412))), 45.1, 15.1)


def test_a_large_file_is_read_by_window(tmp_path):
    path = tmp_path / "world.gtx"
    with path.open("wb") as file:
        file.write(struct.pack(">4d2i", -90, 0, 0.05, 0.05, 3601, 7200))
        file.seek(40 + 4 * (2700 * 7200 + 300))
        file.write(struct.pack(">f", 46.5))
        file.truncate(40 + 4 * 3601 * 7200)
    tracemalloc.start()
    found = at(read_geoid(path), 45, 15)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == pytest.approx(46.5)
    assert peak < path.stat().st_size / 20


def test_a_file_that_changes_meanwhile_is_not_read_under_its_old_digest(tmp_path):
    geoid = read_geoid(gtx(tmp_path / "model.gtx", bumpy(3, 3)))
    gtx(tmp_path / "model.gtx", bumpy(4, 4))
    with pytest.raises(DataError, match="changed while it was in use"):
        at(geoid, 45.1, 15.1)


HEADER = (45, 15, 0.25, 0.5, 2, 2)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.gtx", struct.pack(">4d2i3f", *HEADER, 1, 2, 3), "cut short: it has 52 of at least 56 bytes"),
        ("a.gtx", struct.pack(">4d2i4d", *HEADER, 1, 2, 3, 4), "GTX file of 56 bytes, but has 72"),
        ("a.gtx", struct.pack("<4d2i4f", *HEADER, 1, 2, 3, 4), "is not a PROJ GeoTIFF"),
        ("a.bin", struct.pack("<4d3i4f", *HEADER, 1, 1, 2, 3, 4), "NGS .bin.*cdn.proj.org"),
        ("a.gtx", struct.pack(">4d3i4f", *HEADER, 1, 1, 2, 3, 4), "NGS .bin"),
        ("a.txt", b"A model\n\nbegin_of_head ====\n", "ISG grid.*gdal_translate"),
        ("a.gsb", b"NUM_OREC\x0b\0\0\0", "NTv2"),
        ("a.BYN", bytes(100), "BYN"),
        ("a.tif", b"version https://git-lfs.github.com/spec/v1\n", "LFS pointer.*Download"),
        ("a.tif", b"<!DOCTYPE html><html>", "web page"),
        ("a.zip", b"PK\x03\x04", "Unpack it"),
        ("a.gtx", b"", "is empty"),
        ("a.csv", b"name,north,east\n" * 9, "is not a PROJ GeoTIFF"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_file_is_refused_by_name(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(DataError, match=f"{name} .*{words}"):
        read_geoid(tmp_path / name)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(DataError, match="no geoid file"):
        read_geoid(tmp_path / "none.gtx")
    with pytest.raises(DataError, match="is a folder"):
        read_geoid(tmp_path)


@needs_shared
def test_published_models_give_their_published_values():
    records = json.loads((SHARED / "gnss/records.json").read_text())
    records = [record for record in records if record["kind"] == "geoid"]
    assert len(records) >= 6
    for record in records:
        found = at(read_geoid(SHARED / "gnss" / record["file"]), record["latitude"], record["longitude"])
        assert found == pytest.approx(record["undulation"], abs=6e-5)
