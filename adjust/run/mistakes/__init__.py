"""The mistakes behind a run's residuals: causes, where the tests of single observations see symptoms."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from adjust.columns import Floats, Ints
from adjust.errors import UnsolvableError
from adjust.linalg.rows import ShortRows
from adjust.methods.parametric import Estimate
from adjust.methods.problem import Problem
from adjust.model.normals import Normals
from adjust.model.selection import Selection
from adjust.model.weights import Weights
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT
from adjust.result import Result
from adjust.result.sheets import COUNT, OWN, Heading, Sheet
from adjust.run.gross import GROSS
from adjust.run.minimum import problem_of
from adjust.run.mistakes import describing, groups, hypotheses, names
from adjust.run.mistakes.testing import Equations, Explanation, Found, Pool
from adjust.statistics.distributions import critical_ratio, detectable_shift
from adjust.wording import counted

KEY = "mistakes"

_MOST_PASSES = 5
_LEAST_DOF, _SAME_NOISE = 5, 0.15
_LINEAR = 1e-4  # metres; the square of a move over the shortest sight, below which one pass is exact enough
_ABSURD = 100.0  # metres, of a tripod or of a mark's offset
_HEADINGS = [
    Heading("number", "no.", COUNT),
    Heading("text", "mistake"),
    Heading("size", "", OWN),
    Heading("sd", "", OWN),
    *(Heading(key, "") for key in ("kind", "scope", "station", "target", "quantity", "ids", "alike")),
    *(Heading(key, "") for key in ("recorded", "other", "axes", "flags")),
]


def search(selection: Selection, problem: Problem, estimate: Estimate, result: Result) -> Sheet:
    """Return the table `mistakes`. The `selection` is the problem's before any reduction."""
    redundancy, renamings = result.observations.redundancy, list[names.Renaming]()
    state, is_bent = estimate.state, bool(np.abs(estimate.residuals / estimate.sd).max() > GROSS / 2)
    if is_bent:
        renamings, problem, state = names.with_names_mended(selection, problem)
    start = state
    explanation, state, weighted = _explained(problem, start, None if is_bent else estimate, redundancy)
    if not renamings and (far := _far_sight(problem, explanation)):
        mended = names.with_names_mended(selection, problem, far)
        if mended.renamings:
            renamings, problem, start = mended
            explanation, state, weighted = _explained(problem, start, None, redundancy)
    if any(_is_absurd(each, problem) for each in explanation.found):
        explanation, state, weighted = _explained(problem, start, None, redundancy, is_searching=False)
    describer = describing.Describer(problem.model, state, result.observations)
    rows = [describing.of_renaming(renaming, selection) for renaming in renamings]
    rows += map(describer.row, explanation.found)
    flags = _flags_explained(result, problem, explanation, weighted, len(renamings))
    rows = [
        _whole(row, selection, problem) | {"number": k + 1, "flags": own}
        for k, (row, own) in enumerate(zip(rows, flags, strict=True))
    ]
    return Sheet(KEY, "Mistakes", _HEADINGS, rows, _outcome(result, rows, explanation))


def _whole(row: describing.Row, selection: Selection, problem: Problem) -> describing.Row:
    """A repair must reach the set-up's other records too, or they come back spoilt."""
    o, used = selection.observations, problem.model.selection.used
    rows = groups.with_idle_rows(
        o, used, np.flatnonzero(np.isin(o.id, row["ids"])), row["kind"], row["scope"]
    )
    return row | {"ids": sorted(set(o.id[rows].tolist()))}


