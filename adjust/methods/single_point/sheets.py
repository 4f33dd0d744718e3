"""The classical form, in the paper's units: metres, arcseconds, and weight 1 for a direction."""

import math

import numpy as np

from adjust.columns import Floats
from adjust.methods.single_point.equations import Equations, set_means
from adjust.methods.solution import Fit
from adjust.model.equations import Model
from adjust.network.records import AXES
from adjust.result.sheets import (
    ANGLE,
    COUNT,
    LENGTH,
    NUMBER,
    SMALL_ANGLE,
    SMALL_LENGTH,
    Heading,
    Sheet,
    sheet,
)
from adjust.units import ARCSECOND


def accuracies(fits: dict[str, Fit], cofactors: Floats, unit: float) -> Sheet:
    """Return both accuracies side by side. `unit` is the standard deviation of weight 1."""
    ratios = np.sqrt(
        [math.nan if fit.variance_factor is None else fit.variance_factor for fit in fits.values()]
    )
    columns = [
        (Heading("accuracy", "accuracy"), list(fits)),
        (Heading("residuals", "residuals", COUNT), [fit.observations for fit in fits.values()]),
        (
            Heading("squares", '[vv] "²', NUMBER),
            [fit.chi2 * (unit / ARCSECOND) ** 2 for fit in fits.values()],
        ),
        (Heading("dof", "redundancy", COUNT), [fit.dof for fit in fits.values()]),
        (Heading("sd_direction", "direction", SMALL_ANGLE), ratios * unit),
        (Heading("sd_north", "sN", SMALL_LENGTH), ratios * math.sqrt(cofactors[0, 0])),
        (Heading("sd_east", "sE", SMALL_LENGTH), ratios * math.sqrt(cofactors[1, 1])),
    ]
    note = "The coordinates are the same by both; the accuracy is a posteriori."
    return sheet("accuracies", "Accuracy", columns, note)


def directions(model: Model, state: Floats, equations: Equations, residuals: Floats, unit: float) -> Sheet:
    """Return the equations (2)."""
    o = model.observations.take(equations.rows)
    columns = [
        (Heading("from", "from"), model.stations.name[o.start]),
        (Heading("to", "to"), model.stations.name[o.end]),
        (Heading("known_targets", "m", COUNT), [int(count) or None for count in equations.known_targets]),
        (
            Heading("oriented", "oriented", ANGLE),
            (_azimuths(model, state)[equations.rows] - residuals) % math.tau,
        ),
        (Heading("weight", "weight", NUMBER), equations.weights * unit**2),
        (Heading("by_north", 'a "/m', NUMBER), equations.coefficients[:, 0] / ARCSECOND),
        (Heading("by_east", 'b "/m', NUMBER), equations.coefficients[:, 1] / ARCSECOND),
        (Heading("free_term", "f", SMALL_ANGLE), equations.free_terms),
        (Heading("residual", "v", SMALL_ANGLE), residuals),
    ]
    note = (
        "v = a ΔN + b ΔE + f. A set with m known targets gives one direction of weight m / (m + 1); the "
        "point's own are reduced by their mean."
    )
    return sheet("directions", "Directions", columns, note)


def normals(equations: Equations, unit: float) -> Sheet:
    """Return the two normal equations, and the weight of each unknown."""
    scale = (unit / ARCSECOND) ** 2
    columns = [
        (Heading("component", "equation"), list(AXES[:2])),
        (Heading("by_north", "× ΔN", NUMBER), equations.normal[:, 0] * scale),
        (Heading("by_east", "× ΔE", NUMBER), equations.normal[:, 1] * scale),
        (Heading("free_term", "free term", NUMBER), equations.normal_terms * scale),
        (Heading("weight", "weight", NUMBER), scale / equations.cofactors.diagonal()),
    ]
    note = (
        "[aa] ΔN + [ab] ΔE + [af] = 0 and [ab] ΔN + [bb] ΔE + [bf] = 0, weighted, in metres and arcseconds. "
        "The weight of ΔE is [bb·1]."
    )
    return sheet("normals", "Normals", columns, note)


def point(model: Model, station: int, equations: Equations) -> Sheet:
    """Return the approximate coordinates and their changes."""
    given = model.stations.position[station, :2]
    columns = [
        (Heading("station", "station"), [model.stations.name[station]] * 2),
        (Heading("component", "axis"), list(AXES[:2])),
        (Heading("approximate", "approximate", LENGTH), equations.approximate),
        (Heading("change", "change", LENGTH), equations.change),
        (Heading("adjusted", "adjusted", LENGTH), equations.approximate + equations.change),
    ]
    origin = (
        "are the given ones"
        if np.array_equal(given, equations.approximate)
        else "were computed"
        if np.isnan(given).any()
        else "were computed, as the given ones are too rough for one pass"
    )
    return sheet("point", "Point", columns, f"The approximate coordinates {origin}.")


def sets(model: Model, station: int, state: Floats, residuals: Floats, sd: Floats, unit: float) -> Sheet:
    """Return each set's orientation on its known targets, and on all of them."""
    o, of = model.observations, model.set_of_direction
    firsts, is_known = o.take(model.first_of_set), (o.start != station) & (o.end != station)
    known, final = np.bincount(of, is_known).astype(int), state[model.coordinate_slots :]
    on_known = np.where(known > 0, final + set_means(of, residuals, is_known / sd**2), np.nan)
    columns = [
        (Heading("station", "station"), model.stations.name[firsts.start]),
        (Heading("set", "set"), firsts.set),
        (Heading("directions", "sights", COUNT), np.bincount(of)),
        (Heading("known_targets", "m", COUNT), [count or None for count in known.tolist()]),
        (Heading("on_known", "Z on known", ANGLE), on_known % math.tau),
        (Heading("orientation", "Z", ANGLE), final % math.tau),
        (Heading("squares", '[vv] "²', NUMBER), np.bincount(of, (residuals / sd * unit / ARCSECOND) ** 2)),
    ]
    note = (
        "Z is the mean of ν - α: over the m known targets for the oriented direction, and at last over all."
    )
    return sheet("sets", "Sets", columns, note)


def sights(model: Model, state: Floats, residuals: Floats) -> Sheet:
    """Return every direction against its final azimuth, set by set."""
    rows = np.argsort(model.set_of_direction, kind="stable")
    o, azimuths = model.observations.take(rows), _azimuths(model, state)[rows]
    columns = [
        (Heading("id", "", COUNT), o.id),
        (Heading("from", "from"), model.stations.name[o.start]),
        (Heading("to", "to"), model.stations.name[o.end]),
        (Heading("azimuth", "ν", ANGLE), azimuths),
        (Heading("direction", "α", ANGLE), o.value),
        (Heading("difference", "ν - α", ANGLE), (azimuths - o.value) % math.tau),
        (Heading("oriented", "α + Z", ANGLE, 1), (azimuths - residuals[rows]) % math.tau),
        (Heading("residual", "v", SMALL_ANGLE), residuals[rows]),
    ]
    return sheet("sights", "Sights", columns, "ν is the final azimuth and α the direction: v = ν - (α + Z).")


def _azimuths(model: Model, state: Floats) -> Floats:
    o, position = model.observations, model.position(state)
    line = position[o.end] - position[o.start]
    return np.asarray(np.arctan2(line[:, 1], line[:, 0]) % math.tau)
