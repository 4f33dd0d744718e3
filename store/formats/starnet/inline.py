"""STAR*NET's inline options. Each is applied, passed over, or asked about where it could bear on a record."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from adjust.units import MM
from adjust.wording import listed
from store.formats.numbers import parse_number
from store.formats.program_options import as_settings, do_without
from store.formats.starnet import precisions
from store.formats.starnet.dialect import LENGTHS, MILLIGON, Dialect, Unapplied
from store.formats.starnet.grid_options import CENTRING_GUESS
from store.formats.starnet.vectors import WEIGHTS
from store.formats.survey import ReadOptions, Survey, foot

Changes = dict[str, Any]  # to a dialect

# A word that shortens names of both lists means the one of the first.
_NAMES = (
    (
        *("units", "order", "delta", "2d", "3d", "refraction", "multiplier", "include", "separator", "data"),
        *("end", "relative", "ellipse", "ptolerance", "elevation", "longitude", "instrument", "mapmode"),
        *("gps", "scale", "curve", "edm", "addcentering"),
    ),
    ("alias", "prism", "normalize", "lweight", "copyinput", "loststations", "3reduce", "measured", "grid"),
)
_OF_THE_LISTING = ("relative", "ellipse", "ptolerance", "copyinput", "loststations")
_DISTANCES = ("distance", "slope_distance")
_WEIGHTS = "Write out the standard errors that it gives"

# What is not applied: the arguments under which it changes nothing, the uses of a record on which it could
# otherwise bear, and what to say then. A use is a kind of observation, or one that sights.py adds.
_UNAPPLIED: dict[str, tuple[tuple[str | float, ...], tuple[str, ...], str]] = {
    "scale": (("", 1), _DISTANCES, "scales the distances. Have reduce.to and crs reduce them instead"),
    "prism": (
        ("off", 0),
        (*_DISTANCES, "zenith"),
        "corrects for the prism, in a unit and a sense that are not certain. Correct the readings themselves",
    ),
    "curve": (
        (),
        ("zenith", "rise"),
        "may change where curvature and refraction are applied. Here the setting curvature applies them, "
        "to all zenith angles and to no height difference",
    ),
    "lweight": (("",), ("unweighted level",), f"changes the weights of L records. {_WEIGHTS}"),
    "edm": (("", "additive"), ("unweighted distance",), f"combines errors in quadrature. {_WEIGHTS}"),
    "addcentering": (("off",), ("weighted",), f"adds centring to the stated errors. {_WEIGHTS}"),
    "3reduce": (
        ("off",),
        ("zenith", "rise"),
        "reduces 3D data to the plan. Use reduce.to=horizontal instead",
    ),
}
_UNITS: tuple[dict[str, Changes], ...] = (
    {
        **{name: {"unit": LENGTHS[name]} for name in ("meters", "feetus", "feetint")},
        "dms": {"angles": "packed"},
        "gons": {"angles": "gon"},
    },
    {
        **{name: {"unit": length} for name, length in LENGTHS.items()},
        **{name: {"gon_error": MILLIGON} for name in ("milligons", "mgons")},
        **{name: {"gon_error": MILLIGON / 10} for name in ("centseconds", "centsecs", "centesimal", "cc")},
    },
)
_ORDERS: Mapping[str, Changes] = {
    "ne": {"axes": "ne"},
    "en": {"axes": "en"},
    "atfromto": {"from_first": False},
    "fromatto": {"from_first": True},
}


def _shortened(word: str, *lists: Sequence[str]) -> list[str]:
    """Return the names that a word shortens, from the first list that has any."""
    matches = ([name for name in names if word and name.startswith(word.lower())] for names in lists)
    return next(filter(None, matches), [])


def _choice(word: str, *choices: str) -> str:
    if len(found := _shortened(word, choices)) != 1:
        raise ValueError(f"'{word}' is not known here. Write {listed(map(str.upper, choices), last='or')}")
    return found[0]


def option_name(word: str) -> str:
    """Return an option's full name, or nothing if it is not known or is too short to tell."""
    found = ["delta"] if word.lower() == "de" else _shortened(word, *_NAMES)
    return found[0] if len(found) == 1 else ""


