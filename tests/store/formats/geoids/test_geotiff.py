import random
import tracemalloc
from itertools import product

import numpy as np
import pytest

from adjust import DataError
from store import read_geoid
from store.formats.geoids import read_header
from tests.support.geoid_files import GEOID, Image, bumpy, by_proj, geotiff, gtx, item, scattered

NODES = bumpy(37, 45)
PLACES = scattered(44.5, 54.5, 14, 38)
MILLIMETRES = GEOID + item("SCALE", 0.001) + item("OFFSET", 20.5)


def agrees_with_proj(path, places=PLACES):
    expected, geoid = by_proj(path, *places), read_geoid(path)
    assert np.isfinite(expected).mean() > 0.5
    # PROJ rounds scaled values to single precision.
    np.testing.assert_allclose(geoid.undulations(*places), expected, atol=4e-6, rtol=0)
    for at in range(8):  # windows that begin and end within tiles
        one = [angles[at : at + 1] for angles in places]
        np.testing.assert_allclose(geoid.around(*one).undulations(*one), expected[at], atol=4e-6, rtol=0)


@pytest.mark.parametrize(("order", "big", "tile"), list(product("<>", (False, True), (None, (16, 32)))))
@pytest.mark.parametrize(("compression", "predictor"), [(1, 1), *product((5, 8), (1, 2, 3))])
def test_each_layout_reads_as_in_proj(tmp_path, order, big, tile, compression, predictor):
    image = Image(NODES, tile=tile, compression=compression, predictor=predictor)
    agrees_with_proj(geotiff(tmp_path / "a.tif", image, order=order, big=big))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", ["i2", "u2", "i4", "u4"])
def test_scaled_integers_read_as_in_proj(tmp_path, kind, order):
    nodes = (NODES * 1000 - (45_000 if "i" in kind else 0)).astype(kind)
    agrees_with_proj(geotiff(tmp_path / "a.tif", Image(nodes, predictor=2, items=MILLIMETRES), order=order))


SECOND = item("DESCRIPTION", "accuracy") + item("DESCRIPTION", "geoid_undulation", 1)
TWO = np.dstack([NODES / 100, NODES])
MATRIX = [0.5, 0.0, 0.0, 15.0, 0.0, -0.25, 0.0, 54.0, *[0.0] * 7, 1.0]
IMAGES = {
    "cells": Image(NODES, area=True),
    "doubles": Image(NODES.astype(float), predictor=3),
    "one long LZW strip": Image(bumpy(73, 89), steps=(0.125, 0.25), compression=5, strip=100),
    "LZW with repeats": Image(NODES.round(-1), compression=5, strip=37),
    "interleaved samples": Image(TWO, items=SECOND, predictor=3, tile=(16, 16)),
    "planes of samples": Image(TWO, items=SECOND, predictor=3, planar=True),
    "a matrix": Image(NODES, tags={33550: None, 33922: None, 34264: MATRIX}),
    "south first": Image(NODES, tags={33550: [0.5, -0.25, 0.0], 33922: [0.0, 0.0, 0.0, 15.0, 45.0, 0.0]}),
    "tied at another node": Image(NODES, tags={33922: [2.0, 4.0, 0.0, 16.0, 53.0, 0.0]}),
    "no metadata": Image(NODES, items=""),
}


@pytest.mark.parametrize("name", IMAGES)
def test_other_ways_to_write_a_grid_read_as_in_proj(tmp_path, name):
    agrees_with_proj(geotiff(tmp_path / "a.tif", IMAGES[name]))


def test_longitudes_may_run_to_360(tmp_path):
    agrees_with_proj(geotiff(tmp_path / "a.tif", Image(NODES, west=291)), scattered(45, 54, -70, -46))


def test_a_grid_that_does_not_say_what_it_holds_gets_a_warning(tmp_path):
    assert not read_header(geotiff(tmp_path / "a.tif", Image(NODES))).warnings
    [warning] = read_header(geotiff(tmp_path / "a.tif", Image(NODES, items=""))).warnings
    assert "a.tif does not say what it holds" in warning


