"""Two epochs of a network whose true movements are known."""

from itertools import combinations, permutations

import numpy as np
import pytest
from pytest import approx

from adjust import DataError, Settings, adjust
from adjust.comparing.causes import Input
from adjust.comparing.congruence import congruence
from store import Project
from tests.support.driving import story, workbench
from tests.support.simulation import AXES, Field, both_ways, scattered, triangulated

KINDS = {"H": "height_difference", "NE": "direction distance", "NEH": "direction slope_distance zenith"}
TRUTH = scattered(9, 1)
CORNERS = ("P1", "P3", "P7", "P9")


def observed(truth, letters, moves, seed=0, *, kinds=None, pairs=None, more=lambda field, epoch: None):
    observations = []
    for epoch, shifts in (("one", {}), ("two", moves)):
        field = Field({n: np.add(at, shifts.get(n, 0)).tolist() for n, at in truth.items()}, f"{seed}{epoch}")
        field.lines(
            (kinds or {}).get(epoch, KINDS[letters]), pairs or both_ways(triangulated(truth)), epoch=epoch
        )
        more(field, epoch)
        observations += field.observations
    return [o._replace(id=number) for number, o in enumerate(observations, 1)]


def compared(stations, observations, reference=(), later=None, **settings):
    inputs = tuple(
        Input(
            {s.name: s for s in stations},
            {o.id: o for o in observations},
            [],
            Settings(epoch=e, **settings, **own),
        )
        for e, own in (("one", {}), ("two", later or {}))
    )
    results = tuple(adjust(given.network(), given.settings) for given in inputs)
    return congruence(inputs, results, lambda stage: None, reference)


def two_epochs(letters, moves, fixed=(), seed=0, reference=(), truth=TRUTH, **how):
    stations = Field(truth).stations(fixed, letters, 0.05)
    return compared(stations, observed(truth, letters, moves, seed, **how), reference)


def errors(found, moves, names=None):
    """Each displacement's error, in its stated standard deviations."""
    return [
        (row[f"d_{axis}"] - moves.get(row["station"], (0, 0, 0))[k]) / row[f"sd_{axis}"]
        for row in found.displacements.rows
        for k, axis in enumerate(AXES)
        if row[f"sd_{axis}"] and (names is None or row["station"] in names)
    ]


def block(letters, names, size=0.03):
    return dict.fromkeys(names, (size * ("N" in letters), 0, -size * ("H" in letters)))


@pytest.mark.parametrize("letters", KINDS)
@pytest.mark.parametrize(("seed", "fixed"), [(1, ()), (2, ("P1", "P4", "P6", "P13", "P16"))])
def test_stations_moved_by_15_mm_are_named_and_stable_ones_are_not(letters, seed, fixed):
    moves = {"P6": (0.012, -0.009, 0), "P11": (0, 0.015, 0), "P15": (-0.015, 0, 0)}
    moves = block("H", moves, 0.015) if letters == "H" else moves
    found = two_epochs(letters, moves, fixed, seed, truth=scattered(16, 1))
    assert (set(found.moved), found.congruent, found.holds, found.warnings) == (set(moves), False, True, [])
    assert np.abs(errors(found, moves)).max() < 3.5


@pytest.mark.parametrize("letters", KINDS)
@pytest.mark.parametrize("role", ["fixed", "weighted", "datum", "fix", "named"])
def test_when_most_stations_move_together_the_reference_is_not_blamed(letters, role):
    reference = ("P1", "P3", "P8")
    moves = block(letters, set(TRUTH) - set(reference))
    stations = Field(TRUTH).stations(reference * (role == "fixed"), letters, 0, reference * (role == "datum"))
    if role == "weighted":
        sds = {f"sd_{axis}": 0.002 for axis, letter in zip(AXES, "NEH", strict=True) if letter in letters}
        stations = [s._replace(**sds) if s.name in reference else s for s in stations]
    found = compared(
        stations,
        observed(TRUTH, letters, moves),
        reference * (role == "named"),
        fix=",".join(reference * (role == "fix")),
    )
    assert (set(found.moved), found.held, found.basis) == (
        set(moves),
        list(reference),
        "stations P1, P3 and P8",
    )
    assert np.abs(errors(found, moves)).max() < 3.5


@pytest.mark.parametrize("letters", KINDS)
@pytest.mark.long
def test_displacements_scatter_as_stated_and_the_reference_passes_at_its_rate(letters):
    truth, reference = scattered(6, 1), ("P1", "P3", "P5")
    moves, pairs = block(letters, ["P2", "P4"]), list(permutations(truth, 2))
    tests = [two_epochs(letters, moves, reference, seed, truth=truth, pairs=pairs) for seed in range(20)]
    assert sum(set(found.moved) == set(moves) for found in tests) >= 19
    assert np.sqrt(np.mean(np.square([errors(f, moves, ("P2", "P4", "P6")) for f in tests]))) == approx(
        1, abs=0.2
    )
    assert sum(found.steps.rows[1]["failed"] for found in tests) <= 3
    assert np.mean([found.steps.rows[1]["test"] for found in tests]) == approx(1, abs=0.45)


