"""Stations and observations from cells of text, whether a file or a form holds them."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from adjust import Observation, Station
from adjust.network.kinds import ANGULAR_NAMES, CODES
from adjust.network.records import AXES, COVARIANCES, GEOCENTRIC, GNSS_KINDS, LETTERS
from adjust.units import ARCSECOND, KM, MM
from adjust.wording import listed
from store.formats.angles import is_bearing, parse_angle, parse_bearing
from store.formats.geographic import parse_geographic
from store.formats.numbers import parse_number
from store.formats.tables import covariances, spellings
from store.formats.tables.columns import (
    ANGLE_UNITS,
    ANY_FOOT,
    AXIS_CORRELATIONS,
    AXIS_SDS,
    DIFFERENCES,
    GEOGRAPHIC_UNITS,
    LENGTH_UNITS,
    PRECISION,
    SIDES,
    SMALL_ANGLE_UNITS,
    SQUARED_UNITS,
    WEATHER_UNITS,
)
from store.formats.tables.spellings import squeezed

Cells = Mapping[str, str]

FORMULA_STARTS = "=+-@#"
PLANNED = "?"  # in place of a value

KINDS = spellings.KINDS | {squeezed(kind): kind for kind in CODES}
KINDS |= {f"{system}{kind}": kind for system in ("gnss", "gps") for kind in GNSS_KINDS}
VALUE_COLUMNS = {"baseline": DIFFERENCES, "position": GEOCENTRIC}
_OF_GNSS = frozenset((*DIFFERENCES, *GEOCENTRIC, *PRECISION))
_NO_VALUE = {"", "-", "–", "—", "na", "n/a", "null", "none"}
YES = {"yes", "y", "x", "true", "1", "fixed", "all"}
_NO = {"no", "false", "0", "free"}
_YES_OR_NO = {*YES, *_NO, *_NO_VALUE, "n"}


@dataclass(frozen=True)
class Notation:
    """How the cells are written. Its methods raise ValueError with a reason that names the column."""

    decimal: str = ""
    grouping: bool = False
    angles: str = ""
    units: Mapping[str, list[str]] = field(default_factory=dict)  # by column, where a heading gives any
    foot: float = 1.0  # metres in a 'ft'
    yes_or_no: frozenset[str] = frozenset()  # the columns in which N means no

    def for_column(self, value: str, sd: str) -> "Notation":
        """Return the notation for a value and its standard deviation in their kind's own columns."""
        own = {"value": self.units.get(value, []), "sd": self.units.get(sd, self.units.get("sd", []))}
        return replace(self, units={**self.units, **own})

    def station(self, cells: Cells, source: str = "", line: int | None = None) -> Station:
        """Return the station that a row of the station columns describes."""
        north, east, height = (self.length(cells, axis, 1) for axis in AXES)
        latitude, longitude = self._geographic(cells, "latitude"), self._geographic(cells, "longitude")
        above, x, y, z = (self.length(cells, name) for name in ("ellipsoid_height", *GEOCENTRIC))
        forms = (north, latitude, x), (east, longitude, y), (height, above, z)
        given = [own != (None, None, None) for own in forms]
        order = self._number(cells, "order")
        if order is not None and not order.is_integer():
            raise ValueError(f"order: '{cells['order']}' is not a whole number")
        return Station(
            name=cells.get("name", ""),
            north=north,
            east=east,
            height=height,
            fixed=self._letters(cells, "fixed", given),
            datum=self._letters(cells, "datum", given),
            ignored=self._letters(cells, "ignored", [True] * 3),
            sd_north=self.length(cells, "sd_north", MM),
            sd_east=self.length(cells, "sd_east", MM),
            sd_height=self.length(cells, "sd_height", MM),
            order=None if order is None else int(order),
            geoid=self.length(cells, "geoid", 1),
            xi=self._small_angle(cells, "xi"),
            eta=self._small_angle(cells, "eta"),
            description=_label(cells, "description"),
            frame=_label(cells, "frame"),
            repaired=_label(cells, "repaired"),
            source=source,
            line=line,
            latitude=latitude,
            longitude=longitude,
            ellipsoid_height=above,
            ecef_x=x,
            ecef_y=y,
            ecef_z=z,
        )

    def observation(
        self, cells: Cells, source: str = "", line: int | None = None, number: int | None = None
    ) -> Observation:
        """Return the observation that a row of the observation columns describes."""
        written = cells.get("kind", "")
        if not (kind := written if written in CODES else KINDS.get(squeezed(written))):
            raise ValueError(f"kind: '{written}' is not known. Use {listed(CODES, len(CODES), 'or')}")
        gnss = self._gnss(cells, kind) if kind in GNSS_KINDS or not _OF_GNSS.isdisjoint(cells) else {}
        if kind not in GNSS_KINDS and cells.get("value", "").lower() in _NO_VALUE:
            raise ValueError(
                "the value is missing. Give it, or write ? for an observation that is only planned"
            )
        is_planned = cells.get("value") == PLANNED
        if kind in ANGULAR_NAMES:
            unit = next((ANGLE_UNITS[u] for u in self.units.get("value", ()) if u in ANGLE_UNITS), "")
            value = None if is_planned else _angle(cells["value"], kind, unit or self.angles)
            sd = self._small_angle(cells, "sd")
        else:
            value, sd = None if is_planned else self.length(cells, "value", 1), self.length(cells, "sd", MM)
        return Observation(
            kind=kind,
            from_station=cells.get("from", ""),
            to_station=cells.get("to", ""),
            value=value,
            sd=sd,
            backsight=cells.get("backsight", ""),
            set=_label(cells, "set"),
            component=cells.get("component", "").lower(),
            length=self.length(cells, "length_km", KM),
            instrument_height=self.length(cells, "instrument_height", 1),
            target_height=self.length(cells, "target_height", 1),
            pressure=self._weather(cells, "pressure"),
            temperature=self._weather(cells, "temperature"),
            humidity=self._number(cells, "humidity"),
            wet_bulb=self._weather(cells, "wet_bulb"),
            target_pressure=self._weather(cells, "target_pressure"),
            target_temperature=self._weather(cells, "target_temperature"),
            target_humidity=self._number(cells, "target_humidity"),
            target_wet_bulb=self._weather(cells, "target_wet_bulb"),
            epoch=_label(cells, "epoch"),
            readings=cells.get("readings", ""),
            source=source,
            line=line,
            instrument=_label(cells, "instrument"),
            frame=_label(cells, "frame"),
            rejected=_reason(cells),
            unknowns=_label(cells, "unknowns"),
            repaired=_label(cells, "repaired"),
            id=number,
            **gnss,
        )

    def _gnss(self, cells: Cells, kind: str) -> dict[str, Any]:
        """Return the geocentric values and the covariances of a baseline or position."""
        own = VALUE_COLUMNS.get(kind, ())
        foreign = ("value", *_OF_GNSS.difference(own, PRECISION)) if own else _OF_GNSS
        for name in sorted(
            name for name in foreign if cells.get(name, "").lower() not in (*_NO_VALUE, PLANNED)
        ):
            has = f"has its values in {listed(own)}" if own else "is neither a baseline nor a position"
            raise ValueError(f"{name}: the {kind.replace('_', ' ')} {has}. Leave this empty")
        if not own:
            return {}
        if kind == "position" and self.length(cells, "target_height"):
            raise ValueError(
                "target_height: a position has one antenna. Give its height as instrument_height"
            )
        values = [None if cells.get(name) == PLANNED else self.length(cells, name) for name in own]
        is_planned = PLANNED in map(cells.get, ("value", *own))
        if values.count(None) != 3 * is_planned:
            raise ValueError(
                f"the {kind} needs all of {listed(own)}. Give them, or write ? alone for one that is planned"
            )
        parts = {
            **{name: self._scaled(cells, name, 1, SQUARED_UNITS) for name in COVARIANCES},
            **{name: self.length(cells, name, MM) for name in AXIS_SDS},
            **{name: self._number(cells, name) for name in AXIS_CORRELATIONS},
        }
        given = {name: value for name, value in parts.items() if value is not None}
        return dict(zip(GEOCENTRIC, values, strict=True)) | covariances.from_parts(given)

    def _geographic(self, cells: Cells, column: str) -> float | None:
        if not (text := cells.get(column)) or text.lower() in _NO_VALUE:
            return None
        units = self.units.get(column, ())
        unit = next(filter(None, map(GEOGRAPHIC_UNITS.get, reversed(units))), "degrees")
        try:
            return parse_geographic(text, column, unit, next(filter(None, map(SIDES[column].get, units)), ""))
        except ValueError as error:
            raise ValueError(f"{column}: {error}") from None

    def _number(self, cells: Cells, column: str) -> float | None:
        if not (text := cells.get(column)) or text.lower() in _NO_VALUE:
            return None
        try:
            text = text.removesuffix("%") if column.endswith("humidity") else text
            return parse_number(text, self.decimal, grouping=self.grouping)
        except ValueError as error:
            raise type(error)(f"{column}: {error}") from None

    def _weather(self, cells: Cells, column: str) -> float | None:
        if column not in cells:
            return None
        if (number := self._number(cells, column)) is None or not (units := self.units.get(column)):
            return number
        factor, offset = WEATHER_UNITS[column][units[0]]
        return round(number * factor + offset, 9)

    def _scaled(self, cells: Cells, column: str, usual: float, known: Mapping[str, float]) -> float | None:
        if (number := self._number(cells, column)) is None:
            return None
        return number * next((known[unit] for unit in self.units.get(column, ()) if unit in known), usual)

    def length(self, cells: Cells, column: str, usual: float = 1) -> float | None:
        """Return a cell in metres. It is in the `usual` unit unless its heading gives another."""
        if not cells.get(column):
            return None
        if self.foot == 1:
            return self._scaled(cells, column, usual, LENGTH_UNITS)
        return self._scaled(cells, column, usual, LENGTH_UNITS | dict.fromkeys(ANY_FOOT, self.foot))

    def _small_angle(self, cells: Cells, column: str) -> float | None:
        return self._scaled(cells, column, ARCSECOND, SMALL_ANGLE_UNITS)

    def _letters(self, cells: Cells, column: str, given: list[bool]) -> str:
        if (written := cells.get(column, "")).lower() in _NO_VALUE or (text := squeezed(written)) in _NO:
            return ""
        if text == "n" and column in self.yes_or_no:
            return ""
        if text in YES:
            return "".join(letter for letter, has in zip(LETTERS, given, strict=True) if has)
        if not text or text.upper().strip(LETTERS):
            raise ValueError(f"{column}: '{written}' is not known. Use any of the letters N, E and H")
        return "".join(letter for letter in LETTERS if letter in text.upper())


