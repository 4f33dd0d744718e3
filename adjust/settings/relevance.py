"""Which settings can have an effect, so that forms and reports need not show the others."""

from collections.abc import Collection, Mapping, Set

from adjust.network.kinds import ANGULAR_NAMES, CODES
from adjust.network.records import GNSS_KINDS

_LENGTHS = {"distance", "slope_distance"}
# By the start of a key; the first that fits counts.
_KINDS: dict[str, Set[str]] = {
    **{f"sd.{kind}": {kind} for kind in ANGULAR_NAMES},
    "sd.distance": {*_LENGTHS, "vector"},
    "sd.level_per_km": {"height_difference"},
    "sd.centring_vertical": {"slope_distance", "zenith", "vector"},
    "sd.centring": CODES.keys() - {"height_difference", "coordinate", *GNSS_KINDS},
    **dict.fromkeys(("sd.gnss", "gnss."), frozenset(GNSS_KINDS)),
    "estimate": {*_LENGTHS, "zenith", "baseline"},
    "reduce.deflection_sd": {"slope_distance"},
    "tolerance.loop": {"height_difference"},
    "tolerance.traverse": _LENGTHS,
    "curvature": {"zenith"},
    "reduce.horizontal": {"distance"},
    "reduce.refraction_sd": {"slope_distance"},
    **dict.fromkeys(
        ("reduce.refraction", "reduce.latitude", "reduce.radius"), frozenset({*_LENGTHS, "zenith"})
    ),
    "reduce.": _LENGTHS,
}
_ONLY_IN_THE_PLANE = {
    "curvature",
    *(f"reduce.{key}" for key in ("heights", "height_sd", "deflection_sd", "refraction_sd", "latitude")),
}
_ONLY_WITH = {
    "conditions.": ("method", "conditions"),
    "variance_components.": ("variance_components", "on"),
    "orders.": ("method", "orders"),
    "single_point.": ("method", "single-point"),
}


def applies(key: str, settings: Mapping[str, str], kinds: Collection[str]) -> bool:
    """Say whether a setting bears on a network of these kinds. With no kinds yet, any may come."""
    key = key.partition("@")[0]
    if any(
        key.startswith(start) and settings[other] != value for start, (other, value) in _ONLY_WITH.items()
    ):
        return False
    if key == "estimate.by" and not settings["estimate"]:
        return False
    if settings["model"] == "geodetic":
        if key in _ONLY_IN_THE_PLANE:
            return False
        if key == "reduce.deflection":
            return not kinds or not ANGULAR_NAMES.isdisjoint(kinds)
    is_fictitious = settings["method"] == "orders" and settings["orders.model"].startswith("fictitious")
    if is_fictitious and key.startswith("sd.distance") and set(kinds) - {"height_difference", "coordinate"}:
        return True  # it weights the fictitious equations of the plan
    needed = next((own for start, own in _KINDS.items() if key.startswith(start)), None)
    return not kinds or needed is None or not needed.isdisjoint(kinds)
