"""Running and comparing from the workbench."""

from collections.abc import Sequence
from typing import NamedTuple

from adjust import DataError, SettingError, UnsolvableError
from store import Project
from store.runs import Run
from store.runs.comparison import Comparison
from tui.workbench.dialogs.grids import GridChooser
from tui.workbench.host import Host
from tui.workbench.jobs import Job


class Batch(NamedTuple):
    """The last run of some variants, their comparison, and why any had no solution."""

    last: Run | None
    comparisons: list[Comparison]
    failures: list[str]
    without_grid: list[str]  # those of the failed variants that need a grid and have none


def run_all(project: Project, variants: Sequence[str], job: Job) -> Batch:
    """Run each variant, and compare those that have a solution."""
    numbers, failures, last = [], [], None
    without_grid = []
    for name in variants:

        def progress(stage: str, name: str = name) -> None:
            job.report(f"{name}: {stage}" if len(variants) > 1 else stage)

        try:
            last = project.adjust(name, progress=progress)
            numbers.append(last.number)
        except (UnsolvableError, SettingError, DataError) as error:
            failures.append(f"Variant {name}: {error}" if len(variants) > 1 else str(error))
            settings = project.settings(name)
            if not settings.crs and (settings.model == "geodetic" or settings.reduce_to == "grid"):
                without_grid.append(name)
    return Batch(last, project.compare(*numbers) if len(numbers) > 1 else [], failures, without_grid)


def grid_chooser(host: Host, variants: Sequence[str], batch: Batch) -> GridChooser:
    """Ask for the grid that some variants lacked, make it the project's, and run again."""

    def take(code: str) -> None:
        with host.editing() as edit:
            emptied = [name for name in batch.without_grid if "crs" in host.session.variants.get(name, ())]
            for name in emptied:
                edit.change_variant(name, {"crs": code})
            if emptied != batch.without_grid:
                edit.set_defaults({"crs": code})
        host.run_variants(variants)

    return GridChooser(
        host.session, lambda code: host.guarded(lambda: take(code)), why="\n".join(batch.failures)
    )
