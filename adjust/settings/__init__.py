"""The settings of an adjustment, with their names, limits and help. They keep the surveyor's units."""

import difflib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

from adjust.errors import SettingError
from adjust.settings.lists import (
    STATION_LISTS,
    factor_entries,
    factor_list,
    id_list,
    ids_of,
    station_entries,
    station_list,
)
from adjust.settings.tolerances import STANDARDS
from adjust.wording import listed

PARAMETERS = ("scale", "constant", "refraction", "gnss-scale", "gnss-rotation")


class Option(NamedTuple):
    """What a person needs to know of one setting."""

    key: str
    help: str
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None


def _choice(key: str, text: str, *choices: str) -> Any:
    return field(default=choices[0], metadata={"option": Option(key, text, choices)})


def _number(key: str, text: str, default: float | None, low: float, high: float) -> Any:
    return field(default=default, metadata={"option": Option(key, text, limits=(low, high))})


def _other(key: str, text: str, default: object) -> Any:
    return field(default=default, metadata={"option": Option(key, text)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to adjust. A field is its setting's key with `_` for the dot; numbers may be given as text."""

    method: str = _choice(
        "method", "How the adjustment is computed", "parametric", "conditions", "orders", "single-point"
    )
    model: str = _choice("model", "In a plane, or on the ellipsoid of the grid crs", "plane", "geodetic")
    geoid_model: str = _other("geoid.model", "A geoid grid file; a station's own geoid outranks it", "")
    estimate: str = _other("estimate", f"Extra unknowns: any of {', '.join(PARAMETERS)}", "")
    estimate_by: str = _choice(
        "estimate.by", "What shares a scale, constant or refraction", "all", "instrument", "file", "epoch"
    )
    datum: str = _choice("datum", "As the stations say, or free: no fixing, minimum trace", "given", "free")
    fix: str = _other("fix", "Stations to hold as well, such as A,B:NE,C:H", "")
    unfix: str = _other("unfix", "Fixed or weighted stations to adjust like any other, such as A,C:H", "")
    datum_stations: str = _other(
        "datum.stations", "Stations for the minimum trace, in place of those marked", ""
    )
    reweight: str = _other(
        "reweight", "Factors for standard deviations, such as distance:2,17-20:1.5,@day2.csv:3", ""
    )
    exclude: frozenset[int] = _other(
        "exclude", "Ids of observations to leave out, such as 4,17,20-25", frozenset()
    )
    epoch: str = _other("epoch", "Only the observations imported under this name; empty for all", "")
    variance: str = _choice(
        "variance",
        "What scales the standard deviations; if-failed is a posteriori after a failed test",
        "aposteriori",
        "apriori",
        "if-failed",
    )
    confidence: float = _number("confidence", "Confidence level of the global test", 0.95, 0.5, 0.999999)
    significance: float = _number(
        "significance", "Chance that a good observation is flagged", 0.001, 1e-9, 0.2
    )
    test: str = _choice(
        "test", "What flags: Baarda's w, or Pope's τ with the estimated variance", "baarda", "pope"
    )
    snoop: str = _choice("snoop", "Remove flagged observations, the worst first, and list them", "off", "on")
    robust: str = _choice("robust", "Lower the weights of large residuals", "off", "huber", "danish")
    variance_components: str = _choice(
        "variance_components", "Estimate a variance factor for each group", "off", "on"
    )
    variance_components_by: str = _choice(
        "variance_components.by", "What makes such a group", "kind", "file", "epoch", "instrument"
    )
    design: str = _choice("design", "Ignore all values, and predict precision and reliability", "off", "on")
    sd_distance: float = _number("sd.distance", "Distances and vector components, mm", 3.0, 0, 1e6)
    sd_distance_ppm: float = _number("sd.distance_ppm", "Added to sd.distance, mm per km", 0.0, 0, 1e6)
    sd_direction: float = _number("sd.direction", "Directions, arcseconds", 3.0, 1e-6, 1e6)
    sd_angle: float = _number("sd.angle", "Angles, arcseconds", 4.0, 1e-6, 1e6)
    sd_azimuth: float = _number("sd.azimuth", "Azimuths, arcseconds", 5.0, 1e-6, 1e6)
    sd_true_azimuth: float = _number("sd.true_azimuth", "Gyro and sun azimuths, arcseconds", 5.0, 1e-6, 1e6)
    sd_zenith: float = _number("sd.zenith", "Zenith angles, arcseconds", 5.0, 1e-6, 1e6)
    sd_level_per_km: float = _number("sd.level_per_km", "Levelling, mm per root km", 1.0, 1e-6, 1e6)
    sd_centring_instrument: float = _number(
        "sd.centring_instrument", "Centring of the instrument, mm", 0.0, 0, 1e4
    )
    sd_centring_target: float = _number("sd.centring_target", "Centring of the target, mm", 0.0, 0, 1e4)
    sd_centring_vertical: float = _number(
        "sd.centring_vertical", "Of an instrument or target height, mm", 0.0, 0, 1e4
    )
    gnss_weights: str = _choice(
        "gnss.weights",
        "The covariances where they are given, or mm plus ppm for all baselines",
        "given",
        "ppm",
    )
    gnss_factor_plan: float = _number(
        "gnss.factor_plan", "Multiplies given standard deviations in plan", 1.0, 1e-3, 1e4
    )
    gnss_factor_height: float = _number(
        "gnss.factor_height", "Multiplies given standard deviations in height", 1.0, 1e-3, 1e4
    )
    sd_gnss_plan: float = _number(
        "sd.gnss_plan", "GNSS without covariances: north and east, mm", 5.0, 1e-3, 1e6
    )
    sd_gnss_plan_ppm: float = _number("sd.gnss_plan_ppm", "Added to sd.gnss_plan, mm per km", 1.0, 0, 1e6)
    sd_gnss_height: float = _number("sd.gnss_height", "GNSS without covariances: up, mm", 10.0, 1e-3, 1e6)
    sd_gnss_height_ppm: float = _number(
        "sd.gnss_height_ppm", "Added to sd.gnss_height, mm per km", 1.0, 0, 1e6
    )
    sd_gnss_centring: float = _number("sd.gnss_centring", "Centring of each antenna, mm", 0.0, 0, 1e4)
    sd_gnss_centring_vertical: float = _number(
        "sd.gnss_centring_vertical", "Of each antenna's height, mm", 0.0, 0, 1e4
    )
    tolerance: str = _choice("tolerance", "A standard whose limits apply where no other is set", *STANDARDS)
    tolerance_plan: float | None = _number(
        "tolerance.plan", "Each station's major semi-axis at confidence, mm", None, 1e-3, 1e6
    )
    tolerance_height: float | None = _number(
        "tolerance.height", "Each height's error at confidence, mm", None, 1e-3, 1e6
    )
    tolerance_relative: float | None = _number(
        "tolerance.relative", "Each observed line's relative major semi-axis at confidence, mm", None, 0, 1e6
    )
    tolerance_relative_ppm: float | None = _number(
        "tolerance.relative_ppm", "Added to tolerance.relative, mm per km", None, 0, 1e6
    )
    tolerance_loop: float | None = _number(
        "tolerance.loop", "Misclosure of levelled loops, mm per root km", None, 1e-3, 1e6
    )
    tolerance_traverse: float | None = _number(
        "tolerance.traverse", "The least N of a traverse's 1:N", None, 1, 1e9
    )
    curvature: str = _choice("curvature", "Earth curvature and refraction in zenith angles", "on", "off")
    conditions_rigidity: str = _choice(
        "conditions.rigidity",
        "Form of the conditions for surplus fixed points",
        "angle-sums",
        "azimuths",
        "coordinates",
        "classical",
    )
    conditions_poles: str = _other(
        "conditions.poles", "Stations at which to write conditions first, such as 3,9", ""
    )
    conditions_routes: str = _other(
        "conditions.routes", "Routes between fixed points for rigidity conditions, such as 1-10-4,2-7", ""
    )
    orders_model: str = _choice(
        "orders.model",
        "How lower orders are fitted in",
        "exact",
        "fictitious",
        "fictitious-classical",
        "held",
    )
    orders_unit_length: float = _number(
        "orders.unit_length", "Length of a section or distance with weight 1, km", 1.0, 1e-6, 1e6
    )
    single_point_accuracy: str = _choice(
        "single_point.accuracy",
        "From every direction, or from the point's own equations",
        "rigorous",
        "customary",
    )
    single_point_station: str = _other(
        "single_point.station", "The new point, where the directions could place several", ""
    )
    reduce_to: str = _choice(
        "reduce.to",
        "What distances become before a plane adjustment",
        "none",
        "horizontal",
        "ellipsoid",
        "grid",
    )
    crs: str = _other("crs", "EPSG code of the grid, such as 25832", "")
    reduce_heights: str = _choice(
        "reduce.heights",
        "Source of a line's height difference; auto takes the most accurate",
        "auto",
        "reciprocal",
        "zenith",
        "stations",
    )
    reduce_deflection: str = _choice(
        "reduce.deflection", "Apply the stations' xi and eta in reductions", "on", "off"
    )
    reduce_horizontal: str = _choice(
        "reduce.horizontal",
        "The height at which horizontal distances lie; auto takes the instrument's and says so",
        "auto",
        "instrument",
        "mean",
    )
    reduce_deflection_sd: float = _number(
        "reduce.deflection_sd", "Of a deflection of the vertical that is not given, arcseconds", 5.0, 0, 120
    )
    reduce_refraction_sd: float = _number(
        "reduce.refraction_sd", "Of the coefficient of refraction along one sight", 0.1, 0, 10
    )
    reduce_height_sd: float = _number(
        "reduce.height_sd", "Of a station's height that is neither fixed nor weighted, mm", 20.0, 0, 1e6
    )
    reduce_edm_index: float = _number(
        "reduce.edm_index",
        "The instrument's reference refractivity: its ppm formula's first term",
        281.5,
        200,
        400,
    )
    reduce_edm_pressure: float = _number(
        "reduce.edm_pressure", "That formula's factor of the pressure, per hPa", 0.29035, 0.2, 0.4
    )
    reduce_refraction: float = _number("reduce.refraction", "Coefficient of refraction", 0.13, -10, 10)
    reduce_latitude: float | None = _number(
        "reduce.latitude", "Degrees; gives the earth's radius on GRS80", None, -90, 90
    )
    reduce_radius: float | None = _number(
        "reduce.radius", "The earth's radius in metres, in place of the latitude", None, 6e6, 7e6
    )
    by_instrument: tuple[tuple[str, float], ...] = ()  # such as ("sd.distance@TS16", 1.0)

    def __post_init__(self) -> None:
        own = {key: _parsed(option_of(key), value, None) for key, value in dict(self.by_instrument).items()}
        object.__setattr__(
            self, "by_instrument", tuple(sorted(kv for kv in own.items() if kv[1] is not None))
        )
        for spec in fields(self)[:-1]:
            value = _parsed(spec.metadata["option"], getattr(self, spec.name), spec.default)
            object.__setattr__(self, spec.name, value)

    def updated(self, changes: Mapping[str, object]) -> Self:
        """Return these settings with some changed, by key: `{"sd.distance": 2}`."""
        own: dict[str, Any] = {
            key: value for key, value in changes.items() if option_of(key).key not in OPTIONS
        }
        values: dict[str, Any] = {key.replace(".", "_"): changes[key] for key in changes.keys() - own.keys()}
        return replace(self, **values, by_instrument=tuple((dict(self.by_instrument) | own).items()))

    def instruments(self) -> dict[str, dict[str, float]]:
        """Return what each instrument has of its own, by the key of the setting that this replaces."""
        found: dict[str, dict[str, float]] = {}
        for full_key, value in self.by_instrument:
            key, _, name = full_key.partition("@")
            found.setdefault(name, {})[key] = value
        return found

    def as_text(self) -> dict[str, str]:
        """Return every setting by key, in the form that `updated` reads back exactly."""
        usual = {key: _text(getattr(self, key.replace(".", "_"))) for key in OPTIONS}
        return usual | {key: _text(value) for key, value in self.by_instrument}


OPTIONS: dict[str, Option] = {
    spec.metadata["option"].key: spec.metadata["option"] for spec in fields(Settings)[:-1]
}
OF_INSTRUMENTS = tuple(key for key, o in OPTIONS.items() if key.startswith(("sd.", "gnss.")) and o.limits)


def option_of(full_key: str) -> Option:
    """Return a setting's option, also for an instrument's own, such as `sd.distance@TS16`."""
    key, at, name = full_key.partition("@")
    if key not in OPTIONS:
        close = difflib.get_close_matches(key.lower(), OPTIONS, 3)
        hint = f"Did you mean {listed(close, last='or')}?" if close else "'trigpoint settings' lists them."
        raise SettingError(f"There is no setting '{key}'. {hint}")
    if at and (key not in OF_INSTRUMENTS or not name or name != name.strip()):
        raise SettingError(
            f"There is no setting '{full_key}'. An instrument has its own standard deviations and GNSS "
            "factors, written like sd.distance@TS16."
        )
    return OPTIONS[key]._replace(key=full_key)


def _parsed(option: Option, value: Any, default: object) -> object:
    if option.key == "exclude":
        return ids_of(str(value)) if isinstance(value, str | int) else frozenset(map(int, value))
    text = "" if value is None else str(value).strip()
    if option.choices:
        if text.lower() not in option.choices:
            raise SettingError(f"{option.key} cannot be '{text}'. Use {listed(option.choices, last='or')}.")
        return text.lower()
    if option.key in STATION_LISTS:
        return station_list(station_entries(text))
    if option.key == "reweight":
        return factor_list(factor_entries(text))
    if option.key == "estimate":
        names = set(re.split(r"[,;\s]+", text.lower().replace("_", "-"))) - {"", "none"}
        for name in names - set(PARAMETERS):
            raise SettingError(f"estimate cannot hold '{name}'. Use any of {listed(PARAMETERS)}.")
        return ",".join(name for name in PARAMETERS if name in names)
    if option.key == "crs" and text:
        if not (code := re.fullmatch(r"(?:epsg:?\s*)?([0-9]{4,6})", text.lower())):
            raise SettingError(f"crs cannot be '{text}'. Give an EPSG code, such as 25832.")
        return f"EPSG:{code[1]}"
    if option.limits is None:
        return text
    if not text and default is None:
        return None
    low, high = option.limits
    try:
        if option.key == "tolerance.traverse":  # 1:10,000
            text = re.sub(r"^1 *[:/] *|[,. '](?=[0-9]{3}(?![0-9]))", "", text)
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        raise SettingError(f"{option.key} cannot be '{text}'. Give a number from {low:.9g} to {high:.9g}.")
    return number


def _text(value: object) -> str:
    if isinstance(value, frozenset):
        return id_list(value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value or "")
