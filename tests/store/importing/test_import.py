import pytest
from pytest import approx

from adjust import DataError, adjust
from store import ImportOptions, Project, ProjectError, import_files, load_files
from store.formats.survey import QuestionError
from tests.support.files import OBSERVATIONS, gama


def test_a_project_gives_what_its_files_give(project, files):
    stored, direct = project.adjust().result, adjust(load_files(files).network)
    assert stored.summary == direct.summary
    assert list(stored.stations.rows()) == list(direct.stations.rows())
    assert [(o.id, o.source, o.line) for o in project.contents().observations][-1] == (
        8,
        "observations.csv",
        9,
    )


def test_an_error_on_the_last_line_changes_nothing(project, write, tmp_path):
    good, bad = (
        write("good.csv", "name,height\nN,1\n"),
        write("bad.csv", "kind,from,to,value\ndistance,A,N,4\ndistance,A,N,-1"),
    )
    before, names = project.path.read_bytes(), set(tmp_path.iterdir())
    for path in (project.path, tmp_path / "new.trig"):
        with pytest.raises(DataError, match=r"bad\.csv, line 3"):
            import_files(path, [good, bad])
    assert project.path.read_bytes() == before
    assert set(tmp_path.iterdir()) == names


def test_a_data_file_is_never_taken_for_the_project(files, tmp_path):
    before = files[0].read_bytes()
    with pytest.raises(ProjectError, match="not a Trigpoint project"):
        import_files(files[0], files[1:])
    with pytest.raises(ProjectError, match=r"ends in \.trig"):
        import_files(tmp_path / "misspelt.csv", files)
    assert files[0].read_bytes() == before


def test_a_repeated_import_is_noticed(project, files, write):
    with project.edit() as edit:
        edit.exclude("default", [3])
    run = project.adjust()
    for again in (files, [write("resaved.csv", OBSERVATIONS.replace(",", ";"))]):
        imported = import_files(project.path, again)
        assert imported.revision is None
        assert all("already imported" in warning for warning in imported.warnings) and imported.warnings
    restarted = Project(project.path)
    assert restarted.status() == (4, 8, 1, 2)
    assert restarted.settings().exclude == {3}
    assert restarted.run(1).result.summary == run.result.summary


def test_a_file_that_has_grown_is_a_question(project, write):
    grown = write("grown.csv", OBSERVATIONS + "distance,A,B,400.001,2\n")
    with pytest.raises(QuestionError, match="8 observations of 9"):
        import_files(project.path, [grown])
    assert len(import_files(project.path, [grown], ImportOptions(repeats="skip")).added.observations) == 1


def test_sets_of_two_files_keep_their_own_orientations(project, write):
    import_files(
        project.path,
        [write("day2.csv", "kind,from,to,value\ndirection,A,Čačak,10-00-00\ndirection,A,B,100-00-01\n")],
    )
    result = project.adjust().result
    assert list(result.orientations.station) == ["A", "A"]
    assert result.summary.sigma0_ratio < 2


def test_other_coordinates_are_a_question_not_an_overwrite(project, write):
    moved = write("moved.csv", "name,north,east,fixed\nA,1000.05,2000,NE\n")
    with pytest.raises(
        QuestionError, match=r"moved\.csv, line 2: station A .* 0\.0500 m .* stations\.csv, line 2"
    ):
        import_files(project.path, [moved])
    import_files(project.path, [moved], ImportOptions(conflicts="keep"))
    assert project.contents().stations["A"].north == 1000
    import_files(project.path, [moved], ImportOptions(conflicts="replace"))
    assert project.contents().stations["A"].north == 1000.05


def test_a_second_file_adds_to_a_station(project, write):
    import_files(project.path, [write("heights.csv", "name,height,fixed\nA,12.5,H\n")])
    assert project.contents().stations["A"][:5] == ("A", 1000, 2000, 12.5, "NEH")


def test_each_file_keeps_the_weights_that_it_meant(write, tmp_path):
    def day(name, value, sd):
        points = '<point id="A" x="0" y="0" fix="xy"/><point id="B" x="0" y="100" fix="xy"/>'
        return write(
            name,
            gama(
                f'{points}<obs from="A"><distance to="B" val="{value}"/></obs>', "", f'distance-stdev="{sd}"'
            ),
        )

    for path in (day("one.gkf", 100.001, 2), day("two.gkf", 100.002, "5 10")):
        import_files(tmp_path / "p.trig", [path])
    assert Project(tmp_path / "p.trig").adjust().result.observations.sd == approx([0.002, 0.006], rel=1e-4)


def test_epochs_are_adjusted_apart(project, write):
    import_files(
        project.path,
        [write("spring.csv", OBSERVATIONS.replace("300.002", "300.012"))],
        ImportOptions(epoch="spring"),
    )
    assert project.adjust(settings={"epoch": "spring"}).result.summary.observations == 8
    assert len(project.adjust().result.orientations) == 2


def test_a_file_that_has_grown_continues_its_set_and_keeps_the_next_ones_zero(tmp_path, write):
    first = "from,to,direction,set\nA,B,0-00-00,1\nA,P,40-00-00,1\nA,R,80-00-00,1\n"
    grown = write("evening.csv", first + "A,Q,135-00-00,1\nA,B,0-00-00,2\nA,P,40-00-02,2\n")
    import_files(path := tmp_path / "job.trig", [write("noon.csv", first)])
    import_files(path, [grown], ImportOptions(repeats="skip"))
    sights = [(o.to_station, o.set) for o in Project(path).contents().observations]
    assert sights == [*zip("BPRQBP", "111122", strict=True)]


def test_a_file_whose_observations_were_all_deleted_can_come_again(project, files):
    with project.edit() as edit:
        edit.delete_observations(edit.contents().observations)
    import_files(project.path, files[1:])
    assert (project.status().observations, project.verify()) == (8, [])


def test_what_an_import_leaves_as_it_is_is_said(project, write):
    later = write("later.csv", "name,north,east,fixed\nA,1000,2000,NE\nB,1000,2400,\n7,1,2,\n")
    warnings = "\n".join(import_files(project.path, [later]).warnings)
    assert "does not fix station B" in warnings and "stay apart: 7 and 007" in warnings


def test_each_epoch_gets_a_variant_and_mixing_them_a_warning(tmp_path, files):
    for epoch in ("march", "sept"):
        import_files(path := tmp_path / "wall.trig", files, ImportOptions(epoch=epoch))
    project = Project(path)
    assert project.variants() == {"default": {}, "march": {"epoch": "march"}, "sept": {"epoch": "sept"}}
    assert "march and sept are adjusted as one" in project.adjust().result.warnings[0]
    assert (
        project.adjust("sept").result.warnings
        == project.adjust(settings={"epoch": "all"}).result.warnings
        == ()
    )
