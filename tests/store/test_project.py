import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from pytest import approx

import migrations
from adjust import DataError, Observation, SettingError, Station
from benchmarks import networks
from store import Project, ProjectError, import_files
from store.database import tables
from store.database.file import Database
from store.errors import StaleError
from tui.report.as_json import run as run_json
from tui.report.project import events


def lengthen(project, number, by):
    [old] = [o for o in project.contents().observations if o.id == number]
    with project.edit() as edit:
        edit.change_observations([(old, old._replace(value=old.value + by))])
    return edit.revision


def sql(project, *statements):
    with closing(sqlite3.connect(project.path)) as connection, connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


def test_undo_redo_and_restore_add_revisions_and_survive_a_restart(project):
    states = [project.contents()]
    for number in (1, 2):
        lengthen(project, number, 0.5)
        states.append(project.contents())
    for step, state in (("undo", 1), ("undo", 0), ("redo", 1), ("redo", 2), ("undo", 1)):
        getattr(Project(project.path), step)()
        assert project.contents() == states[state]
    project.restore(3)
    assert project.contents() == states[2]
    with pytest.raises(ProjectError, match="nothing to redo"):
        project.redo()
    project.undo()
    assert project.contents() == states[1]
    assert [revision.number for revision in project.history()] == list(range(11))
    assert [project.contents(number) for number in (1, 2, 3)] == states


def test_a_revision_says_who_changed_what(project):
    revision = lengthen(project, 1, 0.01)
    assert (revision.author, revision.summary) == (
        "tester",
        "Change distance A-Čačak (id 1): value 300.002 → 300.012",
    )


def test_a_failed_edit_stores_none_of_its_steps(project):
    before = project.contents()
    with pytest.raises(DataError), project.edit() as edit:
        edit.add_stations([Station("N")])
        edit.add_observations([Observation("distance", "A", "N", -1)])
    assert (project.contents(), project.status().revision) == (before, 1)


def test_an_edit_from_a_stale_record_is_refused(project):
    old = project.contents().observations[0]
    lengthen(project, 1, 0.01)
    with pytest.raises(StaleError), project.edit() as edit:
        edit.change_observations([(old, old._replace(sd=0.005))])
    with pytest.raises(StaleError):
        project.undo(seen=1)


def test_renaming_and_deleting_stations_carry_into_observations(project):
    stations = project.contents().stations
    with project.edit() as edit:
        edit.change_stations([(stations["A"], stations["A"]._replace(name="'; DROP TABLE runs; --"))])
        edit.delete_stations([stations["007"]])
        [added] = edit.add_observations([Observation("distance", "B", "new", 5.0)])
    contents = project.contents()
    assert [o.id for o in contents.observations] == [1, 2, 6, 8, 9] and added.id == 9
    assert {name for o in contents.observations for name in o.stations} == contents.stations.keys()
    assert project.verify() == []


def test_run_exclude_run_include_run(project):
    def as_json(result):
        whole = run_json(result, None)
        return whole | {"observations": list(whole["observations"])}

    runs = [project.adjust()]
    for excluded in (True, False):
        with project.edit() as edit:
            edit.exclude("default", [3], excluded=excluded)
        runs.append(project.adjust())
    first, second, third = (as_json(project.run(run.number).result) for run in runs)
    assert first == third != second
    assert first == as_json(runs[0].result)


def test_a_variant_changes_settings_and_never_measurements(project):
    before = project.contents().observations
    with project.edit() as edit:
        edit.set_defaults({"confidence": 0.99})
        edit.add_variant("free")
        edit.change_variant("free", {"datum": "free", "exclude": "2"})
    run = project.adjust("free", {"variance": "apriori"})
    settings = project.run(run.number).result.settings
    assert (settings.datum, settings.exclude, settings.confidence, settings.variance) == (
        "free",
        {2},
        0.99,
        "apriori",
    )
    assert project.settings("free").variance == "aposteriori"
    assert (project.settings().datum, project.contents().observations) == ("given", before)
    with pytest.raises(SettingError, match="Did you mean datum"), project.edit() as edit:
        edit.change_variant("free", {"datun": "free"})


def test_a_run_is_current_until_the_data_change(project):
    project.adjust()
    lengthen(project, 1, 0.01)
    assert not project.runs()[0].current
    project.undo()
    assert project.runs()[0].current


def test_a_run_leaves_coordinates_alone_until_they_are_adopted(project):
    adjusted = project.adjust().result.station("Čačak")
    assert project.contents().stations["Čačak"].east == 2000.02
    project.adopt(1)
    assert project.contents().stations["Čačak"].east == adjusted["east"] != 2000.02
    project.undo()
    assert project.contents().stations["Čačak"].east == 2000.02


def test_a_comparison_names_the_changes_and_gives_second_minus_first(project):
    first = project.adjust().result
    lengthen(project, 1, 0.01)
    second = project.adjust(settings={"exclude": 5, "sd.angle": 7}).result
    [comparison] = project.compare(1, 2)
    assert comparison.changes == [
        "Setting sd.angle: 4 → 7",
        "Excluded distance Čačak-007 (id 5)",
        "Changed distance A-Čačak (id 1): value 300.002 → 300.012",
    ]
    assert comparison.difference.shifts.d_north == approx(second.stations.north - first.stations.north)


@pytest.mark.parametrize(
    ("tampering", "fault"),
    [
        (
            [
                "DROP TRIGGER run_stations_stay",
                "UPDATE run_stations SET north = north + 0.0001 WHERE name = '007'",
            ],
            "north of station 007",
        ),
        (["UPDATE observations SET value = value + 0.001 WHERE id = 2"], "chi2"),
        (["DELETE FROM run_observations WHERE id = 2"], "7 observations"),
        (["UPDATE stations SET since = 9 WHERE name = 'A'"], "do not fit the history"),
    ],
)
def test_verify_finds_tampering(project, tampering, fault):
    project.adjust()
    assert project.verify() == []
    sql(project, *tampering)
    assert fault in "\n".join(project.verify())


def test_runs_are_plain_tables_that_refuse_changes(project):
    project.adjust()
    assert sql(project, "SELECT north FROM run_stations WHERE run = 1 AND name = 'A'") == [(1000,)]
    with pytest.raises(sqlite3.IntegrityError, match="never changed"):
        sql(project, "UPDATE run_stations SET north = 0")


def test_the_migrations_and_the_tables_agree(project):
    assert migrations.formats()[0] == tables.FORMAT
    with Database(project.path).reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_an_edit_adds_to_the_file_in_proportion_and_deleting_a_run_takes_away(tmp_path):
    import_files(path := tmp_path / "large.trig", [networks.write("plane", 400, tmp_path / "large.gkf")])
    project, sizes = Project(path), [path.stat().st_size]
    old = project.contents().observations[0]
    for _ in range(50):
        with project.edit() as edit:
            edit.change_observations([(old, old := old._replace(value=old.value + 0.001))])
        project.undo()
        project.redo()
    sizes.append(path.stat().st_size)
    assert (sizes[1] - sizes[0]) / 150 < 500 < sizes[0] / 1000
    project.adjust(label="trial")
    assert path.stat().st_size > sizes[1] + 400_000
    project.delete_runs(1)
    assert path.stat().st_size < sizes[1] + 20_000
    assert (project.runs(), project.verify(), project.adjust().number) == ([], [], 2)
    assert any("Delete" in event.text for event in events(project))
    with pytest.raises(ProjectError, match=r"Run 1 was deleted\. Restore revision 151"):
        project.run(1)
