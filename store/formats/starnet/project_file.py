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
from store.formats.starnet import grid_options, precisions
from store.formats.starnet.dialect import PROJECT_CHOICES, Dialect, project_choice
from store.formats.survey import NamedGrid, ReadOptions, Survey

# Each option's setting, and the factor from the one's unit to the other's.
_SETTINGS = {
    **precisions.SETTINGS,
    "level_std_err": ("sd.level_per_km", math.sqrt(KM) / MM),
    "index_of_refraction": ("reduce.refraction", 2),
    "earth_radius_meters": ("reduce.radius", 1),
}
_SIGNIFICANCE = "chi_sqr_percent_significance"
_NUMBERS = {
    *_SETTINGS,
    _SIGNIFICANCE,
    *precisions.OF_RECORDS,
    "fixed_linear_std_err",
    "fixed_angular_std_err",
}
_GRID, _NAME, _INSTRUMENT = "local_or_grid_adjustment", "coordinate_system_name", "instrument_name"
_NOT_ONE = {
    "scale_factor": "scales the distances",
    "local_default_datum": "reduces the distances to a common elevation",
}
_NOT_ZERO = re.compile("geoid_(height|modeling)|vert_defl_(north|east|modeling)")
_IDLE = re.compile(
    r"(gps|opus|utm)_\w+|coordinate_(projection|zone|system_\w+|order_north)"
    r"|(geoid|vert_defl)_file\w*|project_elevation|common_datum_reduction"
    r"|converge_limit|maximum_iterations|perform_error_propagation|ell_percent_confidence"
)
_SECONDS = "the project's angular errors are in arcseconds, though it works in gons"
_OUTPUT_SECTIONS = ("listing", "plot", "dxf", "kml", "landxml", "user")
_LIBRARY = "instrumentlibrary"  # it repeats the keys of the project's own instrument


class _Entry(NamedTuple):
    line: int
    section: str
    key: str
    text: str
    instrument: str  # of the library


def recognises(text: str) -> bool:
    """Say whether the text opens as a project file does, with or without its first line."""
    lines = (line.strip().lower() for line in text[:4000].splitlines())
    first, second, *_ = [*(line for line in lines if line and not line.startswith("#")), "", ""]
    return first.startswith("*star*net") or (first == "[adjustment]" and second.startswith("adjustment_type"))


def options_of(text: str) -> dict[str, str]:
    """Return the options that the data files follow, by name. The library's are named key@instrument."""
    return {_full_key(entry): entry.text for entry in _entries(text) if _is_sound(entry)}


def _full_key(entry: _Entry) -> str:
    return f"{entry.key}@{entry.instrument}" if entry.section == _LIBRARY else entry.key


def _entries(text: str) -> Iterator[_Entry]:
    section = instrument = ""
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        if heading := re.fullmatch(r"\[(.*)\]", content):
            section = heading[1].lower()
        elif content and not content.upper().startswith(("#", "*STAR*NET")):
            key, *rest = content.split(None, 1)
            if key.lower() == _INSTRUMENT:
                instrument = " ".join("".join(rest).strip('"').split())
            yield _Entry(line, section, key.lower(), "".join(rest), instrument)


def _is_sound(entry: _Entry) -> bool:
    try:
        if entry.section == _LIBRARY:
            precisions.setting(entry.key, entry.text)
            return bool(entry.instrument)
        if entry.key in grid_options.KEYS:
            grid_options.checked(entry.key, entry.text)
        elif entry.key in _NUMBERS:
            parse_number(entry.text)
        else:
            return entry.key in PROJECT_CHOICES
    except ValueError:
        return False
    return True


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Return the weights and constants as settings."""
    survey = Survey(source, "STAR*NET project", lenient=options.faulty == "leave")
    entries, stated = list(_entries(text)), options_of(text)
    for entry in entries:
        if entry.key == _GRID and project_choice(_GRID, entry.text) is None:
            raise DataError(f"{source}, line {entry.line}: {_GRID} is neither 0 for local nor 1 for grid.")
    if Dialect.of_project(stated).grid:
        named = [e for e in entries if e.key == _NAME] or [
            e._replace(text="") for e in entries if e.key == _GRID
        ]
        survey.grid = NamedGrid(named[-1].text.strip('"'), named[-1].line)
        survey.settings["model"] = "geodetic"
        survey.notes.append(f"{source} is a grid job, so it is adjusted with model=geodetic.")
    survey.settings["confidence"] = "0.95"
    for entry in entries:
        _account(survey, options, entry, stated)
    if files := [e.text.strip('"') for e in entries if e.section == "datafilelist" and e.key in ("1", "3")]:
        survey.notes.append(f"{source} uses {listed(files)}. A data file is read only if it is imported too.")
    if stated != options.starnet_project:
        survey.warnings.append(
            f"{source}: its units and orders do not reach the data files. Import one project at a time, "
            "saved as UTF-8."
        )
    return survey


def _account(survey: Survey, options: ReadOptions, entry: _Entry, stated: dict[str, str]) -> None:
    line, section, key, text, _ = entry
    if stated.get(_full_key(entry), text) != text or (
        survey.grid and key == _NAME and survey.grid.line != line
    ):
        survey.leave(line, "options that are given again", f"{key} {text}")
    elif section == _LIBRARY:
        if key != _INSTRUMENT and not _is_sound(entry):
            survey.leave(line, "options of the instrument library that cannot be used", f"{key} {text}")
        elif key in ("angle_std_err", "direction_std_err") and Dialect.of_project(stated).angles == "gon":
            survey.guess(line, _SECONDS)
    elif key in _NUMBERS or (survey.grid and key in grid_options.KEYS):
        try:
            if key in _NUMBERS:
                _state(survey, entry, Dialect.of_project(stated))
            else:
                grid_options.checked(key, text)
                grid_options.account(survey, options, line, key, stated)
        except ValueError as error:
            survey.faulty(line, f"{key}: {error}")
    elif key in PROJECT_CHOICES:
        if project_choice(key, text) is None:
            survey.leave(line, "values that are not known", f"{key} {text}")
    elif survey.grid and key == _NAME:
        return
    elif survey.grid and key in _NOT_ONE:
        survey.ignore(line, "options for local jobs")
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
        idle = "options for iterations and ellipses, and others that are not in use"
        survey.ignore(line, idle if survey.grid else "options for grids, GNSS, iterations and ellipses")
    else:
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
        survey.guess(entry.line, _SECONDS)
