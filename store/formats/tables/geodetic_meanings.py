"""What the columns of geographic and geocentric values mean, where their cells or neighbours must tell."""

import re
from copy import deepcopy
from dataclasses import replace
from statistics import median

from adjust.network.records import COVARIANCES, GEOCENTRIC, GNSS_KINDS
from adjust.wording import listed
from store.formats.geographic import HEMISPHERES
from store.formats.survey import ReadOptions
from store.formats.tables.columns import (
    AXIS_CORRELATIONS,
    BASELINES,
    DIFFERENCES,
    GEOGRAPHIC,
    OBSERVATIONS,
    PARTS,
    PRECISION,
    STATIONS,
)
from store.formats.tables.from_cells import KINDS
from store.formats.tables.geodetic_doubts import heights_of
from store.formats.tables.geodetic_headings import name_position_columns
from store.formats.tables.section import Section, UnclearError, decimals
from store.formats.tables.spellings import OF_GNSS, squeezed

_ANY_HEIGHT = {"h", "z", "height", "alt", "altitude", "hohe", "hoehe", "altura", "visina"}
_HIGHEST, _TALLEST = 30_000, 10  # above any summit, even in feet; above any tripod


def settle(section: Section, options: ReadOptions) -> None:
    """Raises UnclearError where a column could be of two sorts."""
    if section.of == STATIONS:
        _geocentric_or_grid(section, options)
        _second_forms(section)
        _hemispheres(section)
        _heights(section)
    elif section.of == BASELINES:
        _baselines(section)
    elif section.of == OBSERVATIONS:
        _among_other_kinds(section)
        _instrument(section)


def _unread(section: Section, columns: list[int]) -> None:
    for k in columns:
        section.columns[k].name = ""


def _geocentric_or_grid(section: Section, options: ReadOptions) -> None:
    axes = [*section.find("x"), *section.find("y")]
    axes += [k for k in section.find("height") if section.columns[k].key == "z"]
    if len(axes) != 3 or median(map(abs, section.sizes(axes[2]) or [0])) < _HIGHEST:
        return
    if not (heights := heights_of(section, axes)) or abs(median(heights)) > _HIGHEST / 3:
        return
    titles = listed(map(section.title, axes))
    if options.axes:
        section.guesses.append(f"{titles} are on a grid, though they look geocentric (ecef_x, y and z)")
        return
    other = replace(section, columns=deepcopy(section.columns))
    for k, name in zip(axes, GEOCENTRIC, strict=True):
        other.columns[k].name = name
    name_position_columns(other.columns)
    choices = {other.listing({}): "they are", section.listing({}): "they are a grid's, and a height"}
    raise UnclearError(f"{titles} look like geocentric coordinates", choices)


def _second_forms(section: Section) -> None:
    """A list may give each point in several forms. The grid's counts, and the height above the geoid."""

    def lines(*names: str) -> set[int]:
        return {line for k in section.find(*names) for line, _ in section.cells(k)}

    for form, first in ((GEOGRAPHIC, ("north", "x")), (("ellipsoid_height",), ("height",))):
        if (own := lines(*form)) and own <= lines(*first):
            _unread(section, section.find(*form, *PARTS * (form == GEOGRAPHIC)))


def _hemispheres(section: Section) -> None:
    for name, letters in HEMISPHERES.items():
        for k in section.find("") if section.find(name) else ():
            marks = {cell.upper() for cell in section.sample(k)}
            is_beside = not {*section.names[max(k - 1, 0) : k + 2]}.isdisjoint((name, *PARTS))
            is_headed = re.search(f"hemi|^{letters.lower()}$", section.columns[k].key)
            if marks and marks <= {*letters, *"O" * (name == "longitude")} and (is_beside or is_headed):
                section.columns[k].name = "hemisphere"
    for k in section.find(*GEOGRAPHIC):
        unread = [own for own in (k + 1, k + 2) if own in section.find("") and section.sizes(own)]
        is_whole = all(cell.strip("-+°NSEW ").isdecimal() for cell in section.sample(k))
        if is_whole and k + 1 in unread and max(section.sizes(k + 1)) <= 60:
            parts = dict(zip(unread, PARTS, strict=False))
            cause = (
                f"{section.title(k + 1)} is not known, and seems to hold minutes of the {section.names[k]}"
            )
            raise UnclearError(cause, {section.listing(parts): "it does"})


def _heights(section: Section) -> None:
    """A geodesist's h is above the ellipsoid, and H above the geoid: up to 100 m apart."""
    if not section.find("latitude") or section.find("ellipsoid_height") or section.is_ours:
        return
    columns = [k for k in section.find("height") if section.sample(k)]
    small = [k for k in columns if section.columns[k].key == "h" and section.columns[k].heading[0] == "h"]
    if small and len(columns) == 1:
        units = section.columns[small[0]].word.removeprefix("height")
        meanings = {f"ellipsoid_height{units}": "above the ellipsoid", f"height{units}": "above the geoid"}
        cause = f"{section.title(small[0])} could be above the ellipsoid, or above the geoid"
        raise UnclearError(cause, section.choices(small[0], meanings))
    if small:
        section.columns[small[0]].name = "ellipsoid_height"
        section.guesses.append(f"{section.title(small[0])} is above the ellipsoid")
    elif len(columns) == 1 and section.columns[columns[0]].key in _ANY_HEIGHT:
        section.guesses.append(
            f"{section.title(columns[0])} is above the geoid; if it is not, call it ellipsoid_height"
        )


def _baselines(section: Section) -> None:
    differences = section.find(*DIFFERENCES)
    if not section.find(*COVARIANCES, *AXIS_CORRELATIONS) and any(map(section.sizes, differences)):
        section.guesses.append(
            f"{listed(map(section.title, differences))} are geocentric; local differences are of kind vector"
        )
    heights = [k for k in section.find("instrument_height", "target_height") if any(section.sizes(k))]
    if heights and any(section.columns[k].heading != section.names[k] for k in heights):
        section.guesses.append(
            f"the baselines join the antennas, and are brought to the marks by "
            f"{listed(map(section.title, heights))}"
        )


def _among_other_kinds(section: Section) -> None:
    """Here dx and its like are read only for rows that are said to be baselines or positions."""
    written = {cell for k in section.find("kind") for _, cell in section.cells(k)}
    if any(KINDS.get(squeezed(kind)) in GNSS_KINDS for kind in written):
        for column in section.columns:
            if not column.name and OF_GNSS.get(column.key) in (*DIFFERENCES, *PRECISION):
                column.name = OF_GNSS[column.key]
    else:
        _unread(section, section.find(*DIFFERENCES, *GEOCENTRIC, *PRECISION))


def _instrument(section: Section) -> None:
    """'Instrument' may also head its height, or the station where it stood."""
    for k in () if section.is_ours and section.find("kind") else section.find("instrument"):
        cells = section.sample(k)
        are_heights = all(map(decimals, cells)) and max(section.sizes(k), default=0) < _TALLEST
        targets = {cell for own in section.find("to") for cell in section.sample(own)}
        if are_heights or (targets.intersection(cells) and not section.find("from")):
            _unread(section, [k])
