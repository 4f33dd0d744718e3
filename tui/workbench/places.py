"""Where the workbench keeps its own files on this computer."""

import os
from pathlib import Path

from platformdirs import user_data_path

from store import Project, examples


def home() -> Path:
    """Return the folder of the examples and the list of recent projects."""
    return Path(os.environ.get("TRIGPOINT_HOME") or user_data_path("trigpoint", appauthor=False))


def example_project(name: str = "bridge") -> Project:
    """Return the user's own copy of an example, which is made on first use and then kept."""
    path = home() / "examples" / f"{name}.trig"
    return Project(path) if path.exists() else examples.create(name, path)
