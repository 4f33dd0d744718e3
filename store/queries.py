"""What the workbench and the commands ask of a project, beyond its public interface."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import func, select

from adjust import DataError, Network, Settings
from adjust.result.sheets import Sheets
from adjust.wording import named
from store import geoids, runs
from store.contents import Contents, Source
from store.database import tables, versioned
from store.formats import read_files
from store.history import changes, reading, revisions
from store.importing.merge import ImportOptions, merged
from store.merging.forms import on_grid
from store.project import Project
from store.runs import Run, RunInfo, comparison, run_events
from store.runs.board import Board, Standing
from store.runs.comparison import Comparison, Questions

if TYPE_CHECKING:
    from adjust.run.analysis import Analysis


def pulse(project: Project) -> tuple[int, ...]:
    """Return the revision and more numbers, quickly, of which one changes whenever the project does."""
    with project._database.reading() as connection:
        logs = (tables.revisions, tables.runs, tables.run_events)
        return tuple(connection.scalar(select(func.max(table.c.number))) or 0 for table in logs)


def delta(project: Project, since: int | None) -> reading.Delta:
    """Return the stations and observations that changed after a revision, or with None all."""
    with project._database.reading() as connection:
        return reading.delta(connection, since)


def sources(project: Project, revision: int | None = None) -> list[Source]:
    """Return the files that had been imported by a revision, or by now."""
    with project._database.reading() as connection:
        return reading.sources(connection, revision)


def preferences(project: Project) -> dict[str, str]:
    """Return the display choices that the project states."""
    with project._database.reading() as connection:
        return dict(versioned.fetch(connection, versioned.at(tables.preferences)))


def standings(project: Project, in_use: str, board: Board | None = None) -> dict[str, Standing]:
    """Return how each variant's latest run came out. A board that is kept makes the next call quick."""
    with project._database.reading() as connection:
        return (board or Board()).standings(connection, runs.infos(connection), in_use)


def changes_of(project: Project, revision: int) -> list[str]:
    """Return what a revision changed, in words."""
    with project._database.reading() as connection:
        return changes.of_revision(connection, revisions.entry(connection, revision).number)


def events(project: Project) -> list[run_events.RunEvent]:
    """Return each labelling, noting and deleting of a run, oldest first."""
    with project._database.reading() as connection:
        return run_events.log(connection)


def compare_with_file(
    project: Project,
    run: int,
    path: str | Path,
    questions: Questions | None = None,
    options: ImportOptions | None = None,
) -> Comparison:
    """Compare the coordinates in a file with a run's."""
    options = options or ImportOptions()
    merge = merged(Contents(), read_files([path], options), options)[0]
    base, name = project.run(run), Path(path).name
    own, crs = base.result.stations, base.result.settings.crs
    # With the run's own undulations, it is the ellipsoidal heights that are compared.
    undulations = dict(zip(own.name.tolist(), (own.ellipsoid_height - own.height).tolist(), strict=True))
    stations = [on_grid(s, crs, undulations.get(s.name, math.nan)) for s in merge.whole.stations.values()]
    off_grid = [
        s.name
        for s in stations
        if s.name in undulations and (s.latitude, s.ellipsoid_height, s.ecef_x) != (None, None, None)
    ]
    if off_grid and not crs:
        raise DataError(
            f"{name} has geographic or geocentric coordinates of {named(off_grid, 3)}, and run {base.number} "
            "has no grid. Give north, east and height."
        )
    found = comparison.with_list(base, stations, name, questions or Questions())
    left = [f"What {name} gives off the grid for {named(off_grid)} cannot be compared with this run."]
    return replace(found, warnings=merge.warnings + left * bool(off_grid))


def geoid_model(project: Project, settings: Settings) -> geoids.Model:
    """Return the geoid model that a run with these settings would use."""
    return geoids.model_named(settings.geoid_model, *_geoid_sources(project, settings.geoid_model))


def check_geoid(project: Project, changes: Mapping[str, str | None]) -> list[str]:
    """Describe the geoid file that changed settings name, if any. Raise DataError if it cannot be read."""
    name = (changes.get("geoid.model") or "").strip()
    return geoids.described(name, *_geoid_sources(project, name)) if name else []


def _geoid_sources(project: Project, name: str) -> tuple[Path, list[geoids.Used]]:
    with project._database.reading() as connection:
        return project.path.parent, runs.geoid_uses(connection, name)


def tables_of_data(
    project: Project, settings: Settings, tables: Callable[[Network, Settings], Sheets]
) -> Sheets:
    """Return the checks or reductions of the present data."""
    model = geoid_model(project, settings)
    with model.explaining():
        found = tables(project.contents().network().with_geoid(model.geoid), settings)
    return found._replace(warnings=(*model.warnings, *found.warnings))


def analysis(project: Project, run: int | Run) -> "Analysis":
    """Return a run with its factorised equations, for diagnosis."""
    from adjust.run.analysis import Analysis  # loads scipy

    run = project.run(run) if isinstance(run, int) else run
    return Analysis(project.contents(run.info.revision).network(), run.result)


def all_runs(project: Project) -> list[RunInfo]:
    """Return every run that was ever stored, deleted ones too."""
    with project._database.reading() as connection:
        return runs.infos(connection)
