"""Traverses in the plane: against hand computations, and simulations with planted mistakes."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from adjust import Network, Observation, Settings, Station, check
from store import load_files
from tests.support.files import SHARED, needs_shared
from tests.support.simulation import SECOND, Field, both_ways, scattered, triangulated
from tests.support.traversing import around, ring, spoiled, traverses, walk

LINE = {
    "R": (-500, 100, 90),
    "A": (0, 0, 100),
    "1": (150, 120, 110),
    "2": (120, 330, 125),
    "3": (300, 400, 120),
    "4": (520, 380, 105),
    "B": (600, 600, 95),
    "S": (1100, 900, 99),
}
IN_SPACE = "direction zenith slope_distance"


def angle(at, back, ahead, degrees, seconds=0):
    return Observation(
        "angle", at, ahead, math.radians(degrees) + seconds * SECOND, 5 * SECOND, backsight=back
    )


def distance(start, end, value):
    return Observation("distance", start, end, value, 0.01)


def places(row):
    return [(each["kind"], *each["stations"]) for each in row["suspects"]]


def test_a_rectangle_with_no_coordinates_by_hand():
    """Each angle is 5" too large, so that balancing restores the rectangle and leaves the sides' errors."""
    corners = [angle(*names, 90, 5) for names in ("ADB", "BAC", "CBD", "DCA")]
    sides = [
        distance(*ends, value)
        for ends, value in zip(pairwise("ABCDA"), (200.03, 100, 200, 100.04), strict=True)
    ]
    rises = [
        Observation("height_difference", *ends, value, 0.002)
        for ends, value in (("AB", 1.5), ("BC", 2.0), ("DC", 0.5), ("DA", -2.994))
    ]
    [row] = traverses(Network([], corners + sides + rises))
    assert (row["stations"], row["kind"], row["north_is"]) == (list("ABCDA"), "closed", "first leg")
    assert (row["angular_misclosure"], row["angular_limit"]) == approx((20 * SECOND, 32.905 * SECOND), 1e-4)
    assert (row["north_misclosure"], row["east_misclosure"]) == approx((0.03, 0.04))
    assert (row["linear_misclosure"], row["length"], row["ratio"]) == approx((0.05, 600.07, 12001.4))
    assert (row["height_misclosure"], row["height_limit"]) == approx((0.006, 3.2905 * 0.004), 1e-4)


def test_a_connecting_traverse_by_hand():
    """North 100, east 200, north 100. Bearings gain 2", 4" and 6" from the four angles' -8" at the end."""
    control = {"R": (-300, 0), "A": (0, 0), "B": (200, 200), "S": (200, 700)}
    turns = [angle("A", "R", "1", 180), angle("1", "A", "2", 270), angle("2", "1", "B", 90)]
    legs = [distance("A", "1", 100.01), distance("1", "2", 200), distance("2", "B", 100)]
    stations = [Station(name, *place, fixed="NE") for name, place in control.items()]
    [row] = traverses(Network(stations, [*turns, angle("B", "2", "S", 270, -8), *legs]))
    assert (row["stations"], row["kind"], row["height_misclosure"]) == (list("A12B"), "connecting", None)
    assert row["angular_misclosure"] == approx(-8 * SECOND)
    assert row["north_misclosure"] == approx(0.01 - 200 * 4 * SECOND, abs=1e-6)
    assert row["east_misclosure"] == approx(100 * (2 + 6) * SECOND, abs=1e-6)


ORIENTATIONS = {
    "both ends": ("R A 1 2 3 4 B S", "", True),
    "the start": ("R A 1 2 3 4 B", "", False),
    "the end": ("A 1 2 3 4 B S", "", False),
    "neither": ("A 1 2 3 4 B", "", False),
    "each other": ("B A 1 2 3 4 B A", "", True),
    "azimuths of the end legs": ("A 1 2 3 4 B", "A-1 B-4", True),
    "azimuths of inner legs": ("A 1 2 3 4 B", "2-1 3-4", True),
    "one inner azimuth": ("A 1 2 3 4 B", "2-3", False),
    "control and an azimuth": ("R A 1 2 3 4 B", "3-4", True),
}


def connecting(case, seed=0, noise=0, kinds="direction distance"):
    route, azimuths, _ = ORIENTATIONS[case]
    field = walk(Field(LINE, seed, noise), route, kinds).lines("azimuth", azimuths)
    field.observations = [o for o in field.observations if o.kind == "direction" or {*o[1:3]} != {"A", "B"}]
    return field


