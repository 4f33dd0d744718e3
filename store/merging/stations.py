"""A station that two sources describe."""

from typing import Any

from adjust import Station
from adjust.network.records import AXES, LETTERS
from adjust.wording import located
from store.formats.survey import QuestionError

CHOICES = {"keep": "the first stays", "replace": "the second takes its place"}

_SAME = 5e-7  # metres
_ROUGH = 1.0  # metres; start values further apart than this may be two marks with one name
_FACTS = ("sd_north", "sd_east", "sd_height", "order", "geoid", "xi", "eta")


def combined(old: Station, new: Station, *, stored: bool, conflicts: str) -> tuple[Station, bool]:
    """Return what both say of a station, and whether a differing value of either was dropped.

    Raises QuestionError where they contradict each other, unless `conflicts` says who wins.
    """
    values: dict[str, Any] = {}
    fixed, dropped = set(old.fixed + new.fixed), False
    for axes, letters in ((AXES[:2], "NE"), (AXES[2:], "H")):
        theirs = {axis: getattr(new, axis) for axis in axes if getattr(new, axis) is not None}
        gaps = [
            abs(value - getattr(old, axis))
            for axis, value in theirs.items()
            if getattr(old, axis) is not None
        ]
        if not gaps:
            values |= theirs
        elif max(gaps) > _SAME:
            dropped = True
            winner = conflicts or _evident_winner(old, new, axes, max(gaps), stored)
            if not winner:
                raise _question(
                    old, new, f"a {'height' if letters == 'H' else 'position'} {max(gaps):.4f} m from"
                )
            if winner == "replace":
                values |= theirs
            else:  # a start value must not become control by the word of a source that lost
                fixed -= set(letters) - set(old.fixed)
                unweighted: dict[str, Any] = {f"sd_{axis}": None for axis in axes}
                new = new._replace(**unweighted)
    for fact in _FACTS:
        mine, other = getattr(old, fact), getattr(new, fact)
        differs = mine is not None and other is not None and abs(mine - other) > 1e-9 * abs(mine)
        if differs and not conflicts:
            raise _question(old, new, f"another {fact} than")
        if other is not None and (mine is None or (differs and conflicts == "replace")):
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
    return old._replace(**values, description=old.description or new.description), dropped


def _evident_winner(old: Station, new: Station, axes: tuple[str, ...], gap: float, stored: bool) -> str:
    old_rules, new_rules = _is_control(old, axes), _is_control(new, axes)
    if not new_rules and (gap < _ROUGH or (old_rules and not stored)) and old.source != new.source:
        return "keep"
    return "replace" if new_rules and not old_rules and not stored and old.source != new.source else ""


def _is_control(station: Station, axes: tuple[str, ...]) -> bool:
    return any(
        LETTERS[AXES.index(a)] in station.fixed or getattr(station, f"sd_{a}") is not None for a in axes
    )


def _question(old: Station, new: Station, difference: str) -> QuestionError:
    first = located(old.source, old.line) or "the project"
    return QuestionError(
        f"{located(new.source, new.line)}: station {new.name} has {difference} the one known from {first}. "
        "If these are two marks, rename one.",
        "conflicts",
        CHOICES,
    )
