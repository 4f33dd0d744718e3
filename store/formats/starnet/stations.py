"""The records that give a station: C and P for its position, E for its height, each also with H."""

from typing import Any

from adjust import Station
from adjust.network.records import LETTERS
from store.formats.starnet.items import FIXED, FREE, Value
from store.formats.starnet.sights import Record

CODES = ("C", "CH", "E", "EH", "P", "PH")
_BLANK = Value(None, FREE)


def station_of(record: Record) -> Station:
    """Return the station of one record."""
    items, code, dialect = record.items, record.items.code, record.dialect
    [name] = record.stations(1)
    fields: dict[str, Any] = {"description": items.description, "source": record.source, "line": record.line}
    if code[0] == "E":
        north, east, [height] = _BLANK, _BLANK, record.values("l", FREE)
    elif code[0] == "P":
        north, east, height = _geographic(record)
        fields |= {"latitude": north.value, "longitude": east.value}
    else:
        first, second, height = _position(record, "ll")
        north, east = (second, first) if dialect.axes == "en" else (first, second)
        fields |= {"north": north.value, "east": east.value}
    is_ellipsoidal = bool(code[1:]) or dialect.ellipsoidal
    if is_ellipsoidal and not dialect.grid and height.value is not None:
        record.guesses.append("ellipsoidal heights are on one datum with all others")
    fields["ellipsoid_height" if is_ellipsoidal and dialect.grid else "height"] = height.value
    parts = {"north": north, "east": east, "height": height}
    fields |= {f"sd_{axis}": item.error for axis, item in parts.items() if isinstance(item.error, float)}
    fixed = (letter for letter, item in zip(LETTERS, parts.values(), strict=True) if item.error == FIXED)
    record.uses.add("description")
    return Station(name, fixed="".join(fixed), **fields)


def _position(record: Record, layout: str) -> list[Value]:
    """Return the two values in plan, and the height."""
    words = record.items.words
    if len(words) in (3, 6):
        return record.values(layout + "l", FREE)
    if len(words) == 4 and words[2] not in "!*&":
        if record.dialect.dimension == 3:
            raise ValueError(
                f"'{words[2]}' could be a height or a standard error. Give three values and three "
                "standard errors, or put .2D before it"
            )
        if record.said.dimension is None or words[3] in "!*&":
            record.guesses.append("the third of a station's four items is a standard error, not a height")
    return [*record.values(layout, FREE), _BLANK]


def _geographic(record: Record) -> list[Value]:
    record.require_grid()
    latitude, longitude, height = _position(record, "ne")
    dialect, words = record.dialect, record.items.words[:2]
    if dialect.west_positive is None and not any(map(str.isalpha, words[1])):
        record.guesses.append("longitudes are positive to the west, as no .LONGITUDE or project says")
    if dialect.axes == "en":
        record.guesses.append("latitude comes first on P, though east does on C")
    if isinstance(latitude.error, float) or isinstance(longitude.error, float):
        record.note_units("l", "")
        record.guesses.append("the standard errors of latitude and longitude are lengths, not seconds")
    if dialect.angles == "gon":
        record.guesses.append("latitude and longitude are in degrees, though the unit is gons")
    return [latitude, longitude, height]
