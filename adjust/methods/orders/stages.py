"""Which observations and unknowns belong to each order, and the table that shows the stages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from adjust.columns import Bools, Floats, Ints
from adjust.datum.defect import unit_rows
from adjust.datum.loose import require_rigid
from adjust.datum.minimum_trace import minimal_hold, minimum_trace
from adjust.methods.orders.strength import barely_determined, loose_slots, slots_of
from adjust.methods.problem import Problem
from adjust.methods.solution import Fit, misfit
from adjust.model.equations import Model
from adjust.model.weights import Weights
from adjust.network.records import AXES
from adjust.result.sheets import COUNT, LENGTH, NUMBER, SMALL_LENGTH, Heading, Sheet, sheet
from adjust.statistics.distributions import chi2_bounds
from adjust.units import MM
from adjust.wording import named, natural_key

MOST_SHOWN = 24  # columns of a matrix


class Stage(NamedTuple):
    """One order: its observations, and the slots that they are the first to determine."""

    order: int
    rows: Ints
    slots: Bools


@dataclass(frozen=True)
class Staging:
    """The stages, and a minimal set of `held` slots that lies in the highest orders."""

    stages: list[Stage]
    held: Bools
    order_of_station: Floats
    warnings: tuple[str, ...]


class StageFit(NamedTuple):
    """How one order's observations fit: their weighted squares, redundancy and the sum's expectation."""

    chi2: float
    dof: int
    divisor: float
    half_variance: float = 0.0  # of the sum; F in least squares, and given only for held orders


def staged(problem: Problem) -> Staging:
    """Give each observation the lowest order among its ends.

    What its order cannot determine waits for the next.
    """
    model, o = problem.model, problem.model.observations
    order, warnings = _station_orders(model)
    require_rigid(model, problem.start, problem.parts)
    design = model.linearise(problem.start, ideal=True)[1]
    motions = minimum_trace(model, problem.start, design, problem.parts).motions
    rank = np.unique(order, return_inverse=True)[1]
    held = minimal_hold(model, motions, 1e-4 ** rank[model.station_of_slot])

    ends = np.append(order, 0)
    group = connected_components(Weights(model).correlation, directed=False)[1]
    of_group = np.zeros(len(o))
    np.maximum.at(of_group, group, np.max([ends[o.start], ends[o.end], ends[o.back]], axis=0))
    geometry = unit_rows(model, design)
    waiting, open_slots, stages = np.ones(len(o), bool), model.is_unknown.copy(), []
    for level in np.unique(of_group[group]):
        due = taken = waiting & (of_group[group] <= level)
        while (due ^ waiting).any():
            loose = loose_slots(model, geometry, taken, open_slots & ~held)
            if not loose.any():
                loose = barely_determined(model, problem.start, taken, waiting, open_slots & ~held)
            if not loose.any():
                break
            taken = taken & ~np.isin(group, group[np.append(loose, False)[model.slots].any(axis=1)])
        if (due & ~taken).any():
            late = slots_of(model, due) & ~slots_of(model, taken) & open_slots & ~held
            if late[: model.coordinate_slots].any():  # a set's orientation may wait at a fixed station
                late[model.coordinate_slots :] = False
            warnings.append(
                f"Order {level:.0f} cannot determine {named(model.names(late))} by itself, so that waits "
                "for a lower order."
            )
        if taken.any():
            stages.append(Stage(int(level), np.flatnonzero(taken), slots_of(model, taken) & open_slots))
            waiting, open_slots = waiting & ~taken, open_slots & ~stages[-1].slots
    return Staging(stages, held, order, tuple(warnings))


def _station_orders(model: Model) -> tuple[Floats, list[str]]:
    stated, observed = model.stations.order, model.observed.any(axis=1)
    if np.isnan(stated[observed]).all():
        raise misfit("orders", "no station has an order (give the stations the column order: 1, 2 and so on)")
    is_control = ~model.position(model.is_unknown).any(axis=1)
    highest, lowest = np.nanmin(stated[observed]), np.nanmax(stated[observed])
    unstated = np.isnan(stated) & observed & ~is_control
    last = lowest + (highest == lowest)
    order = np.where(np.isnan(stated), np.where(is_control, highest, last), stated)
    if len(np.unique(order[observed])) < 2:
        raise misfit("orders", f"every station is of order {highest:.0f}, so there is nothing to fit in")
    note = f"Taken as order {last:.0f}, having none: {named(model.stations.name[unstated])}."
    return order, [note] if unstated.any() else []


def is_readable(model: Model) -> bool:
    """Say whether the network is small enough for its matrices to be shown."""
    return bool(model.is_unknown.sum() <= MOST_SHOWN and len(model.observations) <= 3 * MOST_SHOWN)


def stage_sheet(problem: Problem, staging: Staging, changes: dict[str, Floats]) -> Sheet:
    """Return the change to each given coordinate after each step; NaN before its order's turn."""
    model, names = problem.model, problem.model.stations.name
    slots = np.flatnonzero(model.is_unknown[: model.coordinate_slots])
    slots = np.array(
        sorted(slots, key=lambda s: (staging.order_of_station[s // 3], natural_key(str(names[s // 3])))), int
    )
    columns = [
        (Heading("station", "station"), names[slots // 3]),
        (Heading("order", "order", COUNT), staging.order_of_station[slots // 3].astype(int)),
        (Heading("component", "" if model.is_levelling else "axis"), [AXES[slot % 3] for slot in slots]),
        (Heading("given", "given", LENGTH, 1), problem.reference[slots]),
        *(
            (Heading(title.replace(" ", "_"), title, SMALL_LENGTH), change[slots])
            for title, change in changes.items()
        ),
    ]
    note = "Changes to the given coordinates after each stage."
    if np.isnan(model.stations.position.ravel()[slots]).any():
        note += " A computed start value stands in for one that is not given."
    if not is_readable(model):
        note += f" Matrices are shown for up to {MOST_SHOWN} unknowns and {3 * MOST_SHOWN} observations."
    return sheet("stages", "Stages", columns, note)


def order_sheet(
    problem: Problem, staging: Staging, fits: Sequence[StageFit], factors: Sequence[float] | None = None
) -> Sheet:
    """Return each order's unit error, by its plain redundancy and by the corrective divisor.

    `factors` are those of the orders' own variances, where each has its own.
    """
    model, settings = problem.model, problem.model.selection.settings
    chi2, dof, divisor, _ = np.array(fits, float).T
    plain, corrected = (np.sqrt(chi2 / np.where(count > 1e-9, count, np.nan)) for count in (dof, divisor))
    unit, quantity = (unit_error(model), SMALL_LENGTH) if model.is_levelling else (1.0, NUMBER)
    what = "m₀" if model.is_levelling else "ratio"
    columns = [
        (Heading("order", "order", COUNT), [stage.order for stage in staging.stages]),
        (Heading("observations", "obs", COUNT), [len(stage.rows) for stage in staging.stages]),
        (Heading("chi2", "vᵀPv", NUMBER), chi2),
        (Heading("dof", "F", COUNT), dof.astype(int)),
        (Heading("plain", f"{what} by F", quantity), plain * unit),
        (Heading("divisor", "divisor", NUMBER), divisor),
        (Heading("corrected", f"{what} corrected", quantity), corrected * unit),
    ]
    scaling = ""
    if factors is not None:
        columns.append((Heading("ratio", "ratio", NUMBER), np.sqrt(factors)))
        scaling = " A posteriori, each order's own errors are scaled by its ratio."
    section = f" m₀ is that of a {settings.orders_unit_length:g} km section." if model.is_levelling else ""
    return sheet(
        "orders",
        "Orders",
        columns,
        f"The divisor allows for the errors of the other orders.{section}{scaling}",
    )


def doubtful_test(model: Model, fit: Fit, half_variance: Callable[[], float]) -> list[str]:
    """Say if the global test fails only because it takes vᵀPv for a multiple of chi-square.

    The wider limits are those of the multiple that has its mean and its variance (Satterthwaite).
    """
    settings = model.selection.settings

    def limits(dof: float) -> list[float]:
        return [bound * fit.expected / dof for bound in chi2_bounds(dof, settings.confidence)]

    if not fit.dof or settings.robust != "off" or limits(fit.dof)[0] <= fit.chi2 <= limits(fit.dof)[1]:
        return []
    low, high = limits(dof := fit.expected**2 / half_variance())
    note = (
        "The global test is too strict here. The higher orders' errors move many residuals together, as if "
        f"the redundancy were {dof:.1f}. Allowing for that, chi-square passes: its limits are {low:,.2f} "
        f"and {high:,.2f}."
    )
    return [note] if low <= fit.chi2 <= high else []


def unit_error(model: Model) -> float:
    """Return the a priori standard deviation of a levelled section with weight 1."""
    settings = model.selection.settings
    return float(settings.sd_level_per_km * MM * np.sqrt(settings.orders_unit_length))


def unit_error_in_plan(model: Model) -> float:
    """Return the a priori standard deviation of a distance with weight 1."""
    settings = model.selection.settings
    return float(settings.sd_distance + settings.sd_distance_ppm * settings.orders_unit_length) * MM
