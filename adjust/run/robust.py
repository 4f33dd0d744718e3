"""A fit that withstands blunders: the outliers, the scale of the rest, and weights that follow from both."""

import math
from dataclasses import replace
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from adjust.columns import Bools, Floats
from adjust.errors import UnsolvableError
from adjust.model.gnss import by_record
from adjust.model.old_rules import OldRule
from adjust.model.selection import Selection
from adjust.result import ObservationResults, Result, Summary
from adjust.result.sheets import NUMBER, OWN, Heading, sheet
from adjust.run.parameters import rescaled
from adjust.run.reweighting import Solver, groups, variance_components
from adjust.settings import Settings
from adjust.statistics.distributions import chi2_bounds, critical_ratio
from adjust.wording import counted, listed

HUBER, DANISH = 2.0, 3.0  # standardised residuals, over the scale, beyond which each lowers a weight

_MOST_ROUNDS, _MOST_ALTERNATIONS = 50, 5
_SETTLED = 1e-2
_MEDIAN = 0.6745  # of the size of a standard normal variable
_SUSPECT = 2.5  # rough scales
_ROUGHLY = 1.5  # a group's scale that is near enough to 1 for finding outliers
_FEW_OUTLIERS = 12  # up to which fewer are sought, at an adjustment each
_ASIDE = 1e4  # a factor for a standard deviation that leaves an observation no say, and the figure whole


class _Fit(NamedTuple):
    result: Result
    shares: Floats  # of each observation's weight
    settled: bool = True


def robust(solve: Solver, selection: Selection) -> Result:
    """Lower the weights of large residuals, round by round. The Danish method starts from Huber's solution.

    Lowering weights always improves the fit. So the test and the variance factor are those of least
    squares without the outliers, and residuals count as large against that factor.
    """
    settings, is_old = selection.settings, OldRule.ROBUST_WITHOUT_SCALE in selection.old_rules
    if settings.method == "single-point" and settings.single_point_accuracy == "customary" and not is_old:
        raise UnsolvableError(
            f"robust={settings.robust} needs the scale of all directions, which the customary accuracy does "
            "not see. Use single_point.accuracy=rigorous, or snoop=on."
        )
    if settings.method == "orders" and settings.orders_model == "held" and not is_old:
        raise UnsolvableError(
            f"robust={settings.robust} needs one scale, and held orders each have their own, with the errors "
            "of the higher ones in their residuals. Use orders.model=exact, or snoop=on."
        )
    if settings.variance_components == "on" and not is_old:
        return with_components(solve, selection)
    return _robust(solve, selection)


def has_one_scale(settings: Settings) -> bool:
    """Say whether all of a method's residuals share one variance factor, as a robust fit needs."""
    is_customary = settings.method == "single-point" and settings.single_point_accuracy == "customary"
    return not is_customary and not (settings.method == "orders" and settings.orders_model == "held")


def with_components(solve: Solver, selection: Selection) -> Result:
    """Outliers would inflate their group's variance, and lowered weights deflate it. So they take turns.

    The outliers come first: once they are in a group's variance, none of them stands out.
    """
    outlying = _robust(solve, _roughly_weighted(solve, selection)).observations.flagged
    for _ in range(_MOST_ALTERNATIONS):
        found = variance_components(solve, _setting_aside(selection, outlying), ~outlying)
        result = _robust(solve, replace(selection, factors=selection.factors * found.factors))
        if np.array_equal(
            flagged := by_record(selection.observations, result.observations.flagged), outlying
        ):
            break
        outlying = flagged
    return found.shown_in(result)


def _roughly_weighted(solve: Solver, selection: Selection) -> Selection:
    """Widen each group's standard deviations to the median of its residuals in Huber's solution."""
    own, names, numbers = groups(selection)
    for _ in range(_MOST_ALTERNATIONS):
        plain = solve(selection)
        unit, factors = _unit(plain), np.ones(len(own))
        fit = _reweighted(solve, selection, unit, _Fit(plain, np.ones(len(own))), "huber", 1.0)
        for group in range(len(names)):
            rows = np.flatnonzero(own)[numbers == group]
            factors[rows] = _rough_scale(fit.result.observations.take(rows), unit[rows])
        if factors.max() < _ROUGHLY:
            break
        selection = replace(selection, factors=selection.factors * factors)
    return selection


def _unit(plain: Result) -> Floats:
    """Return the standard deviation of each residual of least squares."""
    o = plain.observations
    return np.where(np.isnan(o.w), np.nan, o.sd * np.sqrt(np.abs(o.redundancy)))


def _reweighted(
    solve: Solver, selection: Selection, unit: Floats, fit: _Fit, rule: str, scale: float
) -> _Fit:
    for _ in range(_MOST_ROUNDS):
        size = np.nan_to_num(np.abs(fit.result.observations.residual) / unit) / scale
        size = by_record(selection.observations, size)
        wanted = _huber(size) if rule == "huber" else _danish(size)
        if np.abs(np.log(wanted / fit.shares)).max() < _SETTLED:
            return fit._replace(settled=True)
        fit = _Fit(solve(replace(selection, factors=selection.factors / np.sqrt(wanted))), wanted, False)
    return fit


