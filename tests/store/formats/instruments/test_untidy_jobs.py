"""A crew's habits and slips, in every format, against the marks that were really sighted."""

import re

import pytest
from pytest import approx

from adjust import DataError, Settings, UnsolvableError, adjust
from store import ImportOptions, load_files
from store.formats.survey import QuestionError
from tests.support import samples
from tests.support.field_jobs import CONTROL, FORMATS, MARKS, Sight, Stand, readings, written
from tests.support.files import read_file

every_format = pytest.mark.parametrize("form", FORMATS)


@pytest.fixture
def job(write):
    """Adjusts a file with A and B fixed; gives what was said of it, once the named marks are found right."""

    def job(text, *names, control=CONTROL, options=None, **renamed):
        network, settings, said = load_files([write("control.csv", control), write("job", text)], options)
        result = adjust(network, settings)
        for name, mark in {**{name: name for name in names}, **renamed}.items():
            found = result.station(name)
            assert [found[axis] for axis in ("north", "east", "height")] == approx(MARKS[mark], abs=0.0015)
        assert not result.observations.flagged.any()
        return "\n".join([*said, *result.warnings])

    return job


def line_of(text, pattern):
    return text.count("\n", 0, list(re.finditer(pattern, text))[-1].start()) + 1


@every_format
def test_a_clean_job_raises_no_doubt_and_its_own_coordinates_agree(form, job, write):
    text = written(form, Stand("A"), "B", *(Sight(mark, own=True) for mark in ("10", "11", "C")))
    assert "3 of 3 positions and 3 of 3 heights" in job(text, "10", "11", "C").replace("stored ", "")
    survey = read_file(write("job", text))
    assert not survey.doubts() and not survey.warnings


@every_format
def test_own_coordinates_show_a_wrong_target_height_and_a_wrong_direction(form, write):
    text = written(
        form,
        Stand("A"),
        "B",
        *(Sight(m, own=True) for m in ("10", "12", "13")),
        Sight("11", own=True, height=1.7),
    )
    spoilt = (
        text.replace("1700", "1300").replace("1.7", "1.3", 1)
        if form == "gsi"
        else re.sub(r"1\.7\b", "1.3", text)
    )
    hz = readings(Stand("A"), Sight("12"))[0]
    for old, new in ((f"{hz:.5f}", f"{hz + 1:.5f}"), (f"{hz * 1e5:.0f}", f"{(hz + 1) * 1e5:.0f}")):
        spoilt = spoilt.replace(old, new)
    doubts = " ".join(read_file(write("job", spoilt)).doubts())
    assert f"height does not follow from its readings (line {line_of(text, '990')}: -0.400 m)" in doubts
    line = written(form, Stand("A"), "B", Sight("10", own=True), Sight("12", own=True)).count("\n")
    assert f"position does not follow from its readings (line {line}: +0.70" in doubts


@every_format
@pytest.mark.parametrize("again", ["13", "14"])
def test_a_number_used_twice_turns_no_later_shot(form, again, job):
    text = written(form, Stand("A", zero=70), "B", "10", "11", Sight(again, "10"), "12")
    assert "another point under the same name" in job(text, "10", "11", "12", **{"10~2": again})


@every_format
def test_numbers_that_start_again_are_other_points(form, job):
    text = written(form, Stand("A"), "B", "10", "11", Sight("12", "10"), Sight("14", "11"), "13")
    job(text, "10", "11", "13", **{"10~2": "12", "11~2": "14"})


@every_format
@pytest.mark.parametrize("turn", [0.2, 3, 100, 200])
@pytest.mark.parametrize("second", [["B", "11", "10", "12"], ["10", "11", "B", "12"]])
def test_a_circle_that_was_turned_unrecorded(form, turn, second, job):
    text = written(form, Stand("A"), "B", "10", Stand("A", zero=turn, is_recorded=False), *second)
    assert "guessed: a new round" in job(text, "10", "11", "12")


@every_format
def test_a_circle_set_anew_on_the_backsight_alone(form, job):
    text = written(form, Stand("A", zero=50), "B", "10", Stand("A", is_recorded=False), "B", "11")
    assert "the circle is turned by 50" in job(text, "10", "11")


