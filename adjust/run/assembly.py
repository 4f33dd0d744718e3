"""From a method's solution to the result that is shown and stored."""

import math
from itertools import compress

import numpy as np

from adjust.columns import Bools, Floats, Texts
from adjust.methods.problem import Problem
from adjust.methods.rivals import chosen_sides
from adjust.methods.solution import Fit, Solution
from adjust.model.old_rules import OldRule
from adjust.network import kinds
from adjust.network.records import AXES, HEIGHT, LETTERS
from adjust.result import (
    ObservationResults,
    OrientationResults,
    Result,
    StationResults,
    Summary,
    tested_sizes,
)
from adjust.run import on_earth
from adjust.run.frames import of_frames
from adjust.run.parameters import parameter_sheets
from adjust.run.reliability import joint_w, reliability
from adjust.statistics.distributions import chi2_bounds, critical_tau, critical_w
from adjust.statistics.ellipses import ellipses
from adjust.wording import named, natural_key

_WEAK = 0.02  # a standard deviation, as a part of the station's longest sight


def assemble(problem: Problem, solution: Solution) -> Result:
    """Test the solution, scale its cofactors and put everything under the surveyor's names."""
    model = problem.model
    summary = _summary(problem, solution)
    of_stations, of_others = _covariances(summary, solution)
    of_orientations, of_parameters = np.split(of_others, [len(model.first_of_set)])
    position = _positions(problem, solution)
    sets = model.observations.take(model.first_of_set)
    orientations = OrientationResults(
        station=model.stations.name[sets.start],
        set=sets.set,
        epoch=sets.epoch,
        value=(solution.state[model.orientation_slots] + 1e-12) % math.tau - 1e-12,  # 0, not a hair under 2π
        sd=np.sqrt(np.maximum(of_orientations, 0)),
    )
    return Result(
        settings=model.selection.settings,
        summary=summary,
        stations=_stations(problem, solution, position, of_stations),
        observations=_observations(problem, solution, _limit_of_w(problem, solution, summary)),
        orientations=orientations,
        warnings=(
            *problem.warnings,
            *solution.warnings,
            *on_earth.remarks(model, solution.state, solution.sd, problem.carriers),
            *of_frames(model),
            *_weak_stations(problem, solution),
            *chosen_sides(problem, solution.state),
        ),
        sheets=(
            *parameter_sheets(model, solution.state, of_parameters, summary),
            *solution.sheets,
            *model.selection.sheets,
        ),
        geoid=on_earth.geoid_in_use(model, position),
    )


def _summary(problem: Problem, solution: Solution) -> Summary:
    settings = problem.model.selection.settings
    count, unknowns = len(solution.residuals), int(problem.model.is_unknown.sum())
    dof = count - unknowns + problem.defect
    fit = solution.fit or Fit.plain(count, unknowns, dof, solution.chi2)
    bounds = (
        [bound * fit.expected / fit.dof for bound in chi2_bounds(fit.dof, settings.confidence)]
        if fit.dof
        else None
    )
    too_large = bounds is not None and fit.chi2 > bounds[1]
    is_scaled = too_large if settings.variance == "if-failed" else settings.variance == "aposteriori"
    return Summary(
        observations=fit.observations,
        unknowns=fit.unknowns,
        defect=problem.defect,
        dof=fit.dof,
        chi2=fit.chi2,
        sigma0_ratio=None if fit.variance_factor is None else math.sqrt(fit.variance_factor),
        global_test=bounds[0] <= fit.chi2 <= bounds[1] if bounds else None,
        chi2_lower=bounds[0] if bounds else None,
        chi2_upper=bounds[1] if bounds else None,
        confidence=settings.confidence,
        variance="aposteriori" if is_scaled and fit.variance_factor is not None else "apriori",
        critical_w=critical_w(settings.significance),
        critical_tau=critical_tau((solution.fit_of_all or fit).dof, settings.significance),
        iterations=solution.iterations,
    )


def _covariances(summary: Summary, solution: Solution) -> tuple[Floats, Floats]:
    if summary.variance == "apriori":
        return solution.station_cofactors, solution.orientation_cofactors
    factor = (summary.sigma0_ratio or 0.0) ** 2
    return solution.aposteriori_covariances or (
        factor * solution.station_cofactors,
        factor * solution.orientation_cofactors,
    )


def _limit_of_w(problem: Problem, solution: Solution, summary: Summary) -> float:
    selection = problem.model.selection
    if selection.settings.test == "baarda":
        return summary.critical_w
    ratio = summary.tested_ratio
    if solution.fit_of_all:
        ratio = math.sqrt(solution.fit_of_all.variance_factor or 0)
    elif OldRule.LOWER_ORDERS_SCALE_ALL in selection.old_rules:
        ratio = summary.sigma0_ratio
    return summary.critical_tau * ratio if summary.critical_tau and ratio else math.inf