def _robust(solve: Solver, selection: Selection) -> Result:
    plain = solve(selection)
    first, unit = plain.observations, _unit(plain)
    reweighted = partial(_reweighted, solve, selection, unit)

    # Against the stated weights first: a scale from least squares would be that of the blunders.
    fit = reweighted(_Fit(plain, np.ones(len(first))), "huber", 1.0)
    if OldRule.ROBUST_WITHOUT_SCALE in selection.old_rules:
        fit = reweighted(fit, "danish", 1.0) if selection.settings.robust == "danish" else fit
        return _shown(fit, np.abs(fit.result.observations.residual) / unit > plain.summary.critical_w, 1.0)
    suspects = by_record(selection.observations, _suspects(fit.result, unit))
    outlying, cleaned = _outliers(solve, selection, plain, suspects)
    rules, notes = ["huber", "danish"] if selection.settings.robust == "danish" else ["huber"], []
    if fewer := _fewer_outliers(solve, selection, plain, outlying, cleaned):
        outlying, cleaned = fewer
        fit, rules = _Fit(cleaned, np.where(outlying, _ASIDE**-2, 1)), ["danish"]
        if selection.settings.robust == "huber":
            notes.append(
                "Huber's weights let the blunders outvote good observations, so Danish ones are used."
            )
    summary = _tested_without(cleaned, outlying)
    scale = max(summary.sigma0_ratio or 0, 1.0)
    for rule in rules:
        fit = reweighted(fit, rule, scale)
    result = _shown(fit._replace(result=_scaled(solve, selection, fit, summary)), outlying, scale)
    return replace(result, warnings=(*notes, *_inseparable(cleaned, outlying), *result.warnings))


def _huber(size: Floats) -> Floats:
    return np.maximum(HUBER / np.maximum(size, HUBER), 1e-8)


def _danish(size: Floats) -> Floats:
    shares: Floats = np.exp(1 - np.clip(size / DANISH, 1, 4.4) ** 2)
    return shares


def _suspects(result: Result, unit: Floats) -> Bools:
    o = result.observations
    suspects: Bools = np.nan_to_num(np.abs(o.residual) / unit) > _SUSPECT * _rough_scale(o, unit)
    return suspects


def _rough_scale(o: ObservationResults, unit: Floats) -> float:
    """The median counts each residual by its redundancy, since a robust fit makes many of them vanish."""
    size, counts = np.nan_to_num(np.abs(o.residual) / unit), np.nan_to_num(np.clip(o.redundancy, 0, 1))
    order = np.argsort(size)
    median = size[order][np.searchsorted(np.cumsum(counts[order]), 0.499 * counts.sum())]
    return max(float(median) / _MEDIAN, 1)


def _setting_aside(selection: Selection, rows: Bools) -> Selection:
    return replace(selection, factors=selection.factors * np.where(rows, _ASIDE, 1))


def _outliers(solve: Solver, selection: Selection, plain: Result, aside: Bools) -> tuple[Bools, Result]:
    """Test the suspects against least squares on the rest, and take back those that fit."""
    first = plain.observations
    while aside.any():
        cleaned = solve(_setting_aside(selection, aside))
        o, limit = cleaned.observations, _limit(cleaned, aside)
        # The variance of a residual that was predicted from the others. Suspects in a row share theirs.
        predicted = np.where(o.redundancy > 0.999, o.sd**2 * (1 / np.maximum(o.redundancy, 0.5) - 1), 0)
        variance = np.fmax(first.sd**2 + predicted, first.sd**2 / np.fmax(first.redundancy, 1e-6))
        error = np.abs(o.residual) / np.fmax(o.redundancy, 1e-6)
        if not (
            fitting := aside & ~by_record(selection.observations, error > limit * np.sqrt(variance))
        ).any():
            return aside, cleaned
        aside = aside & ~fitting
    return aside, plain


def _fewer_outliers(
    solve: Solver, selection: Selection, plain: Result, outlying: Bools, cleaned: Result
) -> tuple[Bools, Result] | None:
    """Two blunders at one station can drag Huber's fit along, which then blames the station's good lines.

    Setting aside the worst, one at a time, may explain the data as well with fewer.
    """
    if not 1 < (count := int(outlying.sum())) <= _FEW_OUTLIERS:
        return None
    ratio = _tested_without(cleaned, outlying).sigma0_ratio
    aside, result = np.zeros_like(outlying), plain
    for _ in range(count - 1):
        worst = result.observations.worst_first()
        aside[worst[~aside[worst]][0]] = True
        if (aside := by_record(selection.observations, aside)).sum() >= count:
            return None
        try:
            result = solve(_setting_aside(selection, aside))
        except UnsolvableError:
            return None
        found = _tested_without(result, aside).sigma0_ratio
        if found is not None and found <= max(ratio or 0, 1) and (aside & ~outlying).any():
            return aside, result
    return None


