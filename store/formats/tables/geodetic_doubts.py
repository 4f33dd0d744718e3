"""Whether geographic and geocentric values, and their covariances, are what their headings say."""

import math
import re
from collections.abc import Iterator, Sequence
from statistics import median

from adjust.earth import GRS80_ECCENTRICITY_SQUARED, GRS80_MAJOR_AXIS
from adjust.network.records import COVARIANCES, GEOCENTRIC
from adjust.wording import listed
from store.formats.numbers import parse_number
from store.formats.survey import ReadOptions
from store.formats.tables.columns import (
    ANGLE_UNITS,
    DIFFERENCES,
    FEET,
    GEOGRAPHIC,
    SQUARED_UNITS,
    STATIONS,
    with_unit,
)
from store.formats.tables.section import Section, UnclearError

_BARE = re.compile(r"[NSEW]? ?[-+−]?([0-9]+[.,][0-9]+) ?[NSEW]?")
_COULD_BE_PACKED = re.compile(r"[0-9]+[.,](?:[0-5][0-9]?|[0-5][0-9][0-5][0-9]*)")
_LOWEST, _HIGHEST = -5e3, 1e4  # metres; an old ellipsoid is a kilometre off, and a mine some more
_NO_EARTH = 5e4
# From these variances, in m², they are more likely standard deviations in metres, and then mm².
_LIKE_SDS, _LIKE_MM = 0.002, 0.25
_VARIANCES = ("cov_xx", "cov_yy", "cov_zz")


def check(section: Section, options: ReadOptions) -> list[str]:
    """Return warnings. Raises UnclearError where the columns are more likely something else."""
    _require_geographic(section)
    _require_unit_of_baselines(section, options)
    return [*_of_packing(section, options), *_of_geocentric(section), *_of_covariances(section)]


def _in_order(section: Section, names: Sequence[str]) -> list[int]:
    columns = [k for name in names for k in section.find(name)]
    return columns if len(columns) == len(names) else []


def _titles(section: Section, columns: list[int]) -> str:
    return listed(map(section.title, columns))


def _as(section: Section, columns: list[int], *words: str) -> str:
    return section.listing(dict(zip(columns, words, strict=True)))


def _numbers(section: Section, k: int) -> dict[int, float]:
    found = {}
    for line, cell in section.top.cells(k):
        try:
            found[line] = parse_number(cell)
        except ValueError:
            continue
    return found


def heights_of(section: Section, axes: list[int]) -> list[float]:
    """Return about how far above the ellipsoid the rows would be, if these columns were geocentric."""
    xs, ys, zs = (_numbers(section, k) for k in axes)
    stretch = 1 / math.sqrt(1 - GRS80_ECCENTRICITY_SQUARED)
    lines = xs.keys() & ys.keys() & zs.keys()
    return [math.hypot(xs[line], ys[line], zs[line] * stretch) - GRS80_MAJOR_AXIS for line in lines]


def _require_geographic(section: Section) -> None:
    columns = _in_order(section, GEOGRAPHIC)
    if not columns or any(section.columns[k].is_unit_given for k in columns) or section.is_stated:
        return
    latitude, longitude = (median(map(abs, section.sizes(k) or [0])) for k in columns)
    titles = _titles(section, columns)
    if max(latitude, longitude) > 400 and not section.find("north", "x"):
        choices = {_as(section, columns, "north", "east"): "north and east of a grid"}
        raise UnclearError(
            f"{titles} hold numbers such as {max(latitude, longitude):.0f}, and no degrees", choices
        )
    if 90 < latitude <= 360 and longitude <= 90 and not section.columns[columns[0]].units:
        choices = {_as(section, columns, "longitude", "latitude"): "they are swapped"}
        raise UnclearError(f"{titles} seem to be swapped, as no latitude is {latitude:.0f}°", choices)


def _of_packing(section: Section, options: ReadOptions) -> Iterator[str]:
    """Decimal degrees read as dd.mmss, or the reverse, are up to 45 km off."""
    columns = [
        k
        for k in _in_order(section, GEOGRAPHIC)
        if not any(map(ANGLE_UNITS.get, section.columns[k].units))
        and section.names[k + 1 : k + 2] != ["minutes"]
    ]
    cells = [match[1] for k in columns for cell in section.sample(k) if (match := _BARE.fullmatch(cell))]
    if not cells:
        return
    titles, could_be = _titles(section, columns), all(map(_COULD_BE_PACKED.fullmatch, cells))
    is_said = any({"dms", "gms"} & {*section.columns[k].units} for k in columns)
    if is_said or (options.angles == "packed" and could_be and section.is_ours):
        choices = {
            _as(section, columns, *(_in_unit(section, k, unit) for k in columns)): meaning
            for unit, meaning in (("packed", "dd.mmss"), ("degrees", "decimal degrees"))
        }
        raise UnclearError(f"{titles} could be dd.mmss, or decimal degrees", choices)
    if options.angles == "packed" and could_be:
        for k in columns:
            section.columns[k].units = [*section.columns[k].units, "packed"]
        yield f"{titles} are read as dd.mmss, like the angles. If they are decimal, say latitude(degrees)"
    elif options.angles in ("packed", "gon") and not section.is_ours:
        yield f"{titles} are read as decimal degrees, whatever the unit of the angles"
    elif could_be and not section.is_ours and any(len(re.split("[.,]", cell)[1]) > 4 for cell in cells):
        yield f"{titles} are read as decimal degrees, but would pass for dd.mmss. If they are, say packed"