@pytest.mark.parametrize("case", ORIENTATIONS)
def test_exact_traverses_close_however_they_are_oriented(case):
    [row] = traverses(connecting(case, kinds=IN_SPACE).network("RABS", "NEH"))
    assert row["stations"] == list("A1234B")
    assert (row["linear_misclosure"], row["height_misclosure"]) == approx((0, 0), abs=1e-7)
    assert row["angular_misclosure"] == (approx(0, abs=1e-10) if ORIENTATIONS[case][2] else None)


@pytest.mark.parametrize("case", ["both ends", "the end", "azimuths of inner legs", "weighted", "loop"])
def test_the_limits_are_those_of_propagation_by_differences(case):
    from adjust.checks.traverses.tables import tables
    from adjust.model.selection import select

    field = connecting(case if case in ORIENTATIONS else "both ends", kinds=IN_SPACE)
    field = walk(Field(ring(5), noise=0), around(ring(5)), IN_SPACE) if case == "loop" else field
    stations = field.stations("RABS", "NEH")
    if case == "weighted":
        loose = {"fixed": "", "sd_north": 0.01, "sd_east": 0.02, "sd_height": 0.005}
        stations = [each._replace(**loose) if each.fixed else each for each in stations]
    parts = "angular", "north", "east", "height"

    def closed(stations, observations, key="misclosure"):
        [row] = tables(select(Network(stations, observations), Settings())).sheets[0].rows
        return np.array([row[f"{part}_{key}"] or 0 for part in parts])

    def changed(records, k, name, by):
        return [
            *records[:k],
            records[k]._replace(**{name: getattr(records[k], name) + by}),
            *records[k + 1 :],
        ]

    o = field.observations
    effects = [closed(stations, changed(o, k, "value", each.sd)) for k, each in enumerate(o)]
    effects += [
        closed(changed(stations, k, axis, sd), o)
        for k, each in enumerate(stations)
        for axis in ("north", "east", "height")
        if (sd := getattr(each, f"sd_{axis}"))
    ]
    expected = np.linalg.norm(effects, axis=0) * [3.2905, 3.7169, 3.7169, 3.2905]
    assert closed(stations, o, "limit") == approx(expected, rel=0.01)


def test_rounds_heights_and_sideshots_leave_one_loop():
    truth = ring(7)
    field = Field(truth | {f"x{k}": (k * 30, 50, 99) for k in range(7)}, noise=0)
    walk(field, around(truth), IN_SPACE, rounds=3, instrument_height=1.6, target_height=1.3)
    field.lines(IN_SPACE, [(str(k + 1), f"x{k // 2}") for k in range(7)], set="0")
    [row] = traverses(field.network())
    assert row["stations"] == list("12345671")
    assert (row["linear_misclosure"], row["height_misclosure"]) == approx((0, 0), abs=1e-7)
    assert row["angular_limit"] == approx(3.2905 * 2 * SECOND * math.sqrt(2 * 7 / 3), 1e-4)


def test_a_slope_distance_is_levelled_by_a_zenith_angle_to_another_height():
    truth = ring(5)
    field = walk(Field(truth, noise=0), around(truth), "direction")
    field.lines("slope_distance", list(pairwise("123451")), instrument_height=1.5, target_height=2.4)
    field.lines("zenith", "1-2 3-2 3-4", instrument_height=1.7, target_height=0.1)
    [row] = traverses(field.lines("height_difference", "5-4 5-1").network())
    assert (row["linear_misclosure"], row["height_misclosure"]) == approx((0, 0), abs=1e-6)


def test_a_loop_with_no_closing_angle_closes_in_position():
    [row] = traverses(
        spoiled(walk(Field(ring(6), noise=0), list("1234561")), "distance", "3", "4", 0.2).network()
    )
    assert (row["stations"], row["angular_misclosure"]) == (list("1234561"), None)
    assert row["linear_misclosure"] == approx(0.2) and ("distance", "3", "4") in places(row)


def test_an_azimuth_orients_the_parts_of_a_loop():
    truth = ring(6)
    field = spoiled(
        walk(Field(truth, noise=0), around(truth)).lines("azimuth", "4-5"), "distance", "2", "3", 0.1
    )
    [row] = traverses(field.network())
    leg = np.subtract(truth["3"], truth["2"])[:2]
    assert [row["north_misclosure"], row["east_misclosure"]] == approx(0.1 * leg / np.linalg.norm(leg))


