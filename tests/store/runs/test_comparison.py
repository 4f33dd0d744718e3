import cmath
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from store import Project, examples, queries
from store.runs.comparison import Questions
from tests.support.simulation import mixed


def stored(path, stations, observations):
    project = Project.create(path / "job.trig")
    with project.edit() as edit:
        edit.add_stations(stations)
        edit.add_observations(observations)
    return project


@pytest.fixture
def job(tmp_path):
    field = mixed(16, 1, "NE")
    return stored(tmp_path, field.stations(["P1", "P16"], rough=0.03), field.observations)


def compared(project, *runs, **questions):
    return project.compare(*runs, **questions)[0]


def assert_causes_add_up(pair):
    parts = dict(pair.explanation.causes)
    assert not any(text.startswith("other differences") for text in parts)
    assert sum(part.vectors for part in parts.values()) == approx(
        pair.difference.shifts.vectors, abs=1e-8, nan_ok=True
    )
    return parts


def test_aligning_removes_a_difference_of_datum(job):
    job.adjust(settings={"datum": "free"})
    job.adjust(settings={"datum": "free", "datum.stations": "P1,P2"})
    assert compared(job, 1, 2).difference.shifts.size.max() > 0.01
    assert compared(job, 1, 2, align=True).difference.shifts.size.max() < 1e-7


def test_a_coordinate_list_is_aligned_over_chosen_stations(job, write):
    stations = job.adjust().result.stations
    points = stations.north + 1j * stations.east
    chosen = np.isin(stations.name, ["P1", "P4", "P13"])
    centre = points[chosen].mean()
    moved = (
        (points + 0.02 * (stations.name == "P7") - centre) * cmath.rect(1 + 12e-6, 0.3) + centre + (5 - 7j)
    )
    rows = "".join(
        f"{name},{p.real:.7f},{p.imag:.7f}\n" for name, p in zip(stations.name, moved, strict=True)
    )
    pair = queries.compare_with_file(
        job, 1, write("theirs.csv", f"name,north,east\n{rows}X,1,2\n"), Questions(over=["P1", "P4", "P13"])
    )
    found = pair.alignment
    assert (found.stations, found.d_north, found.d_east, found.rotation, found.scale * 1e6) == approx(
        (3, 5, -7, 0.3, 12), abs=1e-3
    )
    assert pair.difference.shifts.d_north == approx(0.02 * (stations.name == "P7"), abs=1e-6)
    assert pair.difference.only_in_second == ("X",)


def test_each_share_is_the_difference_of_two_separate_runs(job):
    contents = job.contents()
    side, other = next(o for o in contents.observations if o.kind == "distance"), contents.observations[-1]
    control = contents.stations["P16"]
    runs = [job.adjust()]
    with job.edit() as edit:
        edit.change_observations([(side, side._replace(value=side.value + 0.05))])
    runs.append(job.adjust())
    with job.edit() as edit:
        edit.change_stations([(control, control._replace(north=control.north + 0.01))])
    runs.append(job.adjust())
    runs.append(job.adjust(settings={"exclude": other.id}))
    runs.append(job.adjust(settings={"exclude": other.id, "datum": "free"}))
    parts = assert_causes_add_up(compared(job, 1, 5, explain=True))
    assert list(parts) == [
        f"changing {side.name}",
        "moving station P16",
        f"excluding {other.name}",
        "the free datum",
    ]
    steps = np.diff([run.result.stations.position for run in runs], axis=0)
    for part, step in zip(parts.values(), steps, strict=True):
        assert part.size.max() > 1e-5 and part.vectors == approx(step, abs=1e-7, nan_ok=True)
    assert (
        assert_causes_add_up(compared(job, 1, 5, explain=True, align=True))["the free datum"].size.max()
        < parts["the free datum"].size.max()
    )


def test_the_table_why_has_a_column_for_each_cause(job, command):
    job.adjust()
    job.adjust(settings={"exclude": 3, "datum": "free"})
    lines = command("compare", job.path, 1, 2, "--explain").out.partition("\nWhy")[2].splitlines()[1:]
    assert lines[0].split() == ["station", "shift", "mm", "cause", "1", "cause", "2"]
    whole, *parts = map(float, lines[2].split()[1:])
    assert whole > 0.1 and sum(parts) == approx(whole, abs=0.015)
    assert "2: the free datum." in " ".join(lines)


