"""Example projects, each built from the CSV files in its folder."""

from pathlib import Path
from typing import NamedTuple

from store.errors import ProjectError
from store.project import Project, import_files


class Example(NamedTuple):
    """What an example shows, its default settings, and its variants."""

    title: str
    defaults: dict[str, object]
    variants: dict[str, dict[str, object]]


EXAMPLES = {
    "bridge": Example(
        "A simulated control network for a bridge, with one blunder to find",
        {"sd.direction": 1.5, "sd.distance": 1.5, "sd.distance_ppm": 2},
        {"free": {"datum": "free"}},
    ),
}


def create(name: str, path: Path) -> Project:
    """Create an example as a new project."""
    if path.exists():
        raise ProjectError(f"{path} already exists. Open it, or choose another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ProjectError(f"The folder {path.parent} cannot be made: {error.strerror}.") from None
    folder, example = Path(__file__).parent / name, EXAMPLES[name]
    import_files(path, [folder / "stations.csv", folder / "observations.csv"])
    project = Project(path)
    with project.edit("Set up the example's weights and variants") as edit:
        edit.set_defaults(example.defaults)
        for variant, settings in example.variants.items():
            edit.add_variant(variant)
            edit.change_variant(variant, settings)
    return project
