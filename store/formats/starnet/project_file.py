"""A STAR*NET .snproj: the options that its data files leave out."""

import math
import re

from adjust import DataError
from adjust.units import KM, MM
from store.formats.numbers import parse_number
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


def recognises(text: str) -> bool:
    """Say whether the text opens as a project file does."""
    return text.lstrip().startswith("*STAR*NET")


def options_of(text: str) -> dict[str, str]:
    """Return the options by name."""
    return {
        key.lower(): value.strip()
        for key, value in re.findall(r"^([A-Za-z0-9]\w*_\w+)[ \t]+(.*)$", text, re.MULTILINE)
    }


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Return the weights and constants as settings."""
    stated, survey = options_of(text), Survey(source, "STAR*NET project")
    if stated.get("local_or_grid_adjustment", "0") != "0":
        raise DataError(
            f"{source} is a grid job ({stated.get('coordinate_system_name', 'no name')}), and only local "
            "ones are read. Import the .dat alone, and set the sd.* settings, reduce.to=grid and crs."
        )
    try:
        if (
            parse_number(stated.get("scale_factor", "1")) != 1
            or stated.get("local_default_datum", "1") != "1"
        ):
            raise DataError(
                f"{source} scales the distances or reduces them to an elevation, which is not read. Import "
                "the .dat alone."
            )
        numbers = {name: parse_number(stated[name]) for name in _SETTINGS if name in stated}
        survey.settings = {
            _SETTINGS[name][0]: f"{value * _SETTINGS[name][1]:.10g}" for name, value in numbers.items()
        }
        survey.settings["confidence"] = (
            f"{1 - parse_number(stated.get('chi_sqr_percent_significance', '5')) / 100:.10g}"
        )
    except ValueError as error:
        raise DataError(f"{source}: {error}. Save the project again in STAR*NET.") from None
    if stated.get("level_section_type", "LENGTH").upper() != "LENGTH":
        survey.settings.pop("sd.level_per_km", None)
    return survey
