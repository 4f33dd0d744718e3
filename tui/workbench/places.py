"""What the workbench remembers on this computer: examples, recent projects and the theme."""

import json
import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from store import Project, ProjectError, examples

_MOST_RECENT = 8


def home() -> Path:
    """Return the folder for all of that."""
    return Path(os.environ.get("TRIGPOINT_HOME") or user_data_path("trigpoint", appauthor=False))


def typed_folder(text: str) -> Path:
    """Return a folder that was typed, perhaps with ~."""
    try:
        return Path(text).expanduser()
    except RuntimeError:
        raise ProjectError("That home folder is not known. Write the folder out.") from None


def example_project(name: str = "bridge") -> Project:
    """Return the user's own copy of an example, which is made on first use and then kept."""
    path = home() / "examples" / f"{name}.trig"
    return examples.reopen(name, path) if path.exists() else examples.create(name, path)


def remembered(key: str) -> list[str]:
    """Return what was remembered under a key. None of it is work, so a fault only means nothing."""
    with suppress(OSError, ValueError, TypeError):
        return [str(item) for item in json.loads((home() / f"{key}.json").read_text(encoding="utf-8"))]
    return []


def remember(key: str, items: list[str]) -> None:
    """Keep some words for the next start, if the folder allows."""
    with suppress(OSError):
        home().mkdir(parents=True, exist_ok=True)
        (home() / f"{key}.json").write_text(json.dumps(items), encoding="utf-8")


def recent_projects() -> list[Path]:
    """Return the projects that were opened last and are still there."""
    return [Path(name) for name in remembered("recent") if os.path.isfile(name)]


def note_opened(path: Path) -> None:
    """Put a project at the top of the recent ones."""
    remember("recent", list(dict.fromkeys([str(path.resolve()), *remembered("recent")]))[:_MOST_RECENT])
