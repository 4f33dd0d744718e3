"""Runs side by side."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adjust.columns import Floats, Ints
from adjust.wording import counted, named
from store.comparison import Comparison
from store.runs import Run
from tui.report import verdict
from tui.report.display import Display, fixed, length_in_words, millimetres, percent
from tui.report.grid import Column, Grid, Line, Report
from tui.report.run import identity_columns, numbers, state_of, texts

_STATISTICS: dict[str, Callable[[Run], str]] = {
    "label": lambda run: run.info.label,
    "variant": lambda run: run.info.variant,
    "revision": lambda run: str(run.info.revision),
    "method": lambda run: run.result.settings.method,
    "observations": lambda run: f"{run.result.summary.observations:,}",
    "unknowns": lambda run: f"{run.result.summary.unknowns:,}",
    "datum defect": lambda run: str(run.result.summary.defect),
    "redundancy": lambda run: f"{run.result.summary.dof:,}",
    "chi-square": lambda run: fixed(run.result.summary.chi2, 3),
    "sigma0 ratio": lambda run: fixed(run.result.summary.sigma0_ratio, 3),
    "global test": lambda run: verdict.test_outcome(run.result.summary),
    "confidence": lambda run: percent(run.result.summary.confidence),
    "variance factor": lambda run: verdict.scaling(run.result.summary).partition(" (")[0],
    "flagged": lambda run: f"{run.info.flagged:,}",
}


def report(comparisons: Sequence[Comparison], display: Display) -> Report:
    """Return what differs in data and settings, then statistics, coordinates, precision and residuals."""
    lines = [line for comparison in comparisons for line in _lead(comparison)]
    grids = [
        _statistics(comparisons),
        _shifts(comparisons, display),
        _precision(comparisons),
        _residuals(comparisons, display),
    ]
    return Report(lines, [grid for grid in grids if grid.rows])


def _lead(comparison: Comparison) -> list[Line]:
    first, second, difference = comparison.first.number, comparison.second.number, comparison.difference
    shifts = difference.shifts
    if not len(shifts) or np.isnan([shifts.d_north, shifts.d_height]).all():
        outcome = "they share no coordinates"
    elif shifts.size.max() < 5e-6:
        outcome = "the coordinates agree to 0.01 mm"
    else:
        row = shifts.largest_first()[0]
        outcome = f"{shifts.name[row]} moves most, by {length_in_words(shifts.size[row])}"
    lines = [Line(f"Run {second} against run {first}: {outcome}.", "title")]
    lines += [Line(f"- {change}") for change in comparison.changes or ["The data and settings are the same"]]
    for number, names in ((first, difference.only_in_first), (second, difference.only_in_second)):
        lines += [Line(f"- Only run {number} has {named(names)}", "warning")] if names else []
    return lines


def _runs(comparisons: Sequence[Comparison]) -> list[Run]:
    return [comparisons[0].first, *(comparison.second for comparison in comparisons)]


def _statistics(comparisons: Sequence[Comparison]) -> Grid:
    runs = _runs(comparisons)

    def column(run: Run) -> Column:
        return Column(f"run {run.number}", lambda name: _STATISTICS[name](run), True)

    rows = [name for name, text in _STATISTICS.items() if any(map(text, runs))]
    return Grid("Statistics", [Column("", str), *map(column, runs)], rows)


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
    for comparison in comparisons:
        shifts, rows = comparison.difference.shifts, comparison.difference.station_rows[0]
        of = f"{comparison.second.number}: " if len(comparisons) > 1 else ""
        for axis in display.axis_order:
            values = _placed(getattr(shifts, f"d_{axis}"), rows, len(names))
            columns += numbers(f"{of}d{axis[0].upper()} mm", values, _signed_millimetres, 1)
        compared = ~np.isnan([shifts.d_north, shifts.d_east, shifts.d_height]).all(axis=0)
        sizes.append(_placed(shifts.size[compared], rows[compared], len(names)))
        columns += numbers(f"{of}shift mm", sizes[-1], millimetres)
    return Grid(
        "Shifts",
        columns,
        _largest_first(sizes),
        f"Each run minus run {comparisons[0].first.number}.",
        stations=lambda row: [names[row]],
    )


def _signed_millimetres(value: float) -> str:
    return millimetres(value, signed=True)


def _precision(comparisons: Sequence[Comparison]) -> Grid:
    base = comparisons[0].first.result.stations
    columns, changes = texts("station", base.name), []
    for header, name in (("a", "major"), ("sH", "sd_height")):
        columns += numbers(f"{comparisons[0].first.number}: {header} mm", getattr(base, name), millimetres)
        for comparison in comparisons:
            own, theirs = comparison.difference.station_rows
            values = _placed(getattr(comparison.second.result.stations, name)[theirs], own, len(base))
            columns += numbers(f"{comparison.second.number}: {header} mm", values, millimetres)
            changes.append(values - getattr(base, name))
    note = "a is the standard ellipse's semi-major axis, and sH the height's standard deviation."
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
    for run, (own, theirs) in zip(_runs(comparisons), pairs, strict=True):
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