@pytest.mark.parametrize(
    ("unit", "metres"), [("US survey foot", 0.3048006096), ("foot", 0.3048), ("mm", 1e-3)]
)
def test_units_become_metres(tmp_path, unit, metres):
    path = geotiff(tmp_path / "a.tif", Image(NODES, items=GEOID + item("UNITTYPE", unit)))
    np.testing.assert_allclose(read_geoid(path).nodes[:, :], NODES.astype(float) * metres, rtol=1e-9)


@pytest.mark.parametrize(
    ("kind", "blank", "items"),
    [("f4", "-88.8888", GEOID), ("i2", "-32768", MILLIMETRES), ("f4", "nan", GEOID), ("f4", "0", GEOID)],
)
def test_no_data_is_recognised_before_scaling(tmp_path, kind, blank, items):
    nodes = NODES.astype(kind)
    nodes[3, 5] = float(blank)
    path = geotiff(tmp_path / "a.tif", Image(nodes, items=items, tags={42113: blank}))
    assert np.argwhere(np.isnan(read_geoid(path).nodes[:, :])).tolist() == [[3, 5]]


def test_a_tile_that_was_never_written_has_no_data(tmp_path):
    path = geotiff(tmp_path / "a.tif", Image(NODES, tile=(48, 48), tags={324: [0], 325: [0]}))
    assert np.isnan(read_geoid(path).nodes[:, :]).all()


def test_an_overview_is_no_subgrid(tmp_path):
    path = geotiff(tmp_path / "a.tif", Image(NODES), Image(NODES[::2, ::2], tags={254: [1], 33550: None}))
    assert len(read_header(path).layers) == 1
    agrees_with_proj(path)


def nested(path, *, smooth):
    """A finer grid over 47 to 49 N and 19 to 23 E, and an island."""
    parent = read_geoid(gtx(path.with_suffix(".gtx"), NODES))
    lattice = np.meshgrid(np.linspace(47, 49, 33), np.linspace(19, 23, 33), indexing="ij")
    child = parent.undulations(*(angles.ravel() for angles in lattice)).reshape(33, 33)
    inner = slice(1, -1) if smooth else slice(None)
    child[inner, inner] += bumpy(33, 33, 5)[inner, inner] / 100
    island = Image(bumpy(5, 5), 44.5, 14, (0.1, 0.2), items="")
    return geotiff(path, Image(NODES), Image(child, 47, 19, (1 / 16, 1 / 8), items=""), island)


@pytest.mark.parametrize("smooth", [False, True])
def test_the_finest_subgrid_counts_as_in_proj(tmp_path, smooth):
    path = nested(tmp_path / "a.tif", smooth=smooth)
    for limits in (44.5, 54.5, 14, 38), (47, 49, 19, 23), (44.5, 44.9, 14, 14.8):
        agrees_with_proj(path, scattered(*limits))


def test_a_job_across_the_edge_of_a_subgrid_gets_one_exact_patch_or_an_error(tmp_path):
    places, path = scattered(46.5, 47.5, 18, 20), nested(tmp_path / "a.tif", smooth=True)
    patch = read_geoid(path).around(*places)
    assert isinstance(patch.nodes, np.ndarray)
    np.testing.assert_allclose(patch.undulations(*places), by_proj(path, *places), atol=1e-5, rtol=0)
    with pytest.raises(DataError, match=r"b.tif .* across an edge"):
        read_geoid(nested(tmp_path / "b.tif", smooth=False)).around(*places)


