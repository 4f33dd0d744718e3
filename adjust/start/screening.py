"""Start values on trial: the figure is built without them, and those that do not fit it are set aside."""

from dataclasses import dataclass, replace

import numpy as np

from adjust.columns import Bools, Floats
from adjust.model.equations import Model
from adjust.model.orienting import without_needless_azimuths
from adjust.model.selection import Selection
from adjust.network import kinds
from adjust.network.records import HEIGHT, IF_NEEDED
from adjust.start.completion import completed
from adjust.start.misfits import faults
from adjust.start.pieces import HEIGHTS, PLAN, Piece, pieces
from adjust.start.values import start_values
from adjust.wording import named

_MOST_NAMED = 20


@dataclass(frozen=True)
class Screening:
    """The figure that the observations give, and the start values that were set aside for it."""

    figure: Floats
    known: Floats  # the same, without the pieces that lie in a local frame
    aside: Bools
    unproven: Bools  # stations placed by start values that fit badly, for want of any other way
    is_free: bool  # whether start values have a say in the datum

    def applied(self, selection: Selection) -> Selection:
        """Return the selection as if those start values had never been given, with a word on them."""
        o, position = selection.observations, selection.stations.position
        stations = replace(selection.stations, position=np.where(self.aside, control_of(selection), position))
        # A backsight's azimuth that gave way to those start values is needed after all.
        offered = (o.kind == kinds.AZIMUTH) & (o.set == IF_NEEDED) & ~np.isnan(o.value)
        offered &= ~selection.excluded & ~o.touching(stations.ignored)
        used, notes = without_needless_azimuths(stations, o, selection.used | offered, selection.free_axes)
        fresh = [note for note in notes if note not in selection.warnings]
        return replace(selection, stations=stations, used=used).warned(*self.warnings(selection), *fresh)

    def warnings(self, selection: Selection) -> list[str]:
        """Say which start values were set aside."""
        names, in_plan = selection.stations.name, self.aside[:, 0]
        only_height = self.aside[:, HEIGHT] & ~in_plan
        both = in_plan & self.aside[:, HEIGHT]
        which = [
            f"{what} of {named(names[chosen], _MOST_NAMED)}"
            for what, chosen in (
                ("position and height", both),
                ("position", in_plan & ~both),
                ("height", only_height),
            )
            if chosen.any()
        ]
        note = f"Start values set aside, as they do not fit the observations: {'; '.join(which)}."
        doubt = (
            f"The observations alone do not place {named(names[self.unproven])}, and the start values that "
            "had to serve fit them badly. If the test fails, check those first."
        )
        return [note] * bool(which) + [doubt] * bool(self.unproven.any())


def control_of(selection: Selection) -> Floats:
    """Return the coordinates that are fixed or observed, and NaN for the others."""
    stations, o = selection.stations, selection.observations
    o = o.take(selection.used & (o.kind == kinds.COORDINATE))
    control = np.full_like(stations.position, np.nan)
    control[o.start, o.axis] = o.value
    control = np.where(stations.fixed, stations.position, control)
    # A station that is held in north alone needs its east to be of any use.
    in_plan = ~np.isnan(control[:, PLAN]).all(axis=1, keepdims=True)
    control[:, PLAN] = np.where(
        in_plan & np.isnan(control[:, PLAN]), stations.position[:, PLAN], control[:, PLAN]
    )
    control[np.isnan(control[:, PLAN]).any(axis=1), PLAN] = np.nan
    return control


def has_start_values(model: Model) -> bool:
    """Say whether any unknown has a given value that is not control."""
    given = model.stations.position
    return bool(np.any(model.observed & ~np.isnan(given) & (given != control_of(model.selection))))


def screened(model: Model, start: Floats | None) -> Screening | None:
    """Return the figure that the observations give, unless the `start` values fit as well.

    Then it is the observations that are at fault, and the start values help to say which.
    """
    own = None if start is None else faults(model, start)
    if own == (0, 0) or not has_start_values(model):
        return None
    screening = _screening(model)
    if own is None or (fresh := faults(model, screening.figure)) < own:
        return screening
    return screening if fresh == own and screening.unproven.any() else None


def _screening(model: Model) -> Screening:
    selection, control = model.selection, control_of(model.selection)
    is_start_value = model.observed & (model.stations.position != control)
    given = np.where(is_start_value, model.stations.position, np.nan)
    vouched = model.stations.datum | selection.released
    in_plan, in_height = (list(pieces(model, control, axes)) for axes in (PLAN, HEIGHTS))
    figure, credible = start_values(model, control).position, given.copy()
    points, is_vouched = given[:, 0] + 1j * given[:, 1], vouched[:, PLAN].any(axis=1)
    credible[~is_vouched & np.isin(points, points[is_vouched]), PLAN] = np.nan  # copied from the control

    def lay(some: list[Piece]) -> None:
        for piece in some:
            if not piece.lay(figure, credible, vouched):
                credible[piece.stations[~np.isnan(piece.points(figure))], piece.axes] = np.nan

    lay(in_plan)
    if in_height and any(piece.freedom and piece.freedom.scales for piece in in_plan):
        figure[:, HEIGHTS] = control[:, HEIGHTS]  # they grow with the plan
        figure = start_values(model, figure).position
    lay(in_height)
    figure, unproven = completed(model, figure, credible)

    aside, known = ~np.isnan(given) & np.isnan(credible + figure), figure.copy()
    for piece in (*in_plan, *in_height):
        aside[piece.departing(figure, credible), piece.axes] = True
        kept = ~np.isnan(piece.points(np.where(aside, np.nan, given)))
        if piece.freedom and kept.sum() < piece.freedom.needs:
            left = np.where(aside | np.isnan(given), control, given)
            known[piece.stations, piece.axes] = left[piece.stations, piece.axes]
    is_free = any(piece.freedom for piece in (*in_plan, *in_height))
    return Screening(figure, known, aside & ~np.isnan(given), unproven, is_free)
