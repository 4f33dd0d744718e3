"""Planted mistakes are named by their cause, and clean jobs are left in peace."""

import math
import re
from itertools import combinations_with_replacement

import numpy as np
import pytest
from pytest import approx

from adjust import Network, Observation, Settings, Station, adjust
from adjust.diagnosis.findings import diagnosis
from adjust.run.analysis import Analysis
from tests.support.geodesy import Job
from tests.support.simulation import SECOND, Field
from tests.support.slips import KINDS, Crew


def mistakes(network, settings=None):
    return diagnosis(Analysis(network, adjust(network, settings))).tables["mistakes"].rows


def comes_first(kinds, seed):
    crew = Crew(seed, rounds=2)
    planted = [crew.plant(kind) for kind in kinds]
    rows = adjust(crew.network()).sheet("mistakes")[: len(kinds)]
    return all(any(each.is_found_in(row) for row in rows) for each in planted)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_comes_first_with_its_size(kind):
    assert sum(comes_first([kind], seed) for seed in range(10)) >= 9


@pytest.mark.long
def test_every_pair_of_kinds():
    pairs = list(combinations_with_replacement(KINDS, 2))
    assert np.mean([comes_first(pair, seed) for seed, pair in enumerate(pairs)]) >= 0.9


@pytest.mark.parametrize(("noise", "count"), [(1, 40), (2.5, 20)])
@pytest.mark.long
def test_a_clean_job_gets_no_cause_even_if_its_weights_are_optimistic(noise, count):
    found = [mistakes(Crew(seed, side=3, noise=noise).network()) for seed in range(count)]
    assert np.mean([any(row["kind"] != "observation" for row in rows) for rows in found]) <= 0.05
    assert np.mean([bool(rows) for rows in found]) <= 0.1


def test_optimistic_weights_of_one_kind_are_no_cause():
    def causes(seed):
        crew = Crew(seed, side=3)
        tight = [o._replace(sd=o.sd / 4) if o.kind == "zenith" else o for o in crew.observations()]
        return adjust(Network(crew.stations(), tight)).sheet("mistakes")

    assert sum(bool(causes(seed)) for seed in range(10)) <= 1


def test_the_words_of_an_instrument_height():
    crew = Crew(3)
    planted = crew.plant("instrument_height", 0.1)
    result = adjust(crew.network())
    [table] = result.sheets
    [row] = table.rows
    true = row["recorded"] - row["size"]
    assert row["text"] == (
        f"The instrument height at {planted.station} is probably {row['size']:.3f} m too large "
        f"({row['recorded']:.3f} recorded; {true:.3f} fits). That is a round 0.1 m, as from a misread digit."
    )
    flagged = result.observations.id[result.observations.flagged]
    assert set(row["flags"]) <= set(flagged) and len(row["flags"]) >= len(flagged) - 2 > 20
    assert float(table.note.removesuffix(".").split()[-1]) == approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("kind", "size"),
    [("instrument_height", 1.0), ("target_height", -1.0), ("centring", 0.4), ("control", 10.0)],
)
def test_a_large_mistake_on_short_sights_keeps_its_size_and_leaves_no_echo(kind, size):
    crew = Crew(5, spacing=25 if size < 5 else 120)
    planted = crew.plant(kind, size)
    [row] = adjust(crew.network()).sheet("mistakes")
    assert planted.is_found_in(row, 0.002)


@pytest.mark.parametrize(
    ("kind", "spoil", "words"),
    [
        ("slope_distance", lambda value: value / 0.3048, "seems to be in feet"),
        (
            "slope_distance",
            lambda value: float(re.sub(r"(\d)\.(\d)", r"\2.\1", f"{value:.4f}")),
            "may be swapped",
        ),
        ("slope_distance", lambda value: value + 1, "a round 1 m"),
        ("direction", lambda value: (value + math.pi) % math.tau, "the other face"),
        ("zenith", lambda value: value + math.radians(10 / 60), "a round 10'"),
    ],
)
def test_telltale_sizes_of_one_value(kind, spoil, words):
    crew = Crew(2)
    observations = crew.observations()
    row = next(k for k, o in enumerate(observations) if o.kind == kind and k > 200)
    observations[row] = observations[row]._replace(value=spoil(observations[row].value))
    [found] = adjust(Network(crew.stations(), observations)).sheet("mistakes")
    assert (found["kind"], found["ids"]) == ("observation", [row + 1]) and words in found["text"]


@pytest.mark.parametrize("seed", range(3, 7))
def test_control_that_is_far_off_is_no_wrong_name(seed):
    crew = Crew(seed, rounds=1)
    planted = crew.plant("control", 100.0)
    [row] = adjust(crew.network()).sheet("mistakes")
    assert planted.is_found_in(row)


def test_one_name_on_two_marks():
    crew = Crew(4)
    crew.truth["other"] = tuple(x + d for x, d in zip(crew.truth["22"], (3, -2, 0.2), strict=True))
    crew.sights["33"] = [name.replace("22", "other") for name in crew.sights["33"]]
    observations = [o.renamed({"other": "22"}) for o in crew.observations()]
    [row] = adjust(Network(crew.stations()[:-1], observations)).sheet("mistakes")
    assert (row["kind"], row["station"], row["target"], row["other"]) == ("name", "33", "22", None)
    assert row["size"] == approx(math.hypot(3, 2), abs=0.05)