def _explained(
    problem: Problem,
    state: Floats,
    estimate: Estimate | None,
    redundancy: Floats,
    *,
    is_searching: bool = True,
) -> tuple[Explanation, Floats, Floats]:
    """Test at a state, move to where it is without the mistakes, and test again until that is near.

    Return the explanation, that state, and the residuals that are left, times the stated weights.
    """
    model, found = problem.model, list[Found]()
    redundancy, noise = redundancy[model.selection.used], np.ones(len(model.observations))
    for _ in range(_MOST_PASSES):
        if estimate:
            normals, design, misclosure = estimate.normals, estimate.design, estimate.residuals
            weights, factor, matrix = estimate.weights, estimate.factor, normals.matrix(design)
            residuals = misclosure
        else:
            stochastic = Weights(model)
            normals = Normals(model, model.is_unknown & ~problem.held, stochastic.inverse_correlation)
            misclosure, design = _linearised(problem, state, found)
            weights = stochastic.matrix(stochastic.sd(model.position(state)) * noise)
            factor = normals.factorise(matrix := normals.matrix(design), weights, 1e-14)
            residuals = misclosure - matrix @ factor.solve(matrix.T @ (weights @ misclosure))
        shared = hypotheses.shared_errors(model, state, design)
        equations = Equations(matrix, weights, factor, residuals, redundancy, shared)
        families = hypotheses.families(model, state, design) if is_searching else []
        explanation, before = (
            Pool(equations, families, model.selection.settings.significance).explain(),
            found,
        )
        mended = misclosure + sum(each.effect for each in explanation.found)
        solved = -factor.solve(matrix.T @ (weights @ mended))
        left, step, found = mended + matrix @ solved, normals.spread(solved), explanation.found
        squares = left * (weights @ left) * noise**2
        explanation = explanation._replace(chi2=float(squares.sum()))  # by the stated weights
        used, noise = noise, _noise_by_kind(model.observations.kind, squares, redundancy)
        state, estimate = state + step, None
        is_weighted = not found or np.abs(np.log(noise / used)).max() < _SAME_NOISE
        if is_weighted and _is_linear(problem, state, step, found, before):
            break
    return explanation, state, weights @ left * used**2


def _far_sight(problem: Problem, explanation: Explanation) -> names.Renaming | None:
    """Return a sight whose target seems metres off its mark. In a weak figure the robust fit misses those."""
    for each in explanation.found:
        family, apart = each.hypothesis.family, float(np.linalg.norm(each.sizes))
        if (family.kind, family.scope) == (hypotheses.CENTRING, "sight") and apart > names.OTHER_MARK:
            rows = np.flatnonzero(problem.model.selection.used)[each.hypothesis.rows]
            return names.Renaming("sight", rows, each.hypothesis.station, NONE, apart)
    return None


def _is_absurd(found: Found, problem: Problem) -> bool:
    """Such a cause only shows that the figure is still folded, and then the others are worthless too."""
    family, o = found.hypothesis.family, problem.model.observations.take(found.hypothesis.rows)
    if family.kind in (hypotheses.INSTRUMENT_HEIGHT, hypotheses.TARGET_HEIGHT):
        recorded = o.instrument_height if o.start[0] == found.hypothesis.station else o.target_height
        return bool(abs(recorded[0] - found.sizes[0]) > _ABSURD)
    return family.kind == hypotheses.CENTRING and bool(np.linalg.norm(found.sizes) > _ABSURD)


def _noise_by_kind(kind: Ints, squares: Floats, redundancy: Floats) -> Floats:
    """Return factors for the standard deviations. One kind's optimistic weights would pass for causes."""
    sums, dofs = (np.bincount(kind, np.nan_to_num(values)) for values in (squares, redundancy))
    is_noisy = [
        dof >= _LEAST_DOF and own > dof * critical_ratio(round(dof), 0.01)
        for own, dof in zip(sums, dofs, strict=True)
    ]
    return np.asarray(np.sqrt(np.where(is_noisy, sums / dofs.clip(1), 1))[kind])


def _linearised(problem: Problem, state: Floats, found: list[Found]) -> tuple[Floats, ShortRows]:
    """Return misclosures in which each mistake shows as its columns say, however large it is."""
    model = problem.model
    plain, design = model.linearise(state)
    # Half a turn must not fall on both sides.
    misclosure = plain + math.tau * (kinds.IS_ANGULAR[model.observations.kind] & (plain < -3))
    for each in found:
        if axes := (family := each.hypothesis.family).axes:
            moved, entries = state.copy(), each.hypothesis.entries
            moved[3 * each.hypothesis.station + np.array(axes)] += family.sign * each.sizes
            rows, first = family.rows[entries], 3 * each.hypothesis.station
            slopes = [
                np.sum(design.values[rows] * (design.columns[rows] == first + axis), axis=1) for axis in axes
            ]
            linear = family.sign * each.sizes @ np.array(slopes)
            misclosure[rows] += model.linearise(moved)[0][rows] - plain[rows] - linear
    return misclosure, design


