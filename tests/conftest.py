import gc
import json
import os
from types import SimpleNamespace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from store import Project, import_files
from tests.support.files import OBSERVATIONS, ROOT, STATIONS
from tui.cli import main

# For the processes that tests start, as pyproject.toml has it for this one. This variable takes no patterns.
os.environ["PYTHONWARNINGS"] = ",".join(
    f"error::DeprecationWarning:{module}"
    for module in ["__main__"]
    + [
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for package in ("adjust", "store", "migrations", "tui")
        for path in (ROOT / package).rglob("*.py")
    ]
)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks through all modules and tests


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("TRIGPOINT_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("TRIGPOINT_AUTHOR", "tester")
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def files(write):
    return [write("stations.csv", STATIONS), write("observations.csv", OBSERVATIONS)]


@pytest.fixture
def project(tmp_path, files):
    import_files(tmp_path / "job.trig", files)
    return Project(tmp_path / "job.trig")


@pytest.fixture
def command(capsys):
    """Runs `trigpoint` in this process, and insists on an exit status."""

    def command(*words, status=0):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, words)))
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return json.loads(out) if "--json" in words and out else SimpleNamespace(out=out, err=err)

    return command