def test_a_scale_is_not_blamed_on_the_control():
    crew = Crew(6)
    observations = [
        o._replace(value=o.value * 1.0004) if o.kind == "slope_distance" else o for o in crew.observations()
    ]
    [row] = adjust(Network(crew.stations(), observations)).sheet("mistakes")
    assert (row["kind"], row["size"]) == ("scale", approx(400, abs=3))


def test_what_cannot_be_told_apart_is_said_with_the_remedy():
    field = Field({"A": (0, 0, 10), "B": (0, 0, 12), "C": (0, 0, 15)}, noise=0.3)
    field.lines("height_difference", "A-B B-C B-A C-B")
    stations = [Station("A", height=10.05, fixed="H"), Station("C", height=15, fixed="H")]
    [row] = mistakes(Network(stations, field.observations))
    assert row["kind"] == "control" and len(row["alike"]) == 1
    assert (
        "It may as well be the height of control station" in row["text"] and "another control" in row["text"]
    )


def test_a_levelled_section_with_the_wrong_sign():
    field = Field(
        {name: (0, 0, height) for name, height in zip("ABCDE", (10, 12.5, 15.2, 9.1, 11.7), strict=True)}
    )
    field.lines("height_difference", "A-B B-C C-D D-E E-A A-C B-D C-E B-E")
    field.observations[2] = field.observations[2]._replace(value=-field.observations[2].value)
    [row] = mistakes(field.network("A", "H"))
    assert row["ids"] == [3] and "from and to swapped, or the wrong sign" in row["text"]


def spoilt(observations, chosen, **changes):
    return [
        o._replace(**{k: f(getattr(o, k)) for k, f in changes.items()}) if chosen(o) else o
        for o in observations
    ]


def test_mistakes_on_the_ellipsoid():
    job = Job(count=7, size=2000)
    sights = [
        o
        for k in "12"
        for o in job.survey(
            "direction", "zenith", "slope_distance", set=k, instrument_height=1.6, target_height=1.4
        )
    ]
    sessions = [
        o for k in "ab" for o in job.survey("baseline", set=k, instrument_height=2.0, target_height=2.0)
    ]
    sights = spoilt(sights, lambda o: o.from_station == "C", instrument_height=lambda h: h + 0.07)
    sessions = spoilt(
        sessions, lambda o: (o.from_station, o.set) == ("E", "b"), instrument_height=lambda h: 1.8
    )
    sessions = spoilt(sessions, lambda o: (o.to_station, o.set) == ("E", "b"), target_height=lambda h: 1.8)
    sessions[3] = sessions[3]._replace(from_station=sessions[3].to_station, to_station="A")
    rows = adjust(Network(job.stations(), sights + sessions), job.settings()).sheet("mistakes")
    found = {(row["kind"], row["scope"], row["station"]): row for row in rows}
    assert len(rows) == 3 and "swapped" in found["observation", "record", "E"]["text"]
    assert found["instrument_height", "set-up", "C"]["size"] == approx(0.07, abs=0.005)
    assert found["instrument_height", "antenna", "E"]["size"] == approx(-0.2, abs=0.005)


def test_a_baseline_to_the_wrong_mark():
    job = Job(count=7)
    observations = job.survey("baseline")
    observations[8] = observations[8]._replace(to_station="G")
    [row] = adjust(Network(job.stations(), observations), job.settings()).sheet("mistakes")
    assert (row["kind"], row["ids"], row["other"]) == ("name", [9], "E")


@pytest.mark.parametrize(
    "settings", [{"robust": "danish"}, {"variance_components": "on"}, {"datum": "free"}, {"snoop": "on"}]
)
def test_with_every_extra(settings):
    crew = Crew(8, side=3, rounds=2)
    planted = crew.plant("instrument_height", 0.15)
    result = adjust(crew.network(), Settings(**settings))
    assert planted.is_found_in(result.sheet("mistakes")[0]) and not result.observations.excluded.any()


def test_snooping_removes_a_blunder_and_then_stops_at_the_cause():
    crew = Crew(9)
    crew.plant("observation", 0.5), (planted := crew.plant("prism_constant"))
    result = adjust(crew.network(), Settings(snoop="on"))
    assert [row["observation"].partition(",")[2] for row in result.sheet("removed")] == [" round 2"]
    assert planted.is_found_in(result.sheet("mistakes")[0])
    assert any("Snooping stopped" in text and "prism constant" in text for text in result.warnings)