def _angle(text: str, kind: str, unit: str) -> float:
    if text[0] not in "NSns" or not is_bearing(text):
        return parse_angle(text, unit)
    if kind not in ("azimuth", "true_azimuth"):
        raise ValueError(f"'{text}' is a quadrant bearing, so its kind must be azimuth")
    text = re.sub(r"^(.) ?([0-9]+)[- ]([0-9]+) ?(\D)$", r"\1\2-\3-00\4", text)  # without seconds
    if not 0 <= parse_angle(text.strip()[1:-1], unit) <= math.pi / 2 + 1e-12:
        raise ValueError(f"the bearing '{text}' lies outside its quadrant")
    return parse_bearing(text, unit)


def is_blank(cell: str) -> bool:
    """Say whether a cell is empty, or says that there is no value."""
    return cell.lower() in _NO_VALUE


def is_yes(cells: Cells, column: str) -> bool:
    """Say whether a cell says yes; an empty one says no."""
    text = cells.get(column, "").lower()
    if text not in _YES_OR_NO and text != column:
        raise ValueError(f"{column}: '{cells[column]}' is not known. Write yes, or leave it empty")
    return text in YES or text == column


def _reason(cells: Cells) -> str:
    """A column that is headed 'rejected' may also say only yes or no."""
    if reason := _label(cells, "rejected"):
        with suppress(ValueError):
            return "rejected in its file" if is_yes(cells, "rejected") else ""
    return reason


def _label(cells: Cells, column: str) -> str:
    return "" if (text := cells.get(column, "")) == "-" else text


def unquoted(cell: str) -> str:
    """Drop the apostrophe by which a spreadsheet is told that a cell is text, not a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip("'")[:1] in tuple(FORMULA_STARTS) else cell