def _positions(problem: Problem, solution: Solution) -> Floats:
    model, fixed = problem.model, problem.model.stations.fixed
    has_result = model.observed | fixed
    if problem.sided is not None:
        has_result &= model.position(problem.sided)
    return np.where(
        has_result, np.where(fixed, model.stations.position, model.position(solution.state)), np.nan
    )


def _stations(problem: Problem, solution: Solution, position: Floats, covariances: Floats) -> StationResults:
    model, names, has_result = problem.model, problem.model.stations.name, ~np.isnan(position)
    rows = np.array(
        sorted(np.flatnonzero(has_result.any(axis=1)), key=lambda r: natural_key(str(names[r]))), np.intp
    )
    forms = {name: column[rows] for name, column in on_earth.forms(model, position).items()}
    has_result, fixed, position = has_result[rows], model.stations.fixed[rows], position[rows]
    covariance = covariances[rows]
    covariance[~(has_result[:, :, None] & has_result[:, None, :])] = np.nan
    sd = np.sqrt(np.maximum(covariance.diagonal(axis1=1, axis2=2), 0))
    major, minor, azimuth = ellipses(covariance)
    return StationResults(
        name=names[rows],
        **{axis: position[:, column] for column, axis in enumerate(AXES)},
        **{f"sd_{axis}": sd[:, column] for column, axis in enumerate(AXES)},
        cov_north_east=covariance[:, 0, 1],
        cov_north_height=covariance[:, 0, 2],
        cov_east_height=covariance[:, 1, 2],
        major=major,
        minor=minor,
        azimuth=azimuth,
        **forms,
        fixed=_letters(fixed),
        datum=_letters(
            model.position(problem.carriers if solution.carriers is None else solution.carriers)[rows]
        ),
    )


def _letters(marks: Bools) -> Texts:
    spellings = ["".join(compress(LETTERS, (code & 1, code & 2, code & 4))) for code in range(8)]
    letters: Texts = np.array(spellings, object)[marks @ [1, 2, 4]]
    return letters


def _observations(problem: Problem, solution: Solution, limit: float) -> ObservationResults:
    selection = problem.model.selection
    o, tests = selection.observations, reliability(solution, selection.settings.significance)
    names = np.append(selection.stations.name, "")  # the last for no station

    def spread(values: Floats) -> Floats:
        column = np.full(len(o), np.nan)
        column[selection.used] = values
        return column

    w, joint = spread(tests.w), np.broadcast_to(np.nan, len(o))
    if len(rows := np.flatnonzero(kinds.IS_GNSS[problem.model.observations.kind])):
        joint = joint.copy()
        joint[np.flatnonzero(selection.used)[rows]] = joint_w(solution, rows).repeat(3)
    return ObservationResults(
        id=o.id,
        kind=kinds.NAMES[o.kind],
        from_station=names[o.start],
        to_station=names[o.end],
        backsight=names[o.back],
        component=o.component_names,
        value=o.value,
        sd=spread(solution.sd),
        residual=spread(solution.residuals),
        redundancy=spread(tests.redundancy),
        w=w,
        minimal_detectable_bias=spread(tests.minimal_detectable_bias),
        external_reliability=spread(tests.external),
        chi2=spread(solution.residuals * (solution.weights @ solution.residuals)),
        gross_error=np.full(len(o), np.nan),
        flagged=tested_sizes(w, joint) > limit,
        excluded=selection.excluded,
        left_out=~selection.used & ~selection.excluded,
        joint_w=joint,
        misfit=np.broadcast_to(np.nan, len(o)),
    )


def _weak_stations(problem: Problem, solution: Solution) -> list[str]:
    """Near a critical figure, such as a resection's danger circle, a solution means little."""
    model = problem.model
    o = model.observations
    o = o.take(~kinds.IS_LINEAR[o.kind] & (o.kind != kinds.POSITION))
    is_sighted = o.take(o.kind != kinds.BASELINE).components(len(model.stations))[:, 0]
    plan = model.position(solution.state)[:, :HEIGHT]
    longest = np.zeros(len(plan))
    for ends in (o.start, o.end):
        np.maximum.at(longest, ends, np.linalg.norm(plan[o.end] - plan[o.start], axis=1))
    weak = is_sighted & (longest > 0)
    weak &= solution.station_cofactors.trace(axis1=1, axis2=2) > (_WEAK * longest) ** 2
    if not weak.any():
        return []
    return [
        f"Barely determined: {named(model.stations.name[weak])}. The a priori error is over {_WEAK:.0%} of "
        "the longest sight. Look for sights that nearly line up, or a resection near its danger circle."
    ]