@pytest.mark.parametrize("compression", [1, 8])
def test_even_one_strip_is_not_held_whole(tmp_path, compression):
    nodes = np.zeros((1801, 3600), "f4")
    nodes[1350, 150] = 46.5
    path = geotiff(tmp_path / "a.tif", Image(nodes, -90, 0, (0.1, 0.1), strip=1801, compression=compression))
    tracemalloc.start()
    found = read_geoid(path).undulations(np.array([45.0]), np.array([15.0]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == pytest.approx(46.5)
    assert peak < nodes.nbytes / 8


def keys(*pairs):
    return {34735: [1, 1, 1, len(pairs), *(n for key, value in pairs for n in (key, 0, 1, value))]}


def typed(kind):
    return f'<Item name="TYPE">{kind}</Item>'


REFUSED = {
    "holds horizontal shifts": Image(TWO, items=typed("HORIZONTAL_OFFSET")),
    "holds velocities": Image(TWO, items=item("DESCRIPTION", "east_velocity")),
    "between two height systems": Image(NODES, items=typed("VERTICAL_OFFSET_VERTICAL_TO_VERTICAL")),
    "holds offsets between": Image(NODES, items=item("DESCRIPTION", "vertical_offset")),
    "chart datum": Image(NODES, items=GEOID.replace("geoid_undulation", "hydroid_height")),
    "of the type GRAVITY": Image(NODES, items=typed("GRAVITY")),
    "several values at each node": Image(TWO, items=""),
    "values in 'arc-second'": Image(NODES, items=GEOID + item("UNITTYPE", "arc-second")),
    "does not say where it lies": Image(NODES, items="", tags={34735: None}),
    "not laid out in degrees": Image(NODES, tags=keys((1024, 1), (1025, 2))),
    "from Greenwich": Image(NODES, tags=keys((1024, 2), (1025, 2), (2054, 9105))),
    "corners or centres": Image(NODES, tags=keys((1024, 2))),
    "rotated": Image(NODES, tags={34264: [0.5, 0.1, *MATRIX[2:]]}),
    "no latitudes and longitudes": Image(NODES, south=5e6),
    "Zstandard.*gdal_translate": Image(NODES, compression=50000),
    "do not make up its image": Image(NODES, tags={278: [3]}),
    "cut short": Image(NODES, strip=37, tags={279: [1_000_000]}),
    "tag 42112": Image(NODES, items="<Item"),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_grid_of_another_kind_is_refused_when_it_is_opened(tmp_path, words):
    with pytest.raises(DataError, match=f"a.tif .*{words}"):
        read_header(geotiff(tmp_path / "a.tif", REFUSED[words]))


def test_a_spoilt_byte_in_deflated_data_is_noticed_even_beyond_the_window(tmp_path):
    path = geotiff(tmp_path / "a.tif", Image(NODES, strip=37))
    content = bytearray(path.read_bytes())
    content[5000] ^= 1
    path.write_bytes(content)
    with pytest.raises(DataError, match="cannot be unpacked"):
        read_geoid(path).nodes[35:, :2]


def test_spoilt_files_give_an_error_or_numbers_and_never_a_traceback(tmp_path):
    small, chance, path = bumpy(5, 6), random.Random(7), tmp_path / "a"
    samples = [
        gtx(path, small).read_bytes(),
        geotiff(path, Image(small, predictor=3, tags={42113: "-32768"}), big=True).read_bytes(),
        geotiff(path, Image(small.astype("i2"), compression=5, predictor=2, items=MILLIMETRES)).read_bytes(),
        geotiff(
            path,
            Image(small, compression=1, items=""),
            Image(small, steps=(0.1, 0.1), tile=(16, 16), items=""),
            order=">",
        ).read_bytes(),
    ]
    places, refused, rounds = scattered(45, 46, 15, 17, 5), 0, 500
    for _ in range(rounds):
        content = bytearray(chance.choice(samples))
        for _ in range(chance.randint(1, 3)):
            content[chance.randrange(len(content))] = chance.choice(
                [0, 1, 2, 12, 127, 255, chance.randrange(256)]
            )
        path.write_bytes(content[: chance.randrange(len(content))] if chance.random() < 0.1 else content)
        try:
            found = read_geoid(path).around(*places).undulations(*places)
        except DataError as error:
            assert str(path) in str(error)
            refused += 1
        else:
            assert not (np.abs(found) > 200).any()
    assert rounds / 4 < refused < rounds
