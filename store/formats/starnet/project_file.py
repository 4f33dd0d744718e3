"""A STAR*NET .snproj: the options that its data files leave out."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from adjust import DataError
from adjust.units import KM, MM
from adjust.wording import listed
from store.formats.numbers import parse_number
from store.formats.program_options import as_settings, do_without
from store.formats.starnet.dialect import PROJECT_CHOICES, Dialect, project_choice
from store.formats.survey import ReadOptions, Survey

# Each option's setting, and the factor from the one's unit to the other's.
_SETTINGS = {
    "distance_std_err": ("sd.distance", 1 / MM),
    "edm_ppm": ("sd.distance_ppm", 1),
    "angle_std_err": ("sd.angle", 1),
    "direction_std_err": ("sd.direction", 1),
    "azimuth_std_err": ("sd.azimuth", 1),
    "zenith_std_err": ("sd.zenith", 1),
    "instrument_centering_error": ("sd.centring_instrument", 1 / MM),
    "target_centering_error": ("sd.centring_target", 1 / MM),
    "vertical_centering_error": ("sd.centring_vertical", 1 / MM),
    "level_std_err": ("sd.level_per_km", math.sqrt(KM) / MM),
    "index_of_refraction": ("reduce.refraction", 2),
    "earth_radius_meters": ("reduce.radius", 1),
}
_SIGNIFICANCE = "chi_sqr_percent_significance"
_NUMBERS = {
    *_SETTINGS,
    _SIGNIFICANCE,
    "delta_elev_std_err",
    "delta_elev_ppm",
    "fixed_linear_std_err",
    "fixed_angular_std_err",
}
_GRID = "local_or_grid_adjustment"
_NOT_ONE = {
    "scale_factor": "scales the distances",
    "local_default_datum": "reduces the distances to a common elevation",
}
_NOT_ZERO = re.compile("geoid_(height|modeling)|vert_defl_(north|east|modeling)")
_IDLE = re.compile(
    r"(gps|opus|utm)_\w+|coordinate_(projection|zone|system_\w+|order_north)|longitude_convention"
    r"|(geoid|vert_defl)_file\w*|project_elevation|common_datum_reduction"
    r"|converge_limit|maximum_iterations|perform_error_propagation|ell_percent_confidence"
)
_OUTPUT_SECTIONS = ("listing", "plot", "dxf", "kml", "landxml", "user")
_LIBRARY = "instrumentlibrary"  # it repeats the keys of the project's own instrument


class _Entry(NamedTuple):
    line: int
    section: str
    key: str
    text: str


def recognises(text: str) -> bool:
    """Say whether the text opens as a project file does."""
    return text.lstrip().startswith("*STAR*NET")


def options_of(text: str) -> dict[str, str]:
    """Return the options that the data files follow, by name."""
    return {
        key: value
        for _, section, key, value in _entries(text)
        if section != _LIBRARY and (key in PROJECT_CHOICES or key == _GRID or _number(key, value) is not None)
    }


def _entries(text: str) -> Iterator[_Entry]:
    section = ""
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        if heading := re.fullmatch(r"\[(.*)\]", content):
            section = heading[1].lower()
        elif content and not content.startswith(("#", "*STAR*NET")):
            key, *rest = content.split(None, 1)
            yield _Entry(line, section, key.lower(), "".join(rest))


def _number(key: str, text: str) -> float | None:
    try:
        return parse_number(text) if key in _NUMBERS else None
    except ValueError:
        return None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Return the weights and constants as settings."""
    survey = Survey(source, "STAR*NET project", lenient=options.faulty == "leave")
    entries, stated = list(_entries(text)), options_of(text)
    if stated.get(_GRID, "0") != "0":
        name = next((entry.text for entry in entries if entry.key == "coordinate_system_name"), "no name")
        raise DataError(
            f"{source} is a grid job ({name}), and only local ones are read. Import the .dat alone, and set "
            "the sd.* settings, reduce.to=grid and crs."
        )
    survey.settings["confidence"] = "0.95"
    for entry in entries:
        _account(survey, options, entry, stated)
    if files := [e.text.strip('"') for e in entries if e.section == "datafilelist" and e.key in ("1", "3")]:
        survey.notes.append(f"{source} uses {listed(files)}. A data file is read only if it is imported too.")
    if stated != options.starnet_project:
        survey.warnings.append(
            f"{source}: its units and orders do not reach the data files. Import one project at a time, "
            "saved as UTF-8 with *STAR*NET on its first line."
        )
    return survey


def _account(survey: Survey, options: ReadOptions, entry: _Entry, stated: dict[str, str]) -> None:
    line, section, key, text = entry
    if section == _LIBRARY:
        survey.ignore(line, "the instrument library, which only .INSTRUMENT uses")
    elif key in stated and stated[key] != text:
        survey.leave(line, "options that are given again", f"{key} {text}")
    elif key in _NUMBERS:
        try:
            _state(survey, entry, Dialect.of_project(stated))
        except ValueError as error:
            survey.faulty(line, f"{key}: {error}")
    elif key in PROJECT_CHOICES:
        if project_choice(key, text) is None:
            survey.leave(line, "values that are not known", f"{key} {text}")
    elif key in _NOT_ONE:
        if not re.fullmatch(r"1(\.0*)?(e[-+]?0+)?", text):
            reason = f"{key} {text} {_NOT_ONE[key]}. Have reduce.to and crs reduce them instead"
            do_without(survey, options, line, reason)
    elif _NOT_ZERO.fullmatch(key) and text.strip("-0."):
        survey.leave(line, "the geoid and the deflection of the vertical", f"{key} {text}")
    elif section in _OUTPUT_SECTIONS:
        survey.ignore(line, "options for listings, plots and exports")
    elif section == "datafilelist":
        survey.ignore(line, "the list of data files")
    elif _IDLE.fullmatch(key) or _NOT_ZERO.fullmatch(key):
        survey.ignore(line, "options for grids, GNSS, iterations and ellipses")
    elif key != _GRID:
        survey.leave(line, "options that are not known", key)


def _state(survey: Survey, entry: _Entry, dialect: Dialect) -> None:
    key, number = entry.key, parse_number(entry.text)
    if key == _SIGNIFICANCE:
        name, number = "confidence", 1 - number / 100
    elif key in _SETTINGS and not (key == "level_std_err" and dialect.turns):
        name, number = _SETTINGS[key][0], number * _SETTINGS[key][1]
    else:
        return  # the records take it
    survey.settings |= as_settings({name: f"{number:.10g}"})
    if dialect.angles == "gon" and name in ("sd.angle", "sd.direction", "sd.azimuth", "sd.zenith"):
        survey.guess(entry.line, "the project's angular errors are in arcseconds, though it works in gons")
