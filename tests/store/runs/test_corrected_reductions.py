"""Release 0.1.0 wrote this project: a long line, a horizontal distance, and a line between fixed heights."""

import shutil
from pathlib import Path

from pytest import approx


def test_each_reduction_of_the_release_is_named_as_corrected(tmp_path, command):
    path = shutil.copy(Path(__file__).parent / "corrected" / "reductions-0.1.0.trig", tmp_path)
    found = command("verify", path, "--json")
    assert (found["ok"], found["faults"]) == (True, [])
    assert [(run["corrections"], run["largest_shift"]) for run in found["corrections"]] == [
        (["reduction-geometry"], approx(0.026, abs=0.001)),
        (["horizontal-distance-height"], approx(0.016, abs=0.001)),
        (["reduction-geometry", "reduction-route"], approx(0.026, abs=0.001)),
    ]
