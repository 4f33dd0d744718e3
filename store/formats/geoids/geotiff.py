"""PROJ's profile of GeoTIFF: what a grid holds, in which unit, and where it lies."""

import math
from typing import NamedTuple

import numpy as np

from adjust.columns import Floats
from store.formats.geoids import tiff
from store.formats.geoids.file import GridFile, Layer, Window, is_on_earth
from store.formats.geoids.tiff import Band, Directory, Tag

_GEOID_TYPE, _UNDULATION = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL", "geoid_undulation"
_NAME_A_GEOID = "Name a geoid model: a grid from ellipsoidal heights to the job's heights"
# By a grid's TYPE, or by a sample's description.
_OTHER_KINDS = {
    "horizontal shifts": "HORIZONTAL_OFFSET latitude_offset longitude_offset easting_offset northing_offset",
    "shifts between two datums": "GEOGRAPHIC_3D_OFFSET GEOCENTRIC_TRANSLATION x_translation",
    "offsets between two height systems": "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL vertical_offset",
    "offsets between two ellipsoidal heights": "ELLIPSOIDAL_HEIGHT_OFFSET ellipsoidal_height_offset",
    "velocities": "VELOCITY east_velocity north_velocity up_velocity",
    "a deformation model": "DEFORMATION_MODEL east_offset north_offset",
    "a chart datum or another tidal surface": "hydroid_height",
}
_METRES = {
    **dict.fromkeys(("metre", "meter", "metres", "meters", "m"), 1.0),
    **dict.fromkeys(("centimetre", "centimeter", "cm"), 0.01),
    **dict.fromkeys(("millimetre", "millimeter", "mm"), 0.001),
    "us survey foot": 1200 / 3937,
    "foot": 0.3048,
    "ft": 0.3048,
}
_MODEL, _RASTER, _MERIDIAN, _ANGLES = 1024, 1025, 2051, 2054  # GeoTIFF's keys
_GEOGRAPHIC, _GREENWICH, _DEGREES = 2, 8901, (9102, 9122)
_AREA, _POINT = 1, 2
_OVERVIEW_OR_MASK = 0b101

# By the item's name in lower case and its sample, which is None for the whole grid.
Metadata = dict[tuple[str, int | None], str]


class _Meaning(NamedTuple):
    """What a file's later grids take over from the first, unless they say otherwise."""

    sample: int = 0
    unit: str = "metre"
    no_data: str = ""
    is_stated: bool = False


def layers(file: GridFile) -> tuple[list[Layer], list[str]]:
    """Return the file's grids, and a warning if it does not say that they are a geoid."""
    found: list[Layer] = []
    usual = _Meaning()
    for tags in tiff.directories(file):
        if not tags.number(Tag.SUBFILE_TYPE, 0) & _OVERVIEW_OR_MASK:
            metadata = _metadata(tags)
            meaning = _meaning(tags, metadata, usual)
            usual = usual if found else meaning
            found.append(_layer(tags, metadata, meaning))
    if not found:
        raise file.error("is damaged: it holds no grid")
    doubt = (
        f"The geoid file {file.path.name} does not say what it holds. Its values are taken as the geoid's "
        "height above the ellipsoid; check one against the publisher's."
    )
    return found, [] if usual.is_stated else [doubt]


def _metadata(tags: Directory) -> Metadata:
    from defusedxml.ElementTree import ParseError, fromstring

    try:
        return {
            (item.get("name", "").lower(), int(sample) if (sample := item.get("sample")) else None): (
                item.text or ""
            ).strip()
            for item in fromstring(tags.text(Tag.METADATA) or "<none/>").iter("Item")
            if not item.get("domain")
        }
    except (ParseError, ValueError, LookupError):
        raise tags.damaged(Tag.METADATA) from None


