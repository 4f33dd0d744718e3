"""A table in our own headings reads as it is written, whatever its stations are called."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from adjust import adjust
from store import ImportOptions, Project, import_files, load_files
from store.formats.tables import spellings
from store.formats.tables.columns import UNITS
from store.formats.tables.marks import DITTOS
from tests.support.tables import read, said

WORDS = {*spellings.OF_STATIONS, *spellings.OF_OBSERVATIONS, *spellings.SUMS, *spellings.FILLERS}
SHORT = {*"abcdefghijklmnopqrstuvwxyz1234", "ii", "fl", "fr", *spellings.MINUTES, *spellings.SECONDS}
SHORT = SHORT.union(*UNITS.values())
RESERVED = {"name", "sum", "total", "totals", *DITTOS}
NAMES = st.one_of(
    st.sampled_from(sorted(w for w in words - RESERVED if w.isalnum() and len(w) < 8))
    for words in (SHORT, WORDS)
).flatmap(lambda name: st.sampled_from([name, name.upper()]))
HEADERS = ["kind,from,to,value", "from,to,kind,value,sd", "from,to,{kind}", "{kind},to,from"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    names=st.lists(NAMES, min_size=3, max_size=3, unique=True),
    columns=st.sampled_from(["name", "name,north,east,fixed", "height,north,name", "name,height"]),
    header=st.sampled_from(HEADERS),
    kind=st.sampled_from(["direction", "distance", "height_difference"]),
    value=st.sampled_from(["45.5", "?"]),
    gap=st.sampled_from(["\n", "\n\n"]),
    order=st.sampled_from([1, -1]),
)
def test_any_names_read_as_they_are_written(names, columns, header, kind, value, gap, order):
    def table(header, rows):
        return "\n".join([header, *(",".join(row.get(c, "") for c in header.split(",")) for row in rows)])

    pairs = [(names[0], names[1]), (names[1], names[2])]
    sights = [{"kind": kind, "from": a, "to": b, "value": value, kind: value} for a, b in pairs]
    tables = [table(columns, [{"name": name} for name in names]), table(header.format(kind=kind), sights)]
    survey = read(gap.join(tables[::order]), angles="degrees")
    number = None if value == "?" else approx(math.radians(45.5) if kind == "direction" else 45.5)
    assert [station.name for station in survey.stations] == names
    assert [o[:4] for o in survey.observations] == [(kind, a, b, number) for a, b in pairs]
    assert not said(survey)


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize(
    "headers", [("name,north,east,fixed", "from,to,direction"), ("Point,N,E,Fix", "Station,Target,Hz")]
)
def test_a_last_station_is_no_unit_of_the_next_table(write, headers, gap):
    text = "{}\nA,0,0,NE\nB,100,0,NE\nG,,,\n{gap}{}\nA,B,0.0\nA,G,45.0\nB,A,0.0\nB,G,315.0"
    path = write("a.csv", text.format(*headers, gap=gap))
    network, options, _ = load_files([path], ImportOptions(angles="degrees"))
    [g] = [row for row in adjust(network, options).stations.rows() if row["name"] == "G"]
    assert (g["north"], g["east"]) == approx((50, 50))


def test_a_plain_network_is_exported_and_comes_back(write, tmp_path, command):
    text = "name,height,fixed\nA,100,H\n\nfrom,to,height_difference\nA,B,1\nB,C,1"
    import_files(tmp_path / "a.trig", [write("a.csv", text)])
    command("export", tmp_path / "a.trig", tmp_path / "out.csv")
    import_files(tmp_path / "b.trig", [tmp_path / "out.csv"])
    back = Project(tmp_path / "b.trig").contents()
    assert list(back.stations) == list("ABC") and [o.value for o in back.observations] == [1, 1]


def test_small_numbers_do_not_count_the_columns():
    assert read("from,to,distance,sd\n1,2,3,4").observations[0][:5] == ("distance", "1", "2", 3, 0.004)
