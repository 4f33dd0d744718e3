"""Stations in several forms, baselines and positions, imported, edited and exported."""

import math

import pyproj
import pytest
from pytest import approx

from adjust import DataError
from adjust.network.records import COORDINATES
from store import ImportOptions, Project, ProjectError, import_files, load_files, queries
from store.formats.survey import QuestionError
from tests.support.controllers import RW5_HEAD, position
from tui.export import export

LATITUDE, LONGITUDE, ABOVE = 45.42073642, 14.43801659, 194.0217
XYZ = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform(LONGITUDE, LATITUDE, ABOVE)
EAST, NORTH = pyproj.Proj("EPSG:3765")(LONGITUDE, LATITUDE)
CRS = "setting,value\ncrs,3765\n\n"
FORMS = {
    "grid": ("north,east,height,geoid", f"{NORTH:.4f},{EAST:.4f},{ABOVE - 45:.4f},45"),
    "geographic": ("latitude,longitude,ellipsoid_height", f"{LATITUDE},{LONGITUDE},{ABOVE}"),
    "geocentric": ("ecef_x,ecef_y,ecef_z", ",".join(f"{value:.4f}" for value in XYZ)),
}
COVS = "cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz"
BASELINES = f"""from,to,dx,dy,dz,{COVS},instrument,correlations
A,B,100.1234,-200.5,300.25,9e-6,6e-6,-3e-6,1.61234567890123e-5,0,2.5e-5,=R10,
A,C,-4000.5,500.25,600.125,9e-6,0,0,9e-6,0,9e-6,007,1:4e-6:1e-6:0:-1e-6:4e-6:0:0:0:5e-6
"""
MIXED = f"""name,north,east,latitude,longitude,height,ellipsoid_height,ecef_x,ecef_y,ecef_z,fixed
A,,,,,,,{FORMS["geocentric"][1]},NEH
B,,,45 25 14.65123 N,0 00 00.01 W,12.5,,,,,NE
C,{NORTH:.4f},{EAST:.4f},,,,57.25,,,,H

kind,from,to,value,instrument
true_azimuth,A,B,10-00-01.5,gyro
baseline,B,C,?,

name,ecef_x,ecef_y,ecef_z,sd,instrument_height
D,{FORMS["geocentric"][1]},12,1.5

{BASELINES}"""


def listing(form, fixed=""):
    return f"name,{FORMS[form][0]},fixed\nA,{FORMS[form][1]},{fixed}\n"


@pytest.fixture
def loaded(write, tmp_path):
    def loaded(*texts, name="job", **options):
        count = len(list(tmp_path.glob("*.csv")))
        files = [write(f"{count + k}.csv", text) for k, text in enumerate(texts)]
        imported = import_files(tmp_path / f"{name}.trig", files, ImportOptions(**options))
        return Project(tmp_path / f"{name}.trig"), imported

    return loaded


def given(project):
    a = project.contents().stations["A"]
    return {name for name in COORDINATES if getattr(a, name) is not None}


@pytest.mark.parametrize(("start", "control"), [(a, b) for a in FORMS for b in FORMS if a != b])
def test_one_point_in_two_forms_is_no_conflict_and_the_control_stays(loaded, start, control):
    loaded(CRS + listing(start))
    project, imported = loaded(listing(control, "NEH"))
    assert given(project) == set(FORMS[control][0].split(",")) - {"geoid"}
    assert project.contents().stations["A"].fixed == "NEH" and imported.warnings == []


def test_control_in_two_forms_that_differs_is_asked_about(loaded):
    project, _ = loaded(CRS + listing("geocentric", "NEH"))
    moved = f"name,north,east,fixed\nA,{NORTH + 0.25},{EAST},NE"
    with pytest.raises(QuestionError, match=r"a position 0\.250\d m from"):
        loaded(moved)
    loaded(moved, conflicts="replace")
    a = project.contents().stations["A"]
    assert given(project) == {"north", "east", "ellipsoid_height"}
    assert (a.north, a.ellipsoid_height, a.fixed) == (NORTH + 0.25, approx(ABOVE, abs=1e-4), "NEH")