@every_format
@pytest.mark.parametrize("again", [["C"], ["C", Sight("C", face=2)]])
def test_or_on_a_later_target_that_is_no_detail_point(form, again, job):
    text = written(form, Stand("A"), "B", "C", "10", Stand("A", zero=30, is_recorded=False), *again, "11")
    assert "C reads -30.000 gon off, so check line" in job(text, "C", "10", "11")


@every_format
@pytest.mark.parametrize(
    ("turn", "after"), [(0.06, ["B"]), (0.4, ["B", "13"]), (0.4, ["B", "C"]), (5, ["B"])]
)
def test_a_backsight_check_that_fails_is_flagged(form, turn, after, write):
    knocked = Stand("A", zero=50 + turn, is_recorded=False)
    text = written(form, Stand("A", zero=50), "B", "C", "10", knocked, "11", *after)
    network, _, said = load_files([write("control.csv", CONTROL), write("job", text)])
    result = adjust(network)
    assert result.summary.global_test is False and result.observations.flagged.any()
    assert turn < 0.1 or "the circle moved only after the shots before" in " ".join(said)


def test_slips_in_face_two_make_no_other_station(write, monkeypatch):
    monkeypatch.setitem(MARKS, "far", (1100.6, 2000, 51.004))
    faces = {"distance": [Sight("far", "B", 2)], "names": [Sight("C", "B", 2), Sight("B", "C", 2)]}
    found = {k: read_file(write("job", written("gsi", Stand("A"), "B", "C", *v))) for k, v in faces.items()}
    assert "the two faces disagree" in found["distance"].warnings[0]
    assert {o.from_station for o in found["names"].observations} == {"A"}


@every_format
def test_setting_up_on_the_point_just_shot(form, job):
    text = written(form, Stand("A"), "B", "C", Stand("C", zero=20), "A", "14")
    job(text, "14")
    job(re.sub(".*(KN STAT|POLAR).*\n", "", text), "14")


def test_a_station_recorded_again_without_a_backsight_is_pointed_out(write):
    survey = read_file(write("job", written("gsi", Stand("A"), "B", Stand("A", 1.7), "10")))
    assert "recorded again has a new orientation (line 3: if its circle" in survey.doubts()[0]


@pytest.mark.parametrize("form", ["sdr", "rw5"])
def test_a_number_that_is_cut_short_and_a_lost_line_end(form, job, write):
    text = written(form, Stand("A"), "B", "10", Sight("11", height=2.1))
    said = read_file(write("job", text.rstrip().rpartition(".")[0][:-1])).doubts()
    assert f"short of decimals (line {text.count(chr(10))}" in said[0]
    for note in ("", ",--peg")[: 1 + (form == "rw5")]:
        joined = re.sub(r"\n(?=(03NM|LS,HR)2\.1)", note, text)
        assert "a line end is lost" in job(joined, "10", "11")


def test_a_level_set_up_that_has_lost_both_readings(write):
    lines = samples.LEVELS["gsi"].splitlines(keepends=True)
    assert "(line 6: -0.550 m)" in read_file(write("job", "".join(lines[:5] + lines[7:]))).doubts()[0]


def test_an_oriented_circle_is_not_trusted_where_the_control_has_another_north(job):
    own = [Sight(mark, own=True) for mark in ("B", "C", "14", "11")]
    text = written("gsi", Stand("A"), *own[:2], Stand("C"), *own[2:])
    job(text, "14", "11")
    with pytest.raises(UnsolvableError, match=r"north of job is \+(90\.000|89\.999)"):
        job(text, control=CONTROL.replace("1100,2000", "1000,2100"))


def test_notes_are_not_printed_as_warnings(command, write):
    out = command("adjust", write("job", written("gsi", Stand("A"), Sight("B", own=True)))).out
    assert "Note: job: our reading agrees" in out and "Warning: job" not in out


@every_format
def test_a_closing_shot_stays_in_its_round(form, write):
    text = written(form, Stand("A"), "B", Sight("B", face=2), "10", "11", "B")
    assert {o.set for o in read_file(write("job", text)).observations if o.kind == "direction"} == {"1"}