def test_the_walk_is_preferred_to_a_short_cut():
    truth = ring(8)
    field = Field(truth | {"a": (20, 60, 100), "b": (-30, -70, 100)}, noise=0)
    walk(field, around(truth)).lines("direction distance", "1-4 4-1 3-a 7-b", set="0")
    rows = traverses(walk(field, "3 a b 7").network())
    assert "".join(rows[0]["stations"]) == "123456781" and len(rows) == 3
    assert all(row["linear_misclosure"] < 1e-7 for row in rows)


def test_a_junction_and_a_station_that_hangs():
    field = Field(LINE | {"C": (100, 800, 0), "5": (200, 600, 0), "lost": (0, 9, 0)}, noise=0)
    walk(walk(field, "R A 1 2 3 4 B S"), "2 3 5 C", name="again").lines("distance", "1-lost")
    rows = traverses(field.network("RABSC"))
    assert ["".join(row["stations"]) for row in rows] == ["A1234B", "C534B"]
    assert all(row["linear_misclosure"] < 1e-7 for row in rows)


def test_a_triangulation_has_none_but_a_traverse_from_it_is_found():
    truth = scattered(49, 1)
    field = Field(truth | {"a": (500, 1000, 0), "b": (300, 1400, 0), "c": (500, 1900, 0)})
    field.lines("direction distance", sorted(both_ways(triangulated(truth))))
    assert not traverses(field.network(["P1", "P49"]))
    walk(field, "P1 a b c P4").lines("direction", "P1-a P4-c")
    assert all({*"abc"} < {*row["stations"]} for row in traverses(field.network()) or [{"stations": ""}])


def test_epochs_exclusions_and_rejections():
    truth = ring(5)
    field = walk(walk(Field(truth, noise=0), around(truth), epoch="spring"), around(truth), epoch="autumn")
    number = len(field.observe("distance", "2", "3", error=0.3, epoch="autumn").observations)
    rows = traverses(field.network())
    assert [(row["epoch"], row["linear_misclosure"]) for row in rows] == [
        ("autumn", approx(0.1)),
        ("spring", approx(0, abs=1e-7)),
    ]
    assert not any(row["exceeded"] for row in traverses(field.network(), exclude={number}))
    field.observations[-1] = field.observations[-1]._replace(rejected="a slip")
    assert not any(row["exceeded"] for row in traverses(field.network()))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_loop", [True, False])
def test_a_planted_mistake_is_pointed_at(seed, is_loop):
    route = around(ring(7)) if is_loop else list(LINE)
    at, ahead = route[(k := 1 + seed % 5)], route[k + 1]

    def found(kind, error, kinds="direction distance"):
        field = walk(Field(ring(7, seed) if is_loop else LINE, seed), route, kinds, rounds=2)
        if kind == "target_height":
            field.observations = [
                o._replace(target_height=error) if o[1:3] == (at, ahead) else o for o in field.observations
            ]
        return traverses(spoiled(field, kind, at, ahead, error).network("RABS", "NEH"))[0]

    assert not found("distance", 0)["exceeded"]
    for error in (120 * SECOND, -1.0):
        assert places(found("direction", error)) == [("angle", at)]
    legs = places(found("distance", -0.5))
    assert ("distance", at, ahead) in legs and len(legs) <= 1 + is_loop  # the far side may be parallel
    row = found("target_height", 0.1, IN_SPACE)
    assert places(row) == [("height", at, ahead)] and "too small" in row["findings"][0]


@pytest.mark.parametrize("case", ["the start", "the end"])
def test_a_wrong_angle_shows_in_position_where_no_bearing_checks_it(case):
    [row] = traverses(spoiled(connecting(case, noise=1), "direction", "2", "3", 0.01).network("RABS"))
    assert places(row) == [("angle", "2")]


def test_some_misclosures_suggest_nothing_or_the_scale():
    twice = spoiled(
        spoiled(connecting("both ends"), "direction", "1", "2", 0.02), "direction", "4", "B", -0.01
    )
    unoriented = spoiled(connecting("neither"), "distance", "1", "2", 0.5)
    for field in (twice, unoriented):
        [row] = traverses(field.network("RABS"))
        assert not row["suspects"] and "no single station or leg" in row["findings"][0]
    field = connecting("both ends")
    field.observations = [
        o._replace(value=o.value * 1.0004) if o.kind == "distance" else o for o in field.observations
    ]
    assert "400 ppm too long" in traverses(field.network("RABS"))[0]["findings"][0]


