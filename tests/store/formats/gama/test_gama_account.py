"""Nothing in a Gama file is skipped or guessed in silence, and a faulty element costs only itself."""

import math
import re

import numpy as np
import pytest
from pytest import approx

from adjust import DataError, adjust
from store import ImportOptions, load_files
from store.formats.account import GUESSED, NO_EFFECT, NOT_READ
from store.formats.survey import QuestionError
from tests.support.files import gama, read_file

LEAVE, WITHOUT = ImportOptions(faulty="leave"), ImportOptions(unsupported="leave")
ANYHOW = ImportOptions(faulty="leave", unsupported="leave")
GOOD = """<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">
<network axes-xy="ne">
<parameters sigma-apr="2"/>
<points-observations distance-stdev="3" direction-stdev="10">
<point id="A" x="0" y="0" z="0" fix="xyz"/>
<point id="B" adj="xyz"/>
<obs from="A">
<direction to="B" val="0"/>
<distance to="B" val="80"/>
</obs>
<height-differences>
<dh from="A" to="B" val="1" dist="1"/>
</height-differences>
<vectors>
<vec from="A" to="B" dx="80" dy="0" dz="1"/>
<vec from="B" to="A" dx="-80" dy="0" dz="-1"/>
<vec from="A" to="B" dx="80.01" dy="0" dz="1"/>
<cov-mat dim="9" band="1">1 .1 4 .2 9 .3 16 .4 25 .5 36 .6 49 .7 64 .8 81</cov-mat>
</vectors>
<coordinates>
<point id="B" x="80" y="0"/>
<point id="B" z="1"/>
<cov-mat dim="3" band="0">1 4 9</cov-mat>
</coordinates>
</points-observations>
</network>
</gama-local>""".splitlines()
TRIANGLE = (
    '<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" x="0" y="100" fix="xy"/>'
    '<point id="C" x="80" y="0" adj="xy"/><obs from="A"><distance to="C" val="80"/></obs>'
    '<obs from="B"><distance to="C" val="128.0625"/></obs>\n'
)
DEFAULTS = 'distance-stdev="3" angle-stdev="10" zenith-angle-stdev="10"'


def lines_of(survey, *fates):
    return {line for entry, lines in survey.entries.items() if entry.fate in fates for line in lines}


def measured(survey, without=()):
    """The observations and their correlations, less those of some lines."""
    kept = {o.id: (o.name, o.value, o.sd) for o in survey.observations if o.line not in without}
    pairs = [(kept[a], kept[b], r) for a, b, r in survey.correlations if a in kept and b in kept]
    return list(kept.values()), pairs


def changed(write, number, text, options):
    return read_file(write("job.gkf", "\n".join([*GOOD[: number - 1], text, *GOOD[number:]])), options)


@pytest.fixture
def good(write):
    survey = read_file(write("good.gkf", "\n".join(GOOD)))
    assert not survey.entries
    return survey


@pytest.mark.parametrize("stranger", ['<new val="1"/>', "<new><obs/></new>", 'distance to="B" val="5"/>'])
def test_an_unknown_element_or_text_never_passes_unreported(write, good, stranger):
    for number, text in enumerate(GOOD[:-1], 1):
        survey = changed(write, number, f"{text}\n{stranger}", LEAVE)
        assert lines_of(survey, NOT_READ) == {number + 1}
        assert measured(survey) == measured(good)


def test_an_unknown_attribute_never_passes_unreported(write, good):
    for number, text in enumerate(GOOD, 1):
        if not text.startswith("</"):
            survey = changed(write, number, re.sub(r"^(<[\w-]+)", r'\1 xmlish="1"', text), ANYHOW)
            assert number in lines_of(survey, NOT_READ) and "xmlish" in " ".join(survey.doubts())
            assert measured(survey) == measured(good, lines_of(survey, NOT_READ))


@pytest.mark.parametrize(
    ("number", "old", "new", "lost"),
    [
        (7, "from", "form", {8, 9}),
        (8, '"0"', '"o"', {8}),
        (9, "80", "-80", {9}),
        (16, 'dz="-1"', 'dz="x"', {16}),
        (16, "<vec", "<vex", {16}),
        (18, " 81", "", {15, 16, 17}),
        (18, " .1 ", " 3 ", {15, 16, 17}),
        (18, "band", "bend", {15, 16, 17}),
        (21, "y=", "u=", {21}),
        (23, "4", "0", {21, 22}),
    ],
)
def test_a_faulty_element_is_left_whole_and_the_rest_keep_their_weights(write, good, number, old, new, lost):
    text = GOOD[number - 1].replace(old, new)
    with pytest.raises(QuestionError, match=f"line {number}: .*--faulty leave"):
        changed(write, number, text, None)
    survey = changed(write, number, text, LEAVE)
    assert lines_of(survey, NOT_READ) == {number, *lost}
    assert measured(survey) == measured(good, lost)
    assert [o.id for o in survey.observations] == list(range(1, len(survey.observations) + 1))


def test_a_matrix_is_refused_exactly_if_it_is_not_positive_definite(write):
    random, outcomes = np.random.default_rng(1), set()
    for size in [2, 3, 4] * 20:
        upper = np.triu(random.uniform(-1.1, 1.1, (size, size)), 1) / max(size / 3, 1) + np.eye(size)
        numbers = " ".join(map(str, upper[np.triu_indices(size)]))
        sections = '<dh from="A" to="B" val="1"/>' * size
        matrix = f'<cov-mat dim="{size}" band="{size - 1}">{numbers}</cov-mat>'
        survey = read_file(
            write("a.gkf", gama(f"<height-differences>{sections}{matrix}</height-differences>")), LEAVE
        )
        outcomes.add((size, is_sound := np.linalg.eigvalsh(upper, "U").min() > 0))
        assert bool(survey.observations) == is_sound
    assert len(outcomes) == 6