@every_format
def test_a_shot_under_its_stations_name(form, job):
    assert "under its station's name" in job(
        written(form, Stand("A"), "B", Sight("10", "A")), **{"A~2": "10"}
    )


@every_format
def test_every_station_has_one_name(form, job):
    text = written(form, Stand("A"), "B", "10", Stand("C", zero=33, name="A"), "B", "10", "14")
    assert "another station under the same name" in job(text, "10", "14", **{"A~2": "C"})


@every_format
def test_a_move_that_only_the_distances_show(form, job):
    text = written(form, Stand("A"), "B", "10", Stand("C", zero=33, is_recorded=False), "B", "10", "14")
    job(text, "10", "14", **{"A~2": "C"})


@pytest.mark.parametrize("form", ["gsi", "m5"])
def test_a_move_that_the_coordinates_show(form, job):
    first, second = ([Sight(mark, own=True) for mark in marks] for marks in (["B", "C"], ["A", "14", "11"]))
    said = job(
        written(form, Stand("A"), *first, Stand("C", 1.45, is_recorded=False), *second), "C", "14", "11"
    )
    assert "stands on C" in said and re.search(
        r"an instrument height, from the coordinates \(line \d+: 1\.45", said
    )


@pytest.mark.parametrize("form", ["gsi", "m5"])
def test_sightings_before_their_free_station(form, job):
    first = [Sight(mark, own=True) for mark in ("B", "10")]
    text = written(
        form, Stand("A"), *first, Stand("C", is_recorded=False), "A", "B", Stand("C"), Sight("14", own=True)
    )
    assert "just before a free station" in job(text, "C", "14")


def test_the_gsi_circle_offset_joins_a_resection_to_its_shots(job):
    text = written("gsi", Stand("C", zero=80, is_recorded=False), "A", "B", Stand("C"), "14")
    job(text.replace("84..10", "25.342+0000000008000000 84..40"), "C", "14")


def test_tds_resections_and_repeats(job):
    def cells(mark, face=1):
        return "{:.5f},ZE{:.5f},SD{:.4f}".format(*readings(Stand("C", zero=9), Sight(mark, face=face)))

    text = (
        written("rw5")
        + f"LS,HI1.6,HR1.3\nRS,PNA,CR{cells('A')}\nRS,PNB,CR{cells('B')}\nSP,PNC,N 1040,E 2090\n"
    )
    text += "".join(
        f"{kind},OPC,{key},AR{cells(key[2:], face)},HR1.3\n"
        for face in (1, 2)
        for kind, key in (("RB", "BPA"), ("RF", "FP14"))
    )
    assert "is their mean" in job(text + "SS,OPC,FP14,AR1,ZE100,SD36\n", "C", "14")


def test_directions_alone_in_both_faces(write):
    text = written("gsi", Stand("A"), "B", Sight("B", face=2), "C", Sight("C", face=2))
    survey = read_file(write("job", re.sub(r"22\.322\S+ 31\S+ ", "", text)))
    assert [(o.to_station, o.set) for o in survey.observations] == [("B", "1"), ("C", "1")]
    assert survey.observations[1].value == approx(1.15257, abs=1e-5)


@pytest.mark.parametrize(
    ("label", "prism"),
    [
        ("Tv", (1019.5, 2000)),
        ("Th", (1020.5, 2000)),
        ("Tl", (1019.98750, 1999.50016)),
        ("Tr", (1019.98750, 2000.49984)),
    ],
)
def test_m5_offsets(label, prism, job, monkeypatch):
    monkeypatch.setitem(MARKS, "P", (*prism, 50.4))
    monkeypatch.setitem(MARKS, "tree", (1020, 2000, 50.4))
    *lines, shot = written("m5", Stand("A"), "B", Sight("P", "tree")).splitlines(keepends=True)
    job("".join([*lines, samples.m5("PI1", f"{'tree':>27}", (label, 0.5, "m")), shot]), "tree")


