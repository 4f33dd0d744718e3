"""Finding a grid by words of its name, in the EPSG list that comes with PROJ."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from adjust.columns import Floats
from adjust.earth import GRS80_ECCENTRICITY_SQUARED, MEAN_RADIUS
from adjust.earth.grid import Grid
from adjust.errors import SettingError
from adjust.network.records import Observation, Station
from adjust.units import MM

_MOST_POINTS = 200  # of a job, evenly spread
_MOST_TRIED = 250  # grids; trying coordinates on one takes 3 ms, and there are over 5,000
_NEAR_SURFACE = 50_000.0  # metres from the mean sphere


class Match(NamedTuple):
    """A grid. `covers` is the share of the job within its area of use, or None if that is not known."""

    code: str
    name: str
    area: str
    unit: str
    covers: float | None


class _Entry(NamedTuple):
    code: str
    name: str
    area: str
    bounds: tuple[float, float, float, float]  # west, south, east, north
    name_words: str
    area_words: str


class Finder:
    """Finds grids for a job, or for none."""

    def __init__(self, stations: Collection[Station] = (), observations: Iterable[Observation] = ()) -> None:
        records: list[Station | Observation] = [*stations, *(o for o in observations if o.kind == "position")]
        xyz = _sample([(r.ecef_x, r.ecef_y, r.ecef_z) for r in records if r.ecef_x is not None], 3)
        x, y, z = xyz[np.abs(np.linalg.norm(xyz, axis=1) - MEAN_RADIUS) < _NEAR_SURFACE].T
        # Exact on the ellipsoid, and within 30 m on any mountain.
        latitude = np.arctan2(z, (1 - GRS80_ECCENTRICITY_SQUARED) * np.hypot(x, y))
        geographic = _sample([(s.latitude, s.longitude) for s in stations if s.latitude is not None], 2)
        self._places = np.vstack([geographic, np.column_stack([latitude, np.arctan2(y, x)])])
        self._on_grid = _sample([(s.north, s.east) for s in stations if s.north is not None], 2)
        self._fits: dict[str, float] = {}

    @property
    def zone(self) -> str:
        """The UTM zone of the job's middle, or nothing if its place on the earth is unknown."""
        if not len(self._places):
            return ""
        latitude, longitude = self._places.T
        return utm_zone(float(latitude.mean()), float(np.angle(np.exp(1j * longitude).sum())))

    def find(self, words: str, most: int | None = None, first: str = "") -> list[Match]:
        """Return the grids that have all the words: those that cover the job first, then the best matches.

        With no words, return those around the job. The grid with the code `first` leads, if it matches.
        """
        return list(islice(self._matches(words, first), most))

    def _matches(self, text: str, first: str) -> Iterator[Match]:
        words = [word for word in map(_plain, re.split(r"[\s,;:/()]+", text)) if word not in ("", "epsg")]
        words = [word.removeprefix("epsg ") for word in words]
        if not words and not len(self._places):
            return
        scored = [(entry, score) for entry in _catalogue() if (score := _score(entry, words)) is not None]
        bounds = np.array([entry.bounds for entry, _ in scored]).reshape(-1, 4)
        placed = _shares(bounds, *np.degrees(self._places.T)) if len(self._places) else np.ones(len(scored))
        leading = {first, *(f"EPSG:{word}" for word in words)}
        ranked = sorted(
            (
                entry.code not in leading,
                -share,
                score,
                self._preference(entry, words),
                -int(entry.code[5:]),
                entry,
            )
            for (entry, score), share in zip(scored, placed.tolist(), strict=True)
            if words or share
        )
        rated = [
            (is_other, self._covers(entry, -less, place < _MOST_TRIED), entry)
            for place, (is_other, less, *_, entry) in enumerate(ranked)
        ]
        for _, covers, entry in sorted(rated, key=lambda row: (row[0], -(row[1] or 0))):
            if unit := _unit(entry.code):
                yield Match(entry.code, entry.name, entry.area, unit, covers)

    def _preference(self, entry: _Entry, words: list[str]) -> tuple[float, float]:
        """Around a job, the plainest name and then the most local grid; otherwise the most widely used."""
        length = entry.name_words.count(" ") if words else 0
        return (length, _size(entry)) if len(self._places) else (-_size(entry), length)

    def _covers(self, entry: _Entry, placed: float, may_try: bool) -> float | None:
        """Grid coordinates count too: they must lead back into the area."""
        if not len(self._on_grid) or not placed:
            return placed if len(self._places) else None
        if not may_try:
            return None
        if entry.code not in self._fits:
            try:
                longitude, latitude = Grid(entry.code).on_earth(self._on_grid)
            except SettingError:
                return None
            self._fits[entry.code] = float(_shares(np.array([entry.bounds]), latitude, longitude)[0])
        return min(placed, self._fits[entry.code])


