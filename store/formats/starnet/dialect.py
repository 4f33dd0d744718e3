"""How STAR*NET lines are read at some point: by the project's options, then the inline ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from store.formats.numbers import parse_number
from store.formats.survey import FEET

_LENGTHS = {"meters": 1.0, "metres": 1.0, "feetus": FEET["us"], "feetint": FEET["international"]}
_FOR_THE_LISTING = ("relative", "ellipse", "ptolerance", "elevation", "longitude")
_REFUSED = {
    "instrument": "takes its standard errors from outside the file. Remove it, and set the sd.* settings",
    "mapmode": "turns traverses into bearings, which is not read. Write those as B and D records",
    "gps": "is for geocentric vectors, which a local network cannot hold",
    "scale": "changes the distances in a way that is not read. Remove it, and reduce them with reduce.to",
    "curve": "is not read. Remove it, and set curvature",
    "edm": "combines errors in quadrature, which is not read. Remove it",
    "addcentering": "changes the stated errors, which is not read. Remove it",
}
_OPTIONS = (
    "units",
    "order",
    "delta",
    "2d",
    "3d",
    "refraction",
    "multiplier",
    "include",
    "separator",
    "data",
    "end",
)
_USUAL = {"mapmode": "off", "edm": "additive", "addcentering": "off"}


def expanded(word: str, choices: Sequence[str]) -> str:
    """Return the one choice that a word shortens. Options and their arguments may be shortened alike."""
    found = [choice for choice in choices if choice.startswith(word.lower())]
    if len(found) == 1 and word:
        return found[0]
    raise ValueError(
        f"'{word}' is {'too short to tell' if found else 'not known'} here; it could change what the "
        "numbers mean. Spell it out, or remove it"
    )


@dataclass(frozen=True)
class Dialect:
    """None stands for what neither the project nor the file has said."""

    unit: float | None = None
    gon: bool = False
    axes: str | None = None
    from_first: bool = False  # From-At-To
    dimension: int | None = None
    delta: bool = False
    multiplier: float = 1.0
    separator: str = "-"
    refraction: float | None = None
    reading: bool = True

    @classmethod
    def of_project(cls, stated: Mapping[str, str]) -> "Dialect":
        """Return the dialect in which every file of a project starts."""
        lower = {key: value.lower() for key, value in stated.items()}
        return cls(
            unit=_LENGTHS.get(lower.get("linear_units", "")),
            gon=lower.get("angle_output_units", "").startswith("gon"),
            axes={"ne": "ne", "en": "en"}.get(lower.get("coordinate_order", "")),
            from_first=lower.get("angle_station_order", "").startswith("from"),
            dimension={"2d": 2, "3d": 3}.get(lower.get("adjustment_type", "")),
            delta=not lower.get("3d_input_mode", "slope").startswith("slope"),
        )

    def after(self, option: str, words: list[str], start: "Dialect") -> "Dialect":
        """Return the dialect after an inline option. One without arguments goes back to the `start`."""
        if option == "units":
            found = self if words else replace(self, unit=start.unit, gon=start.gon)
            for choice in (expanded(word, ["meters", "feetus", "feetint", "dms", "gons"]) for word in words):
                found = (
                    replace(found, unit=_LENGTHS[choice])
                    if choice in _LENGTHS
                    else replace(found, gon=choice == "gons")
                )
            return found
        if option == "order":
            found = self if words else replace(self, axes=start.axes, from_first=start.from_first)
            for choice in (
                expanded(word.replace("-", ""), ["ne", "en", "atfromto", "fromatto"]) for word in words
            ):
                found = (
                    replace(found, axes=choice)
                    if len(choice) == 2
                    else replace(found, from_first=choice == "fromatto")
                )
            return found
        if option in ("delta", "data"):
            is_on = expanded(words[0], ["on", "off"]) == "on" if words else True
            return replace(self, delta=is_on) if option == "delta" else replace(self, reading=is_on)
        if option in ("2d", "3d"):
            return replace(self, dimension=int(option[0]))
        if option == "separator":
            return replace(self, separator=words[0] if words else "-")
        number = parse_number(words[0]) if words else None
        return (
            replace(self, multiplier=number or 1.0)
            if option == "multiplier"
            else replace(self, refraction=number)
        )


def option_name(word: str, arguments: list[str]) -> str:
    """Return an inline option's full name, or nothing if it has no bearing.

    Raises ValueError if it cannot be obeyed.
    """
    name = "delta" if word.lower() == "de" else expanded(word, [*_OPTIONS, *_FOR_THE_LISTING, *_REFUSED])
    if name in _REFUSED and not (arguments and _USUAL.get(name, "").startswith(arguments[0].lower())):
        raise ValueError(f".{word} {_REFUSED[name]}")
    return name if name in _OPTIONS else ""