@pytest.mark.parametrize("geodetic", [False, True])
def test_an_excluded_observation_shows_how_far_it_is(geodetic):
    job = Job(size=300 if not geodetic else 3000, deflection=0)
    observations = job.survey("direction", "zenith", "slope_distance", *["baseline"] * geodetic)
    settings = job.settings(estimate="constant,refraction") if geodetic else Settings(estimate="scale")
    ids = [3, 25, 44, *[55] * geodetic]
    stations = job.stations(form="grid")
    found = adjust(Network(stations, observations), settings.updated({"exclude": ids})).observations
    loose = settings.updated({"reweight": ",".join(f"{number}:10000" for number in ids)})
    weightless = adjust(Network(stations, observations), loose).observations
    gaps = (found.misfit - weightless.residual) / (weightless.sd / 10000)
    assert np.abs(gaps[found.excluded]).max() < 0.01
    assert np.isnan(found.misfit[~found.excluded]).all()


def test_a_height_that_is_left_unknown_costs_one_redundancy_and_its_recorded_value_has_no_say():
    def run(recorded):
        crew = Crew(1, side=3, spacing=30)
        observations = spoilt(
            crew.observations(),
            lambda o: o.from_station == "22" and o.kind != "direction",
            instrument_height=lambda h: h + recorded,
            unknowns=lambda _: "instrument_height=22",
        )
        return adjust(Network(crew.stations(), observations))

    plain, near, far = adjust(Crew(1, side=3, spacing=30).network()), run(0), run(1.5)
    assert near.summary.dof == plain.summary.dof - 1
    assert far.stations.position == approx(near.stations.position, abs=1e-6)
    assert far.sheet("parameters")[0]["value"] == approx(1.5, abs=0.001)


def test_repeats_are_named_so_that_they_differ():
    observations = [Observation("zenith", "A", "B", 1.5, 3 * SECOND) for _ in range(2)]
    observations += [Observation("height_difference", "A", "B", 7.0) for _ in range(2)]
    stations = [Station("A", 0, 0, 0, "NEH"), Station("B", 100, 0, None, "NE")]
    found = adjust(Network(stations, observations)).observations
    assert [found.name(row) for row in (1, 2)] == ["zenith A-B, round 2", "height difference A-B, repeat 1"]


def test_a_second_set_up_in_a_table_that_is_sorted_by_kind():
    crew = Crew(5, side=3, rounds=1)
    observations = crew.observations()
    crew._slips["centring", "22"] = (0.03, -0.04, 0)
    again = [o._replace(set="again") for o in crew.observations() if o.from_station == "22"]
    numbered = [o._replace(id=k) for k, o in enumerate(observations + again, 1)]
    [row] = adjust(Network(crew.stations(), sorted(numbered, key=lambda o: o.kind))).sheet("mistakes")
    assert (row["kind"], row["ids"]) == ("centring", [o.id for o in numbered[len(observations) :]])
    assert row["size"] == approx(0.05, abs=0.003)


def test_estimated_weights_do_not_hide_a_cause():
    crew = Crew(6, side=3, rounds=1)
    crew._slips["prism_constant", "from", "22"] = 0.03
    result = adjust(crew.network(), Settings(variance_components="on"))
    assert not result.observations.flagged.any()
    assert result.sheet("mistakes")[0]["size"] == approx(0.03, abs=0.003)


def test_a_session_under_another_name_is_one_mistake():
    job = Job(count=7)
    second = [o for o in job.survey("baseline", set="b") if "G" not in o.stations]
    observations = job.survey("baseline", set="a") + [o.renamed({"E": "G"}) for o in second]
    [row] = adjust(Network(job.stations(), observations), job.settings()).sheet("mistakes")
    assert (row["kind"], row["recorded"], row["other"]) == ("name", "G", "E")
    assert len(row["ids"]) == sum("E" in o.stations for o in second)


def test_a_repeated_vector_is_reversed_as_a_whole():
    marks = {"A": (0, 0, 0), "B": (300, 40, 7), "C": (90, 280, -5), "D": (350, 310, 12)}
    lines = [(a, b) for a in marks for b in marks if a < b] + [("B", "C")]
    observations = [
        Observation("vector", a, b, (marks[b][k] - marks[a][k]) * (-1 if n == 6 else 1), component=axis)
        for n, (a, b) in enumerate(lines)
        for k, axis in enumerate(("north", "east", "height"))
    ]
    [row] = adjust(Network([Station("A", 0, 0, 0, "NEH")], observations)).sheet("mistakes")
    assert row["ids"] == [19, 20, 21] and "swapped" in row["text"]


def test_centring_within_its_stated_error_is_no_mistake_however_many_rounds_share_it():
    crew = Crew(7, side=3, rounds=4, spacing=60)
    crew._slips |= {
        ("centring", name): (*(crew.random.gauss(0, 0.002) for _ in "NE"), 0) for name in crew.truth
    }
    settings = Settings(sd_direction=2, sd_zenith=3, sd_distance=1.5, sd_centring_instrument=2)

    def found():
        return mistakes(
            Network(crew.stations(), [o._replace(sd=None) for o in crew.observations()]), settings
        )

    assert found() == []
    crew._slips["centring", "22"] = (0.018, -0.024, 0)
    [row] = found()
    assert (row["kind"], row["station"], row["size"]) == ("centring", "22", approx(0.03, abs=0.003))
