"""Instruments, rejections and frames, from the file to the run."""

import math

import pytest
from pytest import approx

from adjust import Network, Observation, SettingError, Settings, Station, adjust
from store import Project, import_files
from tests.support.geodesy import ARCSECOND, Job

STATIONS = "name,north,east,fixed\nA,0,0,NE\nB,0,400,NE\nC,300,0,\n"
OWN = "setting,value\nsd.distance@TS16,{}\nsd.distance_ppm@TS16,2\n\n"
LENGTHS = (
    "kind,from,to,value,instrument\ndistance,A,C,{},TS16\ndistance,B,C,500,TS16\ndistance,C,A,300.004,\n"
)


@pytest.fixture
def job(tmp_path, write):
    import_files(
        tmp_path / "job.trig", [write("a.csv", STATIONS), write("b.csv", OWN.format(1) + LENGTHS.format(300))]
    )
    return Project(tmp_path / "job.trig")


def sds(project, variant="default", **settings):
    return approx((project.adjust(variant, settings).result.observations.sd * 1000).tolist(), abs=1e-4)


def test_each_kind_and_the_centring_are_the_instruments_own():
    stations = [Station("A", 0, 0, 0, "NEH"), Station("B", 0, 100, 0, "NEH"), Station("C", 100, 0, 0, "NEH")]
    sights = [
        ("direction", "B", math.pi / 2),
        ("direction", "C", 0),
        ("distance", "B", 100),
        ("height_difference", "B", 0),
    ]
    observations = [
        Observation(kind, "A", end, value, set=name, instrument=name, length=4000)
        for name in ("S9", "other")
        for kind, end, value in sights
    ]
    own = {"sd.direction": 1, "sd.distance": 2, "sd.centring_target": 1.5, "sd.level_per_km": 0.3}
    settings = Settings().updated({f"{key}@S9": value for key, value in own.items()})
    direction = math.hypot(ARCSECOND, 0.0015 / 100)
    expected = [direction, direction, 0.0025, 0.0006, 3 * ARCSECOND, 3 * ARCSECOND, 0.003, 0.002]
    assert adjust(Network(stations, observations), settings).observations.sd == approx(expected)
    assert Settings().updated(settings.as_text()) == settings


def test_receivers_have_their_own_factors():
    job = Job()
    network = Network(job.stations(), [*job.survey("baseline", instrument="R8"), *job.survey("baseline")])
    plain = adjust(network, job.settings()).observations.sd
    scaled = adjust(network, job.settings().updated({"gnss.factor_height@R8": 3})).observations.sd
    assert scaled / plain == approx([1, 1, 3] * 10 + [1] * 30)


@pytest.mark.parametrize(
    "changes", [{"snoop@TS16": "on"}, {"sd.distance@": 1}, {"sd.distance@TS16": -1}, {"sd.dist@A": 1}]
)
def test_what_an_instrument_cannot_have(changes):
    with pytest.raises(SettingError):
        Settings().updated(changes)


def test_a_variant_overrides_it_and_the_comparison_says_so(job, command):
    assert sds(job) == [1.6, 2, 3]
    command("variant", job.path, "loose")
    command("instruments", job.path, "TS16", "--set", "sd.distance=4", "--variant", "loose")
    assert sds(job, "loose") == [4.6, 5, 3]
    [pair] = job.compare(1, 2, explain=True)
    assert pair.changes == ["Setting sd.distance@TS16: 1 → 4"] and pair.causes[0][0] == "sd.distance@TS16=4"
    misspelt = job.adjust(settings={"sd.distance@TS61": 4})
    assert "No observation names the instrument TS61" in misspelt.result.warnings[0]
    assert job.compare(3, 1, explain=True)[0].changes == ["Setting sd.distance@TS61: 4 → none"]
    assert job.verify() == []


