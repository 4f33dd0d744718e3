"""Geographic and geocentric stations, baselines and positions in tables."""

import json
import math

import pytest
from pytest import approx

from adjust import CrossCovariance, DataError
from store import load_files
from store.formats.survey import QuestionError
from tests.support.files import SHARED, needs_shared
from tests.support.tables import read, said

COVS = "cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz"
FULL = (9e-6, 6e-6, -3e-6, 16e-6, 0, 25e-6)
WRITTEN = ",".join(map(str, FULL))
POINT = "4291223.7337,1330108.189,4513712.5601"
SOUTH, WEST = -(33 + 51 / 60 + 24.5 / 3600), -(70 + 39 / 60 + 9 / 3600)


def degrees(survey):
    return [(math.degrees(s.latitude), math.degrees(s.longitude)) for s in survey.stations]


def covariances(o):
    return tuple(getattr(o, name) for name in COVS.split(","))


def answered(text, meaning, **options):
    with pytest.raises(QuestionError) as asked:
        read(text, **options)
    [columns] = [words for words, own in asked.value.choices.items() if own == meaning]
    return read(text, columns=columns, **options)


@needs_shared
def test_the_reference_tables_raise_no_doubt():
    for case in json.loads((SHARED / "geodetic/cases.json").read_text()):
        files = [SHARED / "geodetic" / name for name in case["files"]]
        assert load_files(files, settings={"model": "geodetic"}).warnings == [], case["name"]


@pytest.mark.parametrize(
    "text",
    [
        "name,latitude,longitude\nA,-33.85680555556,-70.6525",
        "name,lat,lon\nA,-33-51-24.5,-70-39-09",
        "Point,Lat,Long\nA,33 51 24.5 S,70 39 09 W",
        "Point,Lat (WGS84),Lng (WGS84)\nA,S33°51'24.5\",W 70° 39' 09''",
        "name,lat,lon\nA,33d51m24.5sS,70d39.15mW",
        "name,lat,lon\nA,-33d51m24.5s,70:39.15w",
        "Punkt;Breite;Länge\nA;S 33,85680555556;70,6525 W",
        "Punto;Latitud;Longitud\nA;−33°51′24,5″;-70°39,15'",
        "Točka\tφ\tλ\nA\t-33 51 24,5\t-70 39 9",
        "name,Latitude (°S),Longitude (W)\nA,33.85680555556,70.6525",
        "name,lat (dd.mmss),lon (dd.mmss)\nA,-33.51245,-70.3909",
        "name,Lat deg,Lat min,Lat sec,N/S,Lon deg,Lon min,Lon sec,E/W\nA,33,51,24.5,S,70,39,9,W",
        "Point,Latitude,,,Longitude,,\n,deg,min,sec,deg,min,sec\nA,-33,51,24.5,-70,39,9",
    ],
)
def test_ways_to_write_one_place(text):
    assert degrees(survey := read(text)) == [approx((SOUTH, WEST), abs=1e-10)]
    assert said(survey) == ""


def test_a_sign_before_zero_degrees_counts():
    assert degrees(read("name,lat,lon\nA,-0 30 00,0°07'30\"W")) == [approx((-0.5, -0.125))]
    parted = read("A,-0,30,0,-0,7,30", columns="name,latitude,minutes,seconds,longitude,minutes,seconds")
    assert degrees(parted) == [approx((-0.5, -0.125))]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("-33.5 S,70", "has a minus, and is said to be S"),
        ("70.5 W,33.5 S", "swapped"),
        ("33.5 S,70.5 O", "east or west"),
        ("33 61 00,70", "60 or more"),
        ("north,70", "is not a latitude"),
    ],
)
def test_a_place_that_could_be_misread_is_refused(cells, words):
    with pytest.raises(DataError, match=f"line 3.*{words}"):
        read(f"name,lat,lon\nA,1.5,2.5\nB,{cells}\nC,1.6,2.6")


def test_packed_degrees_are_read_only_when_said():
    text = "name,lat,lon\nA,-33.51245,-70.39090"
    assert degrees(read(text)) == [approx((-33.51245, -70.3909))] and "dd.mmss" in said(read(text))
    assert degrees(read(text, angles="packed")) == [approx((SOUTH, WEST))]
    ours = text.replace("lat,lon", "latitude,longitude")
    assert degrees(answered(ours, "dd.mmss", angles="packed")) == [approx((SOUTH, WEST))]
    assert degrees(read(ours, angles="gon")) == degrees(read(text))