def grid_name(code: str) -> str:
    """Return a grid's name, or raise SettingError if it is unknown or cannot be used."""
    return Grid(code).crs.name


def words_of(name: str) -> list[str]:
    """Return the words of another program's name for a grid: 'NewBrunswick83' has three."""
    return _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).split()


def grids_named(name: str) -> list[str]:
    """Return the codes of the grids whose own names hold every word of this one whole, the plainest first."""
    words = [word for word in words_of(name) if word != "epsg"]
    found = [e for e in _catalogue() if words and all(f" {word} " in e.name_words for word in words)]
    return [entry.code for entry in sorted(found, key=lambda entry: (len(entry.name), entry.code))]


@cache
def only_grid_named(name: str) -> str:
    """Return the code of a name's grid, if all that it fits give the same coordinates.

    A name without both a word and a number, for the datum or zone, says too little.
    """
    if {word.isdigit() for word in words_of(name)} != {True, False} or not (codes := grids_named(name)):
        return ""
    return codes[0] if all(are_alike(codes[0], other) for other in codes) else ""


def are_alike(code: str, other: str) -> bool:
    """Say whether two grids differ at most in their unit and in the realisation of their datum."""
    try:
        first, second = Grid(code), Grid(other)
    except SettingError:
        return False
    west, south, east, north = area.bounds if (area := first.crs.area_of_use) else (0, 0, 1, 1)
    corners = np.radians([[south, south, north, north], [west, east, west, east]])
    return bool(np.all(np.abs(first.from_ellipsoid(*corners) - second.from_ellipsoid(*corners)) < MM))


def utm_zone(latitude: float, longitude: float) -> str:
    """Return the code of the WGS 84 UTM zone at a place in radians, or of the polar grid beyond UTM.

    The zones are EPSG's plain 6° strips, without the military ones of Norway and Svalbard.
    """
    north, east = round(math.degrees(latitude), 9), round(math.degrees(longitude), 9)
    if not -80 <= north <= 84:
        return "EPSG:5041" if north > 0 else "EPSG:5042"
    return f"EPSG:{(32601 if north >= 0 else 32701) + int((east + 180) % 360 // 6)}"


def _sample(rows: list[tuple[float | None, ...]], width: int) -> Floats:
    points = np.array(rows[:: len(rows) // _MOST_POINTS + 1], float).reshape(-1, width)
    whole: Floats = points[np.isfinite(points).all(axis=1)]
    return whole


@cache
def _catalogue() -> list[_Entry]:
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    entries: dict[str, _Entry] = {}
    for info in query_crs_info("EPSG", [PJType.PROJECTED_CRS], allow_deprecated=False):
        if area := info.area_of_use:
            name, where = _plain(info.name), (area.name or "").removesuffix(".")
            words = f" {name} | {name.replace(' zone ', ' ')} | {info.code} "  # people write UTM32
            entry = _Entry(f"EPSG:{info.code}", info.name, where, area.bounds, words, f" {_plain(where)} ")
            entries.setdefault(info.code, entry)
    return list(entries.values())


@cache
def _unit(code: str) -> str:
    """Return the grid's own unit, or nothing if the grid cannot be used."""
    try:
        return Grid(code).crs.axis_info[0].unit_name
    except SettingError:
        return ""


def _plain(text: str) -> str:
    """Return runs of letters and of digits, without capitals and accents: 'Krüger32' is 'kruger 32'."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


def _score(entry: _Entry, words: list[str]) -> int | None:
    """Return how far the words are from being whole words of the name, or None if one is missing."""
    total = 0
    for word in words:
        if f" {word} " in entry.name_words:
            continue
        if f" {word}" in entry.name_words:
            total += 2
        elif word[0].isdigit():  # an area's numbers are degrees
            return None
        elif f" {word} " in entry.area_words:
            total += 1
        elif f" {word}" in entry.area_words or (len(word) > 2 and word in entry.name_words):
            total += 3
        else:
            return None
    return total


def _size(entry: _Entry) -> float:
    west, south, east, north = entry.bounds
    return ((east - west) % 360 or 360) * (north - south)


def _shares(bounds: Floats, latitude: Floats, longitude: Floats) -> Floats:
    """Return the share of the places, in degrees, within each area. An area may cross 180°."""
    west, south, east, north = bounds.T[:, :, None]
    width = np.where(east > west, east - west, east - west + 360)
    inside = ((longitude - west) % 360 <= width) & (south <= latitude) & (latitude <= north)
    shares: Floats = inside.mean(axis=1)
    return shares
