"""Units that a column's heading does not give: those of its cells' format, and those of its neighbours."""

from collections.abc import Iterable, Mapping

from store.formats.survey import ReadOptions
from store.formats.tables.columns import (
    ANGLE_UNITS,
    ANY_FOOT,
    FEET,
    IN_METRES,
    LENGTH_UNITS,
    LENGTHS,
    SMALL_ANGLE_UNITS,
    STAFF_READINGS,
    UNITS,
    WEATHER_UNITS,
    Column,
    with_unit,
)
from store.formats.tables.section import Section, UnclearError

_PLAN = {"north", "east", "x", "y"}
_ALIKE = (
    _PLAN,
    {*STAFF_READINGS, "rise", "fall"},
    {"instrument_height", "target_height"},
    {"distance", "slope_distance", "distance_ii", "slope_distance_ii"},
    {"back_length", "fore_length"},
)
_SCALES: tuple[Mapping[str, object], ...] = (
    LENGTH_UNITS | dict.fromkeys(FEET, "ft"),
    ANGLE_UNITS,
    SMALL_ANGLE_UNITS,
    *WEATHER_UNITS.values(),
)


def take_formats(section: Section, options: ReadOptions) -> None:
    """Give each column the unit that a sheet shows in its cells. Raises UnclearError if there are two."""
    for k, column in enumerate(section.columns if section.formats else ()):
        if column.is_unit_given or not (column.name in UNITS or "?" in column.name):
            continue
        shown = {section.formats.get((line, k), "") for line, _ in section.cells(k)} - {""}
        # A degree sign is put after ddd.mmss too, and after a temperature on either scale.
        is_packed = "packed" in (options.angles, *map(ANGLE_UNITS.get, column.units))
        shown -= {"°"} if is_packed or column.name in WEATHER_UNITS else set()
        new = sorted(shown - set(column.units))
        for scale in _SCALES if new else ():
            own = [unit for unit in (*column.units, *new) if scale.get(unit)]
            if len({scale[unit] for unit in own}) > 1:
                meanings = {with_unit(column.name, unit): f"all in {unit}" for unit in own}
                cause = f"the heading and the cells' formats of {section.title(k)} show {' and '.join(own)}"
                raise UnclearError(cause, section.choices(k, meanings))
        if new and not column.units:
            section.guesses.append(
                f"{section.title(k)} is in {' and '.join(new)}, as its cells' format shows"
            )
        column.units += new


def bare_lengths(section: Section) -> list[Column]:
    """Return the filled columns of lengths for which nothing states a unit."""
    bare = [
        column
        for k, column in enumerate(section.columns)
        if (column.is_unit_assumed or (column.name in IN_METRES and LENGTHS.isdisjoint(column.units)))
        and any(section.written(k))
    ]
    return bare + [Column(name.replace("_", " "), name) for name in sorted(section.block_names & IN_METRES)]


def states_feet(section: Section) -> bool:
    """Say whether any length of a table is said to be in feet."""
    return not FEET.isdisjoint(_stated(section, {*IN_METRES, "length_km"}))


def of_bare_lengths(section: Section, options: ReadOptions) -> tuple[dict[str, str], list[Column]]:
    """Return the foot of each length without a unit, and the columns that stay metres beside another unit."""
    stated, bare = _stated(section, IN_METRES), bare_lengths(section)
    feet = [unit for unit in _stated(section, {*IN_METRES, "length_km"}) if unit in FEET]
    if options.unit in ("international", "us") and not stated:
        return {column.name: "ft" for column in bare}, []
    if options.unit == "metres":
        return {}, []
    found = {}
    if feet and FEET.issuperset(stated):
        # Heights in feet are common on a grid in metres.
        has_plan = _stated(section, IN_METRES - {"height", "ellipsoid_height", "geoid"})
        foot = min(feet, key=ANY_FOOT.__contains__)
        found = {column.name: foot for column in bare if has_plan or column.name not in _PLAN}
    odd = {
        name for alike in _ALIKE for name in alike if {*map(LENGTH_UNITS.get, _stated(section, alike))} - {1}
    }
    return found, [column for column in bare if column.name not in found and (feet or column.name in odd)]


def _stated(section: Section, names: Iterable[str]) -> list[str]:
    columns = [section.columns[k] for k in section.find(*names)]
    return [unit for c in columns if not c.is_unit_assumed for unit in c.units if unit in LENGTHS]
