"""A station that two sources describe."""

from itertools import permutations
from typing import Any

from adjust import DataError, Station
from adjust.network.records import COORDINATES, GEOCENTRIC, LETTERS
from adjust.wording import located
from store.formats.survey import QuestionError
from store.merging import forms
from store.merging.forms import HEIGHT, PLAN, Part

CHOICES = {"keep": "the first stays", "replace": "the second takes its place"}

_SAME = 5e-7  # metres
_ALIKE = 2e-4  # metres; one point in two forms differs by their rounding
_ROUGH = 1.0  # metres; start values further apart than this may be two marks with one name
_FACTS = ("sd_north", "sd_east", "sd_height", "order", "geoid", "xi", "eta")


def combined(
    old: Station, new: Station, *, stored: bool, conflicts: str, crs: str = ""
) -> tuple[Station, bool]:
    """Return what both say of a station, and whether a differing value of either was dropped.

    Raises QuestionError where they contradict each other, unless `conflicts` says who wins. The grid `crs`
    lets coordinates in different forms be compared.
    """
    fixed, dropped = set(old.fixed + new.fixed), False
    winners: dict[Part, str] = {}
    for part in (PLAN, HEIGHT):
        mine, theirs = part.form(old), part.form(new)
        if not (mine and theirs):
            winners[part] = "replace" if theirs else "keep"
        elif (gap := forms.gap(part, old, new, crs)) is not None and gap <= (
            _SAME if mine == theirs else _ALIKE
        ):
            is_better = mine != theirs and part.is_control(new) and not part.is_control(old)
            winners[part] = "replace" if is_better else ""
        else:
            dropped = True
            winners[part] = conflicts or _evident_winner(old, new, part, gap or 0, stored)
            if not winners[part]:
                how = "in a form that cannot be compared with" if gap is None else f"{gap:.4f} m from"
                raise _question(old, new, f"a {part.noun} {how}")
            if winners[part] == "keep":  # a start value must not become control by the word of a loser
                fixed -= set(part.letters) - set(old.fixed)
                unweighted: dict[str, Any] = {f"sd_{axis}": None for axis in part.grid}
                new = new._replace(**unweighted)
    values = _coordinates(old, new._replace(fixed="".join(fixed & set(new.fixed))), winners, conflicts, crs)
    for fact in _FACTS:
        known, other = getattr(old, fact), getattr(new, fact)
        differs = known is not None and other is not None and abs(known - other) > 1e-9 * abs(known)
        if differs and not conflicts:
            raise _question(old, new, f"another {fact} than")
        if other is not None and (known is None or (differs and conflicts == "replace")):
            values[fact] = other
        dropped |= differs
    if values or not old.source:
        values |= {"source": new.source, "line": new.line}
    marks = {
        "fixed": fixed,
        "datum": set(old.datum + new.datum),
        "ignored": set(old.ignored + new.ignored) - fixed,
    }
    values |= {
        name: "".join(letter for letter in LETTERS if letter in found) for name, found in marks.items()
    }
    merged = old._replace(**values, description=old.description or new.description)
    is_moved = any(getattr(merged, name) != getattr(old, name) for name in COORDINATES)
    return merged._replace(frame=new.frame if is_moved else old.frame), dropped


def _coordinates(
    old: Station, new: Station, winners: dict[Part, str], conflicts: str, crs: str
) -> dict[str, Any]:
    """Return the coordinates that change. A part on which both agree has no winner."""
    sides = {"keep": old, "replace": new}
    whole = [side for side, station in sides.items() if PLAN.form(station) == GEOCENTRIC]
    either = max(winners.values()) if whole else ""
    owners = {part: side or either or "keep" for part, side in winners.items()}
    # Geocentric coordinates hold position and height together, and here only one of them has won.
    halves = [(own, other) for own, other in permutations(owners) if owners[own] in whole]
    if halves and owners[PLAN] != owners[HEIGHT]:
        is_control = {part: part.is_control(sides[side]) for part, side in owners.items()}
        free = [owners[own] for own, other in halves if not is_control[other] and not conflicts]
        if not free and forms.grid_of(crs):
            sides = {side: forms.parted(station, crs) for side, station in sides.items()}
        elif free := free or [owners[other] for own, other in halves if not is_control[own]]:
            owners = dict.fromkeys(owners, free[0])
        else:
            raise DataError(
                f"Station {old.name} would take its position from one source and its height from another, "
                "and geocentric coordinates can be parted only on a known ellipsoid. Set the project's crs "
                "first, or give latitude and longitude."
            )
    values = dict.fromkeys(name for part in owners for name in part.form(old))
    for part, side in owners.items():
        form = part.form(sides[side])
        # Half a position completes the one that is known.
        values |= {name: getattr(old, name) for name in form if form == part.form(old)}
        values |= {name: value for name in form if (value := getattr(sides[side], name)) is not None}
    return {name: value for name, value in values.items() if value != getattr(old, name)}


def _evident_winner(old: Station, new: Station, part: Part, gap: float, stored: bool) -> str:
    old_rules, new_rules = part.is_control(old), part.is_control(new)
    if not new_rules and (gap < _ROUGH or (old_rules and not stored)) and old.source != new.source:
        return "keep"
    return "replace" if new_rules and not old_rules and not stored and old.source != new.source else ""


def _question(old: Station, new: Station, difference: str) -> QuestionError:
    first = located(old.source, old.line) or "the project"
    return QuestionError(
        f"{located(new.source, new.line)}: station {new.name} has {difference} the one known from {first}. "
        "If these are two marks, rename one.",
        "conflicts",
        CHOICES,
    )
