"""Which settings can have an effect, so that forms and reports need not show the others."""

from collections.abc import Collection, Mapping, Set

from adjust.network.kinds import ANGULAR_NAMES, CODES

_LENGTHS = {"distance", "slope_distance"}
# By the start of a key; the first that fits counts.
_KINDS: dict[str, Set[str]] = {
    **{f"sd.{kind}": {kind} for kind in ANGULAR_NAMES},
    "sd.distance": {*_LENGTHS, "vector"},
    "sd.level_per_km": {"height_difference"},
    "sd.centring_vertical": {"slope_distance", "zenith", "vector"},
    "sd.centring": CODES.keys() - {"height_difference", "coordinate"},
    "curvature": {"zenith"},
    "reduce.horizontal": {"distance"},
    **dict.fromkeys(("reduce.refraction_sd", "reduce.deflection_sd"), frozenset({"slope_distance"})),
    **dict.fromkeys(
        ("reduce.refraction", "reduce.latitude", "reduce.radius"), frozenset({*_LENGTHS, "zenith"})
    ),
    "reduce.": _LENGTHS,
}
_ONLY_WITH = {
    "conditions.": ("method", "conditions"),
    "variance_components.": ("variance_components", "on"),
    "orders.": ("method", "orders"),
    "single_point.": ("method", "single-point"),
}


def applies(key: str, settings: Mapping[str, str], kinds: Collection[str]) -> bool:
    """Say whether a setting bears on a network of these kinds. With no kinds yet, any may come."""
    if any(
        key.startswith(start) and settings[other] != value for start, (other, value) in _ONLY_WITH.items()
    ):
        return False
    is_fictitious = settings["method"] == "orders" and settings["orders.model"].startswith("fictitious")
    if is_fictitious and key.startswith("sd.distance") and set(kinds) - {"height_difference", "coordinate"}:
        return True  # it weights the fictitious equations of the plan
    needed = next((own for start, own in _KINDS.items() if key.startswith(start)), None)
    return not kinds or needed is None or not needed.isdisjoint(kinds)
