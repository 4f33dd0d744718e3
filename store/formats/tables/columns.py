"""The columns of our tables: their spellings, their units, and how a header row is recognised."""

import re
from typing import NamedTuple

from adjust.network.kinds import ANGULAR_NAMES
from adjust.units import ARCSECOND, FOOT, GON, KM, MM, US_FOOT

STATION_COLUMNS = {
    "name": "station stationname stn point pointname pointid pointno pointnumber pt ptid id",
    "north": "n northing",
    "east": "e easting",
    "height": "h z elev elevation",
    "x": "",
    "y": "",
    "fixed": "fix",
    "datum": "",
    "ignored": "",
    "sd_north": "sdn sdnorthing",
    "sd_east": "sde sdeasting",
    "sd_height": "sdh sdz sdelev sdelevation",
    "order": "",
    "geoid": "undulation",
    "xi": "ξ",
    "eta": "η",
    "description": "desc code note notes remark remarks comment",
}
OBSERVATION_COLUMNS = {
    "kind": "type",
    "from": "fromstation station at",
    "to": "tostation target foresight fs",
    "backsight": "bs",
    "value": "val observed",
    "sd": "stdev stddev sigma standarddeviation",
    "set": "",
    "component": "",
    "length_km": "length",
    "instrument_height": "hi ih",
    "target_height": "ht th",
    "pressure": "",
    "temperature": "temp",
    "humidity": "",
    "epoch": "",
    "readings": "",
    "excluded": "",
    "correlations": "",
}
# A table may have a column for each kind, in place of kind and value.
WIDE_KINDS = {
    "direction": "hz horizontalcircle",
    "angle": "",
    "azimuth": "",
    "zenith": "zenithangle za",
    "distance": "horizontaldistance hd",
    "slope_distance": "slopedist",
    "height_difference": "dh",
}
STATIONS, OBSERVATIONS, SETTINGS = "stations", "observations", "settings"

ANY_FOOT = {"ft", "feet"}
# The columns that are metres unless something says otherwise.
IN_METRES = {"north", "east", "height", "x", "y", "geoid", "value", "instrument_height", "target_height"}
IN_METRES |= WIDE_KINDS.keys() - ANGULAR_NAMES
LENGTH_UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    "mm": MM,
    "cm": 10 * MM,
    "km": KM,
    "ift": FOOT,
    "usft": US_FOOT,
    "ftus": US_FOOT,
}
SMALL_ANGLE_UNITS = {
    **dict.fromkeys(('"', "″", "s", "sec", "arcsec", "arcseconds"), ARCSECOND),
    "cc": GON / 1e4,
    "mgon": GON / 1e3,
}
ANGLE_UNITS = {
    **dict.fromkeys(("gon", "g", "grad"), "gon"),
    **dict.fromkeys(("°", "deg", "degrees"), "degrees"),
    "ddd.mmss": "packed",
    "dms": "",
}
_LENGTHS, _SMALL = set(LENGTH_UNITS) | ANY_FOOT, set(SMALL_ANGLE_UNITS)
_UNITS = {
    **dict.fromkeys(("north", "east", "height", "x", "y", "geoid", "length_km"), _LENGTHS),
    **dict.fromkeys(("sd_north", "sd_east", "sd_height", "instrument_height", "target_height"), _LENGTHS),
    "xi": _SMALL,
    "eta": _SMALL,
    "sd": _LENGTHS | _SMALL,
    "value": _LENGTHS | set(ANGLE_UNITS),
    **{kind: set(ANGLE_UNITS) if kind in ANGULAR_NAMES else _LENGTHS for kind in WIDE_KINDS},
    "pressure": {"hpa", "mbar", "mb"},
    "temperature": {"°c", "c", "degc"},
    "humidity": {"%"},
}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^)\]]*)[)\]]")


