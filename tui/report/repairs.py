"""What a repair would do, in words and as JSON."""

from typing import TYPE_CHECKING, Any

from adjust.wording import counted, sentence
from tui.report.as_json import records
from tui.report.display import millimetres

if TYPE_CHECKING:
    from store.repairing import Trial


def in_words(trial: "Trial") -> str:
    """Return the change, and the run that it gives."""
    before, after, shifts = trial.run.result, trial.result, trial.shifts
    ratios = " to ".join(
        "none" if (r := each.summary.tested_ratio) is None else f"{r:.2f}" for each in (before, after)
    )
    flags = " to ".join(f"{each.observations.flagged.sum():,}" for each in (before, after))
    said = [f"{sentence(trial.repair.what)}.", f"The ratio goes from {ratios}, and the flags from {flags}."]
    if len(shifts):
        row = shifts.largest_first()[0]
        said.append(f"Station {shifts.name[row]} moves most, by {millimetres(shifts.size[row])} mm.")
    if left := len(after.sheet("mistakes")):
        said.append(f"That leaves {counted(left, 'mistake')}.")
    return " ".join(said)


def as_json(trial: "Trial") -> dict[str, Any]:
    """Return the same for a program."""
    after = trial.result
    return {
        "repair": trial.repair.what,
        "ids": [old.id for old, _ in trial.repair.observations],
        "dof": after.summary.dof,
        "sigma0_ratio": after.summary.sigma0_ratio,
        "global_test": after.summary.global_test,
        "flagged": int(after.observations.flagged.sum()),
        "stations": records(trial.shifts.take(trial.shifts.largest_first()).columns()),
    }
