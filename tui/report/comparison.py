"""Runs side by side."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adjust.columns import Floats, Ints
from adjust.wording import counted, named, sentence
from store.runs import Run
from store.runs.comparison import Comparison, runs_of
from tui.report import findings, verdict
from tui.report.columns import numbers, texts
from tui.report.display import Display, fixed, millimetres, percent
from tui.report.grid import Column, Grid, Line, Report
from tui.report.run import identity_columns, state_of

_SIDE_BY_SIDE = 3  # more runs than this get a row each
_MOST_IN_THE_LEAD = 4  # changes

# How each figure is written, and how soon it gives way on a narrow screen.
_STATISTICS: dict[str, tuple[Callable[[Run], str], int]] = {
    "label": (lambda run: run.info.label, 4),
    "variant": (lambda run: run.info.variant, 0),
    "revision": (lambda run: str(run.info.revision), 5),
    "method": (lambda run: run.result.settings.method, 6),
    "observations": (lambda run: f"{run.result.summary.observations:,}", 7),
    "unknowns": (lambda run: f"{run.result.summary.unknowns:,}", 8),
    "datum defect": (lambda run: str(run.result.summary.defect), 9),
    "redundancy": (lambda run: f"{run.result.summary.dof:,}", 2),
    "chi-square": (lambda run: fixed(run.result.summary.chi2, 3), 1),
    "sigma0 ratio": (lambda run: fixed(run.result.summary.tested_ratio, 3), 0),
    "global test": (lambda run: verdict.test_outcome(run.result.summary), 0),
    "confidence": (lambda run: percent(run.result.summary.confidence), 3),
    "variance factor": (lambda run: run.result.summary.scaling.partition(" (")[0], 3),
    "flagged": (lambda run: f"{run.info.flagged:,}", 1),
}


def report(comparisons: Sequence[Comparison], display: Display) -> Report:
    """Return what differs in data and settings, then statistics, coordinates, precision and residuals."""
    changes = [(pair.name, change) for pair in comparisons for change in _changes(pair)]
    in_lead = len(comparisons) == 1 and len(changes) <= _MOST_IN_THE_LEAD
    lines, answers = [], []
    for pair in comparisons:
        how = ", aligned" if pair.alignment else ""
        outcome = verdict.largest_shift(pair.shifts_to_show)
        if pair.congruence:
            how = f", relative to {pair.congruence.basis}"
        lines.append(Line(f"{_named(pair)} against run {pair.first.number}{how}: {outcome}.", "title"))
        lines += [
            *findings.lead(pair, display),
            *_datum(pair),
            *(Line(f"- {change}") for _, change in changes if in_lead),
        ]
        of = f" {pair.name.removeprefix('run ')}" if len(comparisons) > 1 else ""
        answers += [replace(grid, title=grid.title + of) for grid in findings.grids(pair, display)]
    columns = [Column("in", lambda row: row[0]), Column("change", lambda row: row[1], elastic=True)]
    of_runs = [pair for pair in comparisons if pair.second]
    grids = [
        *answers,
        Grid("Changes", columns, [] if in_lead else changes),
        _statistics(comparisons),
        _shifts(comparisons, display),
    ]
    grids += [_precision(of_runs), _residuals(of_runs, display)] if of_runs else []
    return Report(lines, [grid for grid in grids if grid.rows])


def _datum(pair: Comparison) -> list[Line]:
    if (
        pair.alignment
        or pair.congruence
        or not pair.second
        or pair.first.result.summary.defect == pair.second.result.summary.defect
    ):
        return []
    return [Line("The datums differ, and the shifts include that. Aligning removes it.", "warning")]


def _named(pair: Comparison) -> str:
    return sentence(pair.name) if pair.second else pair.name


def _changes(pair: Comparison) -> list[str]:
    sides = (
        (f"run {pair.first.number}", pair.difference.only_in_first),
        (pair.name, pair.difference.only_in_second),
    )
    same = ["The data and settings are the same"] if pair.second else []
    return [*(pair.changes or same), *(f"Only {name} has {named(names)}" for name, names in sides if names)]


def _statistics(comparisons: Sequence[Comparison]) -> Grid:
    runs = runs_of(comparisons)
    names = [name for name, (text, _) in _STATISTICS.items() if any(map(text, runs))]
    if len(runs) > _SIDE_BY_SIDE:
        columns = [
            Column(name, _STATISTICS[name][0], name not in ("label", "variant"), _STATISTICS[name][1])
            for name in names
        ]
        scalings = {
            f"{_STATISTICS['variance factor'][0](run)} at {_STATISTICS['confidence'][0](run)}" for run in runs
        }
        return Grid(
            "Statistics",
            [Column("run", lambda run: str(run.number), True), *columns],
            runs,
            f"{sentence('; '.join(sorted(scalings)))}.",
        )

    def column(run: Run) -> Column:
        return Column(f"run {run.number}", lambda name: _STATISTICS[name][0](run), True)

    return Grid("Statistics", [Column("", str), *map(column, runs)], names)


def _placed(values: NDArray[Any], rows: Ints, count: int, blank: float = np.nan) -> NDArray[Any]:
    """Return values at their rows among the first run's."""
    column = np.full(count, blank)
    column[rows] = values
    return column


