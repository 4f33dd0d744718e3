"""Baarda's data snooping: remove the worst observation, adjust again, and so on."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from adjust.errors import UnsolvableError
from adjust.methods.solution import GrossErrorsError
from adjust.model.selection import Selection, excluding
from adjust.result import Result
from adjust.result.sheets import COUNT, NUMBER, OWN, SMALL_LENGTH, Heading, Sheet, quantities
from adjust.run.mistakes import wrong_names
from adjust.run.mistakes.hypotheses import OBSERVATION
from adjust.run.mistakes.testing import BY_CHANCE
from adjust.run.reweighting import Solver
from adjust.statistics.distributions import critical_w
from adjust.wording import counted, listed

_HEADINGS = [
    Heading("step", "step", COUNT),
    Heading("id", "id", COUNT),
    Heading("observation", "observation"),
    Heading("quantity", ""),
    Heading("w", "w", NUMBER),
    Heading("probable_error", "error", OWN),
    Heading("alike", "cannot be told from", spare=1),
]


def snooped(
    solve: Solver,
    selection: Selection,
    second_look: Solver | None = None,
    causes: Callable[[Selection, Result], Sheet] | None = None,
) -> Result:
    """Return the adjustment that is left, with a table of what was removed.

    `second_look` is asked when nothing is flagged: estimated weights can swallow blunders of any size.
    `causes` gives the mistakes; snooping stops rather than remove the symptoms of one.
    """
    removed: list[dict[str, Any]] = []
    entry: dict[str, Any]
    most, notes = max(10, len(selection.observations) // 10), []
    while True:
        try:
            result = solve(selection)
        except GrossErrorsError as error:  # no figure yet, so no w either
            if (
                len(removed) == most
                or error.worst_id < 1
                or (causes and not removed and wrong_names(selection))
            ):
                raise
            entry = {
                "id": error.worst_id,
                "observation": error.worst,
                "quantity": SMALL_LENGTH,
                "w": None,
                "probable_error": None,
                "alike": "",
            }
        else:
            tested = result
            if second_look and not result.observations.flagged.any():
                with suppress(UnsolvableError):
                    tested = second_look(selection)
            if not tested.observations.flagged.any():
                break
            entry = _worst(tested)
            if causes and (cause := _cause_of(entry, causes, selection, tested)):
                notes.append(
                    f"Snooping stopped, as it would remove good observations. {cause} Repair that first."
                )
                break
            if entry["id"] < 1 or len(removed) == most:
                reason = (
                    "which is control"
                    if entry["id"] < 1
                    else f"after {most} removals; check the standard deviations"
                )
                notes.append(f"Snooping stopped at the {entry['observation']}, {reason}.")
                break
        removed.append({"step": len(removed) + 1, **entry})
        selection = excluding(selection, entry["id"])
    if not removed:
        return replace(result, warnings=(*notes, *result.warnings))
    which = listed((f"{row['observation']} (id {row['id']})" for row in removed), 5)
    notes.insert(0, f"Snooping removed {counted(len(removed), 'observation')}: {which}.")
    notes += [
        f"The {row['observation']} cannot be told from {row['alike']}; the error may be there."
        for row in removed[:5]
        if row["alike"]
    ]
    table = Sheet(
        "removed", "Removed", _HEADINGS, removed, "In the order of removal; error is observed minus true."
    )
    return replace(result, warnings=(*notes, *result.warnings), sheets=(table, *result.sheets))


def _cause_of(
    entry: dict[str, Any], causes: Callable[[Selection, Result], Sheet], selection: Selection, result: Result
) -> str:
    """Return the mistake of which an observation is only a symptom, unless it may as well be that one."""
    o = result.observations
    if np.nanmax(o.tested) < critical_w(BY_CHANCE / len(o)) and result.summary.global_test is not False:
        return ""
    with suppress(UnsolvableError):
        rows = causes(selection, result).rows
        if not any(row["kind"] == OBSERVATION and entry["id"] in row["ids"] for row in rows):
            for row in rows:
                is_lone = len(row["ids"]) == 1 or f"the {entry['observation']}" in row["alike"]
                if row["kind"] != OBSERVATION and entry["id"] in (*row["ids"], *row["flags"]) and not is_lone:
                    return str(row["text"])
    return ""


def _worst(result: Result) -> dict[str, Any]:
    o = result.observations
    row = next(int(row) for row in o.worst_first() if o.flagged[row])
    return {
        "id": int(o.id[row]),
        "observation": o.whole_name(row),
        "quantity": quantities([o.kind[row]])[0],
        "w": float(o.w[row]),
        "probable_error": float(result.probable_errors()[row]),
        "alike": listed(map(o.name, o.alike(row)), 3),
    }
