"""How a header is recognised, whether it has one row or several."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise, zip_longest
from typing import NamedTuple

from store.formats.tables import geodetic_headings, spellings
from store.formats.tables.columns import (
    ANGLE_UNITS,
    ANGLES,
    ANY_UNIT,
    BASELINES,
    GEOGRAPHIC,
    LENGTHS,
    MEANINGS,
    MEASURED,
    NAMES,
    OBSERVATIONS,
    PACKED_NAMES,
    SECOND_FACES,
    SETTINGS,
    SKIPPED,
    STATIONS,
    Column,
)
from store.formats.tables.marks import DITTO, MERGED, has_number
from store.formats.tables.spellings import (
    ANY_DISTANCE,
    ANY_LENGTH,
    AT,
    BACK,
    FORE,
    HORIZONTAL,
    MINUTES,
    OF_OBSERVATIONS,
    OF_STATIONS,
    POINT,
    SECONDS,
    VERTICAL,
    folded,
    squeezed,
)

MOST_ROWS = 3

_ANGLES = {*ANGLES, HORIZONTAL, VERTICAL, "value"}
_VALUES = {*MEASURED - {"value"}, "kind", HORIZONTAL, VERTICAL, ANY_DISTANCE}
_NAMES = {*NAMES, AT, POINT}
_OPENING = {*_NAMES, "kind"}  # a row of data fills these, and they have no unit
_ANY_UNIT = ANY_UNIT | MINUTES | SECONDS
_OF_PARTS = (MINUTES | SECONDS) - LENGTHS - {"s", "c", "cc"}
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_TOKEN = re.compile(r"ddd\.mmss|°[cf]\b|[^\W_]+|[°'\"%]")
# Headings whose sign is their meaning.
_SIGNED = {
    **{
        f"{word}{sign}": staff
        for word in ("v", "vista", "lectura")
        for sign, staff in (("+", "bs"), ("-", "fs"))
    },
    "+s": "bs",
    "-s": "fs",
}
_FACES = f"(?P<I>{spellings.FIRST_FACE})|(?P<II>{spellings.SECOND_FACE})|(?P<either>{spellings.EITHER_FACE})"
_FACE_AT_AN_END = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<rest>)(?:{_FACES})",
        rf"(?P<rest>.+?) (?:{_FACES})",
        rf"(?:{_FACES}) (?P<rest>.+)",
        r"(?P<rest>hz|v|sd|hd|ha|va|za|bs|fs)(?:(?P<I>1|i)|(?P<II>2|ii))",
    )
]


class Header(NamedTuple):
    """What a table is of, its columns, and how many rows their headings take."""

    of: str
    columns: list[Column]
    rows: int = 1

    @property
    def known(self) -> int:
        """How many different columns it names."""
        return len({column.name for column in self.columns} - {"", SKIPPED})

    @property
    def is_ours(self) -> bool:
        """Whether it has only our own words."""
        return self.of == SETTINGS or all(c.heading in MEANINGS for c in self.columns if c.heading)


class _Heading(NamedTuple):
    key: str
    units: tuple[str, ...]
    face: str


def header_at(rows: Sequence[list[str]]) -> Header | None:
    """Return the header with which these rows begin, if they do."""
    best = None
    for count in range(1, min(MOST_ROWS, len(rows)) + 1):
        if has_number(rows[count - 1]):
            break
        header = _header(rows[:count])
        if header and (
            not best or (header.known >= best.known and _continues(best, header, rows[count - 1]))
        ):
            best = header
    if best and best.rows > 1 and (lower := header_at(rows[1 : best.rows])):
        # A title over a header that is whole without it is no part of it.
        adds = [c.word for c in best.columns if c.name] != [c.word for c in lower.columns if c.name]
        is_unit = any(
            a.units != b.units
            for a, b in zip(best.columns, lower.columns, strict=False)
            if b.name in _OPENING
        )
        is_title = is_unit or best.known < lower.known or not (adds or sum(map(bool, rows[0])) > 1)
        return None if is_title else best
    return best


def _continues(upper: Header, both: Header, cells: list[str]) -> bool:
    """Say whether a row holds more headings, and not a station without numbers, such as one named m."""
    filled = [column for column, cell in zip(both.columns, cells, strict=False) if cell.strip("-[]() ")]
    return (
        upper.of != SETTINGS
        and any(column.name not in _NAMES for column in filled)
        and not (upper.is_ours and any(column.name in _OPENING for column in filled))
        and not any(column.name in _NAMES and (column.units or column.is_part) for column in filled)
        and all(b.name or not a.name for a, b in zip(upper.columns, both.columns, strict=False))
    )


def columns_of(rows: Sequence[list[str]], known: dict[str, str]) -> list[Column]:
    """Return the columns under these rows of headings, by one list of spellings."""
    stacks = [
        [
            '"' if cell == DITTO else "" if cell == MERGED or not cell.strip("-[]() ") else cell
            for cell in stack
        ]
        for stack in zip_longest(*rows, fillvalue="")
    ]
    columns: list[Column] = []
    faces, left = [], [""] * len(rows)
    for stack in stacks:
        # A heading spans the blank cells to its right that have headings under them.
        first = next((row for row, cell in enumerate(stack) if cell), 0)
        spanned = left = left[:first] + stack[first:]
        texts = [cell for cell in spanned if cell]
        is_under_unknown = bool(first and columns and columns[-1].heading and not columns[-1].name)
        tries = [texts, texts[::-1], texts if is_under_unknown else [cell for cell in stack if cell]]
        tries += [texts[1:]] if texts and squeezed(texts[0]) in spellings.GROUPS else []
        found = [_heading(" ".join(each), known is OF_STATIONS) for each in tries]
        chosen = next((k for k, heading in enumerate(found) if heading.key in known), 0)
        key, units, face = found[chosen]
        written = " ".join(tries[2] if chosen == 2 else texts)
        if units == ("grad",) and key not in spellings.PLAIN:
            units = ()  # gon in English, and degrees in German
        name = known.get(key, "")
        if name in ("from", "to") and LENGTHS.intersection(units):
            name = ""  # 'a mm' is an ellipse's axis, and not the French for 'to'
        columns.append(Column(written, name, list(units), key, is_part=bool(face)))
        faces.append(face)
    if known is OF_OBSERVATIONS:
        _by_neighbours(columns)
        _name_bare(columns, faces)
        _name_parts(columns)
        _name_lone_letter(columns)
        _name_faces(columns, faces)
    else:
        geodetic_headings.name_station_columns(columns)
    return columns


def _header(rows: Sequence[list[str]]) -> Header | None:
    if [squeezed(cell) for row in rows for cell in row if cell] == ["setting", "value"]:
        return Header(SETTINGS, [Column(cell, squeezed(cell)) for cell in rows[0]])
    columns = columns_of(rows, OF_OBSERVATIONS)
    if baselines := geodetic_headings.as_baselines(columns):
        return Header(BASELINES, baselines, len(rows))
    names = {column.name for column in columns}
    ends = sum(column.name in (*_NAMES, FORE) for column in columns)
    if (
        (names & _VALUES and (ends > 1 or names & {"to", *PACKED_NAMES}))
        or (names & {BACK, "back_reading"} and names & {FORE, "fore_reading"})
        or (names & {"direction", HORIZONTAL} and POINT in names and not _has_position(rows))
    ):
        return Header(OBSERVATIONS, columns, len(rows))
    if "to" in names and ends > 1 and not _has_position(rows):
        return None
    columns = columns_of(rows, OF_STATIONS)
    keys = [column.key for column in columns]
    if "r" in keys and "h" in keys and not {"north", "east", "x", "y"} & {c.name for c in columns}:
        columns[keys.index("r")].name, columns[keys.index("h")].name = "east", "north"  # Rechts and Hoch
    header = Header(STATIONS, columns, len(rows))
    alone = [column.key for column in columns if column.heading] == ["name"]
    return header if alone or (any(c.name == "name" for c in columns) and header.known > 1) else None


def _has_position(rows: Sequence[list[str]]) -> bool:
    names = {column.name for column in columns_of(rows, OF_STATIONS)}
    return names >= {"north", "east"} or names >= {"x", "y"} or names >= {*GEOGRAPHIC}


def _by_neighbours(columns: list[Column]) -> None:
    """Name the single letters, which mean something only beside each other."""
    by_key = {column.key: column for column in columns}
    names = {column.name for column in columns}
    meanings = {}
    if "r" in by_key and "v" in by_key:  # Rückblick, Zwischenblick and Vorblick
        meanings = {"r": BACK, "z": "intermediate_reading", "v": FORE}
    elif "h" in by_key and "v" in by_key and not names & {"direction", "angle", "azimuth", HORIZONTAL}:
        meanings = {"h": "direction"}
    elif by_key.keys() >= {"n", "e"} or by_key.keys() >= {"x", "y"}:
        meanings = {"n": "north", "e": "east", "h": "height", "z": "height"}
    elif names & {"direction", HORIZONTAL}:
        meanings = {"horizontal": "direction"} if not names & {"direction"} else {}
        meanings |= {"vertical": VERTICAL} | ({} if names & {"zenith", VERTICAL} else {"z": VERTICAL})
    if "ht" in by_key and by_key.keys() & {"hp", "hv"} and "instrument_height" not in names:
        meanings["ht"] = "instrument_height"  # hauteur des tourillons
    if any({a.key, b.key} == {"dn", "de"} for a, b in pairwise(columns[1:])):
        meanings |= {"dn": "", "de": ""}  # shifts north and east, and not the French dénivelée and de
    for column in columns:
        column.name = meanings.get(column.key, column.name)
    if {BACK, FORE} <= {column.name for column in columns}:
        steps = {c.heading.rstrip(") ")[-1:]: c for c in columns if c.name == "height_difference"}
        if steps.keys() == {"+", "-"}:
            steps["+"].name, steps["-"].name = "rise", "fall"


def _name_bare(columns: list[Column], faces: list[str]) -> None:
    """Name the angles that are headed only by their face, or as degrees before minutes."""
    has_circle = any(column.name in ("direction", "angle", "azimuth", HORIZONTAL) for column in columns)
    for column, face, after in zip(columns, faces, [*columns[1:], Column()], strict=True):
        if has_circle or column.key or not ANGLE_UNITS.keys() >= set(column.units):
            continue
        if face:
            column.name = HORIZONTAL
        elif column.units and not after.key and MINUTES & set(after.units):
            column.name = "angle"


def _name_lone_letter(columns: list[Column]) -> None:
    """Beside a circle reading, an S or D that is no part of an angle is a distance."""
    names = {column.name for column in columns}
    if "direction" in names and not names & {"distance", "slope_distance", ANY_DISTANCE}:
        for column in columns:
            if not column.name and column.heading.lower() in ("s", "d"):
                column.name, column.units = ANY_DISTANCE, []


def _name_parts(columns: list[Column]) -> None:
    for before, column in pairwise(columns):
        unit = column.units[0] if len(column.units) == 1 else ""
        if column.key in ("", before.key) and unit in MINUTES and before.name in _ANGLES:
            column.name, column.units = "minutes", []
            before.units = before.units if unit == "c" or before.units == ["gon"] else []  # G may be degrees
        elif column.key in ("", before.key) and unit in SECONDS and before.name == "minutes":
            column.name, column.units = "seconds", []
        elif not column.name and unit in _OF_PARTS:
            column.is_part = True
        elif not column.key and unit in ("cm", "mm"):
            column.is_part = bool(before.name)  # the rest of a length


def _name_faces(columns: list[Column], faces: list[str]) -> None:
    either = "II" if "I" in faces else "I"
    for column, face in zip(columns, faces, strict=True):
        if not face or column.name in ("minutes", "seconds"):
            continue
        if column.name not in (
            *SECOND_FACES,
            HORIZONTAL,
            VERTICAL,
            ANY_DISTANCE,
            ANY_LENGTH,
            "sd",
            BACK,
            FORE,
        ):
            column.name = ""
        elif face.replace("either", either) == "II":
            column.name += "_ii"


@lru_cache(maxsize=1024)
def _heading(text: str, of_stations: bool) -> _Heading:
    """Take a heading apart: what is left without its units and its face is its key."""
    known = OF_STATIONS if of_stations else OF_OBSERVATIONS
    text = re.sub(r"\bn ?°", "no ", folded(text).replace("''", '"'))
    text = re.sub(r"\bd+\.mm?ss?s*\b", "ddd.mmss", re.sub(r"° ?' ?\"|\bd+[-: ]m+[-: ]s+\b", " dms ", text))
    text = _SIGNED.get(re.sub(r"[ ()]", "", text).replace("−", "-"), text) if not of_stations else text
    units: list[str] = []
    for inner in _BRACKETS.findall(text):
        if re.fullmatch(_FACES, inner.strip()) and not of_stations:
            text += f" {inner}"
        elif inner.strip() not in ("+", "-", "−", "–"):  # BS (+) and FS (-)
            units += filter(None, ("".join(unit.split()) for unit in re.split(r"\s+or\s+|[,/;]", inner)))
    tokens = _TOKEN.findall(re.sub(r"\b([dl])'(?=\w)", r"\1 ", _BRACKETS.sub(" ", text)))
    face = ""
    while tokens:
        words = [token for token in tokens if token[0].isalnum()]
        is_marked = not tokens[-1][0].isalnum()
        singular = (word.removesuffix("s") if len(word) > 5 else word for word in words)
        for key in map("".join, (words, (word for word in words if word not in spellings.FILLERS), singular)):
            if key in known and not is_marked and key not in ("minutes", "seconds"):
                return _Heading(key, tuple(units), face)
        if tokens[-1] in _ANY_UNIT and (not units or is_marked or tokens[-1] in ANGLE_UNITS):
            unit = tokens.pop()
            units = units or [unit]
        elif len(tokens) > 1 and tokens[-1] == "in" and units:
            tokens.pop()
        elif not face and not of_stations and (match := _face_among(tokens)):
            face = next(name for name, word in match.groupdict().items() if word and name != "rest")
            tokens = match["rest"].split()
        else:
            break
    return _Heading(squeezed("".join(tokens)), tuple(units), face)


def _face_among(tokens: list[str]) -> re.Match[str] | None:
    if tokens in (["r"], ["l"], ["i"]):
        return None
    return next(filter(None, (pattern.fullmatch(" ".join(tokens)) for pattern in _FACE_AT_AN_END)), None)