def _largest_first(sizes: Sequence[Floats]) -> list[int]:
    largest = np.fmax.reduce(np.abs(sizes), axis=0)
    shared = np.flatnonzero(~np.isnan(largest))
    rows: list[int] = shared[np.argsort(-largest[shared].round(7), kind="stable")].tolist()
    return rows


def _shifts(comparisons: Sequence[Comparison], display: Display) -> Grid:
    names = comparisons[0].first.result.stations.name
    columns, sizes = texts("station", names), []
    for pair in comparisons:
        shifts, rows = pair.difference.shifts, pair.difference.station_rows[0]
        of = f"{pair.name.removeprefix('run ')}: " if len(comparisons) > 1 else ""
        compared, in_plan = ~np.isnan(shifts.vectors).all(axis=1), not np.isnan(shifts.d_north).all()
        sizes.append(_placed(shifts.size[compared], rows[compared], len(names)))
        for axis in display.axis_order:
            values = _placed(getattr(shifts, f"d_{axis}"), rows, len(names))
            columns += numbers(
                f"{of}d{axis[0].upper()} mm", values, lambda d: millimetres(d, signed=True), int(in_plan)
            )
        columns += numbers(f"{of}shift mm", sizes[-1], millimetres) * in_plan
    note = (
        "Each minus run "
        f"{comparisons[0].first.number}{', after aligning' if comparisons[0].alignment else ''}."
    )
    if comparisons[0].congruence:
        note += " These are the runs' own coordinates, with their control; they are not the displacements."
    return Grid("Shifts", columns, _largest_first(sizes), note, stations=lambda row: [names[row]])


def _precision(comparisons: Sequence[Comparison]) -> Grid:
    first, *others = runs_of(comparisons)
    base = first.result.stations
    columns, changes = texts("station", base.name), []
    for header, name in (("a", "major"), ("sH", "sd_height")):
        columns += numbers(f"{first.number}: {header} mm", getattr(base, name), millimetres)
        for run, pair in zip(others, comparisons, strict=True):
            own, theirs = pair.difference.station_rows
            values = _placed(getattr(run.result.stations, name)[theirs], own, len(base))
            columns += numbers(f"{run.number}: {header} mm", values, millimetres)
            changes.append(values - getattr(base, name))
    note = (
        "a is the standard ellipse's semi-major axis and sH the height's sigma, each in its run's own datum."
    )
    return Grid("Precision", columns, _largest_first(changes), note, stations=lambda row: [base.name[row]])


def _residuals(comparisons: Sequence[Comparison], display: Display) -> Grid:
    base = comparisons[0].first.result
    o = base.observations
    small = display.units(set(o.kind))[1]
    columns, changes = identity_columns(base), []
    pairs = [
        (np.arange(len(o)),) * 2,
        *(comparison.difference.observation_rows for comparison in comparisons),
    ]
    for run, (own, theirs) in zip(runs_of(comparisons), pairs, strict=True):
        columns += _residual_columns(run, _placed(theirs, own, len(o), -1), small, display)
        other = run.result.observations
        change = (np.nan_to_num(other.residual[theirs]) - np.nan_to_num(o.residual[own])) / np.fmin(
            o.sd[own], other.sd[theirs]
        )
        changes.append(_placed(change, own, len(o)))
    rows = _largest_first(changes[1:])
    note = f"{counted(len(rows), 'shared observation')}, by the change of residual in standard deviations."
    return Grid("Residuals", columns, rows, note, stations=o.stations, observation=lambda row: int(o.id[row]))


def _residual_columns(run: Run, rows: Ints, unit: str, display: Display) -> list[Column]:
    o = run.result.observations

    def residual(row: int) -> str:
        if (own := rows[row]) < 0:
            return ""
        return display.small(o.kind[own], o.residual[own], signed=True) or state_of(run.result, own)

    def test(row: int) -> str:
        if (own := rows[row]) < 0 or np.isnan(o.w[own]):
            return ""
        return f"{fixed(o.w[own], 1, signed=True)} {'✖' if o.flagged[own] else ' '}"

    return [Column(f"{run.number}: v {unit}", residual, True), Column(f"{run.number}: w  ", test, True, 1)]
