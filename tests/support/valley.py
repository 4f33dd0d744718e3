"""The truth behind the example `valley`. `python -m tests.support.valley` writes its files again."""

import csv
import math
from itertools import pairwise

import numpy as np

from tests.support.files import ROOT
from tests.support.geodesy import ARCSECOND, COVARIANCES, Job, horizon, with_covariance

SEED = 4
CONSTANT = 0.005  # metres, in every distance
LATITUDE, LONGITUDE = 45.42, 14.72
# Metres north and east of that place, and above the geoid.
MARKS = {
    "T1": (1310, -1950, 1012.4),
    "T2": (1120, 2080, 1094.8),
    "T3": (-1380, 640, 838.1),
    "REF": (-1150, -2150, 771.6),
    "BM": (-420, -1620, 702.3),
    "1": (-130, -1310, 706.9),
    "2": (330, -1020, 748.2),
    "3": (-240, -720, 711.5),
    "4": (260, -390, 739.8),
    "5": (-310, -110, 718.4),
    "6": (210, 190, 752.6),
    "7": (-220, 520, 726.1),
    "8": (390, 760, 781.3),
    "9": (-90, 1090, 733.7),
    "10": (470, 1380, 802.9),
    "11": (20, 1690, 741.2),
    "12": (860, -60, 824.5),
}
NEW = [str(number) for number in range(1, 13)]
SIGHTS = [*pairwise(NEW[:11]), *zip(NEW[:9], NEW[2:11], strict=True), ("4", "12"), ("6", "12"), ("8", "12")]
SIGHTS += [("5", "T3"), ("7", "T3")]
LEVELLED = ["BM", "1", "3", "5", "7", "9", "11"]
BASELINES = "REF-T1 REF-T3 REF-1 T1-1 T1-2 T1-12 T2-12 T2-10 T2-11 T3-11 T3-5 T3-1 T3-7 1-5 2-12 7-11"


def _geoid(north, east):
    """A slope with a trough along the valley. The plumb line is square to it."""
    height = 45.6 + 3.1e-5 * north + 1.9e-5 * east + 9e-9 * north**2
    return round(height, 4), *(round(-s / ARCSECOND, 1) * ARCSECOND for s in (3.1e-5 + 18e-9 * north, 1.9e-5))


class Valley(Job):
    def __init__(self, seed=SEED, noise=1.0):
        super().__init__((3765, LATITUDE, LONGITUDE), count=0, seed=seed)
        self.names, self.planted, self.noise = list(MARKS), {"constant": CONSTANT}, noise
        for name, (north, east, height) in MARKS.items():
            azimuth, reach = math.degrees(math.atan2(east, north)), math.hypot(north, east)
            longitude, latitude, _ = self.geod.fwd(LONGITUDE, LATITUDE, azimuth, reach)
            self.truth[name] = np.array([math.radians(latitude), math.radians(longitude), height])
            self.local[name] = _geoid(north, east)

    def station_rows(self):
        north, east = self.plan("T1")
        x, y, z = self.point("T3")
        latitude, longitude, height = self.truth["T2"]
        given = {
            "T1": {"north": f"{north:.4f}", "east": f"{east:.4f}", "height": MARKS["T1"][2]},
            "T2": {
                "latitude": f"{_dms(latitude, 5)}N",
                "longitude": f"{_dms(longitude, 5)}E",
                "ellipsoid_height": f"{height + self.local['T2'][0]:.4f}",
            },
            "T3": {"ecef_x": f"{x:.4f}", "ecef_y": f"{y:.4f}", "ecef_z": f"{z:.4f}"},
        }
        for name, own in given.items():
            yield {"name": name, **own, "fixed": "NEH", **self._plumb(name), "description": "trig point"}
        yield {"name": "BM", "height": MARKS["BM"][2], "fixed": "H", "description": "benchmark"}
        yield {"name": "REF", **self._plumb("REF"), "description": "reference station"}
        yield from ({"name": name, **self._plumb(name)} for name in NEW)

    def _plumb(self, name):
        geoid, xi, eta = self.local[name]
        return {"geoid": geoid, "xi": f"{xi / ARCSECOND:.1f}", "eta": f"{eta / ARCSECOND:.1f}"}

    def observation_rows(self):
        prisms = dict(zip(MARKS, self.random.uniform(1.3, 1.8, len(MARKS)).round(3), strict=True))
        for start in NEW:
            for end in (pair[pair[0] == start] for pair in SIGHTS if start in pair):
                heights = {"instrument_height": prisms[start], "target_height": prisms[end]}
                yield self._row("direction", start, end, ARCSECOND)
                yield self._row("zenith", start, end, 2 * ARCSECOND, **heights)
                yield self._row(
                    "slope_distance", start, end, 1e-3 + 1e-6 * self._length(start, end), **heights
                )
        for start, end in (("1", "3"), ("11", "9")):
            yield self._row("true_azimuth", start, end, 3 * ARCSECOND) | {"sd": 3}
        for start, end in (*pairwise(LEVELLED), *pairwise(LEVELLED[::-1])):
            km = round(1.2 * self._length(start, end) / 1000, 2)
            yield self._row("height_difference", start, end, 0.0008 * math.sqrt(km)) | {"length_km": km}

    def _length(self, start, end):
        return math.dist(self.point(start), self.point(end))

    def _row(self, kind, start, end, sd, **heights):
        at = {"instrument_height": 0, "target_height": 0} | heights
        value = self.observed(kind, start, end, 0, **at).value + self.random.normal(0, sd * self.noise)
        text = (
            f"{value:.4f}" if kind in ("slope_distance", "height_difference") else _dms(value % math.tau, 1)
        )
        return {"kind": kind, "from": start, "to": end, "value": text, **heights}

    def gnss_row(self, start, end=""):
        o = self.observed(
            "baseline" if end else "position", start, end, 0, instrument_height=0, target_height=0
        )
        sds = np.array([2.5, 2.0, 5.0]) * (0.001 + 1e-7 * self._length(start, end) if end else 0.002)
        root = horizon(*self.truth[start][:2]).T * sds
        values = np.array([o.ecef_x, o.ecef_y, o.ecef_z]) + root @ self.random.normal(0, self.noise, 3)
        o = with_covariance(o, root @ root.T)
        row = {"from": start, "to": end} if end else {"name": start}
        row |= {f"{'d' if end else 'ecef_'}{axis}": f"{v:.4f}" for axis, v in zip("xyz", values, strict=True)}
        return row | {name: f"{getattr(o, name):.3e}" for name in COVARIANCES}

    def write(self, folder):
        tables = {
            "stations": list(self.station_rows()),
            "observations": list(self.observation_rows()),
            "baselines": [self.gnss_row(*line.split("-")) for line in BASELINES.split()],
            "positions": [self.gnss_row("REF")],
        }
        for title, rows in tables.items():
            with (folder / f"{title}.csv").open("w", newline="") as file:
                header = dict.fromkeys(key for row in rows for key in row)
                writer = csv.DictWriter(file, header, lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)
        return [folder / f"{title}.csv" for title in tables]


def _dms(angle, decimals):
    minutes, seconds = divmod(round(angle / ARCSECOND, decimals), 60)
    return f"{minutes // 60:.0f}-{minutes % 60:02.0f}-{seconds:0{decimals + 3}.{decimals}f}"


if __name__ == "__main__":
    Valley().write(ROOT / "store" / "examples" / "valley")