@pytest.mark.parametrize(("letters", "count"), [("H", 25), ("NE", 10), ("NEH", 10)])
@pytest.mark.long
def test_stable_epochs_pass_at_the_stated_rate(letters, count):
    tests = [two_epochs(letters, {}, CORNERS * (seed % 2), seed) for seed in range(count)]
    assert sum(f.congruent for f in tests) >= 0.8 * count and sum(len(f.moved) for f in tests) <= 1
    assert np.mean([found.steps.rows[0]["test"] for found in tests]) == approx(1, abs=0.25)
    assert np.mean([row["test"] for found in tests for row in found.displacements.rows]) == approx(
        1, abs=0.25
    )


@pytest.mark.parametrize("letters", KINDS)
@pytest.mark.parametrize("size", [3, 40])
@pytest.mark.parametrize("fixed", [(), CORNERS])
def test_a_large_move_lies_within_its_ellipse(letters, size, fixed):
    moves = {"P3": (size, -size * 2 / 3, size / 5), "P5": (0.02, 0, 0.02)}
    stations = Field(TRUTH).stations((), letters, 0.05)
    found = compared(stations, observed(TRUTH, letters, moves), fixed)
    assert set(found.moved) == set(moves) and np.abs(errors(found, moves)).max() < 3.5


def test_a_scale_that_one_epoch_leaves_open_is_no_movement():
    moves = {"P5": (2, 1, 0)}
    for kinds in ({"one": "direction"}, {"two": "direction"}):
        found = two_epochs("NE", moves, CORNERS, kinds=kinds)
        assert found.moved == ["P5"] and np.abs(errors(found, moves)).max() < 3.5


def test_a_block_that_moved_shows_in_its_observed_coordinates():
    def positions(field, epoch):
        for name in TRUTH:
            for axis in AXES[:2]:
                field.observe("coordinate", name, component=axis, epoch=epoch)

    moves = block("NE", TRUTH, 0.05)
    found = two_epochs("NE", moves, more=positions)
    assert (set(found.moved), found.basis) == (set(TRUTH), "the frame of the observed coordinates")
    assert np.abs(errors(found, moves)).max() < 3.5
    assert two_epochs("NE", {}, more=positions).moved == []
    free = compared(
        Field(TRUTH).stations(rough=0), observed(TRUTH, "NE", moves, more=positions), datum="free"
    )
    assert "datum=free leaves out the observed coordinates" in free.warnings[0]


def test_coordinates_that_are_copied_into_both_epochs_are_control():
    def copied(field, epoch):
        for name in CORNERS:
            field.observe("coordinate", name, component="height", epoch=epoch)
            field.observations[-1] = field.observations[-1]._replace(value=TRUTH[name][2])

    found = two_epochs("H", block("H", ["P1", "P5"]), more=copied)
    assert (found.moved, found.held) == (["P1", "P5"], ["P3", "P7", "P9"])


def test_two_reference_stations_that_moved_do_not_throw_the_blame_on_a_third():
    truth = {"A": (0, 0, 0), "B": (0, 60, 0), "C": (300, 900, 0), "D": (700, 0, 0), "E": (650, 500, 0)}
    truth |= {"F": (300, 300, 0), "G": (900, 300, 0)}
    for pair in combinations("ABCDEG", 2):
        moves = block("NE", pair)
        found = two_epochs(
            "NE", moves, reference=list("ABCDEG"), truth=truth, pairs=list(permutations(truth, 2))
        )
        assert set(found.moved) == set(moves)


def test_one_benchmark_is_used_but_said_to_be_unchecked():
    found = two_epochs("H", block("H", ["P1"]), ["P1"])
    assert set(found.moved) == set(TRUTH) - {"P1"} and found.basis == "station P1"
    assert "check station P1 in every direction" in found.warnings[0]
    assert "also agree if only station P1 moved" in found.warnings[1]


@pytest.mark.parametrize("letters", KINDS)
def test_of_two_that_disagree_the_other_stations_decide(letters):
    found = two_epochs(letters, {"P9": (0.02, 0.02, 0.02)}, ["P1", "P9"])
    assert found.moved == ["P9"] and "P1 and P9 disagree, and are too few to tell" in found.warnings[0]


def test_a_far_mark_that_is_only_sighted_does_not_keep_the_control_from_being_tested():
    truth, pairs = TRUTH | {"spire": (5000, 3000, 0)}, both_ways(triangulated(TRUTH))

    def sighted(field, epoch):
        field.observe("direction", "P1", "spire", epoch=epoch)

    moves = block("NE", ["P3", "P5"])
    found = two_epochs("NE", moves, (*CORNERS, "spire"), truth=truth, pairs=pairs, more=sighted)
    assert found.moved == ["P3", "P5"] and found.warnings[0].endswith("sights: station spire.")
    found = two_epochs("NE", block("NE", ["P5"]), ("P1", "spire"), truth=truth, pairs=pairs, more=sighted)
    assert (found.moved, found.basis) == (["P5"], "the fixed stations P1 and spire")


