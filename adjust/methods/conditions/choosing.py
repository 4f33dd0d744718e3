"""A full, independent set of conditions for a plane network, short named ones first."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from adjust.errors import SettingError
from adjust.methods.conditions import chains, figures, routes, sines, traverses
from adjust.methods.conditions.bearings import Bearings
from adjust.methods.conditions.closings import closings
from adjust.methods.conditions.condition import Condition
from adjust.methods.conditions.figure import Figure
from adjust.methods.conditions.independence import Independent
from adjust.methods.conditions.triangles import Triangles
from adjust.methods.problem import Problem
from adjust.network import kinds
from adjust.settings.lists import list_entries, station_entries
from adjust.wording import counted, listed, named

Family = Callable[[], Iterable[Condition]]


def conditions(
    problem: Problem, sketch: Figure, triangles: Triangles, wanted: int
) -> tuple[list[Condition], list[str]]:
    """Return as many conditions as the redundancy, and warnings where they are not what was asked for."""
    model, settings = problem.model, problem.model.selection.settings
    chosen = Independent(sketch.exact, sketch.metres, wanted)
    poles = _poles(triangles, settings.conditions_poles)

    def take(*families: Family) -> None:
        for family in families:
            chosen.take(family() if chosen.lacking else ())

    take(partial(figures.repeated_sides, triangles))
    if has_angles := bool(kinds.IS_ANGULAR[model.observations.kind].any()):
        bearings = Bearings(model, triangles)
        take(
            bearings.conditions,
            partial(sines.conditions, bearings, poles),
            partial(traverses.closures, bearings),
        )
        take(partial(traverses.chords, bearings))
    take(
        partial(figures.figures, triangles, poles),
        partial(figures.angle_sums, triangles, poles, with_given=False),
    )
    is_whole = not model.selection.excluded.any()
    warnings = _take_routes(chosen, triangles, list_entries(settings.conditions_routes), is_whole=is_whole)
    forms: dict[str, Family] = {
        "angle-sums": partial(figures.angle_sums, triangles, poles, with_given=True),
        "azimuths": partial(chains.azimuths, triangles),
        "coordinates": partial(chains.coordinates, triangles),
    }
    if (form := settings.conditions_rigidity) != "classical":
        take(forms.pop(form))
    elif chosen.lacking:
        # Pairs first, as an azimuth could say half of one.
        chosen.take(chains.coordinates(triangles, is_plain=True), together=2)
        chosen.take(chains.coordinates(triangles), together=2)
        _take_first(chosen, chains.azimuths(triangles))
    asked = len(chosen.conditions)
    take(*forms.values())
    asked = len(chosen.conditions) if has_angles else asked
    found = chosen.conditions + (closings(problem, sketch, chosen) if chosen.lacking else [])

    if form == "classical" and not has_angles:
        found[:asked] = sorted(found[:asked], key=lambda condition: condition.kind == "coordinate")
    if tally := Counter(condition.kind for condition in found[asked:]):
        fill = listed(counted(count, f"{kind.replace('_', '-')} condition") for kind, count in tally.items())
        is_tied = len(triangles.fixed & triangles.neighbours.keys()) > 1 and not has_angles
        short = (
            f"Figures and {form.replace('-', ' ').replace('classical', 'the classical form')}"
            if is_tied
            else "Named figures"
        )
        warnings.append(f"{short} give only {asked} of the {wanted} conditions; the rest are {fill}.")
    used = {
        each.stations[0]
        for each in found
        if each.kind in ("central_system", "quadrilateral", "angle_sum", "side")
    }
    if idle := set(triangles.named(poles)) - used:
        warnings.append(
            f"conditions.poles has no effect on {named(idle)}: no condition is left to write there."
        )
    return found, warnings


def _poles(triangles: Triangles, text: str) -> set[int]:
    names = station_entries(text).keys()
    if unknown := names - set(triangles.names):
        raise SettingError(
            f"conditions.poles names {named(unknown)}, which the network lacks. Check the spelling."
        )
    return set(np.flatnonzero([name in names for name in triangles.names]).tolist())


def _take_first(chosen: Independent, candidates: list[Condition]) -> None:
    before = chosen.lacking
    for candidate in candidates:
        if chosen.lacking == before:
            chosen.take([candidate])


def _take_routes(chosen: Independent, triangles: Triangles, texts: list[str], *, is_whole: bool) -> list[str]:
    """Excluding or snooping a side may break a route. No result depends on one, so the run goes on."""
    warnings = []
    for text in texts:
        try:
            offered, before = routes.along(triangles, text), chosen.lacking
        except routes.BrokenRouteError:
            if is_whole:
                raise
            warnings.append(f"The route {text} is not used: the sides that are left do not carry it.")
            continue
        chosen.take(offered)
        if (count := before - chosen.lacking) < len(offered):
            warnings.append(
                f"The route {text} gives {counted(count, 'condition')}; the rest follows from the others."
            )
    return warnings
