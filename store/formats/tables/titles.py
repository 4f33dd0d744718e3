"""Units that a title, a comment or a footnote states for a table: 'All readings in feet'."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from adjust.wording import listed
from store.formats.survey import ReadOptions
from store.formats.tables.columns import (
    ANGLE_UNITS,
    ANGLES,
    FEET,
    IN_METRES,
    LENGTHS,
    SECOND_RUN,
    STAFF_READINGS,
    WIRES,
    with_unit,
)
from store.formats.tables.from_cells import KINDS
from store.formats.tables.section import Section, UnclearError
from store.formats.tables.spellings import folded, squeezed

_UNITS = {
    "usft": r"(?:u\.? ?s\.? ?(?:survey )?|survey )(?:feet|foot|ft)|ftus",
    "ift": r"(?:international|intl?\.?) (?:feet|foot|ft)|ift",
    "ft": r"(?:decimal )?feet|foot|ft|fuss|pieds|pies|stopama",
    "mm": r"mm|mill?imet\w+",
    "cm": r"cm|[cz]entimet\w+",
    "km": r"km|kilomet\w+",
    "m": r"m|met(?:ers?|ern|res?|ros|rima)",
    "gon": r"gon(?:s|es|ima)?|grads|grades|neugrad|grados centesimales",
    "deg": r"(?:decimal )?degrees|altgrad|degres|grados sexagesimales|stupnjevima",
}
_STATED = re.compile(
    r"(?:\b(?:in|en|u|are) |[(\[:=] ?|\b(?:units?|einheit(?:en)?|unites?|unidad(?:es)?|jedinic[ae]),? )(?:"
    + "|".join(f"(?P<{unit}>{words})" for unit, words in _UNITS.items())
    + r")(?= *(?:$|[)\],;]|[.-](?: |$)|(?:and|und|et|y|i|unless|above)\b))"
)
_BARE = re.compile(r"[-+−]?[0-9., ]+")
_READINGS = {*STAFF_READINGS, *SECOND_RUN.values(), *(wire for pair in WIRES.values() for wire in pair)}
_DISTANCES = {"distance", "slope_distance", "distance_ii", "slope_distance_ii"}
# What a title may speak of. A phrase counts for the first that it fits.
_SUBJECTS = {
    r"standard ?(?:dev|err|abw)\w*|std\w*|sigmas?|ecarts?.types?|desviacion\w*|accura\w+|precisions?|"
    r"genauigk\w+|misclos\w+|residuals?|correct\w+|toleran\w+|constants?": set(),
    r"(?:instrument|target|prism|ziel|reflektor)\w*\W*(?:and \w+ |und \w+?)?(?:heights?|hohen?)": {
        "instrument_height",
        "target_height",
    },
    r"(?:height|level) differences?|dh|hohenunterschiede?|denivelees?|desnivel(?:es)?|visinske razlike": {
        "height_difference",
        "rise",
        "fall",
    },
    r"heights?|elevations?|reduced levels?|hohen?|altitudes?|cotas?|visine|kote": {
        *("height", "ellipsoid_height", "collimation")
    },
    r"distances?|lengths?|strecken?|langen?|longueurs?|distancias?|duljine|duzine|udaljenosti": {
        *_DISTANCES,
        *("length_km", "back_length", "fore_length", "chainage"),
    },
    r"co-?ordinates?|koordinaten?|coordonnees|coordenadas": {"north", "east", "x", "y"},
    r"readings?|\w*ablesung(?:en)?|lectures?|lecturas?|ocitanja": _READINGS,
}
_EVERYTHING = re.compile(r"\b(?:all|alle|tou[st]e?s?|tod[oa]s?|sve|unit\w*|einheit\w*|unidad\w*|jedinic\w)\b")


class Statement(NamedTuple):
    """A unit, and the columns that it is for. It has none where the title does not say."""

    unit: str
    names: set[str] | None
    line: int


def states_unit(text: str) -> bool:
    """Say whether a text gives a unit."""
    return bool(_STATED.search(folded(text)))


def _statements(line: int, title: str) -> Iterator[Statement]:
    text, start = folded(title), 0
    for match in _STATED.finditer(text):
        unit, clause = match.lastgroup or "", re.split(r";|\. ", text[start : match.end()])[-1]
        start, rest, named = match.end(), clause, []
        for words, names in _SUBJECTS.items():
            rest, count = re.subn(rf"\b(?:{words})\b", "", rest)
            named += [names] * count
        if not all(named):  # it is of an accuracy, or the like
            continue
        if unit in ANGLE_UNITS:
            yield Statement(unit, {*ANGLES, "value"}, line)
        elif named:
            yield Statement(unit, {name for names in named for name in names}, line)
        else:
            yield Statement(
                unit, IN_METRES if unit in (*FEET, "m") or _EVERYTHING.search(clause) else None, line
            )


def take(section: Section, options: ReadOptions) -> None:
    """Give columns without a unit that of the nearest title. Raises UnclearError if an option differs."""
    found = [
        statement
        for line, title in section.titles
        for statement in sorted(_statements(line, title), key=lambda own: own.names is IN_METRES)
    ]
    # Where the table has both, the option only says which foot.
    has_feet = not FEET.isdisjoint(
        [*(own.unit for own in found), *(u for c in section.columns for u in c.units)]
    )
    for unit, names, line in found:
        scale = ANGLE_UNITS.keys() if unit in ANGLE_UNITS else LENGTHS
        bare = [
            k
            for k in section.find(*(IN_METRES if names is None else {*names, "value"}))
            if section.columns[k].is_unit_assumed or not any(own in scale for own in section.columns[k].units)
            if section.columns[k].heading != "length_km" and _has_bare_numbers(section, k)
        ]
        meant = [k for k in bare if names and (section.names[k] in names or _lengths(section) <= names)]
        if unit != "m" and (others := [k for k in bare if k not in meant]):
            section.guesses.append(f"the {unit} in line {line} is not applied to {_titles(section, others)}")
        if meant:
            if unit != "m" or not has_feet:
                _require_same(section, meant, unit, line, options)
            _give(section, meant, unit, line)


def _has_bare_numbers(section: Section, k: int) -> bool:
    is_parted = section.names[k + 1 : k + 2] == ["minutes"]
    return not is_parted and any(map(_BARE.fullmatch, section.sample(k)))


def _lengths(section: Section) -> set[str]:
    """Return the kinds of length that a column of values holds."""
    written = {cell for k in section.find("kind") for _, cell in section.cells(k)}
    return {KINDS.get(squeezed(kind), "") for kind in written or [section.constants.get("kind", "")]} - ANGLES


def _require_same(section: Section, columns: list[int], unit: str, line: int, options: ReadOptions) -> None:
    if unit in ANGLE_UNITS:
        given = options.angles
        differs = bool(given) and (given == "gon") != (unit == "gon")
    else:
        given = {"metres": "m", "international": "ift", "us": "usft"}.get(options.unit, "")
        differs = bool(given) and (given in FEET) != (unit in FEET)
    if unit == "ft" and not given:
        cause = f"line {line} speaks of feet, and does not say which. --unit says it for all tables"
        meanings = {"ift": "0.3048 m", "usft": "the US survey foot", "m": "they are metres"}
        raise UnclearError(cause, _choices(section, columns, meanings))
    if differs:
        units = (*(("ift", "usft") if unit == "ft" else (unit,)), given)
        choices = _choices(section, columns, {own: f"in {own}" for own in units})
        raise UnclearError(f"line {line} says {unit}, and the import was told {given}", choices)


def _give(section: Section, columns: list[int], unit: str, line: int) -> None:
    if unit == "deg":  # which leaves open whether they are decimal or ddd.mmss
        return
    for column in (section.columns[k] for k in columns):
        column.units = [unit] if column.is_unit_assumed else [*column.units, unit]
        column.is_unit_assumed = False
    if unit != "m":
        section.guesses.append(f"the {unit} in line {line} is the unit of {_titles(section, columns)}")


def _choices(section: Section, columns: list[int], meanings: dict[str, str]) -> dict[str, str]:
    return {
        section.listing({k: _word(section, k, unit) for k in columns}): meaning
        for unit, meaning in meanings.items()
    }


def _word(section: Section, k: int, unit: str) -> str:
    column = section.columns[k]
    return with_unit(column.name, "/".join([*column.units * (not column.is_unit_assumed), unit]))


def _titles(section: Section, columns: list[int]) -> str:
    return listed(map(section.title, columns), len(columns))
