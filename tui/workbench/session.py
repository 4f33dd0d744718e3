"""What the workbench knows of its project, kept up to date by reading only what changed."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from adjust import Observation, Settings, Station
from store import Project, queries
from store.history.variants import DEFAULT
from store.runs import Run, RunInfo
from tui.report.display import Display
from tui.report.grid import Grid

Key = TypeVar("Key")
Record = TypeVar("Record")

_PATIENCE = 3.0  # seconds; the screen stands still while it waits


class Session:
    """The project's present state, the chosen variant, and the run that the panes show."""

    def __init__(self, project: Project) -> None:
        self.project = Project(project.path, patience=_PATIENCE)
        self.patient_project = project  # for work in the background
        self.revision = -1
        self.pulse: tuple[int, ...] = ()
        is_example = project.path.parent.name == "examples"
        self.folder = Path.cwd() if is_example else project.path.parent  # where the file picker starts
        self.stations: dict[str, Station] = {}
        self.observations: dict[int, Observation] = {}
        # Each counts the changes of its records, so that a pane rebuilds its rows only when they changed.
        self.stations_version = self.observations_version = 0
        self.variant = DEFAULT
        self.variants: dict[str, dict[str, str]] = {}
        self.settings = Settings()
        self.display = Display()
        self.runs: list[RunInfo] = []
        self.run: Run | None = None
        self.refresh()
        if self.runs and self.runs[-1].variant in self.variants:
            self.choose_variant(self.runs[-1].variant)

    def refresh(self) -> None:
        """Catch up with the file."""
        project = self.project
        pulse = queries.pulse(project)
        delta = queries.delta(project, self.revision if self.revision >= 0 else None)
        self.stations_version += _apply(self.stations, delta.stations)
        self.observations_version += _apply(self.observations, delta.observations)
        self.revision = delta.revision
        self.variants = project.variants()
        self.choose_variant(self.variant if self.variant in self.variants else DEFAULT)
        self.display = Display.of(queries.preferences(project))
        self.runs = project.runs()
        if self.run:
            info = next((info for info in self.runs if info.number == self.run.number), None)
            self.run = Run(info, self.run.result) if info else None
        self.pulse = pulse

    def record_of(self, grid: Grid, row: object) -> Observation | Station | None:
        """Return the observation, or else the first station, that a row of a report is about."""
        observation = self.observations.get(grid.observation(row)) if grid.observation else None
        return observation or next((self.stations.get(name) for name in grid.stations(row)), None)

    def variants_in_order(self) -> list[str]:
        """Return the variants, those of an epoch last and as they were imported, so that time runs
        forward.
        """
        epochs = dict.fromkeys(self.observations[number].epoch for number in sorted(self.observations))
        place = {epoch: number for number, epoch in enumerate(epochs, 1)}
        return sorted(self.variants, key=lambda name: place.get(self.variants[name].get("epoch", "all"), 0))

    def choose_variant(self, name: str) -> None:
        """Make a variant the one that exclusions and runs refer to."""
        self.settings, self.variant = self.project.settings(name), name


def _apply(records: dict[Key, Record], changes: Mapping[Key, Record | None]) -> bool:
    for key, record in changes.items():
        if record is None:
            del records[key]
        else:
            records[key] = record
    return bool(changes)