def test_columns_that_hold_something_else_are_asked_about():
    assert degrees(answered("name,lat,lon\nA,151.2,-33.8", "they are swapped")) == [approx((-33.8, 151.2))]
    [a] = answered("name,lat,lon\nA,5002135.3,343298.7", "north and east of a grid").stations
    assert (a.north, a.latitude) == (5002135.3, None)
    [a] = answered("name,ecef_x,ecef_y,ecef_z\nA,343298.7,5002135.3,9", "its east, north and height").stations
    assert a[1:4] == (5002135.3, 343298.7, 9)
    [position] = answered(f"name,X,Y,Z,{COVS}\nA,{POINT},{WRITTEN}", "they are").observations
    assert (position.ecef_z, covariances(position)) == (4513712.5601, FULL)


def test_the_two_heights():
    [a] = answered("name,lat,lon,h\nA,45.1,15.7,99", "above the ellipsoid").stations
    assert (a.height, a.ellipsoid_height) == (None, 99)
    [a] = (survey := read("name,lat,lon,h,H\nA,45.1,15.7,99,54")).stations
    assert (a.height, a.ellipsoid_height) == (54, None) and "not read: ellipsoid_height" in said(survey)
    assert "call it ellipsoid_height" in said(read("name,lat,lon,Height\nA,45.1,15.7,99"))
    for heading in ("Ellipsoidal height", "h ell (m)", "Height (ellipsoidal)", "Altura elipsoidal"):
        assert read(f"name,lat,lon,{heading}\nA,45.1,15.7,99").stations[0].ellipsoid_height == 99


def test_tables_without_gnss_keep_their_meaning():
    survey = read("from,to,dx,dy,dz,dh\nA,B,10.1,20.3,1.5,1.5")
    assert [o.kind for o in survey.observations] == ["height_difference"] and "'dx'" in said(survey)
    survey = read("name,north,east,lat,lon,sd z\nA,100.1,200.1,45N12,15E3,4")
    assert survey.stations[0][1:3] == (100.1, 200.1) and survey.stations[0].sd_height == 0.004
    assert "not read: column 'lat' and column 'lon'" in said(survey)
    assert read("name,x,y,z\nA,6350000,500000,100", axes="ne").stations[0][1:4] == (6350000, 500000, 100)
    assert "not read: column 'L'" in said(read("name,north,east,L\nA,1,2,3"))
    survey = read("from,to,distance,instrument\nA,B,10.123,1.55")
    assert survey.observations[0].instrument == "" and "not read: column 'instrument'" in said(survey)


@pytest.mark.parametrize(
    "text",
    [
        f"from,to,dx,dy,dz,{COVS}\nA,B,1.5,-2.5,3.5,{WRITTEN}",
        "from,to,dx,dy,dz,sd_x,sd_y,sd_z,corr_xy,corr_xz,corr_yz\nA,B,1.5,-2.5,3.5,3,4,5,0.5,-0.2,0",
        "Base;Rover;ΔX (m);ΔY (m);ΔZ (m);σX (m);σY (m);σZ (m);ρXY;ρXZ;ρYZ\n"
        "A;B;1,5;-2,5;3,5;0,003;0,004;0,005;0,5;-0,2;0",
        "From,To,DX,DY,DZ,Cxx (mm²),Cyx (mm²),Cyy (mm²),Czx (mm²),Czy (mm²),Czz (mm²)\n"
        "A,B,1.5,-2.5,3.5,9,6,16,-3,0,25",
        f"kind,from,to,dx,dy,dz,{COVS}\nGNSS baseline,A,B,1.5,-2.5,3.5,{WRITTEN}",
    ],
)
def test_ways_to_write_one_baseline(text):
    [o] = (survey := read(text)).observations
    assert (o.name, o.ecef_x, o.ecef_y, o.ecef_z, o.value, o.sd) == (
        "baseline A-B",
        1.5,
        -2.5,
        3.5,
        None,
        None,
    )
    assert covariances(o) == approx(FULL, abs=1e-15) and said(survey) == ""


