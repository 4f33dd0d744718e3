"""Nikon RAW and Autodesk FBK, and the names of instruments in every format."""

import math

import pytest
from pytest import approx

from adjust import DataError, adjust
from store import ImportOptions, load_files
from store.formats import read_files
from store.formats.survey import QuestionError
from tests.support import samples
from tests.support.files import SHARED, needs_shared

NIKON = """CO,Nikon RAW data format V2.00
CO,Dist Units: Metres
CO,Angle Units: DDDMMSS
CO,Zero azimuth: North
CO,Zero VA: Zenith
CO,Coord Order: NEZ
CO,HA Raw data: Azimuth
MP,A,,1000.000,2000.000,50.000,
MP,B,,1000.000,2100.000,50.000,
ST,A,,B,,1.500,90.0000,90.0000
F1,B,1.500,100.000,0.0000,90.0000,10:00:00
SS,C,1.200,50.000,180.0000,88.0000,10:01:00,peg
"""
FBK = """UNITS METER DMS
NEZ A 1000.000 2000.000 50.000
NEZ B 1000.000 2100.000 50.000
STN A 1.500
BS B 0.0000
PRISM 1.500
F1 VA B 0.0000 100.000 90.0000
PRISM 1.200
AD VA C 90.0000 50.000 88.0000 "peg"
"""
C = [1000 - 50 * math.sin(math.radians(88)), 2000, 50.3 + 50 * math.cos(math.radians(88))]


def changed(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def read(write, text, **answers):
    return read_files([write("job.txt", text)], ImportOptions(**answers))[0]


SAME_JOBS = {
    "nikon": NIKON,
    "end of file mark": NIKON + "\x1a\n",
    "east first": changed(
        NIKON, "NEZ", "ENZ", "1000.000,2000", "2000.000,1000", "1000.000,2100", "2100.000,1000"
    ),
    "any circle": changed(NIKON, "100.000,0.0000", "100.000,13.1726"),
    "two faces": changed(NIKON, "0.0000,90.0000,10:00:00", "0.0002,90.0000,\nF2,B,1.500,,179.5958,270.0000,"),
    "zero to the backsight": changed(NIKON, "data: Azimuth", "data: HA zero to BS", "180.0000", "90.0000"),
    "from the south": changed(
        NIKON, "North", "South", "90.0000,90.0000\n", "270.0000,270.0000\n", "180.0000", "0.0000"
    ),
    "from the horizon": changed(
        NIKON, "Zenith", "Compass", "0.0000,90.0000,10", "0.0000,0.0000,10", "88.0000", "2.0000"
    ),
    "joined lines": changed(NIKON, "10:00:00\n", "10:00:00"),
    "fbk": FBK,
    "lower case": FBK.lower().replace(" a ", " A ").replace(" b ", " B ").replace(" c ", " C "),
    "units twice": "UNITS FOOT DECDEG\n" + FBK,
    "to the left": "HORIZ ANGLE LEFT\n" + changed(FBK, "C 90.0000", "C 270.0000"),
    "from the nadir": "VERT ANGLE NADIR\n" + changed(FBK, "88.0000", "92.0000"),
    "gon": changed(FBK, "DMS", "GRADS", "90.0000", "100.0000", "88.0000", "97.777778"),
    "figures and quotes": changed(FBK, "STN A", 'BEG KERB\nSTN "A"', "AD VA", "END\n\tAD  VA"),
}


@pytest.mark.parametrize("name", SAME_JOBS)
def test_one_job_written_in_many_ways(name, write):
    loaded = load_files([write("job.txt", SAME_JOBS[name])])
    found = adjust(loaded.network, loaded.settings.updated({"fix": "A,B", "curvature": "off"}))
    assert list(found.stations.position[2]) == approx(C, abs=2e-5) and found.summary.chi2 < 1e-3
    assert not [text for text in loaded.warnings if "not read" in text]


@pytest.mark.parametrize(
    ("text", "option", "answer"),
    [
        (changed(NIKON, "Metres", "Feet"), "unit", "us"),
        (changed(NIKON, "DDDMMSS", "Neugrad"), "angles", "gon"),
        (changed(NIKON, "CO,Coord Order: NEZ\n", ""), "axes", "ne"),
        (changed(NIKON, "Zenith", "Percent"), "faulty", "leave"),
        (changed(FBK, "METER", "FOOT"), "unit", "international"),
        (changed(FBK, "UNITS METER DMS", "UNITS METER"), "angles", "packed"),
        (changed(FBK, "PRISM 1.200", "PRISM 1.2O0"), "faulty", "leave"),
        (changed(FBK, "STN A 1.500", "STN A 1.5O0"), "faulty", "leave"),
        (changed(NIKON, "ST,A,,B,,1.500", "ST,A,,B,,1,500"), "faulty", "leave"),
    ],
)
def test_what_a_file_leaves_open_is_asked(text, option, answer, write):
    with pytest.raises(QuestionError, match=r"job\.txt, line [0-9]+") as question:
        read(write, text)
    assert question.value.option == option
    assert read(write, text, **{option: answer}, station="A").stations


@pytest.mark.parametrize(
    "text",
    [
        FBK + "STN C 1.6O0\nBS A 0.0000\nF1 VA D 10.0000 5.000 90.0000\n",
        NIKON + "ST,C,,A,,1.6O0,0.0000,0.0000\nF1,E,1.2,9.0,1.0000,90.0000,\nSS,D,1.2,5.0,10.0000,90.0000,\n",
    ],
)
def test_shots_after_a_faulty_set_up_never_go_to_the_station_before(text, write):
    with pytest.raises(QuestionError, match="may hold the station"):
        read(write, text)
    assert {o.to_station for o in read(write, text, faulty="leave").observations} == {"B", "C"}


@pytest.mark.parametrize(
    ("text", "line"),
    [
        *(
            (NIKON + f"{record}\n", 13)
            for record in ("ZZ,1,2", "*SS,D,1.2,5.0,1.0,90.0,", "SO,D,,1.2,5,1,90", "words")
        ),
        (NIKON + "SS,D,1,200,50,000,180,0000,88,0000,10:01:00\n", 13),
        (NIKON + "SS,D,1.200,50.000,180.0000,88.00", 13),
        *(
            (FBK + f"{record}\n", 10)
            for record in ("ZD D 1 2", "SF 0.9996", "PRISM CONSTANT -30", "AZ A C 1.0000", "1 2")
        ),
        (FBK + "AD VD D 10.0000 5.000 0.300\n", 10),
        (FBK + "AD VA D 10.0000 5.000 90.0000 1.500\n", 10),
        (FBK + "AD VA 10.0000 5.000 90.0000\n", 10),
        (FBK + "!Disabled by user PRISM 4.980\n", 10),
    ],
)
def test_a_record_that_is_not_simply_read_never_passes_unreported(text, line, write):
    assert [doubt for doubt in read(write, text).doubts() if f"line {line}" in doubt]


def test_a_backsights_azimuth_orients_a_field_book(write):
    text = changed(FBK, "NEZ B 1000.000 2100.000 50.000\n", "")
    for oriented in (
        changed(text, "BS B", "AZ A B 90.0000\nBS B"),
        changed(text, "PRISM 1.5", "AZ A B 90.0000\nPRISM 1.5"),
    ):
        loaded = load_files([write("job.fbk", oriented)])
        found = adjust(loaded.network, loaded.settings.updated({"fix": "A", "curvature": "off"}))
        assert list(found.stations.position[2]) == approx(C, abs=2e-5)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (samples.nikon().replace("ST,", "CO,S/N:A1507\nST,"), "Nivo 2.C A1507"),
        ('!Instrument Model: TS12 P 5" Serial: 875 Name: x\n' + samples.fbk(), 'TS12 P 5" 875'),
        (
            "--Equipment:   Leica Direct,  TPS 400, SN:77, FW:0.00\n" + samples.rw5(),
            "Leica Direct TPS 400 77",
        ),
        (
            samples.sdr().replace("02TP", f"01NM:{'':16}000000{'SET630RK':16}16684131\n02TP"),
            "SET630RK 166841",
        ),
        ("110001+00000000 12....+00640054 13....+0000TC06 \n" + samples.gsi_total_station(8), "TC06 640054"),
        (
            samples.m5("TI", "START", ("01", "M3", ""), ("02", "130798", "")) + samples.m5_total_station(),
            "M3 130798",
        ),
    ],
)
def test_the_instrument_is_named_where_the_file_has_it(text, name, write):
    assert {o.instrument for o in read(write, text).observations} == {name}


