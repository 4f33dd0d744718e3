import math
import re
from collections import Counter

import pytest
from pytest import approx

from adjust import DataError, adjust
from store import ImportOptions, Project, import_files, load_files
from store.formats.survey import QuestionError
from tests.support import samples
from tests.support.files import SHARED, needs_shared, read_file
from tests.support.samples import LEVELS, MEANS, TOTAL_STATIONS

GON = math.pi / 200
EVERY = {
    **TOTAL_STATIONS,
    **{f"{name} levels": text for name, text in LEVELS.items()},
    "starnet": samples.STARNET,
}


@pytest.mark.parametrize("name", TOTAL_STATIONS)
def test_two_faces_become_one_observation_and_the_readings_are_kept(write, name):
    survey = read_file(write("job.txt", TOTAL_STATIONS[name]))
    found = [
        (o.kind, o.to_station, o.value / (1 if "distance" in o.kind else GON), o.target_height)
        for o in survey.observations
    ]
    assert found == [(kind, to, approx(value, abs=2e-6), th and approx(th)) for kind, to, value, th in MEANS]
    assert {(o.from_station, round(o.instrument_height or 1.6, 6)) for o in survey.observations} == {
        ("S1", 1.6)
    }
    assert all(
        re.fullmatch(r"I \S+ \(line \d+\); II \S+ \(line \d+\)", o.readings) for o in survey.observations
    )
    assert '2 directions: mean +4.9", worst +6.5"' in survey.notes[0]
    assert not any(station.fixed for station in survey.stations)


@pytest.mark.parametrize("name", LEVELS)
def test_staff_readings_become_sections(write, name):
    found = [
        (o.from_station, o.to_station, o.value, o.length)
        for o in read_file(write("job.dat", LEVELS[name])).observations
    ]
    assert found == [("Čuk", "1", approx(0.3), 40), ("1", "BM2", approx(-0.55), 50)]


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("cp1250") + b"\x1a",
        lambda text: text.replace("\n", "\r").rstrip().encode("utf-8-sig"),
        lambda text: ("\n" + text.replace("\n", "\n\n")).encode("utf-16"),
        lambda text: re.sub(r" +\n", "\n", text),
    ],
)
def test_other_encodings_and_line_ends(write, name, saved):
    clean, other = (
        read_file(write("job.txt", content)).observations for content in (EVERY[name], saved(EVERY[name]))
    )
    unplaced = [[o._replace(readings="", line=None) for o in own] for own in (other, clean)]
    assert unplaced[0] == unplaced[1]


@pytest.mark.parametrize("name", ["m5", "sdr33", "rw5", "m5 levels", "starnet"])
def test_letter_case_of_keywords(write, name):
    clean, lower = (
        read_file(write("job.txt", text)).observations
        for text in (EVERY[name], EVERY[name].lower().replace(" s s1", " S s1"))
    )
    assert [(o.kind, o.value) for o in lower] == [(o.kind, o.value) for o in clean]


def test_each_round_is_a_set(write):
    header, *shots = TOTAL_STATIONS["gsi16"].splitlines(keepends=True)
    for order, sets in (("01230123", "1122"), ("03031212", "1111"), ("010", "111")):
        survey = read_file(write("job.gsi", header + "".join(shots[int(k)] for k in order)))
        assert "".join(o.set for o in survey.observations if o.kind == "direction") == sets


def test_a_backsight_that_is_only_set_counts_as_a_direction(write):
    text = "".join(line for line in TOTAL_STATIONS["rw5"].splitlines(keepends=True) if "FPČuk" not in line)
    first = read_file(write("job.rw5", text)).observations[0]
    assert (first.name, first.value) == ("direction S1-Čuk", approx(10 * GON))


def test_the_station_and_the_foot_are_asked(write):
    path = write("job.gsi", TOTAL_STATIONS["gsi8"].partition("\n")[2].replace("31..00", "31..01"))
    for answers, option in (({}, "--unit us"), ({"unit": "us"}, "--station NAME")):
        with pytest.raises(QuestionError, match=f"line 1: .*{option}"):
            read_file(path, ImportOptions(**answers))
    distance = read_file(path, ImportOptions(unit="us", station="X")).observations[2]
    assert (distance.from_station, distance.value) == ("X", approx(100.001 * 1200 / 3937, abs=1e-9))