def test_what_else_a_baseline_may_have_or_lack():
    survey = read(
        "from,to,dx,dy,dz,sd,instrument_height,target_height,epoch,instrument,excluded\n"
        "A,B,1,2,3,4,1.5,2.0,May,R10,yes\nA,C,?,,,,,,,,\nTotal,,1,2,3"
    )
    one, two = survey.observations
    assert (one.sd, one.instrument_height, one.target_height) == (0.004, 1.5, 2)
    assert (one.epoch, one.instrument, survey.excluded) == ("May", "R10", [1])
    assert two.is_planned and not one.is_planned and "are geocentric" in said(survey)
    assert read("from,to,dx,dy,dz\nA,B,,,").observations[0].is_planned
    assert read("kind,from,to\nbaseline,A,B").observations[0].is_planned


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,dx,dy,dz\nA,B,1,2,", "needs all of dx, dy and dz"),
        (
            f"from,to,dx,dy,dz,{COVS}\nA,B,1,2,3,1e-5,0.4,0.1,1e-5,0.2,1e-5",
            "call one that holds a correlation",
        ),
        (f"from,to,dx,dy,dz,{COVS}\nA,B,1,2,3,1e-5,1e-6,,1e-5,1e-6,1e-5", "covariance of xz is missing"),
        ("from,to,dx,dy,dz,sd_x,sd_y,sd_z\nA,B,1,2,3,3,-4,5", "sd_y must be above zero"),
        (f"from,to,dx,dy,dz,{COVS},correlations\nA,B,1,2,3,{WRITTEN},2:0.4", "nine covariances"),
        ("kind,from,to,value\nbaseline,A,B,12.5", "has its values in dx, dy and dz"),
        (f"name,ecef_x,ecef_y,ecef_z,sd,fixed\nA,{POINT},5,yes", "cannot be fixed or weighted too"),
    ],
)
def test_a_faulty_row_is_named(text, words):
    with pytest.raises(DataError, match=f"line 2.*{words}"):
        read(text)


def test_covariances_in_an_unlikely_unit_are_asked_about():
    header = f"from,to,dx,dy,dz,{COVS}\nA,B,1,2,3,"
    for cells, meaning in (
        ("9,6,-3,16,0,25", "in mm²"),
        ("0.003,0.5,-0.2,0.004,0,0.005", "standard deviations and correlations"),
    ):
        assert covariances(answered(header + cells, meaning).observations[0]) == approx(FULL)
    [o] = answered(header + WRITTEN, "in m", unit="us").observations
    assert (o.ecef_x, covariances(o)) == (1, FULL)


def test_a_precision_makes_a_point_an_observation():
    survey = read(
        f"name,ecef_x,ecef_y,ecef_z,fixed,geoid,{COVS}\nA,{POINT},,44.2,{WRITTEN}\nB,{POINT},yes,,,,,,,"
    )
    assert [(o.name, o.ecef_y) for o in survey.observations] == [("position A", 1330108.189)]
    assert [(s.name, s.has_plan, s.fixed, s.geoid) for s in survey.stations] == [
        ("A", False, "", 44.2),
        ("B", True, "NEH", None),
    ]
    assert said(survey) == ""


def test_covariances_between_rows_count_from_their_own_table():
    survey = read(
        "kind,from,to,value,instrument\ntrue_azimuth,A,B,10-00-00,Gyromat\n\n"
        f"from,to,dx,dy,dz,{COVS},correlations\nA,B,1,2,3,{WRITTEN},\n"
        f"A,C,4,5,6,{WRITTEN},1:1e-6:2e-6:0:0:3e-6:0:0:0:4e-6"
    )
    assert survey.observations[0].instrument == "Gyromat"
    assert survey.correlations == [CrossCovariance(3, 2, 1e-6, 2e-6, 0, 0, 3e-6, 0, 0, 0, 4e-6)]


@pytest.mark.parametrize(
    ("header", "options"),
    [("name,latitude,longitude,frame\n", {}), ("", {"columns": "name,latitude,longitude,frame"})],
)
def test_a_frame_is_a_stations_own(header, options):
    survey = read(f"{header}A,45.77,15.88,ETRS89\n", **options)
    assert survey.stations[0].frame == "ETRS89" and not said(survey)


def test_a_missing_correlation_is_called_one():
    with pytest.raises(DataError, match="the correlation of xz and yz is missing"):
        read("from,to,dx,dy,dz,sd_x,sd_y,sd_z,corr_xy\nA,B,1,2,3,3,4,5,0.5\n")
