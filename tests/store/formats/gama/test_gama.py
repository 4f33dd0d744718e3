import math
from itertools import permutations

import pytest
from pytest import approx

from adjust import DataError, adjust
from store import load_files
from tests.support.files import gama, read_file

POINTS = (
    """<point id="A" x="0" y="0" fix="xy"/><point id="B" x="0" y="400" fix="xy"/><point id="C" adj="xy"/>"""
)
TRUTH = {"A": (100, 200, 10), "B": (130, 600, 20), "C": (420, 380, 35)}
COVARIANCE = [[9, 3, -1], [3, 4, 1.5], [-1, 1.5, 16]]  # north, east, height


def survey_in(axes, handed, notation):
    """One survey, written out in any axes, sense and angle unit."""
    columns = [("ns".find(letter) < 0, -1 if letter in "sw" else 1) for letter in axes] + [(2, 1)]

    def own(vector):
        return [sign * vector[axis] for axis, sign in columns]

    def angle(degrees):
        degrees = (degrees if handed == "left" else -degrees) % 360
        if notation == "gon":
            return f'val="{degrees / 0.9:.10f}" stdev="{3 / 0.324}"'
        return f'val="{int(degrees)}-{int(degrees * 60 % 60)}-{degrees * 3600 % 60:.7f}" stdev="3"'

    def azimuth(a, b):
        return math.degrees(math.atan2(TRUTH[b][1] - TRUTH[a][1], TRUTH[b][0] - TRUTH[a][0]))

    body = ['<point id="A" x="{}" y="{}" z="{}" fix="xyz"/>'.format(*own(TRUTH["A"]))]
    body += ['<point id="B" adj="xyz"/><point id="C" adj="xyz"/>']
    for k, (at, one, other) in enumerate(permutations("ABC")):
        body.append(
            f'<obs from="{at}"><direction to="{one}" {angle(azimuth(at, one) - 17 + k * 2e-4)}/>'
            f'<direction to="{other}" {angle(azimuth(at, other) - 17)}/>'
            f'<azimuth to="{one}" {angle(azimuth(at, one))}/>'
            f'<angle bs="{one}" fs="{other}" {angle(azimuth(at, other) - azimuth(at, one))}/></obs>'
        )
    upper = [
        columns[i][1] * columns[j][1] * COVARIANCE[columns[i][0]][columns[j][0]]
        for i in range(3)
        for j in range(i, 3)
    ]
    for a, b in ("AB", "BC", "AC"):
        dx, dy, dz = own([q - p + 0.002 for p, q in zip(TRUTH[a], TRUTH[b], strict=True)])
        body.append(
            f'<vectors><vec from="{a}" to="{b}" dx="{dx}" dy="{dy}" dz="{dz}"/>'
            f'<cov-mat dim="3" band="2">{" ".join(map(str, upper))}</cov-mat></vectors>'
        )
    return gama("\n".join(body), f'axes-xy="{axes}" angles="{handed}-handed"')


def adjusted(path):
    network, settings, _ = load_files([path])
    return adjust(network, settings)


@pytest.mark.parametrize("axes", ["ne", "en", "sw", "ws", "nw", "wn", "se", "es"])
@pytest.mark.parametrize(
    ("handed", "notation"), [("left", "degrees"), ("right", "gon"), ("right", "degrees")]
)
def test_axes_sense_and_angle_unit_do_not_matter(write, axes, handed, notation):
    usual = adjusted(write("usual.gkf", survey_in("ne", "left", "gon")))
    other = adjusted(write("other.gkf", survey_in(axes, handed, notation)))
    assert usual.station("C")["east"] == approx(380, abs=0.01)
    assert other.summary.chi2 == approx(usual.summary.chi2, rel=1e-6)
    assert other.stations.position == approx(usual.stations.position, abs=1e-7)
    for column in ("major", "minor", "azimuth", "sd_height", "cov_north_height"):
        assert getattr(other.stations, column) == approx(getattr(usual.stations, column), rel=1e-6)