def test_rw5_offsets_applied_or_not(job, monkeypatch):
    monkeypatch.setitem(MARKS, "P", (1020, 2000, 50))
    monkeypatch.setitem(MARKS, "tree", (1021, 2002, 50.5))
    offsets = "OF,AR{:.5f},ZE{:.5f},SD{:.4f}\nOF,HD1\nOF,LR2\nOF,VD0.5\n".format(
        *readings(Stand("A"), Sight("P"))
    )
    for sighted in ("P", "tree"):
        *lines, shot = written("rw5", Stand("A"), "B", Sight(sighted, "tree")).splitlines(keepends=True)
        assert "offset" in job("".join([*lines, offsets, shot]), "tree")


def with_backsight(form, text, station, back, azimuth, circle):
    record = {
        "rw5": f"BK,OP{station},BP{back},BS{azimuth},BC{circle}\n",
        "sdr": f"07TP{station:>16}{back:>16}{azimuth:<16}{circle:<16}\n",
    }[form]
    return re.sub(f"(OC,OP{station},.*\n|02TP +{station}[0-9].*\n)", lambda found: found[0] + record, text)


@pytest.mark.parametrize("form", ["rw5", "sdr"])
class TestBacksightAzimuths:
    ONLY_A = CONTROL.rpartition("B,")[0]

    def test_one_orients_a_job_that_has_one_fixed_station(self, form, job):
        text = written(form, Stand("A", zero=300), "B", "C", Stand("C", zero=7), "A", "B", "14")
        said = job(with_backsight(form, text, "A", "B", 0, 100), "B", "14", control=self.ONLY_A)
        assert "nothing checks it: azimuth A-B" in said

    def test_and_so_does_one_to_a_point_that_is_never_measured(self, form, job):
        text = with_backsight(form, written(form, Stand("A", zero=30), "10", "11"), "A", "spire", 50, 20)
        job(text, "10", "11", control=self.ONLY_A)

    def test_a_wrong_one_strains_nothing_that_is_oriented(self, form, job):
        text = with_backsight(form, written(form, Stand("A"), "B", "10"), "A", "B", 17, 0)
        assert "nothing checks it" not in job(text, "10")

    def test_one_orients_a_later_set_up_that_sights_nothing_known(self, form, job):
        text = written(form, Stand("A"), "B", "C", Stand("C", zero=30), "14", "11")
        job(with_backsight(form, text, "C", "spire", 50, 20), "14", "11")

    def test_a_free_network_keeps_the_datum_of_its_coordinates(self, form, write):
        text = with_backsight(form, written(form, Stand("A"), "B", "10"), "A", "B", 17, 0)
        network = load_files([write("control.csv", CONTROL), write("job", text)]).network
        assert adjust(network, Settings(datum="free")).station("10")["east"] == approx(2030, abs=0.001)


UNKNOWN = {
    "gsi": ["*110009+00000000000000X1 99..00+0000000000001234", "*410009+0000000000000077", "hello"],
    "m5": [
        samples.m5("XY1", "what", ("Q", 1, "m")),
        samples.m5("TI", "NEW MODE"),
        samples.m5("KD1", "7", ("R", 1, "m")),
        "hello",
    ],
    "sdr": ["77NM1.234", "09XX" + "1" * 50, "hello"],
    "rw5": ["ZZ,OP1,AA2", "hello, world"],
}
EXTRA_CELL = {
    "gsi": (r"(87\S+ )\n", r"\g<1>99..00+0000000000001234\n"),
    "m5": (r"(\|th [^|]*\|) {22}", r"\1QQ          1.234 m   "),
    "sdr": (r"(03NM\S+)\n", r"\1                1.234\n"),
    "rw5": (r"(SD\S+)\n", r"\1,QQ1.234\n"),
}


@every_format
def test_an_unknown_record_or_value_never_passes_unreported(form, write):
    text = written(form, Stand("A"), "B", "10", Stand("B"), "A", "11")
    clean, lines = read_file(write("job", text)), text.splitlines()
    cases = [
        ("\n".join([*lines[:at], record.rstrip("\n"), *lines[at:]]), at + 1)
        for record in UNKNOWN[form]
        for at in range(1, len(lines) + 1)
    ]
    cases.append(
        (
            re.sub(*EXTRA_CELL[form], text, count=1),
            text.count("\n", 0, re.search(EXTRA_CELL[form][0], text).start()) + 1,
        )
    )
    for changed, line in cases:
        survey = read_file(write("job", changed))
        assert re.search(rf"not read: .*\(line {line}\b", "\n".join(survey.doubts())), changed
        assert [o[:4] for o in survey.observations] == [o[:4] for o in clean.observations]