def test_what_no_change_explains_is_not_added_to_a_share(tmp_path):
    old = Project(shutil.copy(Path(__file__).parent / "corrected" / "release-0.1.0.trig", tmp_path))
    old.restore(old.run(1).info.revision)
    stored = old.run(1).result
    again = old.adjust(old.run(1).info.variant, stored.settings.as_text() | {"confidence": 0.99})
    parts = dict(compared(old, 1, again.number, explain=True).causes)
    assert parts.pop("confidence=0.99").size.max() < 1e-7
    rest = parts.pop("other differences, such as correlations or the program's version")
    assert rest.size.max() == approx(0.144, abs=0.001)  # the correction of its reductions
    assert not parts


def test_many_small_causes_are_grouped_and_the_large_one_is_not(job):
    job.adjust()
    sides = [o for o in job.contents().observations if o.kind == "distance"][:30]
    with job.edit() as edit:
        edit.change_observations(
            (o, o._replace(value=o.value + (0.2 if o is sides[17] else 0.0002))) for o in sides
        )
    job.adjust()
    parts = assert_causes_add_up(compared(job, 1, 2, explain=True))
    assert max(parts, key=lambda text: parts[text].size.max()) == f"changing {sides[17].name}"
    assert len(parts) == 7 and "changing 24 other observations" in parts


def test_a_change_that_leaves_no_solution_waits_for_the_next(job):
    job.adjust()
    job.adjust(settings={"unfix": "P16", "datum.stations": "P4,P13"})
    pair = compared(job, 1, 2, explain=True)
    assert list(assert_causes_add_up(pair)) == ["datum.stations=P4,P13", "unfix=P16"]


def test_runs_that_share_observations_are_said_not_to_be_a_test(job, command):
    job.adjust()
    job.adjust(settings={"exclude": 3})
    printed = command("compare", job.path, 1, 2, "--congruence", "--json")
    assert not printed["congruence"]["holds"] and "test does not hold" in printed["warnings"][0]


def test_runs_of_different_dimensions_compare_on_what_they_share(tmp_path, command):
    field = mixed(6, 1, "NEH")
    project = stored(tmp_path, field.stations(["P1", "P6"], "NEH"), field.observations)
    project.adjust()
    project.adjust(
        settings={
            "reduce.to": "horizontal",
            "exclude": [o.id for o in field.observations if o.kind == "height_difference"],
        }
    )
    shifts = {
        row["name"]: row
        for row in command("compare", project.path, 1, 2, "--explain", "--align", "--json")["stations"]
    }
    assert shifts["P2"]["d_height"] is None and 0 < abs(shifts["P2"]["d_north"]) < 0.005


def test_the_dam_as_the_manual_tells_it(tmp_path, command):
    path = examples.create("dam", tmp_path / "dam.trig").path
    assert "closures exceed their limit" in command("check", path).out
    command("adjust", path, "--variant", "spring")
    assert (
        "The distance R1-C1 is probably 30.2 mm too long"
        in command("adjust", path, "--variant", "autumn").out
    )
    assert command("compare", path, 1, 2, "--congruence", "--json")["moved"] == ["C3"]
    assert command("diagnose", path, 2, "--json")["suspects"][0]["id"] == 76
    assert "ratio 0.93, test passed; C1 moves most, by 6.7 mm" in command("preview", path, 2, 76).out
    command("adjust", path, "--variant", "autumn", "--set", "exclude=76")
    assert (
        "C1 moved 6.7 mm: 6.7 from excluding distance R1-C1"
        in command("compare", path, 2, 3, "--explain").out
    )
    assert command("compare", path, 1, 3, "--congruence", "--json")["moved"] == ["C3", "C4"]


def test_found_factors_and_removals_can_be_adopted_as_a_variant(tmp_path):
    project = examples.create("dam", tmp_path / "dam.trig")
    found = project.adjust("autumn", {"snoop": "on", "variance_components": "on"})
    project.adopt_as_variant(found.number, "tuned")
    assert project.variants()["tuned"].keys() == {"epoch", "exclude", "reweight"}
    assert project.adjust("tuned").result.stations.major == approx(found.result.stations.major, rel=1e-3)
    assert project.verify() == []


def test_a_new_name_moves_nothing(project):
    project.adjust(settings={"fix": "007:N"})
    with project.edit() as edit:
        edit.change_stations((s, s._replace(name="new")) for s in edit.contents().named(["007"]))
    project.adjust(settings={"fix": "new:N", "exclude": 1})
    assert [text for text, _ in compared(project, 1, 2, explain=True).causes] == [
        "excluding distance A-Čačak"
    ]