class InlineOptions:
    """Turns one dialect into the next, and accounts for what it does not apply."""

    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self._survey, self._options = survey, options
        self.project = Dialect.of_project(options.starnet_project)
        self._waiting: set[Unapplied] = set()  # those that no record has met yet
        self._source, self._line, self._text = "", 0, ""

    def after(self, dialect: Dialect, text: str, source: str, line: int) -> Dialect:
        """Return the dialect after an option's line."""
        word, *words = text[1:].split() or [""]
        self._source, self._line, self._text = source, line, " ".join(text.split())
        name = option_name(word)
        try:
            changes = self._changes(name, words, dialect)
        except ValueError as error:
            if dialect.reading or name == "data":
                do_without(self._survey, self._options, line, f"{self._text}: {error}", source)
            else:
                self._survey.leave(line, "an option among data that are switched off", self._text, source)
            return dialect
        changed = replace(dialect, **changes)
        if not dialect.reading and name != "data" and changed != dialect:
            self._guess("an option acts although .DATA is OFF")
        return changed

    def meet(self, dialect: Dialect, uses: set[str]) -> None:
        """Ask about each option that is in force, is not applied, and could bear on a record."""
        for option in dialect.unapplied.values():
            if option in self._waiting and uses.intersection(option.uses):
                do_without(self._survey, self._options, option.line, option.reason, option.source)
                self._waiting.remove(option)

    def finish(self) -> None:
        """Enter the options that met no record."""
        for option in sorted(self._waiting):
            name = option.reason.split()[0].upper()
            self._survey.ignore(option.line, f"{name}, which bears on no record after it", option.source)

    def _guess(self, what: str) -> None:
        self._survey.guess(self._line, what, self._text, self._source)

    def _ignore(self, what: str) -> Changes:
        self._survey.ignore(self._line, what, self._source)
        return {}

    def _first(self, words: list[str], count: int = 1) -> str:
        """Return the only argument, if any, and report those beyond the `count`."""
        if words[count:]:
            self._survey.leave(self._line, "surplus items", " ".join(words[count:]), self._source)
        return "".join(words[:count])

    def _changes(self, name: str, words: list[str], dialect: Dialect) -> Changes:
        if name in _OF_THE_LISTING:
            return self._ignore(f".{name.upper()}, which shapes the listing")
        if name in _UNAPPLIED:
            return self._unapplied(name, words, dialect)
        match name:
            case "units":
                return self._units(words)
            case "order" if words:
                chosen = (_ORDERS[_choice(word.replace("-", ""), *_ORDERS)] for word in words)
                return {key: value for changes in chosen for key, value in changes.items()}
            case "order":
                return {"axes": self.project.axes, "from_first": self.project.from_first}
            case "delta" | "data":
                if not words:
                    self._guess("an option without ON or OFF is ON")
                is_on = _choice(self._first(words) or "on", "on", "off") == "on"
                return {"delta" if name == "delta" else "reading": is_on}
            case "2d" | "3d":
                self._first(words, 0)
                return {"dimension": int(name[0])}
            case "separator":
                return {"separator": self._first(words) or "-"}
            case "multiplier":
                if not (factor := parse_number(self._first(words) or "1")):
                    self._guess("a multiplier of 0 is 1")
                return {"multiplier": factor or 1.0}
            case "refraction" if words:
                refraction = parse_number(self._first(words))
                as_settings({"reduce.refraction": repr(2 * refraction)})
                return {"refraction": refraction}
            case "refraction":
                return {"refraction": None}
            case "mapmode":
                modes = [_choice(word, "on", "off", "anglecalc") for word in words or ["on"]]
                return {"map_mode": next(mode for mode in ("off", "anglecalc", "on") if mode in modes)}
            case "alias":
                return self._alias(words, dialect)
            case "normalize":
                _choice(self._first(words) or "on", "on", "off")
                return self._ignore(".NORMALIZE, as readings in face two are always turned to face one")
            case "elevation":
                word = self._first(words) or "orthometric"
                return {"ellipsoidal": _choice(word, "orthometric", "ellipsoidal") == "ellipsoidal"}
            case "longitude" if words:
                sense = _choice(self._first(words), "positivewest", "negativewest")
                return {"west_positive": sense == "positivewest"}
            case "longitude":
                return {"west_positive": self.project.west_positive}
            case "measured" | "grid":
                raise ValueError(
                    "it changes which values are on the grid. Here bearings always are, and distances "
                    "and angles are as measured"
                )
            case "instrument":
                return {"instrument": self._instrument(" ".join(words))}
            case "gps":
                return self._gps(words, dialect)
        raise ValueError(
            "the option is not known, or is too short to tell, and could change what the numbers mean. "
            "Spell it out"
        )

    def _units(self, words: list[str]) -> Changes:
        if not words:
            return {"unit": self.project.unit, "angles": self.project.angles, "gon_error": MILLIGON}
        changes: Changes = {}
        for word in words:
            found = [(_UNITS[0] | _UNITS[1])[name] for name in _shortened(word, *map(list, _UNITS))]
            if word.lower() in ("f", "ft", "feet"):
                changes["unit"] = foot(self._options, self._source, self._line)
            elif found and all(each == found[0] for each in found):
                changes |= found[0]
            else:
                raise ValueError(
                    f"'{word}' is not known here. Write Meters, FeetUS or FeetInt; DMS or GONS; and "
                    "MilliGons or CentSec for the standard errors of gons"
                )
        if changes.get("gon_error", MILLIGON) != MILLIGON:
            self._guess("standard errors of angles in gons are in centesimal seconds, 0.0001 gon")
        return changes

    def _instrument(self, word: str) -> str:
        """One that the library lacks keeps its name, so that it can be given precisions later."""
        if not word:
            self._guess(".INSTRUMENT without a name returns to the project's own")
        elif name := precisions.in_library(self._options.starnet_project, word):
            return name
        else:
            reason = (
                f"{self._text} takes its standard errors from outside the file, and no project's library has "
                "them. Import the .snproj too, or give that instrument its precisions afterwards"
            )
            do_without(self._survey, self._options, self._line, reason, self._source)
        return word

    def _gps(self, words: list[str], dialect: Dialect) -> Changes:
        keyword, *rest = words or [""]
        match _shortened(keyword, ["weight", "factor", "centering"]):
            case ["weight"]:
                form = _choice(self._first(rest), "covariance", "stderrcorr")
                return {"correlations": form == "stderrcorr"}
            case ["factor"] if keyword.lower() != "f":  # it could be FREE
                name, unit = "factor", 1.0
            case ["centering"]:
                name, unit = "centring", MM
                self._guess(CENTRING_GUESS)
            case _:
                reason = f"{self._text} is not applied. Of .GPS, only WEIGHT, FACTOR and CENTERING are"
                option = Unapplied(self._source, self._line, reason, ("baseline",))
                self._waiting.add(option)
                return {"unapplied": {**dialect.unapplied, f"gps {self._source} {self._line}": option}}
        others = {key: pair for key, pair in dialect.gps.items() if key != name}
        if not rest:
            self._guess("a .GPS option without a value returns to the project's")
            return {"gps": others}
        if [word.lower() for word in rest] == ["off"]:
            self._guess("a .GPS option that is OFF switches the project's off too")
            return {"gps": others | {name: (WEIGHTS[name][1],) * 2}}
        if len(rest) != 1 and not (len(rest) == 3 and _shortened(rest[1], ["vertical"])):
            raise ValueError("it is in no known form. Give one number, or one for the plan, VERT and another")
        pair = parse_number(rest[0]) / unit, parse_number(rest[-1]) / unit
        as_settings(dict(zip(WEIGHTS[name][0], map(repr, pair), strict=True)))
        return {"gps": others | {name: pair}}

    def _alias(self, words: list[str], dialect: Dialect) -> Changes:
        keyword, *names = " ".join(words).replace(",", " ").split() or [""]
        if _shortened(keyword, ["name"]) and len(names) > 1:
            self._guess("the names of an .ALIAS are one station, the first, from there to the file's end")
            station = dialect.aliases.get(names[0], names[0])
            known = {alias: station if name in names else name for alias, name in dialect.aliases.items()}
            return {"aliases": known | dict.fromkeys(names[1:], station)}
        if not names and keyword.lower() in ("on", "off", "clear") and not dialect.aliases:
            return self._ignore(".ALIAS, with no names to act on")
        raise ValueError(
            "only .ALIAS NAME, with a station and its other names, is read. "
            "Write it so, or merge the stations after the import"
        )

    def _unapplied(self, name: str, words: list[str], dialect: Dialect) -> Changes:
        neutral, uses, reason = _UNAPPLIED[name]
        others = {key: option for key, option in dialect.unapplied.items() if key != name}
        if all(_is_among(word, neutral) for word in words or [""]) or _is_on_at(words, neutral):
            return {"unapplied": others} | self._ignore(f".{name.upper()}, at a value that changes nothing")
        if name == "curve" and [word.lower() for word in words] in ([], ["on"]):
            uses = ("rise",)  # zenith angles are corrected anyway
        option = Unapplied(self._source, self._line, f"{self._text} {reason}", uses)
        self._waiting.add(option)
        return {"unapplied": others | {name: option}}


def _is_among(word: str, neutral: tuple[str | float, ...]) -> bool:
    try:
        return parse_number(word) in neutral
    except ValueError:
        names = [name for name in neutral if isinstance(name, str)]
        return word in names or (word.lower() != "o" and bool(_shortened(word, names)))


def _is_on_at(words: list[str], neutral: tuple[str | float, ...]) -> bool:
    """Say whether an option is switched on with a value that changes nothing, as in .PRISM ON 0."""
    return len(words) == 2 and words[0].lower() == "on" and _is_among(words[1], neutral)