def _meaning(tags: Directory, metadata: Metadata, usual: _Meaning) -> _Meaning:
    file, kind = tags.file, metadata.get(("type", None), "")
    described = {text: sample for (name, sample), text in metadata.items() if name == "description"}
    for word in [kind] if _UNDULATION in described else [kind, *described]:
        for words, keys in _OTHER_KINDS.items():
            if word in keys.split():
                raise file.error(f"holds {words}, not geoid undulations", _NAME_A_GEOID)
    if kind not in ("", _GEOID_TYPE):
        raise file.error(f"is a grid of the type {kind[:60]}, not a geoid model", _NAME_A_GEOID)
    is_stated = usual.is_stated or bool(kind) or _UNDULATION in described
    if tags.number(Tag.SAMPLES, 1) > 1 and _UNDULATION not in described and (described or not is_stated):
        raise file.error(f"has several values at each node, and none is called {_UNDULATION}", _NAME_A_GEOID)
    sample = described.get(_UNDULATION, usual.sample) or 0
    unit = metadata.get(("unittype", sample)) or usual.unit
    if unit.lower() not in _METRES:
        raise file.error(f"has values in '{unit[:40]}', which is no length that we know", _NAME_A_GEOID)
    return _Meaning(sample, unit, tags.text(Tag.NO_DATA) or usual.no_data, is_stated)


def _layer(tags: Directory, metadata: Metadata, meaning: _Meaning) -> Layer:
    first_latitude, west, row_step, longitude_step = _placement(tags)
    band = Band(tags, meaning.sample)
    height = band.shape[0]
    south = first_latitude + min(row_step, 0) * (height - 1)
    if not is_on_earth(south, west, abs(row_step), longitude_step, *band.shape):
        raise tags.file.error("has limits that are no latitudes and longitudes", tiff.REWRITE)
    scale, offset = (
        _number(tags, Tag.METADATA, metadata.get((name, meaning.sample), default))
        for name, default in (("scale", "1"), ("offset", "0"))
    )
    if not scale or not math.isfinite(scale + offset):
        raise tags.damaged(Tag.METADATA)
    no_data = _number(tags, Tag.NO_DATA, meaning.no_data or "nan")

    def read(rows: range, columns: range) -> Floats:
        if row_step < 0:
            stored = band.read(range(height - rows.stop, height - rows.start), columns)[::-1]
        else:
            stored = band.read(rows, columns)
        blank = float(band.kind.type(no_data)) if band.kind.kind == "f" else no_data  # as it was rounded
        return np.where(stored == blank, np.nan, stored * scale + offset) * _METRES[meaning.unit.lower()]

    return Layer(south, west, abs(row_step), longitude_step, Window(tags.file, band.shape, read))


def _number(tags: Directory, tag: Tag, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise tags.damaged(tag) from None


def _placement(tags: Directory) -> tuple[float, float, float, float]:
    """Return the first node's latitude and longitude, and the steps from row to row and column to column."""
    file = tags.file
    if Tag.GEO_KEYS not in tags or not (Tag.TRANSFORMATION in tags or Tag.PIXEL_SCALE in tags):
        raise file.error("is a TIFF image that does not say where it lies", _NAME_A_GEOID)
    entries = tags.numbers(Tag.GEO_KEYS).tolist()
    keys = {entries[at]: entries[at + 3] for at in range(4, len(entries) - 3, 4) if not entries[at + 1]}
    if (
        keys.get(_MODEL, _GEOGRAPHIC) != _GEOGRAPHIC
        or keys.get(_MERIDIAN, _GREENWICH) != _GREENWICH
        or keys.get(_ANGLES, _DEGREES[0]) not in _DEGREES
    ):
        raise file.error(
            "is not laid out in degrees of latitude and longitude from Greenwich",
            "Get the model's geographic version, or make one with gdalwarp",
        )
    if keys.get(_RASTER) not in (_AREA, _POINT):  # PROJ and GDAL would assume opposite things
        raise file.error(
            "does not say whether its values lie at the corners or centres of cells", tiff.REWRITE
        )
    if Tag.TRANSFORMATION in tags:
        across, skew, _, longitude, shear, down, _, latitude = _floats(tags, Tag.TRANSFORMATION, 16)[:8]
        if skew or shear:
            raise file.error("is a rotated grid", "Turn it to north with gdalwarp")
    else:
        across, up, _ = _floats(tags, Tag.PIXEL_SCALE, 3)
        column, row, _, longitude, latitude, _ = _floats(tags, Tag.TIE_POINTS, 6)
        longitude, latitude, down = longitude - column * across, latitude + row * up, -up
    half = 0.5 * (keys[_RASTER] == _AREA)
    return latitude + half * down, longitude + half * across, down, across


def _floats(tags: Directory, tag: Tag, count: int) -> list[float]:
    values: list[float] = tags.numbers(tag, "f").tolist()
    if len(values) != count:
        raise tags.damaged(tag)
    return values