def test_control_in_plan_alone_leaves_the_heights_to_all_stations():
    stations = [s._replace(fixed="NE" * (s.name in CORNERS)) for s in Field(TRUTH).stations((), "NEH", 0)]
    moves = {"P1": (0, 0, 0.03), "P5": (0.03, 0, 0)}
    found = compared(stations, observed(TRUTH, "NEH", moves))
    assert found.moved == ["P1", "P5"] and "do not hold the heights" in found.warnings[0]
    found = compared(stations, observed(TRUTH, "NEH", moves), "P1:NE,P3,P7,P9,P5:H")
    assert found.moved == ["P1", "P5"] and np.abs(errors(found, moves)).max() < 3.5


@pytest.mark.parametrize(
    ("reference", "reason"),
    [(["P1"], "P1 cannot hold the network"), (["P1", "X"], "must determine station X")],
)
def test_a_reference_that_cannot_serve_is_refused(reference, reason):
    with pytest.raises(DataError, match=reason):
        two_epochs("NE", {}, reference=reference)


@pytest.fixture
def settled(tmp_path):
    project = Project.create(tmp_path / "job.trig")
    observations = observed(TRUTH, "H", block("H", list(TRUTH)[3:]))
    with project.edit() as edit:
        edit.add_stations(Field(TRUTH).stations((), "H", 0))
        edit.add_observations(o._replace(id=None) for o in observations)
    for epoch in ("one", "two"):
        project.adjust(settings={"epoch": epoch})
    return project


def test_the_reference_is_named_in_the_commands_and_in_python(settled, command, tmp_path):
    building = list(TRUTH)[3:]
    assert settled.compare(1, 2, congruence=True)[0].moved == ["P1", "P2", "P3"]
    assert settled.compare(1, 2, reference=["P1", "P2", "P3"])[0].moved == building
    words = ["--congruence", "--reference", "P1,P2,P3"]
    found = command("compare", settled.path, 1, 2, *words, "--json")
    assert (found["moved"], found["congruence"]["held"]) == (building, ["P1", "P2", "P3"])
    largest = max(found["displacements"], key=lambda row: abs(row["d_height"]))
    size = -1000 * largest["d_height"]
    headline = f"relative to stations P1, P2 and P3: {largest['station']} moves most, by {size:.0f} mm"
    assert headline in " ".join(command("compare", settled.path, 1, 2, *words).out.split())
    command("export", settled.path, tmp_path / "out.html", "--run", 1, "--run", 2, *words)
    assert headline in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "--run twice" in command("export", settled.path, tmp_path / "out.html", *words, status=2).err


@story
async def test_marked_stations_are_the_reference_in_the_workbench(settled):
    async with workbench(settled) as user:
        await user.keys("1", "   ", "c", "m")
        assert "relative to stations P1, P2 and P3" in await user.sees()


@pytest.mark.parametrize("letters", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_between_two_pairs_of_reference_stations_the_other_stations_decide(letters, seed):
    moves = block(letters, ["P1", "P3"], 0.05)
    found = two_epochs(letters, moves, CORNERS, seed)
    assert (found.moved, found.held) == (["P1", "P3"], ["P7", "P9"])
    assert np.abs(errors(found, moves, set(TRUTH) - set(CORNERS))).max() < 3.5


@pytest.mark.parametrize("seed", range(4))
def test_one_of_three_pillars_that_moved_square_to_a_side_is_the_one_named(seed):
    north, east, _ = np.subtract(TRUTH["P3"], TRUTH["P1"])
    moves = {"P3": tuple(0.04 * np.array([-east, north, 0]) / np.hypot(north, east))}
    found = two_epochs("NE", moves, ("P1", "P3", "P7"), seed)
    assert found.moved == ["P3"] and "also agree if station P7 moved instead of P3" in found.warnings[0]


def test_all_reference_stations_are_named_when_no_two_agree():
    found = two_epochs("H", {name: (0, 0, 0.03 * k) for k, name in enumerate(CORNERS)}, CORNERS)
    assert found.moved == ["P3", "P7", "P9"] and "P1, P3, P7 and P9 disagree" in found.warnings[0]


@pytest.mark.parametrize(
    ("later", "words"),
    [
        ({"reduce_to": "ellipsoid"}, "on the ground and on the ellipsoid"),
        ({"curvature": "off"}, "curvature=on"),
    ],
)
def test_runs_that_treat_the_earth_differently_get_a_warning(later, words):
    found = compared(Field(TRUTH).stations(CORNERS, "NEH", 0), observed(TRUTH, "NEH", {}), later=later)
    assert any(words in warning for warning in found.warnings)