def _limit(cleaned: Result, aside: Bools) -> float:
    """Return the limit of a suspect's standardised error, given the fit of the rest."""
    summary, lost = _tested_without(cleaned, aside), _redundancy(cleaned, aside)
    if summary.sigma0_ratio is None or summary.chi2_upper is None:
        return summary.critical_w
    # If several suspects are only the tails of wider noise, the rest are its middle, and understate it.
    kept, normal = 1 - lost / summary.dof, NormalDist()
    edge = normal.inv_cdf((1 + kept) / 2) if lost > 1 else 0.0
    limit = summary.critical_w * max(
        summary.sigma0_ratio / math.sqrt(1 - 2 * edge * normal.pdf(edge) / kept), 1
    )
    if summary.chi2 <= summary.chi2_upper:
        return limit
    student = critical_ratio(1, cleaned.settings.significance, summary.dof - lost)
    return max(limit, summary.sigma0_ratio * math.sqrt(student))


def _inseparable(cleaned: Result, outlying: Bools) -> list[str]:
    """An outlier that the rest determine has all of its redundancy; these share theirs."""
    o = cleaned.observations
    if not len(rows := np.flatnonzero(outlying & (o.redundancy < 0.99))):
        return []
    return [
        f"The {listed(map(o.name, rows), 4)} cannot be told apart. The fit shares the error among them, so "
        "their stations are less certain than stated. Measure them again."
    ]


def _redundancy(result: Result, rows: Bools) -> int:
    return round(float(np.nansum(result.observations.redundancy[rows])))


def _tested_without(cleaned: Result, outlying: Bools) -> Summary:
    """Return the test of the observations that are left. Chi-square is scaled up to the whole redundancy."""
    summary, lost = cleaned.summary, _redundancy(cleaned, outlying)
    if not lost or not summary.chi2_upper or summary.sigma0_ratio is None:
        return summary
    if (dof := summary.dof - lost) < 1:
        return replace(
            summary, sigma0_ratio=None, global_test=None, chi2_lower=None, chi2_upper=None, variance="apriori"
        )
    expected = summary.dof * summary.chi2_upper / chi2_bounds(summary.dof, summary.confidence)[1]
    rest = max(summary.chi2 - float(np.nansum(cleaned.observations.chi2[outlying])), 0)
    chi2 = rest * expected / (expected - lost)
    low, high = (bound * expected / dof for bound in chi2_bounds(dof, summary.confidence))
    variance = cleaned.settings.variance
    return replace(
        summary,
        chi2=chi2,
        sigma0_ratio=math.sqrt(chi2 / expected),
        global_test=low <= chi2 <= high,
        chi2_lower=low,
        chi2_upper=high,
        variance=("aposteriori" if chi2 > high else "apriori") if variance == "if-failed" else variance,
    )


def _scaled(solve: Solver, selection: Selection, fit: _Fit, summary: Summary) -> Result:
    """Return the fit with this test, and with the precision that its variance factor gives."""
    if np.all(fit.shares == 1) and summary == replace(fit.result.summary, iterations=summary.iterations):
        return fit.result
    settings = replace(selection.settings, variance="apriori")
    result = solve(replace(selection, settings=settings, factors=selection.factors / np.sqrt(fit.shares)))
    factor, s = summary.variance_factor, result.stations
    powers = {"sd_": 0.5, "major": 0.5, "minor": 0.5, "cov_": 1.0}
    columns = {
        name: column * factor**power
        for name, column in s.columns().items()
        for start, power in powers.items()
        if name.startswith(start)
    }
    return replace(
        result,
        settings=selection.settings,
        summary=summary,
        stations=replace(s, **columns),
        orientations=replace(result.orientations, sd=result.orientations.sd * math.sqrt(factor)),
        sheets=rescaled(result.sheets, summary),
    )


def _shown(fit: _Fit, outlying: Bools, scale: float) -> Result:
    result, o = fit.result, fit.result.observations
    is_shown = np.isnan(o.joint_w) | (o.tested != 0)  # a baseline or position counts once, by its worst row
    shares, outlying = np.where(is_shown, fit.shares, 1), outlying & is_shown
    rows = np.flatnonzero(shares < 1)[np.argsort(shares[shares < 1], kind="stable")]
    columns = [
        *o.identity(rows),
        (Heading("residual", "v", OWN), o.residual[rows]),
        (Heading("weight", "weight ×", NUMBER), shares[rows]),
    ]
    notes = []
    if len(rows):
        without = f" The test leaves out {counted(outlying.sum(), 'outlier')}." if outlying.any() else ""
        notes.append(
            f"The robust fit lowered the weight of {counted(len(rows), 'observation')}, so the precision is "
            f"approximate.{without}"
        )
    notes += [] if fit.settled else ["The robust weights did not settle."]
    note = f"Residuals are judged against {scale:.2f} times their a priori standard deviation."
    return replace(
        result,
        observations=replace(o, flagged=outlying, gross_error=np.where(outlying, -o.residual, np.nan)),
        warnings=(*notes, *result.warnings),
        sheets=(sheet("reweighted", "Reweighted", columns, note), *result.sheets),
    )
