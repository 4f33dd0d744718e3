"""The project: stations, observations, variants and runs in one SQLite file, with their whole history."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from store.errors import ProjectError
    from store.formats.geoids import read_geoid
    from store.importing.files import load_files
    from store.importing.merge import ImportOptions
    from store.importing.storing import import_files
    from store.project import Project
    from store.repairing import repair

__all__ = ["ImportOptions", "Project", "ProjectError", "import_files", "load_files", "read_geoid", "repair"]

_HOMES = {
    "ImportOptions": "importing.merge",
    "Project": "project",
    "ProjectError": "errors",
    "import_files": "importing.storing",
    "load_files": "importing.files",
    "read_geoid": "formats.geoids",
    "repair": "repairing",
}


def __getattr__(name: str) -> object:
    # Loaded on first use: SQLAlchemy takes longer to import than a small network takes to adjust.
    if name not in __all__:
        raise AttributeError(f"module 'store' has no attribute '{name}'")
    return getattr(import_module(f"store.{_HOMES[name]}"), name)