def under_new_names(route, fixed="", off=(0, 0, 0), truth=None, **olds):
    truth = truth or ring(6)
    field = Field(truth | {new: tuple(np.add(truth[old], off)) for new, old in olds.items()})
    return check(walk(field, route, IN_SPACE).network(fixed, "NEH"))


def test_a_closing_point_under_a_new_name():
    found = under_new_names("1 2 3 4 5 6 X Y", X="1", Y="2")
    [row] = found.tables["traverses"].rows
    assert row["stations"] == list("2345612") and abs(row["angular_misclosure"]) < row["angular_limit"]
    assert "'merge PROJECT X 1' and 'merge PROJECT Y 2'" in found.warnings[0]
    assert [doubt["stations"] for doubt in found.tables["names"].rows] == [["X", "1"], ["Y", "2"]]
    found = under_new_names("R A 1 2 3 4 end", "RABS", truth=LINE, end="B")
    assert found.tables["traverses"].rows[0]["stations"] == list("A1234B")


@pytest.mark.parametrize("off", [(0.6, 0, 0), (0, 0, 3)])
def test_a_mark_nearby_or_on_another_floor_is_another_mark(off):
    found = under_new_names("1 2 3 4 5 6 X", off=off, X="1")
    assert not found.tables["traverses"].rows and not found.tables["names"].rows


def test_thousands_of_legs_in_any_order():
    from adjust.checks.traverses import find
    from adjust.model.selection import select

    truth = ring(2500)
    field = walk(Field(truth, noise=0), around(truth))
    random.Random(1).shuffle(field.observations)
    [(_, traverse)] = find(select(field.network(), Settings())).traverses
    assert len(traverse.route) == 2501 and abs(traverse.gap.vector) < 1e-5


@needs_shared
@pytest.mark.parametrize(
    ("path", "legs", "merges"),
    [
        ("gnss/fbk/leica_loop.fbk", 3, [["KCP1.1", "KCP1"], ["KCP2.1", "KCP2"]]),
        ("field/rw5/trav_19leg.rw5", 19, [["1087", "103"], ["1093", "104"]]),
    ],
)
def test_real_loops_that_close_under_new_names(path, legs, merges):
    loaded = load_files([SHARED / path])
    found = check(loaded.network, loaded.settings).tables
    [row] = found["traverses"].rows
    assert len(row["stations"]) == legs + 1 and row["ratio"] > 100_000
    assert [doubt["stations"] for doubt in found["names"].rows][:2] == merges


def test_the_command_prints_traverses_first_and_gives_arcseconds(command, tmp_path):
    rows = [f"angle,{at},{ahead},{back},90-00-05" for at, back, ahead in ("ADB", "BAC", "CBD", "DCA")]
    rows += ["distance,A,B,,200.5", "distance,B,C,,100", "distance,C,D,,200", "distance,D,A,,100"]
    (path := tmp_path / "loop.csv").write_text("\n".join(["kind,from,to,backsight,value", *rows]))
    [row] = command("check", str(path), "--json")["traverses"]
    assert (row["angular_misclosure"], row["linear_misclosure"], row["ratio"]) == approx((20, 0.5, 1201))
    lead, first, *_ = command("check", str(path)).out.split("\n\n")
    assert "the distance A-B (0.500 m too long)" in lead and "C-D (0.500 m too short)" in lead
    assert first.startswith("Traverses") and "1:1,200" in first


@pytest.mark.parametrize("seed", range(40))
def test_whatever_is_left_of_an_exact_network_closes(seed):
    from adjust.checks.traverses.tables import tables
    from adjust.model.selection import select

    truth, choose = scattered(16, seed), random.Random(seed)
    field = Field(truth, seed, noise=0)
    lines = both_ways([side for side in triangulated(truth) if choose.random() < 0.6])
    for start, end in sorted(lines) if seed % 2 else lines:
        heights = {"instrument_height": choose.uniform(1, 2), "target_height": choose.uniform(0, 2)}
        shares = {"direction": 0.85, "zenith": 0.6, "slope_distance": 0.6, "distance": 0.5, "azimuth": 0.05}
        for kind in [kind for kind, share in shares.items() if choose.random() < share]:
            field.observe(kind, start, end, set=choose.choice("11112"), **heights)
        if choose.random() < 0.3:
            field.observe("angle", start, end, backsight=choose.choice(sorted({*truth} - {start, end})))
    network = field.network(choose.sample(sorted(truth), seed % 5), "NEH")
    rows = tables(select(network, Settings())).sheets[1].rows
    assert [row["misclosure"] for row in rows] == approx([0] * len(rows), abs=1e-5)