def _is_linear(
    problem: Problem, state: Floats, step: Floats, found: list[Found], before: list[Found]
) -> bool:
    model, o = problem.model, problem.model.observations
    position, moves = model.position(state), np.abs(model.position(step)).max(axis=1)
    largest = np.maximum(moves[o.start], moves[o.end] * (o.end != NONE))
    for each in found:
        if axes := each.hypothesis.family.axes:
            rows, size = each.hypothesis.rows, np.linalg.norm(each.sizes)
            known = (old for old in before if old.hypothesis.family.axes == axes)
            allowed = next((old.sizes for old in known if np.array_equal(old.hypothesis.rows, rows)), 0)
            largest[rows] = np.maximum(largest[rows], np.sqrt(size * np.linalg.norm(each.sizes - allowed)))
    bends = ~kinds.IS_LINEAR[o.kind] & ~kinds.IS_GNSS[o.kind]
    sights = np.linalg.norm((position[o.end] - position[o.start])[bends, :HEIGHT], axis=1)
    return bool(np.all(largest[bends] ** 2 <= _LINEAR * sights))


def _flags_explained(
    result: Result, problem: Problem, explanation: Explanation, weighted: Floats, names_first: int
) -> list[list[int]]:
    """Return, for each mistake, the ids of the flagged observations that it clears."""
    o, used = result.observations, problem.model.selection.used
    root = detectable_shift(result.settings.significance) / o.minimal_detectable_bias[used]
    pulls = np.array([*([np.zeros(len(root))] * names_first), *(each.pull for each in explanation.found)])
    if not len(pulls):
        return []
    limit = result.summary.critical_w
    cleared = o.flagged[used] & ~(np.abs(weighted) > limit * root)
    cause = np.where(
        np.abs(pulls).max(axis=0) > limit * root * bool(names_first), np.abs(pulls).argmax(axis=0), 0
    )
    return [o.id[used][cleared & (cause == k)].tolist() for k in range(len(pulls))]


def _outcome(result: Result, rows: list[describing.Row], explanation: Explanation) -> str:
    if not rows:
        return "No cause stands out beyond chance."
    flags, cleared = int(result.observations.flagged.sum()), sum(len(row["flags"]) for row in rows)
    subject, them = ("That explains", "it") if len(rows) == 1 else (f"These {len(rows)} explain", "them")
    share = (
        f"{cleared:,} of {flags:,} flags"
        if cleared < flags
        else {1: "the flag", 2: "both flags"}.get(flags, f"all {counted(flags, 'flag')}")
    )
    ratio = (
        f"the ratio is {math.sqrt(explanation.chi2 / explanation.dof):.2f}"
        if explanation.dof > 0
        else "nothing is left to test"
    )
    return f"{subject} {share}: without {them} {ratio}." if flags else f"Without {them} {ratio}."


def shown_in(result: Result, table: Sheet | None) -> Result:
    """Return the result with this table first, if it names anything."""
    return replace(result, sheets=(table, *result.sheets)) if table and table.rows else result


def wrong_names(selection: Selection) -> list[describing.Row]:
    """Return the rows of any wrong names that keep a run from converging."""
    with suppress(UnsolvableError):
        renamings = names.with_names_mended(selection, problem_of(selection)).renamings
        return [describing.of_renaming(renaming, selection) | {"flags": []} for renaming in renamings]
    return []


def led_by(first: list[describing.Row], table: Sheet | None) -> Sheet:
    """Return the table with those names first. The run has left their observations out."""
    rows = [row | {"number": k} for k, row in enumerate([*first, *(table.rows if table else ())], 1)]
    count = counted(sum(len(row["ids"]) for row in first), "observation")
    return Sheet(
        KEY,
        "Mistakes",
        _HEADINGS,
        rows,
        f"Unmended, there is no solution with all data, so this run lacks {count}.",
    )
