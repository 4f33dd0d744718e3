"""The options that only a grid job has: its geoid, its deflections and the weights of its vectors."""

from collections.abc import Mapping
from typing import Any

from adjust import Station
from adjust.units import ARCSECOND, MM
from store.formats.numbers import parse_number
from store.formats.program_options import as_settings, do_without
from store.formats.survey import ReadOptions, Survey

CENTRING_GUESS = "a vector's centring error is in metres, and counts at both ends, after any factor"

_UNAPPLIED = {
    "geoid_modeling": "takes heights from a geoid file of STAR*NET's. Name that geoid's grid in geoid.model",
    "vert_defl_modeling": "takes deflections from a file of STAR*NET's. Give the stations xi and eta",
    "gps_transformations": "scales or turns the vectors. Set estimate=gnss-scale,gnss-rotation instead",
}
# A switch; the options for plan and for height, of which a second switch chooses; their settings and unit.
_WEIGHTS = (
    ("gps_factor", ("gps_factor_horiz", "gps_factor_vert"), ("gnss.factor_plan", "gnss.factor_height"), 1),
    (
        "gps_centering",
        ("gps_centering_horiz", "gps_centering_vert"),
        ("sd.gnss_centring", "sd.gnss_centring_vertical"),
        MM,
    ),
    (
        "gps_defaults",
        ("gps_defaults_stderr", "gps_defaults_stderr_alt_vert"),
        ("sd.gnss_plan", "sd.gnss_height"),
        MM,
    ),
    (
        "gps_defaults",
        ("gps_defaults_ppm", "gps_defaults_ppm_alt_vert"),
        ("sd.gnss_plan_ppm", "sd.gnss_height_ppm"),
        1,
    ),
)
_SWITCHES = {*_UNAPPLIED, *(f"{row[0]}{end}" for row in _WEIGHTS for end in ("", "_alt_vert"))}
_LARGEST = {"geoid_height": 200, "vert_defl_north": 300, "vert_defl_east": 300, "project_elevation": 9000}
KEYS = {*_SWITCHES, *_LARGEST, *(key for row in _WEIGHTS for key in row[1])}

_DEFLECTION = "the deflections are xi and eta of every station: positive where the zenith leans north or east"
# Each constant's guess, and the switch that replaces it by a model.
_CONSTANTS = {
    "geoid_height": (
        "the geoid height is every station's geoid: metres, positive above the ellipsoid",
        "geoid_modeling",
    ),
    "vert_defl_north": (_DEFLECTION, "vert_defl_modeling"),
    "vert_defl_east": (_DEFLECTION, "vert_defl_modeling"),
}


def checked(key: str, text: str) -> float:
    """Return an option's number. Raises ValueError."""
    number = parse_number(text)
    if key in _SWITCHES and number not in (0, 1):
        raise ValueError(f"'{text}' is neither 0 nor 1")
    if key in _LARGEST and abs(number) > _LARGEST[key]:
        raise ValueError(f"'{text}' is beyond {_LARGEST[key]}")
    return number


def _number(project: Mapping[str, str], key: str) -> float:
    return parse_number(project.get(key, "0"))


def _constant(project: Mapping[str, str], key: str) -> float:
    return 0.0 if _number(project, _CONSTANTS[key][1]) else _number(project, key)


def _weights(project: Mapping[str, str], key: str) -> dict[str, str]:
    """Return the settings that one option gives, under the project's switches."""
    return {
        name: f"{_number(project, key) / unit:.10g}"
        for switch, (plan, height), names, unit in _WEIGHTS
        for name, source in zip(
            names, (plan, height if _number(project, f"{switch}_alt_vert") else plan), strict=True
        )
        if source == key and _number(project, switch)
    }


def vector_weights(project: Mapping[str, str]) -> dict[str, str]:
    """Return all the project's settings for vectors."""
    return {name: text for key in KEYS & project.keys() for name, text in _weights(project, key).items()}


def account(survey: Survey, options: ReadOptions, line: int, key: str, project: Mapping[str, str]) -> None:
    """Enter one of the options, whose number is sound. Raises ValueError."""
    number = _number(project, key)
    if key in _UNAPPLIED and number:
        do_without(survey, options, line, f"{key} {_UNAPPLIED[key]}")
    elif key in _CONSTANTS and _constant(project, key):
        survey.guess(line, _CONSTANTS[key][0], project[key])
    elif weights := _weights(project, key):
        survey.settings |= as_settings(weights)
        if key.startswith("gps_centering") and number:
            survey.guess(line, CENTRING_GUESS)
    elif not (key in _SWITCHES and number) and key != "project_elevation":
        survey.ignore(line, "options that are zero or switched off")


def give_constants(survey: Survey, project: Mapping[str, str]) -> None:
    """Give the project's geoid height and deflections to every station that a data file names."""
    geoid, xi, eta = (_constant(project, key) for key in _CONSTANTS)
    values: dict[str, Any] = {"geoid": geoid} if geoid else {}
    values |= {"xi": xi * ARCSECOND, "eta": eta * ARCSECOND} if xi or eta else {}
    if values:
        survey.stations = [s._replace(**values) for s in survey.stations + _only_observed(survey)]


def give_elevation(survey: Survey, project: Mapping[str, str]) -> None:
    """A 2D job reduces its distances from the project's elevation, so its given positions lie there."""
    elevation, known = (
        _number(project, "project_elevation"),
        {s.name for s in survey.stations if s.has_height},
    )
    for k, station in enumerate(survey.stations):
        if station.has_plan and station.name not in known:
            survey.stations[k] = station._replace(height=elevation)
            what = f"stations without a height lie at the project's elevation, {elevation:g} m"
            survey.guess(station.line or 0, what, source=station.source)
    for o in survey.observations:
        if o.kind in ("zenith", "height_difference", "baseline"):
            what = "heights are adjusted too, though the project is 2D"
            survey.guess(o.line or 0, what, source=o.source)


def _only_observed(survey: Survey) -> list[Station]:
    firsts: dict[str, Station] = {}
    for o in survey.observations:
        for name in o.stations:
            firsts.setdefault(name, Station(name, source=o.source, line=o.line))
    given = {station.name for station in survey.stations}
    return [station for name, station in firsts.items() if name not in given]
