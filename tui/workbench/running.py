"""Running and comparing from the workbench."""

from collections.abc import Sequence
from typing import NamedTuple

from adjust import DataError, SettingError, UnsolvableError
from store import Project
from store.runs import Run
from store.runs.comparison import Comparison
from tui.workbench.jobs import Job


class Batch(NamedTuple):
    """The last run of some variants, their comparison, and why any had no solution."""

    last: Run | None
    comparisons: list[Comparison]
    failures: list[str]


def run_all(project: Project, variants: Sequence[str], job: Job) -> Batch:
    """Run each variant, and compare those that have a solution."""
    numbers, failures, last = [], [], None
    for name in variants:

        def progress(stage: str, name: str = name) -> None:
            job.report(f"{name}: {stage}" if len(variants) > 1 else stage)

        try:
            last = project.adjust(name, progress=progress)
            numbers.append(last.number)
        except (UnsolvableError, SettingError, DataError) as error:
            failures.append(f"Variant {name}: {error}" if len(variants) > 1 else str(error))
    return Batch(last, project.compare(*numbers) if len(numbers) > 1 else [], failures)
