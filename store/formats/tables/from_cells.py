"""Stations and observations from cells of text, whether a file or a form holds them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from adjust import Observation, Station
from adjust.network.kinds import ANGULAR_NAMES, CODES
from adjust.network.records import AXES, LETTERS
from adjust.units import ARCSECOND, KM, MM
from adjust.wording import listed
from store.formats.angles import parse_angle
from store.formats.numbers import parse_number
from store.formats.tables.columns import ANGLE_UNITS, ANY_FOOT, LENGTH_UNITS, SMALL_ANGLE_UNITS, squeezed

Cells = Mapping[str, str]

FORMULA_STARTS = "=+-@#"
PLANNED = "?"  # in place of a value

_KINDS = {squeezed(kind): kind for kind in CODES} | {
    "zenithangle": "zenith",
    "horizontaldistance": "distance",
    "dh": "height_difference",
}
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

    def for_column(self, kind: str) -> "Notation":
        """Return the notation for a value that stands in its kind's own column."""
        return replace(self, units={**self.units, "value": self.units[kind]})

    def station(self, cells: Cells, source: str = "", line: int | None = None) -> Station:
        """Return the station that a row of the station columns describes."""
        north, east, height = position = [self._length(cells, axis, 1) for axis in AXES]
        order = self._number(cells, "order")
        if order is not None and not order.is_integer():
            raise ValueError(f"order: '{cells['order']}' is not a whole number")
        return Station(
            name=cells.get("name", ""),
            north=north,
            east=east,
            height=height,
            fixed=self._letters(cells, "fixed", position),
            datum=self._letters(cells, "datum", position),
            ignored=self._letters(cells, "ignored", [0, 0, 0]),
            sd_north=self._length(cells, "sd_north", MM),
            sd_east=self._length(cells, "sd_east", MM),
            sd_height=self._length(cells, "sd_height", MM),
            order=None if order is None else int(order),
            geoid=self._length(cells, "geoid", 1),
            xi=self._small_angle(cells, "xi"),
            eta=self._small_angle(cells, "eta"),
            description=_label(cells, "description"),
            source=source,
            line=line,
        )

    def observation(
        self, cells: Cells, source: str = "", line: int | None = None, number: int | None = None
    ) -> Observation:
        """Return the observation that a row of the observation columns describes."""
        written = cells.get("kind", "")
        if not (kind := written if written in CODES else _KINDS.get(squeezed(written))):
            raise ValueError(f"kind: '{written}' is not known. Use {listed(CODES, 9, 'or')}")
        if cells.get("value", "").lower() in _NO_VALUE:
            raise ValueError(
                "the value is missing. Give it, or write ? for an observation that is only planned"
            )
        is_planned = cells["value"] == PLANNED
        if kind in ANGULAR_NAMES:
            unit = next((ANGLE_UNITS[u] for u in self.units.get("value", ()) if u in ANGLE_UNITS), "")
            value = None if is_planned else parse_angle(cells["value"], unit or self.angles)
            sd = self._small_angle(cells, "sd")
        else:
            value, sd = None if is_planned else self._length(cells, "value", 1), self._length(cells, "sd", MM)
        return Observation(
            kind=kind,
            from_station=cells.get("from", ""),
            to_station=cells.get("to", ""),
            value=value,
            sd=sd,
            backsight=cells.get("backsight", ""),
            set=_label(cells, "set"),
            component=cells.get("component", "").lower(),
            length=self._length(cells, "length_km", KM),
            instrument_height=self._length(cells, "instrument_height", 1),
            target_height=self._length(cells, "target_height", 1),
            pressure=self._number(cells, "pressure"),
            temperature=self._number(cells, "temperature"),
            humidity=self._number(cells, "humidity"),
            epoch=_label(cells, "epoch"),
            readings=cells.get("readings", ""),
            source=source,
            line=line,
            id=number,
        )

    def _number(self, cells: Cells, column: str) -> float | None:
        if not (text := cells.get(column)) or text.lower() in _NO_VALUE:
            return None
        try:
            text = text.removesuffix("%") if column == "humidity" else text
            return parse_number(text, self.decimal, grouping=self.grouping)
        except ValueError as error:
            raise type(error)(f"{column}: {error}") from None

    def _scaled(self, cells: Cells, column: str, usual: float, known: Mapping[str, float]) -> float | None:
        if (number := self._number(cells, column)) is None:
            return None
        return number * next((known[unit] for unit in self.units.get(column, ()) if unit in known), usual)

    def _length(self, cells: Cells, column: str, usual: float) -> float | None:
        if self.foot == 1:
            return self._scaled(cells, column, usual, LENGTH_UNITS)
        return self._scaled(cells, column, usual, LENGTH_UNITS | dict.fromkeys(ANY_FOOT, self.foot))

    def _small_angle(self, cells: Cells, column: str) -> float | None:
        return self._scaled(cells, column, ARCSECOND, SMALL_ANGLE_UNITS)

    def _letters(self, cells: Cells, column: str, position: list[float | None]) -> str:
        if (written := cells.get(column, "")).lower() in _NO_VALUE or (text := squeezed(written)) in _NO:
            return ""
        if text == "n" and column in self.yes_or_no:
            return ""
        if text in YES:
            return "".join(
                letter for letter, value in zip(LETTERS, position, strict=True) if value is not None
            )
        if not text or text.upper().strip(LETTERS):
            raise ValueError(f"{column}: '{written}' is not known. Use any of the letters N, E and H")
        return "".join(letter for letter in LETTERS if letter in text.upper())


def is_yes(cells: Cells, column: str) -> bool:
    """Say whether a cell says yes; an empty one says no."""
    text = cells.get(column, "").lower()
    if text not in _YES_OR_NO and text != column:
        raise ValueError(f"{column}: '{cells[column]}' is not known. Write yes, or leave it empty")
    return text in YES or text == column


def _label(cells: Cells, column: str) -> str:
    return "" if (text := cells.get(column, "")) == "-" else text


def unquoted(cell: str) -> str:
    """Drop the apostrophe by which a spreadsheet is told that a cell is text, not a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip("'")[:1] in tuple(FORMULA_STARTS) else cell
