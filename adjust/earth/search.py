"""Finding a grid."""

import math


def utm_zone(latitude: float, longitude: float) -> str:
    """Return the code of the WGS 84 UTM zone at a place in radians, or of the polar grid beyond UTM.

    The zones are EPSG's plain 6° strips, without the military ones of Norway and Svalbard.
    """
    north, east = round(math.degrees(latitude), 9), round(math.degrees(longitude), 9)
    if not -80 <= north <= 84:
        return "EPSG:5041" if north > 0 else "EPSG:5042"
    return f"EPSG:{(32601 if north >= 0 else 32701) + int((east + 180) % 360 // 6)}"