def test_forms_that_cannot_be_compared(loaded):
    project, imported = loaded(listing("grid"), listing("geographic", "NE"))
    assert given(project) == {"latitude", "longitude", "height"} and "other values" in imported.warnings[0]
    with pytest.raises(QuestionError, match="cannot be compared"):
        loaded(listing("grid", "NE"))


def test_a_benchmark_with_geocentric_coordinates(loaded):
    benchmark = "name,height,fixed\nA,149.5,H"
    assert given(loaded(listing("geocentric"), benchmark, name="start")[0]) == {"height"}
    rough = benchmark.removesuffix("H")
    assert given(loaded(rough, listing("geocentric"), name="rough")[0]) == {"ecef_x", "ecef_y", "ecef_z"}
    with pytest.raises(DataError, match="Set the project's crs"):
        loaded(listing("geocentric", "NE"), benchmark)
    a = loaded(CRS + listing("geocentric", "NE"), benchmark)[0].contents().stations["A"]
    assert (a.height, a.ellipsoid_height, a.ecef_x, a.fixed) == (149.5, None, None, "NEH")
    assert (math.degrees(a.latitude), math.degrees(a.longitude)) == approx((LATITUDE, LONGITUDE), abs=1e-9)


def test_swapped_coordinates_are_noticed_beside_others(loaded):
    _, imported = loaded(listing("geocentric"), "name,latitude,longitude\nB,14.4,45.4\nC,45.4,14.4")
    assert len(imported.warnings) == 1 and "far from station B," in imported.warnings[0]


def test_gnss_makes_the_model_geodetic_unless_one_is_stated(loaded, write):
    project, imported = loaded(BASELINES)
    assert project.settings().model == "geodetic" and "model=geodetic" in imported.notes[-1]
    project, imported = loaded(BASELINES, "setting,value\nmodel,plane", name="plane")
    assert project.settings().model == "plane" and not imported.notes
    assert load_files([write("alone.csv", BASELINES)]).settings.model == "geodetic"


def test_a_baseline_is_not_imported_twice(loaded):
    project, _ = loaded(BASELINES)
    assert "already imported" in loaded(BASELINES + "\n")[1].warnings[0]
    grown = BASELINES + "A,B,100.1244,-200.5,300.25,9e-6,0,0,9e-6,0,9e-6,,\n"
    with pytest.raises(QuestionError, match="2 observations of 3"):
        loaded(grown)
    loaded(grown, repeats="skip")
    assert [o.ecef_x for o in project.contents().observations] == [100.1234, -4000.5, 100.1244]


def test_later_settings_do_not_reweight_earlier_baselines(loaded):
    project, _ = loaded(BASELINES, "kind,from,to,value\ntrue_azimuth,A,B,10-00-00")
    stated = "setting,value\ngnss.factor_plan,3\nsd.gnss_plan,7\nsd.true_azimuth,2\n\n"
    loaded(stated + "kind,from,to,value\nbaseline,B,C,?\ntrue_azimuth,B,C,20-00-00")
    settings = project.settings()
    assert (settings.gnss_factor_plan, settings.sd_gnss_plan, settings.sd_true_azimuth) == (1, 7, 5)
    assert project.contents().observations[-1].sd == approx(math.radians(2 / 3600))


def records(project):
    c = project.contents()
    own = (r._replace(source="", line=0) for r in (*sorted(c.stations.values()), *c.observations))
    return [value for record in (*own, *c.correlations) for value in record]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_an_export_comes_back(loaded, tmp_path, ending):
    project, imported = loaded("setting,value\nmodel,plane\n\n" + MIXED)
    export(project, path := tmp_path / f"out.{ending}")
    assert import_files(tmp_path / "two.trig", [path]).warnings == imported.warnings == []
    other = Project(tmp_path / "two.trig")
    assert records(other) == [
        approx(v, rel=1e-14, abs=0) if isinstance(v, float) else v for v in records(project)
    ]
    assert other.settings() == project.settings() and len(other.contents().correlations) == 1