def test_sdr_with_east_first_elevation_angles_and_feet(write):
    text = (
        "00NMSDR33 V04-04.02     01-Jan-26 00:00 "
        f"121121\n01NM{'':46}2\n08TP{'A':>16}{10:<16}{20:<16}\n09F1{'A':>16}{'B':>16}{100:<16}{-3:<16}{0:<16}\n"
    )
    survey = read_file(write("job.sdr", text))
    assert survey.stations[0][1:3] == approx((6.096, 3.048))
    assert [o.value for o in survey.observations] == approx([0, math.radians(93), 30.48])


def test_turning_points_that_reuse_a_name_are_not_joined(write, tmp_path):
    back = [("BM2", "1", 1.0, 1.9, 20.0), ("1", "0", 2.0, 1.0, 20.0), ("0", "Čuk", 1.151, 1.0, 20.0)]
    path = write("loop.gsi", samples.gsi_levels() + samples.gsi_levels(back))
    result = adjust(load_files([path]).network)
    assert list(result.stations.name) == ["1", "1~2", "BM2", "Čuk"]
    assert (result.summary.dof, result.observations.residual.sum()) == (1, approx(-0.001))
    import_files(
        tmp_path / "p.trig",
        [
            path,
            write(
                "next day.gsi", samples.gsi_levels([("BM2", "1", 1.1, 1.0, 9.0), ("1", "BM3", 1.2, 1.0, 9.0)])
            ),
        ],
    )
    assert Project(tmp_path / "p.trig").contents().observations[-1].name == "height difference 1~3-BM3"


def test_a_loop_that_does_not_close_stays_a_loop(write):
    text = samples.gsi_levels([*samples.SET_UPS, ("BM2", "Čuk", 2.25, 1.0, 20.0)])
    assert adjust(load_files([write("loop.gsi", text)]).network).observations.residual.sum() == approx(-1)


def test_a_missing_block_is_noticed(write):
    lines = LEVELS["gsi"].splitlines(keepends=True)
    edited = read_file(write("a.gsi", LEVELS["gsi"].replace("331.28+00090000", "331.28+00091000")))
    assert "does not follow from its readings (line 8: -10.0 mm)" in edited.doubts()[0]
    assert (
        "lacks its back or fore reading (line 3)"
        in read_file(write("b.gsi", "".join(lines[:3] + lines[4:]))).doubts()[-1]
    )


FIELD_FILES = sorted(path for path in (SHARED / "field").glob("*/*") if path.is_file())
ANSWERS = {
    "ts_gurob_gsi16.gsi": {"station": "S"},
    "ts_rilievo_gsi8.gsi": {"station": "S"},
    "ts_mixed_units.gsi": {"station": "S", "unit": "international"},
    "engo563_coordinates.cnt": {"axes": "en"},
    "gnss_points_berneck.csv": {"columns": "name,east,north,height,-,-"},
    "horiznet_coords.txt": {"columns": "name,north,east"},
    "horiznet_dirs.txt": {"columns": "from,to,value,kind=direction", "angles": "gon"},
    "horiznet_dists.txt": {"columns": "from,to,value,kind=distance"},
}
REFUSED = {
    "underground_2d_a.lst": "STAR.NET listing",
    "engo563_measurements.mes": "--columns -,at_from_to",
    "horiznet_oris.txt": "no header",
}
# One was edited, one has an instrument height that is not recorded, and three hold rough or dummy stations.
AT_ODDS = {
    "lev_dna03_bffb_gsi16.gsi",
    "ts_ertola_gsi8.gsi",
    "badgro16093.sdr",
    "badokr.sdr",
    "total_station.sdr",
}


