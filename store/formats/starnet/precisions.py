"""The standard errors of a STAR*NET instrument, the project's own or one of its library, as settings."""

from collections.abc import Mapping

from adjust.units import MM
from store.formats.numbers import parse_number
from store.formats.program_options import as_settings

# Each option's setting, and the factor from the one's unit to the other's.
SETTINGS = {
    "distance_std_err": ("sd.distance", 1 / MM),
    "edm_ppm": ("sd.distance_ppm", 1),
    "angle_std_err": ("sd.angle", 1),
    "direction_std_err": ("sd.direction", 1),
    "azimuth_std_err": ("sd.azimuth", 1),
    "zenith_std_err": ("sd.zenith", 1),
    "instrument_centering_error": ("sd.centring_instrument", 1 / MM),
    "target_centering_error": ("sd.centring_target", 1 / MM),
    "vertical_centering_error": ("sd.centring_vertical", 1 / MM),
}
OF_RECORDS = ("delta_elev_std_err", "delta_elev_ppm")  # no setting holds these


def setting(key: str, text: str) -> dict[str, str]:
    """Return the setting that an instrument's option gives, if any. Raises ValueError."""
    number = parse_number(text)
    if key in OF_RECORDS:
        return {}
    if key not in SETTINGS:
        raise ValueError("it is not known")
    name, factor = SETTINGS[key]
    return as_settings({name: f"{number * factor:.10g}"})


def in_library(project: Mapping[str, str], word: str) -> str:
    """Return an instrument's name as the library spells it, or nothing if it is not there."""
    names = [key.partition("@")[2] for key in project if "@" in key]
    return word if word in names else next((name for name in names if name.lower() == word.lower()), "")


def of_instrument(project: Mapping[str, str], name: str) -> dict[str, str]:
    """Return the settings of an instrument of the library."""
    own = (setting(key, text) for key in SETTINGS if (text := project.get(f"{key}@{name}")))
    return {f"{key}@{name}": text for each in own for key, text in each.items()}
