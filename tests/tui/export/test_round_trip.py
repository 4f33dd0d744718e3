"""A round trip through CSV or XLSX changes nothing, or is refused."""

import tempfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from adjust import Observation, Station
from adjust.settings.lists import station_list
from store import Project, ProjectError, import_files
from tui.export import export, workbook

QUICK = settings(max_examples=15, phases=[Phase.generate])  # shrinking would make hundreds of projects
ENDINGS = pytest.mark.parametrize("ending", ["csv", "xlsx"])
LEVELS = "name,height\n1,100\n2,101\n12,105\n\nkind,from,to,value,sd\ndh,1,2,1.004,5\ndh,2,12,3.990,5\n"

# What a spreadsheet, or our reader, might take for something else.
LOOK_ALIKES = ["1", "2", "12", "007", "1.10", "1,200", "1e3", "-5", "+1", "=A1", "'x", "#1", "1-2-3", "A;B"]
LOOK_ALIKES += ["Čačak", "N", "E", "12345678901234567", "TRUE", "a b", "_x0041_"]
TROUBLE = [
    "-",
    '"',
    "do",
    "total",
    "name",
    "# a",
    "#REF!",
    " a",
    "a\xa0b",
    "c\u030c",
    "a\nb",
    "a\tb",
    "\x1b[0m",
]


def networks(words):
    @st.composite
    def network(draw):
        names = draw(st.lists(words.filter(str.isprintable), min_size=2, max_size=4, unique=True))
        label, metres = st.just("") | words, st.integers(1, 10**10).map(lambda n: n / 1e4)
        height = st.sampled_from([None, 0.0, 1.5, 1.625])
        stations = [
            Station(name, draw(metres), -draw(metres), draw(height), draw(st.sampled_from(["", "N", "NE"])))
            for name in names
        ]
        observations = [
            Observation(
                draw(st.sampled_from(["direction", "zenith", "slope_distance", "height_difference"])),
                *draw(st.permutations(names))[:2],
                draw(st.integers(1, 6000)) / 1000,
                draw(st.sampled_from([None, 3e-6, 0.002])),
                set=draw(label),
                epoch=draw(label),
                instrument_height=draw(height),
                target_height=draw(height),
            )
            for _ in range(draw(st.integers(1, 5)))
        ]
        chosen = {
            "fix": station_list({name.strip(): "" for name in names[: draw(st.integers(0, 3))]}),
            "exclude": draw(st.sampled_from(["", "1"])),
            "confidence": draw(st.sampled_from([0.95, 0.975])),
        }
        return [s._replace(description=draw(label)) for s in stations], observations, chosen

    return network()


def stored(folder, stations, observations, chosen):
    project = Project.create(folder / "one.trig")
    with project.edit() as edit:
        edit.add_stations(stations)
        edit.add_observations(observations)
        edit.change_variant("default", chosen)
    return project


def assert_comes_back(project, path):
    export(project, path)
    import_files(path.with_name("two.trig"), [path])
    other = Project(path.with_name("two.trig"))
    assert other.settings() == project.settings()
    before, after = (
        [
            value
            for r in (*sorted(c.stations.values()), *c.observations)
            for value in r._replace(source="", line=0)
        ]
        for c in (project.contents(), other.contents())
    )
    assert after == [approx(value, abs=1e-11) if isinstance(value, float) else value for value in before]


@ENDINGS
@QUICK
@given(networks(st.sampled_from(LOOK_ALIKES)))
def test_text_that_looks_like_something_else_comes_back(ending, network):
    with tempfile.TemporaryDirectory() as folder:
        assert_comes_back(stored(Path(folder), *network), Path(folder, f"out.{ending}"))


@ENDINGS
@QUICK
@given(networks(st.sampled_from(LOOK_ALIKES + TROUBLE) | st.text(min_size=1, max_size=3).filter(str.strip)))
def test_any_text_comes_back_or_nothing_is_written(ending, network):
    with tempfile.TemporaryDirectory() as folder:
        project, path = stored(Path(folder), *network), Path(folder, f"out.{ending}")
        try:
            assert_comes_back(project, path)
        except ProjectError as error:
            assert "Nothing was written" in str(error) and not path.exists()


@ENDINGS
def test_a_list_of_numbered_stations_stays_a_list(ending, write, tmp_path):
    import_files(path := tmp_path / "one.trig", [write("net.csv", f'setting,value\nfix,"1,2"\n\n{LEVELS}')])
    assert Project(path).settings().fix == "1,2"
    assert_comes_back(Project(path), tmp_path / f"out.{ending}")


@pytest.mark.parametrize(
    ("ending", "description", "words"),
    [
        ("csv", " bolt", "in station A, description ' bolt' would be read as 'bolt'"),
        ("xlsx", "a\nb", "in station A, description holds a line break"),
        ("xlsx", "a" * 32_768, "description has 32,768 characters"),
        ("csv", "a" * 200_000, "could not be imported again"),
    ],
    ids=["blank", "line break", "long cell", "long line"],
)
def test_a_refusal_names_the_cell(ending, description, words, tmp_path):
    project = stored(tmp_path, [Station("A", 1, 2, description=description)], [], {})
    with pytest.raises(ProjectError, match=words):
        export(project, tmp_path / f"out.{ending}")


@ENDINGS
def test_an_empty_project_is_exported(ending, tmp_path):
    assert export(stored(tmp_path, [], [], {}), tmp_path / f"out.{ending}").startswith("Wrote")


def test_the_limits_of_excel(project, tmp_path, monkeypatch):
    project.annotate(project.adjust().number, note="n" * 40_000)
    export(project, path := tmp_path / "run.xlsx", [1])
    *_, (first,), (rest,) = openpyxl.load_workbook(path)["Summary"].values
    assert first + rest == "Note: " + "n" * 40_000
    monkeypatch.setattr(workbook, "MOST_ROWS", 8)
    with pytest.raises(ProjectError, match="Observations has 9 rows"):
        export(project, path)
