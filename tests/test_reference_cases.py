"""The public reference networks, through the real command."""

import os
import shlex
import subprocess
import sys

import pytest

from tests.support.files import SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize(
    ("group", "count"),
    [("networks", 57), ("methods", 22), ("field", 6), ("faults", 31), ("geodetic", 17), ("gnss", 9)],
)
def test_reference_cases(group, count):
    environment = os.environ | {"TRIGPOINT": shlex.join([sys.executable, "-m", "tui"])}
    done = subprocess.run(
        [sys.executable, SHARED / "check.py", group], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert int(done.stdout.split()[0]) >= count
