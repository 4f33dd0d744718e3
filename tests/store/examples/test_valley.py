import numpy as np
from pytest import approx

from adjust import adjust
from store import examples, load_files
from tests.support.geodesy import points
from tests.support.valley import CONSTANT, NEW, Valley


def test_without_noise_the_simulation_gives_back_its_truth(tmp_path):
    valley = Valley(noise=0)
    stated = examples.EXAMPLES["valley"].defaults | {"estimate": "constant"}
    network, settings, _ = load_files(valley.write(tmp_path), settings=stated)
    result = adjust(network, settings)
    assert max(np.linalg.norm(points(result)[name] - valley.point(name)) for name in NEW) < 2e-4
    assert result.sheet("parameters")[0]["value"] == approx(CONSTANT, abs=5e-5)


def test_the_example_finds_its_truth_once_the_constant_is_estimated(tmp_path):
    project, valley = examples.create("valley", tmp_path / "valley.trig"), Valley()
    plain, result, plane = (project.adjust(name).result for name in ("default", "constant", "plane"))
    assert not plain.summary.global_test and result.summary.global_test
    assert not result.observations.flagged.any() and not result.warnings
    [constant] = result.sheet("parameters")
    assert constant["significant"] and abs(constant["value"] - CONSTANT) < 2 * constant["sd"]
    for name in NEW:
        row = result.station(name)
        for axis, true in zip(
            ("north", "east", "height"), (*valley.plan(name), valley.truth[name][2]), strict=True
        ):
            assert abs(row[axis] - true) < 3.5 * row[f"sd_{axis}"], (name, axis)
    assert 1e-4 < np.nanmax(np.abs(plane.stations.position - plain.stations.position)[:, :2]) < 0.003
