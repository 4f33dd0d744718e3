"""From a network and settings to a problem that is known to have a solution. Every method starts here."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from adjust.columns import Bools, Floats
from adjust.datum import explanation, loose
from adjust.datum.defect import Part, free_motions, free_parts
from adjust.datum.extra import require_determined
from adjust.datum.minimum_trace import minimal_hold, minimum_trace
from adjust.errors import UnsolvableError
from adjust.model.equations import Model
from adjust.model.flat import flattened, restored
from adjust.model.footing import require_footing, require_heights
from adjust.model.old_rules import OldRule
from adjust.model.selection import Selection, require_observations
from adjust.network import kinds
from adjust.network.records import HEIGHT
from adjust.start.folds import on_either_side
from adjust.start.screening import screened
from adjust.start.values import StartValues, start_values
from adjust.units import ARCSECOND
from adjust.wording import counted, listed, named

_PLUMB = 1e-6, 1e-3  # radians; between these, a sight is vertical if its own error could make it so


@dataclass(frozen=True)
class Problem:
    """A model with start values and a complete datum."""

    model: Model
    start: Floats  # a state
    reference: Floats  # the state from which the minimum trace counts
    parts: list[Part]  # those with a datum defect
    held: Bools  # a minimal set of slots that removes the defect
    carriers: Bools  # slots that carry the minimum trace
    warnings: tuple[str, ...]
    sided: Bools | None = None  # where some stations may lie on either side: the slots of all others

    @property
    def defect(self) -> int:
        """The datum defect of the whole network."""
        return sum(part.defect for part in self.parts)

    def offset(self, state: Floats) -> Floats:
        """Return how far a state's unknowns lie from the reference."""
        return np.where(self.model.is_unknown, state - self.reference, 0)


def prepare(selection: Selection, *, trust_start_values: bool = True) -> Problem:
    """Find start values and the datum, and leave out hanging stations. Raises UnsolvableError.

    Given start values are used if they fit the observations; untrusted, they are not even tried.
    """
    require_observations(selection)
    require_footing(selection)
    return _prepared(flattened(selection), trust_start_values=trust_start_values)


def _prepared(selection: Selection, *, trust_start_values: bool) -> Problem:
    model = Model(selection)
    _refuse_plumb_sights(model)
    given = model.stations.position
    if OldRule.START_VALUES_TRUSTED in selection.old_rules or _adjusts_towards_given(model):
        trusted = True if trust_start_values else model.stations.fixed | _observed_directly(model)
        return _problem(*_started(model, np.where(trusted, given, np.nan), given))
    plain = None
    with suppress(UnsolvableError):  # placeholders can make a sight vanish, or a sound station hang
        plain = _started(model, given) if trust_start_values else None
    if not (screening := screened(model, plain[1].position if plain else None)):
        return _problem(*(plain or _started(model, given)))
    try:
        if screening.is_free and screening.aside.any():  # the datum must be that of the remaining values
            return _prepared(screening.applied(selection), trust_start_values=trust_start_values)
        return _problem(*_started(Model(screening.applied(selection)), screening.known))
    except UnsolvableError as error:
        raise type(error)("\n".join([str(error), *screening.warnings(selection)])) from None


def _adjusts_towards_given(model: Model) -> bool:
    """The fictitious equations once took any start heights as data."""
    settings = model.selection.settings
    is_fictitious = settings.method == "orders" and settings.orders_model.startswith("fictitious")
    return is_fictitious and OldRule.START_VALUES_DRAW in model.selection.old_rules


def _started(model: Model, known: Floats, hints: Floats | None = None) -> tuple[Model, StartValues]:
    if (model.observed & np.isnan(known)).any():
        model = loose.without_hanging_stations(model, _anywhere(known if hints is None else hints))
    return model, _start(model, known, hints)


