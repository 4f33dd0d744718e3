"""Error ellipses."""

import numpy as np

from adjust.columns import Floats


def ellipses(covariances: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the semi-major and semi-minor axes and the major's azimuth (0 to π) of a stack of blocks."""
    north, east, mixed = covariances[:, 0, 0], covariances[:, 1, 1], covariances[:, 0, 1]
    mean, radius = (north + east) / 2, np.hypot((north - east) / 2, mixed)
    azimuth = np.arctan2(2 * mixed, north - east) / 2 % np.pi
    is_circle = radius <= 1e-9 * mean  # its azimuth would be round-off
    return (
        np.sqrt(np.maximum(mean + radius, 0)),
        np.sqrt(np.maximum(mean - radius, 0)),
        np.where(is_circle | (azimuth > np.pi - 1e-9), 0.0, azimuth),
    )
