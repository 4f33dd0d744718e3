"""The limits of a specification: those that are stated, over those of a named standard."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from adjust.settings import Settings

LIMITS = ("plan", "height", "relative", "relative_ppm", "loop", "traverse")
STANDARDS: dict[str, dict[str, float]] = {
    "none": {},
    "alta": {"relative": 20, "relative_ppm": 50},
    "fgcc-first": {"loop": 4},
    "fgcc-third": {"loop": 12},
}
ALTA_CONFIDENCE = 0.95


def limits_of(settings: "Settings") -> dict[str, float]:
    """Return the limits in force, in the settings' own units."""
    stated = {name: value for name in LIMITS if (value := getattr(settings, f"tolerance_{name}")) is not None}
    return STANDARDS[settings.tolerance] | stated