def test_the_files_defaults_become_settings(write):
    body = POINTS + '<obs from="A"><distance to="C" val="2000"/><direction to="C" val="1"/></obs>'
    body += '<height-differences><dh from="A" to="C" val="1" dist="4"/></height-differences>'
    text = gama(
        body,
        "",
        'distance-stdev="3 2" direction-stdev="10"',
        'sigma-apr="2" sigma-act="apriori" conf-pr="0.9"',
    )
    survey = read_file(write("a.xml", text))
    assert survey.settings == {
        "curvature": "off",
        "variance": "apriori",
        "confidence": "0.9",
        "sd.level_per_km": "2.0",
        "sd.distance": "3",
        "sd.distance_ppm": "2",
        "sd.direction": "3.24",
    }
    assert [o.sd for o in survey.observations] == [None] * 3


def test_a_default_that_no_setting_can_say_stays_with_the_observation(write):
    body = (
        POINTS
        + '<obs from="A"><distance to="C" val="4000"/><direction to="C" val="1"/>'
        + '<direction to="B" val="1-0-0"/></obs>'
    )
    survey = read_file(write("a.xml", gama(body, "", 'distance-stdev="3 2 0.5" direction-stdev="10"')))
    assert [o.sd for o in survey.observations] == [approx(0.007), None, approx(math.radians(10 / 3600))]


def test_a_point_that_is_neither_fixed_nor_adjusted_takes_no_part(write):
    body = (
        POINTS
        + '<point id="X" x="5" y="5"/><obs from="A"><azimuth to="C" val="0"/><distance to="C" val="9"/>'
    )
    result = adjusted(write("a.xml", gama(body + '<distance to="X" val="7"/></obs>')))
    assert list(result.stations.name) == ["A", "B", "C"]
    assert "station X" in result.warnings[0]


VECTOR = (
    '<vectors><vec from="A" to="C" dx="1" dy="2" dz="3"/><cov-mat dim="{}" band="{}">{}</cov-mat></vectors>'
)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (VECTOR.format(3, 0, "0 0 0"), "zero or negative"),
        (VECTOR.format(3, 1, "1 2 1 0 1"), "not positive definite"),
        (VECTOR.format(2, 0, "1 1"), "dim 2"),
        (VECTOR.format(3, 1, "1 1 1"), "cannot hold 3 numbers"),
        ('<obs from="A"><distance to="C" val="5" stdev="0"/></obs>', "above zero"),
        ('<obs from="A"><distance to="C" val="5" stdev="-1"/></obs>', "above zero"),
        ('<obs from="A"><distance to="C" val="nan"/></obs>', "not a number"),
        ('<obs from="A"><distance to="C" val="5" stddev="1"/></obs>', "no attribute 'stddev'"),
        ('<obs from="A"><distanse to="C" val="5"/></obs>', "not part of gama-local"),
        ('<obs><distance to="C" val="5"/></obs>', "'from' is missing"),
        ('<obs from="A"><direction to="C" val="10-75-00"/></obs>', "60 or more"),
        ('<point id="A" x="1" y="0"/>', "another x"),
        ('<obs from="A"></ob>', "damaged"),
    ],
)
def test_a_fault_is_refused_with_file_and_line(write, fault, cause):
    with pytest.raises(DataError, match=rf"bad\.gkf, line 4: .*{cause}"):
        load_files([write("bad.gkf", gama(f"{POINTS}\n{fault}"))])


def test_entities_are_refused_but_a_doctype_is_not(write):
    clean = gama(POINTS)
    assert (
        len(
            read_file(
                write("a.xml", clean.replace("\n", '\n<!DOCTYPE gama-local SYSTEM "gama-local.dtd">', 1))
            ).stations
        )
        == 3
    )
    with pytest.raises(DataError, match="entities"):
        read_file(write("b.xml", clean.replace("\n", '\n<!DOCTYPE gama-local [<!ENTITY a "aaaa">]>', 1)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-2", "windows-1250"])
def test_a_declared_encoding(write, encoding):
    text = gama('<point id="Šárka" adj="xy"/>').replace("?>", f' encoding="{encoding}"?>')
    survey = read_file(write("a.xml", text.encode(encoding)))
    assert ([s.name for s in survey.stations], survey.warnings) == (["Šárka"], [])