def squeezed(text: str) -> str:
    """Return a heading or keyword without its case, blanks and punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


def _spellings(columns: dict[str, str]) -> dict[str, str]:
    return {squeezed(word): name for name, others in columns.items() for word in (name, *others.split())}


_OF_STATIONS, _OF_OBSERVATIONS = _spellings(STATION_COLUMNS), _spellings(OBSERVATION_COLUMNS | WIDE_KINDS)


class Header(NamedTuple):
    """A header row: the known name of each column, or '', and the units that it gives."""

    of: str
    names: list[str]
    units: dict[str, list[str]]
    headings: list[str]

    def with_units(self, cells: list[str]) -> "Header":
        """Return the header with the units of a row beneath it."""
        stated = {
            name: [_bare(cell)]
            for name, cell in zip(self.names, cells, strict=False)
            if _bare(cell).strip("-")
        }
        return self._replace(units=self.units | stated)

    def check(self) -> None:
        """Raise ValueError if a column is doubled, or is in a unit that it cannot have."""
        for name, heading in zip(self.names, self.headings, strict=True):
            if name and self.names.count(name) > 1:
                raise ValueError(f"two columns hold the {name}. Remove or rename one")
            if name in _UNITS and not _UNITS[name].issuperset(self.units[name]):
                raise ValueError(f"the unit in the heading '{heading}' is not known. Convert that column")
            if squeezed(heading) == "length" and not self.units[name]:
                raise ValueError(f"the heading '{heading}' gives no unit. Write length_km or length (m)")
        kinds, written = (
            WIDE_KINDS.keys() & set(self.names),
            dict(zip(self.names, self.headings, strict=True)),
        )
        # Beside Hz, an instrument's SD is the slope distance.
        is_beside_hz = [squeezed(written.get(name, "")) for name in ("direction", "sd")] == ["hz", "sd"]
        if "sd" in self.names and (len(kinds) > 1 or is_beside_hz):
            raise ValueError(
                f"the column '{written['sd']}' could be slope distances, or a standard deviation. Head it "
                "slope_distance; or stdev, in a table of one kind"
            )
        if kinds == {"height_difference", "distance"} and squeezed(written["distance"]) == "distance":
            raise ValueError(
                f"beside height differences, '{written['distance']}' could be the section's length. Head it "
                "length (m), or horizontal_distance"
            )
        if "kind" in self.names and kinds:
            raise ValueError(
                "there is both a column kind and one for a single kind. Head the values with value"
            )


def header_of(cells: list[str]) -> Header | None:
    """Return the header that a row is, if it is one."""
    if [squeezed(cell) for cell in cells if cell] == ["setting", "value"]:
        return Header(SETTINGS, [squeezed(cell) for cell in cells], {"setting": [], "value": []}, cells)
    is_field_book = any(squeezed(cell).startswith("hz") for cell in cells)  # where V is the zenith angle
    spellings = _OF_OBSERVATIONS | {"v": "zenith"} if is_field_book else _OF_OBSERVATIONS
    parts = [_name_and_units(cell, spellings) for cell in cells]
    names = [name for name, _ in parts]
    if {"from", "to"} <= set(names):
        return Header(OBSERVATIONS, names, dict(parts), cells) if {"kind", *WIDE_KINDS} & set(names) else None
    parts = [_name_and_units(cell, _OF_STATIONS) for cell in cells]
    names = [name for name, _ in parts]
    if names.count("name") > 1:  # a running number beside the name
        names = ["" if squeezed(cell) == "id" else name for name, cell in zip(names, cells, strict=True)]
    names = ["" if name == "description" and name in names[:k] else name for k, name in enumerate(names)]
    alone = sum(map(bool, cells)) == 1 and "name" in map(squeezed, cells)
    is_header = alone or ("name" in names and len(set(names) - {""}) > 1)
    return Header(STATIONS, names, dict(parts), cells) if is_header else None


def lacking(cells: list[str]) -> list[str]:
    """Return the columns that a row lacks to be a header of observations, if it is nearly one."""
    missing = {"kind", "from", "to", "value"} - {_name_and_units(cell, _OF_OBSERVATIONS)[0] for cell in cells}
    return sorted(missing) if len(missing) < 3 else []


def _bare(unit: str) -> str:
    return unit.strip("()[] ").lower()


def are_units(cells: list[str]) -> bool:
    """Say whether a row names the units under a header. Its first column holds names, so it has none."""
    first, *others = (_bare(cell).strip("-") for cell in cells)
    return not first and all(any(unit in known for known in _UNITS.values()) for unit in filter(None, others))


def _name_and_units(heading: str, spellings: dict[str, str]) -> tuple[str, list[str]]:
    if match := _BRACKETED.fullmatch(heading):
        units = re.split(r"\s+or\s+|[,/;]", match[2].lower())
        return spellings.get(squeezed(match[1]), ""), ["".join(unit.split()) for unit in units]
    if name := spellings.get(squeezed(heading)):
        return name, []
    *words, unit = re.split(r"[\s_/]+", heading.lower())
    name = spellings.get(squeezed("".join(words)), "")
    return (name, [unit]) if unit in _UNITS.get(name, ()) else ("", [])