@pytest.mark.parametrize("name", samples.LEVELS)
def test_nor_in_a_line_of_levels(name, write):
    lines = samples.LEVELS[name].splitlines()
    for record in UNKNOWN[name]:
        record = record.replace("*110009+00000000", "110009+").replace("+00000000", "+").lstrip("*")
        for at in range(1, len(lines) + 1):
            survey = read_file(write("job", "\n".join([*lines[:at], record.rstrip("\n"), *lines[at:]])))
            assert f"(line {at + 1}" in " ".join(survey.doubts())
            assert [o.value for o in survey.observations] == approx([0.3, -0.55])


@every_format
def test_a_faulty_shot_costs_only_itself_unless_that_is_refused(form, job, write):
    text = written(form, Stand("A"), "B", "10", "11")
    zenith = readings(Stand("A"), Sight("10"))[1]
    text = text.replace(f"{zenith:.5f}", f"{zenith:.4f}x").replace(
        f"{zenith * 1e5:.0f}", f"{zenith * 1e4:.0f}x"
    )
    assert f"faulty records (line {line_of(text, 'x')}: " in job(text, "11")
    with pytest.raises(DataError, match=f"line {line_of(text, 'x')}"):
        read_file(write("job", text), ImportOptions(faulty="refuse"))


@every_format
def test_a_faulty_set_up_puts_its_shots_in_doubt(form, job):
    text = written(form, Stand("A"), "B", "10", Stand("C", 1.777), "A", "14", Stand("B"), "A", "11")
    text = text.replace("1.777", "1.7x7").replace("001777 ", "0017x7 ")
    with pytest.raises(QuestionError, match=f"line {line_of(text, 'x')} is faulty.*--faulty leave"):
        job(text)
    assert "may be in the faulty line" in job(text, "10", "11", options=ImportOptions(faulty="leave"))


def test_a_faulty_staff_reading_pairs_no_other_with_the_wrong_set_up(write):
    set_ups = [("A", "0", 1.5, 1.2, 20), ("0", "0", 1.7, 0.4, 20), ("0", "B", 0.9, 1.45, 25)]
    lines = [line for line in samples.gsi_levels(set_ups).splitlines(keepends=True) if "83.." not in line]
    for at in range(1, len(lines)):
        survey = read_file(write("job", "".join([*lines[:at], lines[at][:-4] + "\n", *lines[at + 1 :]])))
        assert {round(o.value, 6) for o in survey.observations} <= {0.3, 1.3, -0.55, 1.6, 0.75}
        assert "A-B" not in [o.name[-3:] for o in survey.observations]


@pytest.mark.parametrize(
    ("form", "old", "new", "answer", "expected"),
    [
        ("m5", "\n", "\n" + samples.m5("TI", "INPUT", ("m", "0.9996", "")), "included", lambda d: d / 0.9996),
        ("m5", "\n", "\n" + samples.m5("TI", "INPUT", ("m", "0.9996", "")), "missing", lambda d: d),
        ("rw5", "EO0.0", "EO-1.0", "included", lambda d: d),
        ("rw5", "EO0.0", "EO-1.0", "missing", lambda d: d - 0.0254),
    ],
)
def test_a_scale_or_edm_offset_is_a_question(form, old, new, answer, expected, write):
    path = write("job", written(form, Stand("A"), "B").replace(old, new, 1))
    with pytest.raises(QuestionError, match="--corrections included"):
        read_file(path)
    distance = read_file(path, ImportOptions(corrections=answer)).observations[2]
    assert distance.value == approx(expected(readings(Stand("A"), Sight("B"))[2]), abs=1e-4)


def test_an_m5_record_that_is_cut_before_its_values_may_have_held_a_height(job):
    text = written("m5", Stand("A"), "B", Sight("10", height=2.1))
    with pytest.raises(QuestionError, match="may hold the target height"):
        job(re.sub(r"\|TI +INPUT.* 2\.1 .*", "|T", text))