def _problem(model: Model, start: StartValues) -> Problem:
    given, settings, sided = model.stations.position, model.selection.settings, None
    if start.failure and settings.method == "conditions" and settings.reduce_to in ("none", "horizontal"):
        start, is_open = on_either_side(model, start)
        sided = model.by_slot(np.tile(~is_open[:, None], 3), True)
    position = _anywhere(start.position) if start.failure else start.position
    model = loose.without_hanging_stations(model, position)
    model = Model(restored(model.selection)) if model.selection.exact else model
    if len(model.placed):  # start heights may have been set aside, or stations left out
        require_heights(model.selection)

    state = model.state(position)
    parts = free_parts(model, state)
    design = model.linearise(state, ideal=True)[1] if parts else None
    held, carriers, warnings = np.zeros(len(state), bool), np.zeros(len(state), bool), []
    if design is not None:
        datum = minimum_trace(model, state, design, parts, sided)
        if datum.unsettled:
            raise UnsolvableError(explanation.missing_datum(model, state, datum.unsettled))
        held, carriers = minimal_hold(model, datum.motions), datum.carriers
        warnings = explanation.separate_parts(
            model, state, [(p, free_motions(model, state, design, p)) for p in parts]
        )
    if start.failure:
        loose.require_rigid(model, state, parts)
        raise UnsolvableError(start.failure)
    if len(model.placed) or len(model.parameters):  # the earth's curvature would seem to hold what is loose
        loose.require_rigid(model, state, parts)
        require_determined(model, state, held)

    reference = np.where(np.isnan(as_given := model.by_slot(given, np.nan)), state, as_given)
    notes = (
        *model.selection.warnings,
        *start.warnings,
        *warnings,
        *_remarks(model, carriers),
        *model.parameters.warnings,
    )
    return Problem(model, state, reference, parts, held, carriers, notes, sided)


def _start(model: Model, known: Floats, hints: Floats | None) -> StartValues:
    """An excluded side still serves as a sketch, so that no figure turns ambiguous or moves."""
    start, selection = start_values(model, known, hints), model.selection
    if not selection.excluded.any() or not (start.failure or start.warnings):
        return start
    sketch = start_values(Model(replace(selection, used=selection.used | selection.excluded)), known, hints)
    if sketch.failure:
        return start
    undecided = np.any(model.observed & np.isnan(start.position), axis=1)
    note = (
        "Only excluded observations tell which of its solutions holds for "
        f"{named(model.stations.name[undecided])}."
    )
    return replace(sketch, warnings=sketch.warnings + ([note] if start.failure else []))


def _observed_directly(model: Model) -> Bools:
    o = model.observations
    observed = o.take(o.kind == kinds.COORDINATE).components(len(model.stations))
    observed[:, :HEIGHT] = observed[:, :HEIGHT].any(axis=1, keepdims=True)
    return observed


def _anywhere(position: Floats) -> Floats:
    """Scatter the stations that have no position. What is loose at random places is loose almost anywhere."""
    known = np.ma.masked_invalid(position)
    centre, spread = known.mean(axis=0).filled(0), max(known.std(axis=0).filled(0).max(), 1.0)
    scattered = centre + spread * np.random.default_rng(0).uniform(-1, 1, position.shape)
    return np.where(np.isnan(position), scattered, position)


def _refuse_plumb_sights(model: Model) -> None:
    o = model.observations
    sd = np.nan_to_num(o.sd, nan=model.selection.settings.sd_zenith * ARCSECOND)
    for row in np.flatnonzero(
        (o.kind == kinds.ZENITH) & (np.abs(np.sin(o.value)) < np.clip(4 * sd, *_PLUMB))
    ):
        raise UnsolvableError(
            f"The {model.describe(row)} is a vertical sight, which has no derivative in plan. "
            "Enter it as a height difference, or exclude it."
        )


def _remarks(model: Model, carriers: Bools) -> list[str]:
    """What a surveyor should know of the set-up, though it stops nothing."""
    o, stations, remarks = model.observations, model.stations, []
    targets = np.unique(
        np.column_stack([model.set_of_direction, o.end[model.directions]]) @ [len(stations), 1]
    )
    lone = model.first_of_set[np.bincount(targets // len(stations), minlength=len(model.first_of_set)) == 1]
    if len(lone):
        remarks.append(
            "A set with one target adds nothing, as its orientation absorbs it: "
            f"{listed(map(model.describe, lone), 3)}."
        )
    if (stations.fixed | stations.datum)[:, HEIGHT].any() and not model.observed[:, HEIGHT].any():
        remarks.append("No observation bears on heights, so only the plan is adjusted.")
    mentioned = model.selection.observations.components(len(stations)).any(axis=1)
    only_excluded = mentioned & ~model.selection.observations.take(~model.selection.excluded).components(
        len(stations)
    ).any(axis=1)
    if (dropped := only_excluded & ~stations.fixed.any(axis=1)).any():
        remarks.append(
            f"All observations of {named(stations.name[dropped])} are excluded, so there is no result."
        )
    if count := int(np.sum((o.kind == kinds.HEIGHT_DIFFERENCE) & np.isnan(o.sd) & np.isnan(o.length))):
        remarks.append(
            f"Weighted as 1 km long, for want of a length or sd: {counted(count, 'height difference')}."
        )
    unasked = model.position(carriers) & model.selection.free_axes
    if unasked.any() and model.selection.settings.datum == "given" and stations.fixed.any():
        what = "height" if unasked[:, HEIGHT].any() else "plan position"
        remarks.append(f"No {what} is fixed, so that datum is free, with minimum trace.")
    return remarks