def test_assigning_and_renaming_are_one_revision_each(job, command):
    with job.edit() as edit:
        edit.add_variant("scaled")
        edit.change_variant("scaled", {"reweight": "@TS16:2", "sd.distance@TS16": 4})
    command("instruments", job.path, "TS16", "--assign", "3", "--unset", "sd.distance_ppm")
    command("instruments", job.path, "TS16", "--rename", "Leica 2")
    assert command("instruments", job.path, "--json") == [
        {"name": "Leica 2", "observations": 3, "weighted": 3, "settings": {"sd.distance": 1}}
    ]
    assert sds(job, "scaled") == [8, 8, 8]
    job.undo(), job.undo()
    assert sds(job) == [1.6, 2, 3]


def test_another_file_never_reweights_an_instrument_of_the_same_name(job, write):
    import_files(job.path, [write("same.csv", OWN.format(1) + LENGTHS.format(300.001))])
    found = import_files(job.path, [write("other.csv", OWN.format(5) + LENGTHS.format(300.002))])
    assert any("named TS16 (2)" in text for text in found.warnings)
    by_name = {(o.instrument, o.value): o.id for o in job.contents().observations}
    used = job.adjust().result.observations
    assert [
        used.sd[used.id == by_name[key]][0] for key in (("TS16", 300.001), ("TS16 (2)", 300.002))
    ] == approx([0.001600002, 0.005600004])


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_instruments_rejections_and_frames_go_through_our_own_tables(job, command, tmp_path, ending):
    command("reject", job.path, "3", "--reason", "=prism fell")
    command("edit", job.path, "--station", "A", "--set", "frame=ETRS89 at 2016.75")
    command("export", job.path, tmp_path / f"out.{ending}")
    import_files(tmp_path / "again.trig", sorted(tmp_path.glob(f"out*.{ending}")))
    again = Project(tmp_path / "again.trig")
    assert again.settings() == job.settings() and again.contents().stations["A"].frame == "ETRS89 at 2016.75"
    assert [(o.instrument, o.rejected) for o in again.contents().observations][1:] == [
        ("TS16", ""),
        ("", "=prism fell"),
    ]


def test_none_for_a_text_is_no_text(job):
    with job.edit() as edit:
        edit.add_observations([Observation("distance", "A", "C", 300.0, set=None, instrument=None)])
    assert job.contents().observations[-1].instrument == ""


def test_a_rejection_holds_in_every_variant_until_it_is_lifted(job, command):
    command("variant", job.path, "other")
    job.adjust()
    command("reject", job.path, "3", "--reason", "wrong prism")
    assert job.history()[-1].summary == "Reject distance C-A (id 3): wrong prism"
    for variant in ("default", "other"):
        result = job.adjust(variant).result
        assert result.observations.excluded.tolist() == [False, False, True]
        assert "1 observation, for wrong prism (1)" in result.warnings[0]
    assert [text for text, _ in job.compare(1, 2, explain=True)[0].causes] == ["excluding distance C-A"]
    job.adopt_as_variant(2, "kept")
    command("reject", job.path, "3", "--lift")
    assert not job.adjust("kept").result.observations.excluded.any() and job.verify() == []


@pytest.mark.parametrize(
    ("control", "positions", "baselines", "words"),
    [
        ("ETRS89", "", "etrs 89", None),
        ("ETRS89", "ITRF2020 at 2024.1", "", "different frames or epochs: ETRS89 and ITRF2020 at 2024.1"),
        ("", "ITRF2020 at 2024.1", "", "stated to be in ITRF2020 at 2024.1, and EPSG:25832"),
        (
            "",
            "",
            "ITRF2014 at 2018.2",
            "Baselines in ITRF2014 at 2018.2 are not transformed to ETRS89. estimate=",
        ),
    ],
)
def test_frames_that_differ_are_named(control, positions, baselines, words):
    job = Job()
    observations = [*job.survey("baseline", frame=baselines), job.observed("position", "E", frame=positions)]
    stations = [station._replace(frame=control) for station in job.stations()]
    warnings = adjust(Network(stations, observations), job.settings()).warnings
    assert [words in text for text in warnings] == [True] if words else not warnings
