"""The size of the earth, as the settings give it."""

import math

from adjust.settings import Settings

GRS80_MAJOR_AXIS = 6_378_137.0
GRS80_ECCENTRICITY_SQUARED = 0.00669438002290
MEAN_RADIUS = 6_371_000.0


def principal_radii(settings: Settings) -> tuple[float, float]:
    """Return the radii of curvature in the meridian and the prime vertical, in metres."""
    if settings.reduce_radius is not None or settings.reduce_latitude is None:
        radius = settings.reduce_radius or MEAN_RADIUS
        return radius, radius
    w_squared = 1 - GRS80_ECCENTRICITY_SQUARED * math.sin(math.radians(settings.reduce_latitude)) ** 2
    prime_vertical = GRS80_MAJOR_AXIS / math.sqrt(w_squared)
    return prime_vertical * (1 - GRS80_ECCENTRICITY_SQUARED) / w_squared, prime_vertical


def mean_radius(settings: Settings) -> float:
    """Return Gauss's mean of the two."""
    return math.sqrt(math.prod(principal_radii(settings)))


def refraction_set(settings: Settings) -> float:
    """Return the coefficient of refraction in force. With 1, a sight bends just as the earth does."""
    return 1.0 if (settings.model, settings.curvature) == ("plane", "off") else settings.reduce_refraction


def bending(settings: Settings) -> float:
    """Return what curvature less refraction adds to a zenith angle, in radians a metre: (1 - k) / 2R."""
    if settings.curvature == "off":
        return 0.0
    return (1 - settings.reduce_refraction) / (2 * mean_radius(settings))
