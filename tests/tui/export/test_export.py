import json
import math
import re
from html.parser import HTMLParser

import ezdxf
import openpyxl
import pytest
from pytest import approx

from adjust import adjust
from store import Project, ProjectError, examples, import_files, load_files, queries
from store.exporting import saving
from tests.support.files import OBSERVATIONS, SHARED, STATIONS, needs_shared
from tests.support.simulation import mixed
from tui.export import export

NAMES = ["[/A]", "<b>", "=1+1", "007", "Čačak", "-5", "# 1", "'=x", 'a,"b"', "%%d^"]


def assert_same_after_export(project, path, runs=()):
    before = project.run(runs[0]).result if runs else project.adjust().result
    export(project, path, runs)
    network, settings, _ = load_files([path])
    after = adjust(network, settings)
    assert (after.summary.dof, after.summary.chi2) == (
        before.summary.dof,
        approx(before.summary.chi2, rel=1e-5, abs=1e-6),
    )
    assert list(after.stations.name) == list(before.stations.name)
    for column in ("position", "major", "sd_height"):
        assert getattr(after.stations, column) == approx(
            getattr(before.stations, column), abs=1e-6, nan_ok=True
        )
    assert len(after.orientations) == len(before.orientations)


@needs_shared
@pytest.mark.parametrize(
    "source", sorted((SHARED / "reference/networks").glob("*.gkf")), ids=lambda path: path.stem
)
@pytest.mark.long
def test_export_then_import_on_the_reference_networks(source, tmp_path):
    import_files(tmp_path / "p.trig", [source])
    for ending in ("gkf", "csv"):
        assert_same_after_export(Project(tmp_path / "p.trig"), tmp_path / f"out.{ending}")


@pytest.fixture
def odd(tmp_path):
    """A 3D network with two sets at a station, awkward names, default weights, weighted control and a
    variant's changes.
    """
    field = (
        mixed(10, 1, "NEH")
        .lines("direction", "P1-P2 P1-P5 P1-P2", set="again")
        .vector("P1", "P5", 0.4, target_height=2.0)
    )
    names = dict(zip(field.truth, NAMES, strict=True))
    stations = [s._replace(name=names[s.name]) for s in field.stations(["P1"], "NEH", 0.005)]
    stations[8] = stations[8]._replace(sd_north=0.01, sd_east=0.01)
    project = Project.create(tmp_path / "odd.trig")
    with project.edit() as edit:
        edit.add_stations(stations)
        edit.add_observations(
            [o.renamed(names)._replace(sd=o.sd if o.id % 2 else None) for o in field.observations]
        )
        edit.change_variant(
            "default",
            {"exclude": "3,8", "reweight": "zenith:2,7:3", "sd.centring_target": 1, "variance": "apriori"},
        )
    return project


@pytest.mark.parametrize("ending", ["csv", "xlsx", "gkf"])
def test_export_then_import_keeps_names_sets_weights_and_exclusions(odd, tmp_path, ending):
    assert_same_after_export(odd, tmp_path / f"out.{ending}")


def test_gama_gets_a_run_as_it_was_reduced(tmp_path):
    project = examples.create("mountain", tmp_path / "m.trig")
    assert_same_after_export(project, tmp_path / "out.xml", [project.adjust().number])


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.attributes = set(), [], set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_a_report_holds_all_that_is_signed_for_and_names_stay_text(odd, tmp_path):
    run = odd.adjust(label="<script>")
    odd.adjust(settings={"datum": "free"})
    export(odd, tmp_path / "run.html", [1])
    export(odd, tmp_path / "run.txt", [1])
    export(odd, tmp_path / "both.html", [1, 2])
    page, text = Page(tmp_path / "run.html"), (tmp_path / "run.txt").read_text(encoding="utf-8")
    assert (
        "svg" in page.tags
        and not {"b", "script", "link", "img"} & page.tags
        and not {"src", "href"} & page.attributes
    )
    for words in (
        *NAMES,
        "Coordinates",
        "Residuals",
        "Settings",
        "History",
        f"{run.result.stations.north[0]:.4f}",
    ):
        assert words in page.texts and words in text
    assert all(words in text for words in ("revision 1", "a priori", "95 %", "Checked by"))
    assert {"Shifts", "Settings of run 2", "- Setting datum: given → free"} <= set(
        Page(tmp_path / "both.html").texts
    )


def test_no_name_becomes_a_formula(odd, tmp_path):
    odd.adjust()
    for runs in ([1], []):
        export(odd, tmp_path / "out.xlsx", runs)
        export(odd, tmp_path / "out.csv", runs)
        cells = [
            cell
            for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx")
            for row in sheet.iter_rows()
            for cell in row
        ]
        assert {cell.data_type for cell in cells} == {"s", "n"} and set(NAMES) <= {
            cell.value for cell in cells
        }
        assert "\n'=1+1," in (tmp_path / "out.csv").read_text(encoding="utf-8")
    export(odd, tmp_path / "out.csv", [1])
    assert queries.compare_with_file(odd, 1, tmp_path / "out.csv").difference.shifts.size == approx(
        [0] * 10, abs=1e-5
    )