def test_another_instrument_later_in_the_file(write):
    text = "! Equipment: One\n" + changed(FBK, "PRISM 1.200", "! Equipment: Two\nPRISM 1.200")
    assert {(o.to_station, o.instrument) for o in read(write, text).observations} == {
        ("B", "One"),
        ("C", "Two"),
    }


@needs_shared
def test_real_nikon_files():
    folder = SHARED / "gnss" / "nikon"
    [survey] = read_files([folder / "npl332.raw"], ImportOptions())
    directions = {o.to_station: o.value for o in survey.observations if o.kind == "direction"}
    assert math.degrees(directions["1"] - directions["OMZ2"]) % 360 == approx(329 + 23 / 60 + 28 / 3600)
    [survey] = read_files([folder / "dtm330.raw"], ImportOptions())
    assert [o.value for o in survey.observations if o.kind == "slope_distance"] == [
        30.188,
        29.613,
        25.237,
        48.564,
        87.357,
    ]
    assert not [doubt for doubt in survey.doubts() if "faulty" in doubt]
    with pytest.raises(DataError, match="at which station"):
        load_files([folder / "m3_no_station.raw"])
    [survey] = read_files([folder / "m3_no_station.raw"], ImportOptions(station="S"))
    heights = {(o.from_station, o.instrument_height) for o in survey.observations if o.kind == "zenith"}
    assert heights == {("S", 1.5), ("S~2", 1.48), ("S~3", 1.52)}


@needs_shared
def test_a_real_field_book_shows_its_wrong_target_height():
    doubts = load_files([SHARED / "gnss" / "fbk" / "leica_loop.fbk"]).warnings
    assert "line 100: -0.281 m" in doubts[0] and any("commented out" in text for text in doubts)


def test_mils_are_refused_whatever_unit_is_given(write):
    path = write("job.raw", changed(NIKON, "DDDMMSS", "Mils"))
    with pytest.raises(DataError, match="line 10: the angles are in mils"):
        read_files([path], ImportOptions(angles="gon"))


@pytest.mark.parametrize(("origin", "degrees"), [("SOUTH AZIMUTH", 210), ("NORTH AZIMUTH", 30)])
def test_an_azimuth_from_the_south_is_turned(write, origin, degrees):
    text = f"UNITS METER DMS\n{origin}\nNEZ A 0 0 0\nAZ A B 30\nSTN A 1.5\nBS B 0\nF1 VA B 0 50 90\n"
    survey = read(write, text)
    assert [math.degrees(o.value) for o in survey.observations if o.kind == "azimuth"] == approx([degrees])
    assert ("from the south" in " ".join(survey.doubts())) == (degrees == 210)
