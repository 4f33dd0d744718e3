"""Trying a repair, and storing it as one revision."""

from collections.abc import Callable
from typing import NamedTuple

from adjust import DataError, Result, SettingError, UnsolvableError, adjust
from adjust.comparing.difference import Shifts, difference
from adjust.wording import counted, sentence
from store import queries
from store.editing.repairs import Mistake, Repair, planned, takes_a_value
from store.history.revisions import Revision
from store.project import Project
from store.runs import Run


class Trial(NamedTuple):
    """A repair with the run that it would give, which is not stored."""

    run: Run
    mistake: Mistake
    repair: Repair
    reason: str
    result: Result
    shifts: Shifts


def mistakes_of(project: Project, run: Run) -> list[Mistake]:
    """Return the mistakes as `diagnose` numbers them."""
    from adjust.diagnosis.findings import mistakes  # loads scipy

    return list(run.result.sheet("mistakes") or mistakes(queries.analysis(project, run)).rows)


def tried(
    project: Project,
    run: int,
    number: int,
    value: float | None = None,
    reason: str = "",
    progress: Callable[[str], None] = lambda stage: None,
) -> Trial:
    """Adjust the present data with one of a run's mistakes mended. Nothing is stored."""
    stored = project.run(run)
    found = mistakes_of(project, stored)
    if not 1 <= number <= len(found):
        raise DataError(
            f"Run {run} has {counted(len(found), 'mistake')}, and no number {number}. 'diagnose' lists them."
        )
    now, settings, reason = (
        project.contents(),
        stored.result.settings,
        reason.strip() or f"found by run {run}",
    )
    repair = planned(found[number - 1], project.contents(stored.info.revision), now, settings, value, reason)
    network = repair.applied(now).network().with_geoid(stored.result.geoid)
    try:
        result = adjust(network, settings.updated(repair.settings), progress=progress)
    except UnsolvableError as error:
        raise UnsolvableError(f"Nothing was repaired, as there would be no solution. {error}") from None
    except SettingError:
        if value is not None or not takes_a_value(found[number - 1]):
            raise
        raise SettingError(
            "Nothing was repaired, as this run's method or reduce.to cannot estimate it. Give its value, or "
            "repair a run with method=parametric and reduce.to=none."
        ) from None
    return Trial(stored, found[number - 1], repair, reason, result, difference(stored.result, result).shifts)


def store_repair(project: Project, trial: Trial) -> Revision | None:
    """Make the repair. A setting changes in the run's variant, if that states it, and else for all."""
    repair, variant = trial.repair, trial.run.info.variant
    stated = project.variants().get(variant, {})
    with project.edit(f"Repair: {sentence(repair.what)} ({trial.reason})") as edit:
        edit.add_stations([new for old, new in repair.stations if old is None])
        edit.change_stations((old, new) for old, new in repair.stations if old)
        edit.change_observations(repair.observations)
        edit.set_defaults({key: text for key, text in repair.settings.items() if key not in stated})
        if own := {key: text for key, text in repair.settings.items() if key in stated}:
            edit.change_variant(variant, own)
    return edit.revision


def repair(
    project: Project, run: int, number: int, value: float | None = None, reason: str = ""
) -> Revision | None:
    """Mend one of a run's mistakes, as one revision. `value` is a confirmed height or constant in metres."""
    return store_repair(project, tried(project, run, number, value, reason))
