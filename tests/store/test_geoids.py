"""How a project finds the model that geoid.model names."""

import math
import shutil

import numpy as np
import pytest

from adjust import DataError, Observation, Station, TrigpointError
from store import Project, load_files
from tests.support.geoid_files import gtx

GEODETIC = {"model": "geodetic", "crs": 3765, "geoid.model": "model.gtx"}


def level(path, undulation):
    return gtx(path, np.full((9, 11), undulation))


def station(name, latitude):
    place = {"latitude": math.radians(latitude), "longitude": math.radians(16)}
    return Station(name, **place, ellipsoid_height=150, fixed="NEH")


@pytest.fixture
def job(tmp_path, monkeypatch):
    for folder in "job", "here":
        (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path / "here")
    project = Project.create(tmp_path / "job/job.trig")
    with project.edit() as edit:
        edit.add_stations([station("A", 45.8), station("B", 45.801)])
        edit.add_observations([Observation("slope_distance", "A", "B", 111.15)])
        edit.set_defaults(GEODETIC)
    return project


def outcome(run):
    """The undulation that the run used, and what it says of the file."""
    said = " ".join(warning for warning in run.result.warnings if "geoid file" in warning)
    return round(150 - run.result.station("A")["height"], 6), said


def test_the_file_beside_the_project_outranks_the_one_in_the_current_folder(job, tmp_path):
    with pytest.raises(DataError, match="beside the project or in the current folder"):
        job.adjust()
    shutil.copy(level(tmp_path / "here/model.gtx", 45), tmp_path / "copy")
    assert outcome(job.adjust()) == (45, "")
    shutil.copy(tmp_path / "copy", tmp_path / "job/model.gtx")
    assert outcome(job.adjust()) == (45, "")
    level(tmp_path / "here/model.gtx", 46)
    undulation, said = outcome(job.adjust())
    assert undulation == 45 and "The one in the current folder differs" in said


def test_a_path_from_windows_is_found(job, tmp_path):
    (tmp_path / "job/geoids").mkdir()
    level(tmp_path / "job/geoids/a b.gtx", 44)
    assert outcome(job.adjust(settings={"geoid.model": '"geoids\\a b.gtx"'})) == (44, "")


def test_two_variants_use_two_models(job, tmp_path):
    level(tmp_path / "job/model.gtx", 45)
    with job.edit() as edit:
        edit.add_variant("new")
        edit.change_variant("new", {"geoid.model": level(tmp_path / "new.gtx", 45.25)})
    assert [outcome(job.adjust(name)) for name in ("default", "new")] == [(45, ""), (45.25, "")]
    [comparison] = job.compare(1, 2, explain=True)
    assert [change.partition(":")[0] for change in comparison.changes] == ["Setting geoid.model"]
    assert comparison.stations.d_height == pytest.approx(-0.25)


def test_a_changed_file_is_told_and_old_runs_still_verify(job, tmp_path):
    with job.edit() as edit:
        edit.add_variant("other")
    level(tmp_path / "job/model.gtx", 45)
    job.adjust(), job.adjust("other")
    level(tmp_path / "job/model.gtx", 45.5)
    undulation, said = outcome(job.adjust())
    assert undulation == 45.5 and "model.gtx has changed since run 2" in said
    assert outcome(job.adjust()) == (45.5, "")
    assert "has changed since run 2" in outcome(job.adjust("other"))[1]
    [changed], [same] = job.compare(1, 3), job.compare(3, 4)
    assert changed.changes[0].startswith("Geoid file model.gtx changed") and not same.changes
    assert job.verify() == []


def test_without_its_file_a_project_goes_on_with_the_stored_part(job, tmp_path, command):
    path = level(tmp_path / "job/model.gtx", 45)
    job.adjust()
    path.unlink()
    assert job.verify() == []
    for earlier in 1, 2:
        undulation, said = outcome(job.adjust())
        assert undulation == 45 and f"the part of it that run {earlier} stored" in said
    assert "was not found" in command("check", job.path, "--json")["warnings"][0]
    assert command("diagnose", job.path, 1, "--json")
    with job.edit() as edit:
        edit.add_stations([station("far", 46.8)])
        edit.add_observations([Observation("slope_distance", "A", "far", 111_150)])
    with pytest.raises(TrigpointError, match=r"(?s)far.*Stations beyond that part need the file"):
        job.adjust()


def test_a_damaged_file_is_an_error_even_with_a_stored_part(job, tmp_path):
    path = level(tmp_path / "job/model.gtx", 45)
    job.adjust()
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(DataError, match="cut short"):
        job.adjust()


def test_plain_files_take_their_model_from_the_current_folder(job, tmp_path, write, command):
    level(tmp_path / "here/model.gtx", 45)
    files = [
        write("s.csv", "name,north,east,height,fixed\nA,5073000,461000,100,NEH\nB,5073100,461000,100,NEH\n"),
        write("o.csv", "kind,from,to,value\nslope_distance,A,B,100.01\n"),
    ]
    assert list(load_files(files, settings=GEODETIC).network.geoids) == ["model.gtx"]
    settings = [word for key, value in GEODETIC.items() for word in ("--set", f"{key}={value}")]
    assert command("adjust", *files, *settings, "--json")["stations"][0]["ellipsoid_height"] == pytest.approx(
        145
    )
    for name in "adjust", "check", "reduce":
        error = command(name, *files, "--set", "geoid.model=none.gtx", status=1).err
        assert "no geoid file none.gtx in the current folder" in error
