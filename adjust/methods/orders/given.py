"""The given coordinates that the fictitious equations take as data: whether they may, and to what effect."""

from typing import NamedTuple

import numpy as np

from adjust.columns import Bools, Floats
from adjust.methods.orders.equations import Fictitious, Observed, Sums, fictitious_equations
from adjust.methods.orders.stages import Staging
from adjust.methods.orders.strength import slots_of
from adjust.methods.orders.worked import joint_estimate
from adjust.model.equations import Model
from adjust.model.old_rules import OldRule
from adjust.network import kinds
from adjust.network.records import AXES
from adjust.result.sheets import SMALL_LENGTH, Heading, Sheet, sheet
from adjust.statistics.distributions import critical_ratio, critical_w
from adjust.units import MM
from adjust.wording import named, natural_key

_FAULTLESS = 1e-6  # a variance factor that only computed observations give, as in a design


class Joint(NamedTuple):
    """The joint adjustment in the first order's datum: the unknowns' changes, and their cofactors."""

    changes: Floats
    cofactors: Floats
    variance_factor: float


def joint_of(observed: Observed, sums: Sums) -> Joint:
    """Adjust all orders at once."""
    estimate = joint_estimate(observed, sums)
    changes = estimate @ -observed.free_terms
    residuals = observed.a @ changes + observed.free_terms
    dof = len(residuals) - len(changes) + len(sums.rows)
    cofactors = estimate @ (observed.covariance @ estimate.T)
    return Joint(changes, cofactors, float(residuals @ (observed.weights @ residuals)) / max(dof, 1))


def sound_equations(
    model: Model, staging: Staging, observed: Observed, joint: Joint
) -> tuple[Fictitious, list[str]]:
    """Return the fictitious equations that the given coordinates allow, and a word on any that are missing.

    A computed start value holds the observations' own errors, and a rough one would strain them.
    Weighted control is an observation already, and is known not to be free of error.
    """
    if OldRule.START_VALUES_DRAW in model.selection.old_rules:
        return fictitious_equations(model, staging, model.by_slot(model.observed, False)), []
    given, what = model.by_slot(~np.isnan(model.stations.position), False), _noun(model)
    without = "The orders are fitted in without fictitious equations"
    weighted = slots_of(model, model.observations.kind == kinds.COORDINATE) & model.is_unknown & given
    equations = fictitious_equations(model, staging, given & ~weighted)
    none = equations.take(np.zeros(len(equations.slots), bool))
    if len(staging.stages) == 1:
        return none, ["There are no fictitious equations, since all orders had to be adjusted at once."]
    if not len(equations.slots):
        but = " but weighted ones" if (weighted & ~staging.stages[0].slots).any() else ""
        return none, [f"{without}, since the lower ones have no given {what}{but}."]
    if (adrift := observed.datum.carriers & ~given).any():
        return none, [f"{without}: the datum rests on {named(model.names(adrift))}, with no given {what}."]
    if doubt := _doubt(model, equations, joint):
        return none, [f"{without}: the given {what} {doubt}"]
    lacking = model.by_slot(model.observed, False) & model.is_unknown & ~given
    reasons = {f"having no given {what}": lacking, "being weighted control": weighted}
    return equations, [
        f"Left out of the fictitious equations, {reason}: {named(model.names(slots))}."
        for reason, slots in reasons.items()
        if slots.any()
    ]


def _doubt(model: Model, equations: Fictitious, joint: Joint) -> str:
    """Test the equations in the joint adjustment, singly and together. Say why they fail, if they do."""
    misclosures, level = equations.rows @ joint.changes, model.selection.settings.significance
    spread, count = equations.rows @ joint.cofactors @ equations.rows.T, len(misclosures)
    w = np.abs(misclosures) / np.sqrt(spread.diagonal())
    together = misclosures @ np.linalg.solve(spread, misclosures) / count
    if w.max() > critical_w(level / count) or together > critical_ratio(count, level):
        return (
            "fit the observations too badly to be taken as data. The equation of "
            f"{named(model.names(equations.slots[[w.argmax()]]))} is worst, by "
            f"{abs(misclosures[w.argmax()]) / MM:,.1f} mm."
        )
    factor = min(joint.variance_factor, 1)
    if factor > _FAULTLESS and together < factor * critical_ratio(count, 1 - level):
        return "fit so well that they seem to be an adjustment of these same observations."
    return ""


def departure(model: Model, changes: Floats, variances: Floats, joint: Joint, *, is_drawn: bool) -> list[str]:
    """Say that the given coordinates count as data, and how far the result is from the joint one."""
    if not (coordinates := _coordinates(model)).any():
        return []
    gaps = np.abs(changes - joint.changes)[coordinates]
    names = model.stations.name[model.station_of_slot[model.is_unknown][coordinates]]
    gap = f"from the joint adjustment by up to {gaps.max() / MM:.2f} mm, at {names[gaps.argmax()]}"
    if not is_drawn:
        return [f"Results differ {gap}; orders.model=exact does not."] if gaps.max() >= 0.005 * MM else []
    stated, true = variances[coordinates], joint.cofactors.diagonal()[coordinates] + gaps**2
    worst = int(np.argmax(true - stated))
    return [
        f"The fictitious equations take the given {_noun(model)} as data, free of error; results differ "
        f"{gap}. If those are only approximate, the a priori error of {named([names[worst]])} is "
        f"{np.sqrt(true[worst]) / MM:.2f} mm, not {np.sqrt(max(stated[worst], 0)) / MM:.2f} (table Joint)."
    ]


def comparison_sheet(model: Model, changes: Floats, variances: Floats, joint: Joint) -> Sheet:
    """Return each coordinate beside the joint one, with the error that holds if the given one is no data."""
    slots, names = np.flatnonzero(model.is_unknown), model.stations.name
    rows = sorted(np.flatnonzero(_coordinates(model)), key=lambda k: natural_key(str(names[slots[k] // 3])))
    gaps, of_joint = (changes - joint.changes)[rows], joint.cofactors.diagonal()[rows].clip(0)
    columns = [
        (Heading("station", "station"), names[slots[rows] // 3]),
        (Heading("component", "" if model.is_levelling else "axis"), [AXES[s % 3] for s in slots[rows]]),
        (Heading("difference", "less joint", SMALL_LENGTH), gaps),
        (Heading("sd", "sd", SMALL_LENGTH), np.sqrt(variances[rows].clip(0))),
        (Heading("sd_joint", "sd joint", SMALL_LENGTH), np.sqrt(of_joint)),
        (Heading("error", "error", SMALL_LENGTH), np.sqrt(of_joint + gaps**2)),
    ]
    note = (
        f"A priori, in the first order's datum. sd holds if the given {_noun(model)} are true. If they are "
        "approximate, or come from these observations, the error is √(sd joint² + difference²)."
    )
    return sheet("joint", "Joint", columns, note)


def _coordinates(model: Model) -> Bools:
    return np.flatnonzero(model.is_unknown) < model.coordinate_slots


def _noun(model: Model) -> str:
    return "heights" if model.is_levelling else "coordinates"
