"""Runs in orders and of one point, as release 0.1.0 stored them. The project is never remade.

They are: fictitious with no heights, and with rough ones; held; customary with Pope's test; held a priori.
"""

import shutil
from pathlib import Path


def test_each_is_named_with_its_correction(tmp_path, command):
    path = shutil.copy(Path(__file__).parent / "corrected" / "release-0.1.0-orders.trig", tmp_path)
    found = command("verify", path, "--json")
    assert (found["runs"], found["faults"]) == (5, [])
    assert [(c["run"], c["corrections"], c["largest_shift"] > 1e-5) for c in found["corrections"]] == [
        (1, ["fictitious-start-values"], True),
        (2, ["fictitious-start-values"], True),
        (3, ["held-scale"], False),
        (4, ["customary-pope"], False),
    ]
    assert "(ratio 1.81)" in command("show", path, 3).out
