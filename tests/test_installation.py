"""The package as users get it, installed and run outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.files import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


def run(*words, cwd):
    environment = {
        key: value for key, value in os.environ.items() if key != "PYTHONPATH" and not key.startswith("GIT_")
    }
    done = subprocess.run(
        list(map(str, words)), cwd=cwd, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", pytest.param("git", marks=pytest.mark.long)])
def test_an_installed_copy_imports_adjusts_and_compares(route, files, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".venv", ".git", ".*_cache", "__pycache__"))
    if route == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=source)
        [target] = (source / "dist").glob("*.whl")
    else:
        for words in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Copy"],
        ):
            run("git", *words, cwd=source)
        target = f"git+{source.as_uri()}"

    # The dependencies are borrowed from this environment, so that the test needs no network.
    home = tmp_path / "installed"
    venv.create(home)
    places = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    Path(places["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python, trigpoint = (Path(places["scripts"], name) for name in ("python", "trigpoint"))
    run(
        python,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        target,
        cwd=tmp_path,
    )
    assert run(python, "-c", "import migrations; print(migrations.__file__)", cwd=tmp_path).startswith(
        str(home)
    )

    run(trigpoint, "import", "job.trig", *files, cwd=tmp_path)
    run(trigpoint, "adjust", "job.trig", cwd=tmp_path)
    run(trigpoint, "adjust", "job.trig", "--set", "datum=free", cwd=tmp_path)
    comparison = json.loads(run(trigpoint, "compare", "job.trig", 1, 2, "--json", cwd=tmp_path))
    assert comparison["changes"] == ["Setting datum: given → free"]
    demo = (
        "from tui.workbench import app, places; app.Workbench(places.example_project()).run(headless=True, "
        "auto_pilot=lambda p: p.exit(None))"
    )
    run(python, "-c", demo, cwd=tmp_path)