def test_the_dxf_passes_its_audit(project, tmp_path):
    station = project.adjust().result.station("Čačak")
    export(project, tmp_path / "out.dxf")
    drawing = ezdxf.readfile(tmp_path / "out.dxf")
    audit, space = drawing.audit(), drawing.modelspace()
    assert not audit.errors and not audit.fixes
    assert [
        len(space.query(f'*[layer=="{layer}"]')) for layer in ("FIXED", "STATIONS", "NAMES", "LINES")
    ] == [2, 2, 4, 6]
    [ellipse] = [
        e for e in space.query("ELLIPSE") if e.dxf.center.isclose((station["east"], station["north"], 0))
    ]
    assert (math.atan2(*ellipse.dxf.major_axis.vec2), ellipse.dxf.ratio) == approx(
        (station["azimuth"], station["minor"] / station["major"])
    )
    assert "Čačak" in {text.plain_text() for text in space.query("TEXT")}


def test_geojson_needs_a_grid(write, tmp_path):
    # On UTM 32's central meridian, 48° north.
    stations = (
        STATIONS.replace(",1000,", ",5316300.224,")
        .replace(",1300", ",5316600")
        .replace(",2000", ",500000")
        .replace(",2400", ",500400")
    )
    import_files(tmp_path / "p.trig", [write("a.csv", stations + OBSERVATIONS)])
    project = Project(tmp_path / "p.trig")
    project.adjust()
    with pytest.raises(ProjectError, match="Set crs"):
        export(project, tmp_path / "out.geojson")
    project.adjust(settings={"crs": 25832})
    export(project, tmp_path / "out.geojson")
    features = json.loads((tmp_path / "out.geojson").read_text(encoding="utf-8"))["features"]
    assert next(f for f in features if f["properties"].get("name") == "A")["geometry"][
        "coordinates"
    ] == approx([9, 48], abs=1e-5)


def test_an_export_replaces_neither_a_project_nor_a_source_and_leaves_no_half(
    project, files, tmp_path, monkeypatch, command
):
    project.adjust()
    disguised = tmp_path / "copy.html"
    disguised.write_bytes(project.path.read_bytes())
    for target in (project.path, disguised, files[0], tmp_path / "no folder" / "a.csv", tmp_path / "a.pdf"):
        assert target.name in command("export", project.path, target, status=1).err
    (old := tmp_path / "report.html").write_text("signed")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(
        saving.os, "fsync", lambda _: (_ for _ in ()).throw(OSError(28, "No space left on device"))
    )
    assert "No space left" in command("export", project.path, old, status=1).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_export_loses_no_field_data(project, files, write, command):
    with files[1].open("a", encoding="utf-8") as file:
        file.write("distance,A,Z,12.345,\n")
    assert "were imported" in command("export", project.path, files[1], status=1).err
    for number in (1, 2):
        target = write("tomorrow.csv", f"day {number}")
        assert f"tomorrow.csv.{number}.bak" in command("export", project.path, target).out
        assert target.with_name(f"tomorrow.csv.{number}.bak").read_text() == f"day {number}"
    assert ".bak" not in command("export", project.path, target).out


@pytest.mark.parametrize("setting", ["snoop", "variance_components"])
def test_gama_gets_the_observations_and_weights_that_a_run_ended_on(tmp_path, setting):
    project = examples.create("bridge", tmp_path / "bridge.trig")
    run = project.adjust(settings={setting: "on"}).result
    export(project, tmp_path / "run.gkf", [1])
    again = adjust(*load_files([tmp_path / "run.gkf"])[:2])
    assert again.summary.dof == run.summary.dof
    assert again.stations.position == approx(run.stations.position, abs=1e-6, nan_ok=True)


def test_a_runs_workbook_serves_as_a_coordinate_list(project, tmp_path, command):
    project.adjust()
    export(project, tmp_path / "run.xlsx", [1])
    shifts = command("compare", project.path, 1, tmp_path / "run.xlsx", "--json")["stations"]
    assert [s["d_north"] for s in shifts] == approx([0] * 4, abs=6e-5)


def test_a_report_states_the_decisions_before_the_tables(tmp_path, write):
    marks = "name,height,fixed,description\nA,10,H,church bolt\nC,12.04,H,\n"
    sections = "from,to,dh,length_km\nA,B,1,0.5\nB,C,1,0.5\nC,A,-2.001,1\nA,C,2.3,1\nC,D,1,0.25\n"
    import_files(path := tmp_path / "levels.trig", [write("a.csv", marks), write("b.csv", sections)])
    (project := Project(path)).adjust(settings={"unfix": "C", "exclude": 4})
    export(project, tmp_path / "report.txt")
    lead, _, tables = (tmp_path / "report.txt").read_text(encoding="utf-8").partition("\nRuns\n")
    for words in (
        "Held fixed: A (H).",
        "Station C: given as fixed, but not held",
        "Excluded, 1 observation: height difference A-C.",
        "Checked by nothing, 1 observation: height difference C-D.",
        "Levelled: 2.250 km in 4 sections.",
    ):
        assert words in lead
    assert re.search(r"\nC +12.0400 +-39.50", tables) and re.search(r"\nloop \S+ +2.000 +-?1.00", tables)
    assert "church bolt" in tables and "sd.level_per_km" in tables and "sd.zenith" not in tables
