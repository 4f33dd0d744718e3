import math

import numpy as np
import pytest
from pyproj import CRS

from adjust.earth.search import utm_zone


@pytest.mark.parametrize(
    ("latitude", "longitude", "code"),
    [(45.8, 16, 32633), (-33.9, 151.2, 32756), (0, -180, 32601), (10, 180, 32601), (18, 293, 32619),
     (50, 12, 32633), (84, 0, 32631), (84.1, 0, 5041), (-80.1, 100, 5042)],
)  # fmt: skip
def test_utm_zones(latitude, longitude, code):
    assert utm_zone(math.radians(latitude), math.radians(longitude)) == f"EPSG:{code}"


def test_a_place_lies_in_the_area_of_its_utm_zone():
    for latitude, longitude in np.random.default_rng(1).uniform((-90, -180), (90, 180), (60, 2)):
        west, south, east, north = CRS(utm_zone(*np.radians([latitude, longitude]))).area_of_use.bounds
        assert west <= longitude <= east
        assert south <= latitude <= north
