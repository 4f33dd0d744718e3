"""Baselines and positions: three rows each in a result, and one to the user."""

import math
from collections.abc import Collection

import numpy as np

from adjust import Result
from adjust.columns import Bools, Floats, Ints
from adjust.network.records import GNSS_AXES, GNSS_KINDS
from adjust.result import ObservationResults
from tui.report import mistakes
from tui.report.columns import numbers, texts
from tui.report.display import bracketed, fixed, metres, millimetres
from tui.report.grid import Column, Grid

TITLES = {"baseline": "Baselines", "position": "Positions"}


def is_gnss(o: ObservationResults) -> Bools:
    """Return which rows belong to a baseline or position."""
    found: Bools = (o.kind == "baseline") | (o.kind == "position")
    return found


def records(o: ObservationResults, kind: str) -> Ints:
    """Return the rows of north, east and up, for each record of a kind."""
    return np.flatnonzero(o.kind == kind).reshape(-1, 3)


def once(o: ObservationResults, chosen: Bools) -> Ints:
    """Return the chosen rows, with only the first that is chosen of each baseline or position."""
    rows = np.flatnonzero(chosen)
    ids, kinds = o.id[rows], o.kind[rows]
    is_further = (ids[1:] == ids[:-1]) & np.isin(kinds[1:], GNSS_KINDS)
    return np.delete(rows, np.flatnonzero(is_further) + 1)


def residuals(result: Result, kind: str, limit: str, to_exclude: Collection[int] = ()) -> Grid:
    """Return the baselines or the positions, worst first. `limit` says in words what is flagged."""
    o = result.observations
    if not len(rows := records(o, kind)):
        return Grid(TITLES[kind], [], [])
    first, flagged, unchecked = o.take(rows[:, 0]), o.flagged[rows], o.unchecked()[rows]
    is_out, causes = first.excluded | first.left_out, mistakes.explaining(result)[rows].max(axis=1)

    def letters(marks: Bools) -> str:
        return "".join(axis[0].upper() for axis, is_marked in zip(GNSS_AXES, marks, strict=True) if is_marked)

    def state(row: int) -> str:
        if first.id[row] in to_exclude and not first.excluded[row]:
            return "→ exclude"
        if is_out[row]:
            return "excluded" if first.excluded[row] else "left out"
        if flagged[row].any():
            return f"{mistakes.flag(causes[row])} {letters(flagged[row])}"
        if unchecked[row].any():
            return "unchecked" if unchecked[row].all() else f"{letters(unchecked[row])} unchecked"
        return ""

    def by_axis(lead: str, values: Floats, spare: int) -> list[Column]:
        return [
            column._replace(key=np.nan_to_num(np.abs(own), nan=-1).__getitem__)
            for axis, own in zip(GNSS_AXES, values[rows].T, strict=True)
            for column in numbers(f"{lead}{axis[0].upper()} mm", own, millimetres, spare)
        ]

    def residual(axis: int) -> Column:
        own, misfits = o.residual[rows[:, axis]], o.misfit[rows[:, axis]]
        return Column(
            f"v{GNSS_AXES[axis][0].upper()} mm",
            lambda row: (
                millimetres(own[row], signed=True) or bracketed(millimetres(misfits[row], signed=True))
            ),
            True,
            key=np.nan_to_num(np.abs(own), nan=-1).__getitem__,
        )

    lengths = np.linalg.norm(o.value[rows], axis=1) * (1 if kind == "baseline" else math.nan)
    columns = [
        Column("id", lambda row: str(first.id[row]), True, key=first.id.__getitem__),
        *texts("from" if kind == "baseline" else "station", first.from_station),
        *texts("to", first.to_station),
        *numbers("length m", lengths, metres, 2),
        *by_axis("s", o.sd, 1),
        *map(residual, range(3)),
        *numbers("r", o.redundancy[rows].mean(axis=1), lambda r: fixed(r, 2)),
        *numbers("w", first.joint_w, lambda w: fixed(w, 1)),
        *numbers("mdb mm", np.fmax.reduce(o.minimal_detectable_bias[rows], axis=1), millimetres, 3),
        Column("", state),
    ]
    note = (
        f"{mistakes.legend(result)}v is adjusted minus observed; w tests north, east and up together; ✖ "
        f"marks {limit}, and the worst of them; r is their mean, mdb their largest."
    )
    places = np.argsort(mistakes.grouped(result))
    return Grid(
        TITLES[kind],
        columns,
        np.argsort(places[rows].min(axis=1)).tolist(),
        note,
        lambda row: "bad" if flagged[row].any() else "faint" if is_out[row] else "",
        first.stations,
        lambda row: int(first.id[row]),
    )