def _in_unit(section: Section, k: int, unit: str) -> str:
    others = [own for own in section.columns[k].units if own not in ANGLE_UNITS]
    return with_unit(section.names[k], "/".join([*others, unit]))


def _of_geocentric(section: Section) -> Iterator[str]:
    columns = _in_order(section, GEOCENTRIC)
    if not columns or any({*section.columns[k].units} - {"m"} for k in columns):
        return
    if not (heights := heights_of(section, columns)) or _LOWEST < (usual := median(heights)) < _HIGHEST:
        return
    side = "above" if usual > 0 else "below"
    cause = f"as geocentric metres, {_titles(section, columns)} lie {abs(usual) / 1e3:,.0f} km {side} ground"
    is_free = section.of == STATIONS and not section.find("north", "height", *COVARIANCES, "sd_x", "sd")
    if is_free and not section.is_stated and (abs(usual) > _NO_EARTH or not section.is_ours):
        choices = {
            _as(section, columns, "north", "east", "height"): "a grid's north, east and height",
            _as(section, columns, "east", "north", "height"): "its east, north and height",
        }
        raise UnclearError(cause, choices)
    yield f"{cause}. Check that they are not a grid's"


def _require_unit_of_baselines(section: Section, options: ReadOptions) -> None:
    """Programs give baselines in metres even where the job is in feet."""
    differences = [k for k in section.find(*DIFFERENCES) if section.sizes(k)]
    bare = [k for k in differences if not section.columns[k].units]
    if bare and options.unit in ("international", "us"):
        choices = {
            _as(section, bare, *(with_unit(section.names[k], unit) for k in bare)): f"in {unit}"
            for unit in ("m", "ft")
        }
        raise UnclearError(f"{_titles(section, bare)} could be in metres, though the job is in feet", choices)
    squares = [k for k in section.find(*COVARIANCES) if not section.columns[k].units]
    if squares and any(FEET.intersection(section.columns[k].units) for k in differences):
        choices = {_in_squares(section, unit): f"in {unit}" for unit in ("m2", "ft2")}
        raise UnclearError("the baselines are in feet, and their covariances have no unit", choices)


def _in_squares(section: Section, unit: str) -> str:
    return section.listing({k: with_unit(section.names[k], unit) for k in section.find(*COVARIANCES)})


def _of_covariances(section: Section) -> Iterator[str]:
    columns = _in_order(section, _VARIANCES)
    if any(section.columns[k].is_unit_given or section.columns[k].units for k in columns):
        _require_one_square(section)
        return
    sizes = [size for k in columns for size in _numbers(section, k).values()]
    if not sizes or (usual := median(sizes)) < _LIKE_SDS:
        return
    likely = "mm², or standard deviations in mm" if usual >= _LIKE_MM else "standard deviations in metres"
    cause = f"{_titles(section, columns)} are read as m², but values such as {usual:g} look like {likely}"
    if section.is_ours and section.find("kind"):  # an export must come back whatever it holds
        yield cause
        return
    sds = {
        k: f"sd_{name[-1]}({'mm' if usual >= _LIKE_MM else 'm'})"
        if name in _VARIANCES
        else f"corr_{name[-2:]}"
        for k, name in enumerate(section.names)
        if name in COVARIANCES
    }
    choices = {_in_squares(section, "mm2"): "in mm²"} if usual >= _LIKE_MM else {}
    choices |= {section.listing(sds): "standard deviations and correlations"}
    raise UnclearError(cause, choices | {_in_squares(section, "m2"): "in m²"})


def _require_one_square(section: Section) -> None:
    units = [next(iter(section.columns[k].units), "") for k in section.find(*COVARIANCES)]
    if "" in units and (others := {unit for unit in units if SQUARED_UNITS.get(unit, 1) != 1}):
        choices = {_in_squares(section, unit): f"all in {unit}" for unit in sorted(others)}
        raise UnclearError("only some of the covariances have a unit", choices)