@pytest.mark.parametrize(
    ("number", "old", "new"),
    [(2, "axes-xy", "axis-xy"), (2, "axes-xy", "angles"), (3, '"2"', '"-2"'), (4, '"3"', '"x"')],
)
def test_what_bears_on_the_whole_network_is_no_faulty_record(write, number, old, new):
    text = GOOD[number - 1].replace(old, new)
    with pytest.raises(QuestionError, match=f"line {number}: .*--unsupported leave"):
        changed(write, number, text, LEAVE)
    assert lines_of(changed(write, number, text, WITHOUT), NOT_READ) == {number}


def test_axes_that_cannot_be_are_asked(write):
    with pytest.raises(QuestionError, match="--axes"):
        changed(write, 2, '<network axes-xy="xy">', LEAVE)
    survey = changed(write, 2, '<network axes-xy="xy">', ImportOptions(axes="en"))
    assert [o.component for o in survey.observations if o.value == 80.01] == ["east"]


def test_what_only_steers_gama_is_noted(write):
    body = (
        TRIANGLE
        + '<obs from="A" orientation="3">\n<angle bs="C" fs="B" val="100" bs_dh="1" extern="7"/></obs>'
    )
    survey = read_file(write("a.gkf", gama(body, 'epoch="2020"', DEFAULTS, 'tol-abs="10" latitude="50"')))
    assert lines_of(survey, NO_EFFECT) == {2, 4, 5} and len(survey.entries) == 6 and not survey.doubts()


@pytest.mark.parametrize(
    ("parameters", "advice"),
    [
        ('latitude="50-00-00" ellipsoid="wgs84"', "latitude=50"),
        ('latitude="50"', "latitude=45"),
        ('ellipsoid="wgs84"', "=0"),
    ],
)
def test_the_ellipsoid_is_warned_of_where_there_are_zenith_angles(write, parameters, advice):
    body = TRIANGLE + '<obs from="A"><z-angle to="C" val="100.0036"/></obs>'
    [warning] = read_file(write("a.gkf", gama(body, "", DEFAULTS, parameters))).doubts()
    assert "heights differ from Gama's" in warning and f"{advice} (line 2)" in warning


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<obs from="D"><distance to="A" val="100"/></obs>', "without <point>.*line 4: D"),
        ('<point id="C" x="80.01" y="0.02"/>', "later coordinates"),
        ('<point id="B" adj="xy"/>', "fixed stays so"),
        ('<obs from="A"><azimuth to="B" val="100"/></obs>', "settings weight each azimuth"),
        ('<vectors><vec from="A" to="B" dx="0" dy="100" dz="3"/></vectors>', "settings weight each vector"),
        (
            '<vectors><vec from="A" to="B" dx="0" dy="100" dz="3" from_dh="1.5" to_dh="2"/>'
            '<cov-mat dim="3" band="0">1 1 1</cov-mat></vectors>',
            "Gama passes over.*-0.500 m",
        ),
    ],
)
def test_each_guess_is_reported_at_its_line(write, body, words):
    survey = read_file(write("a.gkf", gama(TRIANGLE + body, "", DEFAULTS)))
    [warning] = survey.doubts()
    assert re.search(words, warning) and lines_of(survey, GUESSED) == {4}


def test_a_later_start_value_wins_but_control_is_never_replaced(write):
    body = TRIANGLE + '<point id="C" x="80.01" y="0.02"/>\n<point id="A" x="0" y="0.5"/>'
    survey = read_file(write("a.gkf", gama(body, "", DEFAULTS)), LEAVE)
    assert [(s.north, s.east) for s in survey.stations] == [(0, 0), (0, 100), (80.01, 0.02)]
    assert lines_of(survey, NOT_READ) == {5}


def test_the_old_spellings(write):
    new = gama(TRIANGLE + '<obs from="A"><angle bs="C" fs="B" val="100"/></obs>', "", DEFAULTS)
    old = new.replace('bs="C" fs=', 'to="C" rs=').replace("gama-local", "gama-xml")
    old = old.replace('fix="xyz"', 'xy="fixed" height="fixed"').replace('adj="xy"', 'xy="free"')
    first, second = (read_file(write("a.gkf", text)) for text in (new, old))
    assert (second.stations, second.observations) == (first.stations, first.observations)
    assert second.observations[-1].value == approx(math.pi / 2)
    assert adjust(*load_files([write("a.gkf", old)])[:2]).station("C")["east"] == approx(0, abs=1e-4)


def test_gamas_other_files_are_named(write):
    with pytest.raises(DataError, match="results of a Gama adjustment"):
        read_file(write("a.xml", "<gama-local-adjustment/>"), ANYHOW)


def test_an_impossible_value_does_not_take_its_neighbours_on_the_line(write):
    faulty = '<obs from="A"><distance to="B" val="100" stdev="0"/></obs>'
    network, _, warnings = load_files([write("a.gkf", gama(faulty + TRIANGLE, "", DEFAULTS))], LEAVE)
    assert (network.observations.value.tolist(), network.stations.fixed.sum()) == ([80, 128.0625], 5)
    assert "line 3: distance A-B" in warnings[0]