@needs_shared
@pytest.mark.parametrize("path", FIELD_FILES, ids=lambda path: path.name)
def test_every_real_file_is_read_or_refused_with_its_cause(path):
    if path.name in REFUSED or path.name in ANSWERS:
        with pytest.raises(DataError, match=REFUSED.get(path.name, "Say which")):
            load_files([path])
    if path.name not in REFUSED:
        data = path.parent.glob(f"{path.stem}*.dat") if path.suffix == ".snproj" else ()
        loaded = load_files([path, *data], ImportOptions(**ANSWERS.get(path.name, {})))
        assert len(loaded.network.stations) > 1
        assert any("does not follow" in warning for warning in loaded.warnings) == (path.name in AT_ODDS)


@needs_shared
def test_one_real_sighting_in_every_unit():
    survey = read_file(
        SHARED / "field/gsi/ts_mixed_units.gsi", ImportOptions(station="S", unit="international")
    )
    for kind, value, slack in (
        ("direction", math.radians(249.7175), 2e-5),
        ("zenith", math.radians(83.6066), 2e-5),
        ("slope_distance", 7.3493, 1e-4),
    ):
        assert [o.value for o in survey.observations if o.kind == kind] == approx([value] * 7, abs=slack)


@needs_shared
@pytest.mark.parametrize("name", ["m5/ts_m3_180416-1.m5", "m5/ts_m3_sample.m5", "gsi/ts_ertola_gsi8.gsi"])
def test_real_shots_give_the_instruments_own_coordinates(name):
    survey = read_file(SHARED / "field" / name, ImportOptions(station="S"))
    at = {s.name: s for s in survey.stations}
    shots = {
        (o.kind, o.to_station): o for o in survey.observations if o.from_station in at and o.to_station in at
    }
    sightings = Counter(o.to_station for o in survey.observations if o.kind == "slope_distance")
    gaps = {}
    for (kind, target), o in shots.items():
        if kind == "slope_distance" and sightings[target] == 1:  # so its coordinates come from this shot
            rise = (
                o.value * math.cos(shots["zenith", target].value)
                + (o.instrument_height or 0)
                - o.target_height
            )
            gaps[o.line] = abs(at[o.from_station].height + rise - at[target].height)
    reported = survey.entries.get((survey.source, "disagrees", "height"), {})
    assert len(gaps) > 15 and {line for line, gap in gaps.items() if gap > 0.002} == reported.keys()
    assert any("line 494: by its coordinates" in warning for warning in survey.doubts()) == ("ertola" in name)


def test_faces_that_disagree_are_both_kept(write):
    survey = read_file(write("job.gsi", samples.gsi_total_station().replace("00050002", "00050100")))
    assert [o.value for o in survey.observations if o[:3] == ("slope_distance", "S1", "20")] == [50.0, 50.1]
    assert len(survey.observations) == 7 and "slope distance S1-20 (line 3)" in survey.warnings[0]


def test_rw5_without_its_mode_record_or_with_decimal_commas(write):
    path = write("job.rw5", "OC,OPA,N 0,E 0\nSS,OPA,FPB,AR150.1234,HD10.5\n")
    with pytest.raises(QuestionError, match="--angles"):
        read_file(path, ImportOptions(unit="metres"))
    direction = read_file(path, ImportOptions(unit="metres", angles="gon")).observations[0]
    assert direction.value == approx(150.1234 * math.pi / 200)
    with pytest.raises(DataError, match="line 2: '5' has no label"):
        read_file(write("job.rw5", "MO,AD0,UN1\nSS,OPA,FPB,AR150.1234,HD10,5\n"))


def test_tp1_of_one_line_is_not_that_of_another(write):
    one, other = (
        samples.gsi_levels([(start, "TP1", 1.5, 1.2, 20.0), ("TP1", end, 0.9, 1.45, 25.0)])
        for start, end in ("AB", "CD")
    )
    for files in ([write("both.gsi", one + other)], [write("one.gsi", one), write("other.gsi", other)]):
        assert set(load_files(files).network.stations.name) == {*"ABCD", "TP1", "TP1~2"}