def test_a_factor_goes_into_the_covariances(loaded, tmp_path):
    project, _ = loaded(MIXED)
    with project.edit() as edit:
        edit.change_variant("default", {"reweight": "4:2"})
    export(project, path := tmp_path / "out.csv")
    import_files(tmp_path / "two.trig", [path])
    contents = Project(tmp_path / "two.trig").contents()
    assert [o.cov_xx for o in contents.observations[3:]] == approx([36e-6, 9e-6])
    assert contents.correlations[0].xx == approx(8e-6)
    with project.edit() as edit:
        edit.change_variant("default", {"reweight": "2:2"})
    with pytest.raises(ProjectError, match="the settings weight the baseline B-C"):
        export(project, path)


def test_gama_is_refused_what_it_cannot_hold(loaded, tmp_path):
    with pytest.raises(
        DataError, match="baselines, positions, true azimuths, model=geodetic or the geographic"
    ):
        export(loaded(MIXED)[0], path := tmp_path / "out.gkf")
    assert not path.exists()


def test_editing_one_column_leaves_the_others_exact(loaded, command):
    project, _ = loaded(MIXED)
    before = project.contents()
    command("edit", project.path, "--station", "B", "--set", "height=13", "--set", "fixed=yes")
    command("edit", project.path, "--observation", "4", "--set", "dy=-200.25", "--set", "sd_x=6")
    after = project.contents()
    assert after.stations["B"] == before.stations["B"]._replace(height=13, fixed="NEH")
    doubled = {"cov_xx": approx(36e-6), "cov_xy": approx(12e-6), "cov_xz": approx(-6e-6)}
    assert after.observations[3] == before.observations[3]._replace(ecef_y=-200.25, **doubled)
    b, baseline = (
        command("stations", project.path, "--json")[1],
        command("observations", project.path, "--json")[3],
    )
    assert b["latitude"] == approx(45 + 25 / 60 + 14.65123 / 3600, abs=1e-12)
    assert (baseline["dy"], baseline["ecef_y"], baseline["instrument"]) == (-200.25, None, "=R10")


def test_an_edit_cannot_break_a_solution(loaded, command):
    project, _ = loaded(BASELINES)
    assert (
        "positive definite"
        in command("edit", project.path, "--observation", 2, "--set", "sd_x=1", status=1).err
    )
    assert project.contents().observations[1].cov_xx == 9e-6


def test_stations_of_baselines_are_renamed_merged_and_deleted(loaded, command):
    project, _ = loaded(MIXED)
    command("edit", project.path, "--station", "A", "--set", "name=P")
    command("merge", project.path, "P", "D")
    assert project.contents().stations["D"].ecef_x == approx(XYZ[0], abs=1e-4)
    assert [o.name for o in project.contents().observations[2:]] == [
        "position D",
        "baseline D-B",
        "baseline D-C",
    ]
    command("edit", project.path, "--station", "C", "--delete")
    assert len(project.contents().network().observations) == 7 and not project.contents().correlations


def test_a_run_is_compared_with_geocentric_coordinates(loaded, write):
    project, _ = loaded(CRS + listing("grid", "NEH") + "\nfrom,to,dx,dy,dz,sd" + "\nA,B,30,40,-35,5" * 2)
    b = ",".join(str(value + step) for value, step in zip(XYZ, (30, 40, -35), strict=True))
    path = write("list.csv", f"name,ecef_x,ecef_y,ecef_z\nB,{b}")
    [shift] = queries.compare_with_file(project, project.adjust().number, path).difference.shifts.rows()
    assert [shift[f"d_{axis}"] for axis in ("north", "east", "height")] == approx([0, 0, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("later", "warning"),
    [
        ("--Deleted Point ID(s): 2 from the coordinate file\n" + position("3"), "uses: id 1 (deleted in the"),
        (position("3", name="2"), "holds: id 1 as 2~2"),
    ],
    ids=["deleted", "stored again"],
)
def test_a_grown_file_tells_what_became_of_its_earlier_shots(write, tmp_path, later, warning):
    path, morning = tmp_path / "job.trig", RW5_HEAD + position("2")
    import_files(path, [write("job.rw5", morning)])
    options = ImportOptions(repeats="skip", conflicts="keep")
    assert warning in " ".join(import_files(path, [write("job.rw5", morning + later)], options).warnings)
    assert len(Project(path).contents().observations) == 2
