"""Headings that count only together: latitude with longitude, and the three axes of a geocentric value."""

import re
from dataclasses import replace
from itertools import pairwise

from adjust.network.records import COVARIANCES, GEOCENTRIC
from store.formats.tables.columns import (
    ANGLES,
    BASELINES,
    COLUMNS_OF,
    DIFFERENCES,
    GEOGRAPHIC,
    OF_POSITIONS,
    PRECISION,
    SKIPPED,
    Column,
)
from store.formats.tables.spellings import (
    ANY_DISTANCE,
    AT,
    FORE,
    HORIZONTAL,
    MINUTES,
    OF_GNSS,
    OF_OBSERVATIONS,
    OF_STATIONS,
    POINT,
    SECONDS,
    VERTICAL,
)

# We do not transform between datums, so the name of one in a heading changes nothing.
_FRAME = re.compile(r"(?:wgs|etr[sf]|itrf|nad|gda|htrs|rgf|nzgd|sirgas)[0-9]*")
_OF_SIGHTS = {*ANGLES, HORIZONTAL, VERTICAL, "kind", "value"}
_OF_LINES = {"distance", "slope_distance", "height_difference", ANY_DISTANCE}


def name_station_columns(columns: list[Column]) -> None:
    """Name the columns of geographic and geocentric coordinates, and leave a lone one unknown."""
    for column in columns:
        name = column.name or OF_STATIONS.get(_FRAME.sub("", column.key), "")
        if name in (*GEOGRAPHIC, *GEOCENTRIC, "ellipsoid_height"):
            column.name, column.units = name, [unit for unit in column.units if not _FRAME.fullmatch(unit)]
        elif name in ("height", "x", "y") and column.units:  # Height (ellipsoidal), X (ECEF)
            whole = OF_STATIONS.get(column.key + re.sub(r"\W", "", column.units[0]))
            column.name, column.units = (whole, column.units[1:]) if whole else (name, column.units)
    _name_parts(columns)
    for together in (GEOGRAPHIC, GEOCENTRIC):
        if not {column.name for column in columns}.issuperset(together):
            for column in columns:
                if column.name in (*together, *("minutes", "seconds") * (together == GEOGRAPHIC)):
                    column.name = ""
    names = {column.name for column in columns}
    if "latitude" in names and not names.issuperset(("north", "east")):
        for column in columns:  # N/S is a hemisphere, and N an undulation
            column.name = "" if column.name in ("north", "east") else column.name
    if names.issuperset(GEOCENTRIC):
        name_position_columns(columns)


def _name_parts(columns: list[Column]) -> None:
    for before, column in pairwise(columns):
        unit = column.units[0] if len(column.units) == 1 else ""
        if column.key in ("", before.key) and unit in MINUTES and before.name in GEOGRAPHIC:
            column.name, column.units, before.units = "minutes", [], []
        elif column.key in ("", before.key) and unit in SECONDS and before.name == "minutes":
            column.name, column.units = "seconds", []


def name_position_columns(columns: list[Column]) -> None:
    """Beside geocentric coordinates, name the precision that makes them observed, and what goes with it."""
    names = [OF_GNSS.get(column.key) or OF_OBSERVATIONS.get(column.key, "") for column in columns]
    if set(names) & {*PRECISION, "sd"} - {"sd_z"}:  # which, alone, is that of a height
        for column, name in zip(columns, names, strict=True):
            if name in OF_POSITIONS and (not column.name or name == "sd_z"):
                column.name = name


def as_baselines(columns: list[Column]) -> list[Column] | None:
    """Return the columns of a table of observations as those of baselines, if that is what it holds."""
    names = [OF_GNSS.get(column.key, column.name) for column in columns]
    if not set(names).issuperset(DIFFERENCES) or _OF_SIGHTS.intersection(names):
        return None
    # Beside a measured line they may be any differences, unless they have a baseline's precision.
    if _OF_LINES.intersection(names) and not set(names) & {*COVARIANCES, "sd_x"}:
        return None
    names = [{AT: "from", FORE: "to"}.get(name, name) for name in names]
    for end in ("from", "to"):
        if end not in names and POINT in names:
            names[names.index(POINT)] = end
    if not {"from", "to"}.issubset(names):
        return None
    return [
        replace(column, name=name if name in (*COLUMNS_OF[BASELINES], SKIPPED) else "")
        for column, name in zip(columns, names, strict=True)
    ]
