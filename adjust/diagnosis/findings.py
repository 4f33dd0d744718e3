"""The diagnosis of a run: suspects, reliability, control and relative precision."""

from dataclasses import replace

import numpy as np

from adjust.diagnosis import relative
from adjust.model.selection import select
from adjust.result.sheets import NUMBER, OWN, SMALL_LENGTH, Heading, Sheet, Sheets, sheet
from adjust.run import control
from adjust.run.analysis import Analysis
from adjust.run.mistakes import KEY, search
from adjust.run.solving import Solving
from adjust.statistics.distributions import detectable_shift
from adjust.wording import Symptom, counted, listed

INSEPARABLE = 0.95  # correlation of two tests, beyond which either error could show as the other

_MOST_ENTRIES = 4_000_000  # observations times those that are examined, each of which costs a solve


def diagnosis(analysis: Analysis) -> Sheets:
    """Return the tables `mistakes`, `suspects`, `reliability`, `unchecked`, `control` and `relative`."""
    result = analysis.result
    (suspects, doubts), (fixed, misfits) = _suspects(analysis), control.fixed_stations(analysis)
    o = result.observations
    unchecked = np.flatnonzero(o.unchecked())
    whole = list(dict.fromkeys((o.id[row], o.whole_name(row)) for row in unchecked))
    tables = [
        mistakes(analysis),
        suspects,
        fixed,
        _reliability(analysis),
        sheet(
            "unchecked",
            "Unchecked",
            o.identity(unchecked),
            "An error in these goes straight into the result.",
        ),
        relative.along_lines(analysis),
    ]
    warnings: list[str] = [Symptom(text) for text in (*doubts, *misfits)]
    warnings += (
        [f"Nothing checks {counted(len(whole), 'observation')}: {listed((name for _, name in whole), 4)}."]
        if len(unchecked)
        else []
    )
    warnings += analysis.caveats
    return Sheets({table.key: table for table in tables}, tuple(warnings))


def mistakes(analysis: Analysis) -> Sheet:
    """Return the table that the run stored, or else search now."""
    result = analysis.result
    if stored := [table for table in result.sheets if table.key == KEY]:
        return stored[0]
    stated = result.settings.as_text()
    if stated["design"] == "off" and any(
        float(stated[key]) for key in stated if key.startswith("sd.centring")
    ):
        # The analysis has the centring merged into each standard deviation, but the search needs it apart.
        given = select(analysis.network, result.settings)
        selection = replace(analysis.selection, observations=given.observations, factors=given.factors)
        return Solving(lambda stage: None).mistakes(selection, result)
    return search(analysis.selection, analysis.problem, analysis.estimate, result)


def _suspects(analysis: Analysis) -> tuple[Sheet, list[str]]:
    result = analysis.result
    o, summary, tau = result.observations, result.summary, result.tau()
    # A baseline or position stands for its joint test, on its worst row.
    w = np.copysign(o.tested, o.w)
    tau = tau * w / np.where(o.w == 0, 1, o.w)
    by_baarda, by_pope = np.abs(w) > summary.critical_w, np.abs(tau) > (summary.critical_tau or np.inf)
    ranked = o.worst_first()
    rows = ranked[(o.flagged | by_baarda | by_pope)[ranked] & np.isin(ranked, analysis.rows)]
    examined = rows[: max(1, _MOST_ENTRIES // len(o))]
    root = detectable_shift(result.settings.significance) / o.minimal_detectable_bias  # of diag(P Qvv P)
    covariances = analysis.unexplained(analysis.unit_effects(np.searchsorted(analysis.rows, examined)))
    correlations = np.abs(covariances / root[analysis.rows, None] / root[examined])

    def same(row: int, other: int) -> bool:
        return bool(row == other or o.id[row] == o.id[other] > 0)

    alike = [
        listed(
            (o.name(other) for other in analysis.rows[column > INSEPARABLE] if not same(row, other)), 3, "or"
        )
        for row, column in zip(examined, correlations.T, strict=True)
    ]
    columns = [
        *o.identity(rows),
        (Heading("w", "w", NUMBER), w[rows]),
        (Heading("baarda", "Baarda", spare=2), by_baarda[rows]),
        (Heading("tau", "τ", NUMBER), tau[rows]),
        (Heading("pope", "Pope", spare=2), by_pope[rows]),
        (Heading("probable_error", "error", OWN), result.probable_errors()[rows]),
        (Heading("alike", "cannot be told from"), alike + [""] * (len(rows) - len(alike))),
    ]
    pope = f", and τ {summary.critical_tau:.2f}" if summary.critical_tau else ""
    note = (
        f"The limit of w is {summary.critical_w:.2f}{pope}. error is observed minus true, if it is the only "
        "one."
    )
    doubt = (
        [f"The {o.name(rows[0])} cannot be told from {alike[0]}. Measure them again."]
        if alike and alike[0]
        else []
    )
    return sheet("suspects", "Suspects", columns, note), doubt


def _reliability(analysis: Analysis) -> Sheet:
    """An error just too small to be found is put into each observation, the most harmful first."""
    o, model = analysis.result.observations, analysis.model
    external = np.nan_to_num(o.external_reliability[analysis.rows], nan=-1)
    own = np.argsort(-external, kind="stable")[
        : min(int(np.sum(external >= 0)), max(10, _MOST_ENTRIES // len(o)))
    ]
    rows = analysis.rows[own]
    moves = analysis.moves(analysis.design.T @ (analysis.estimate.weights @ analysis.unit_effects(own)))
    moves = moves[: model.coordinate_slots].reshape(len(model.stations), 3, len(own))
    sizes = np.linalg.norm(moves * analysis.placed[:, :, None], axis=1)
    columns = [
        *o.identity(rows),
        (Heading("redundancy", "r", NUMBER), o.redundancy[rows]),
        (Heading("mdb", "mdb", OWN), o.minimal_detectable_bias[rows]),
        (Heading("external_reliability", "effect σ", NUMBER), o.external_reliability[rows]),
        (Heading("shift", "shift", SMALL_LENGTH), sizes.max(axis=0) * o.minimal_detectable_bias[rows]),
        (
            Heading("station", "at"),
            np.where(sizes.max(axis=0) > 0, model.stations.name[sizes.argmax(axis=0)], ""),
        ),
    ]
    note = (
        "What an error of the size mdb would do: to any result at most, in its sigmas, and to the station "
        "moved most."
    )
    return sheet("reliability", "Reliability", columns, note)
