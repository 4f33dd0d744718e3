"""One 3D network in the plane and on the ellipsoid, each observed as its model has it; and by GNSS."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from adjust.columns import Floats, Ints
from adjust.earth.ellipsoid import into
from adjust.earth.grid import Grid
from adjust.earth.site import Site
from benchmarks.timing import TRIGPOINT, compile_as_installed, measure

_GRID, _CORNER = "EPSG:25832", (5_300_000.0, 640_000.0)
_GEODETIC = ("--set", "model=geodetic", "--set", f"crs={_GRID}", "--set", "reduce.refraction=0")
_random = np.random.default_rng(1)


def _marks(side: int) -> tuple[Floats, Ints, Ints]:
    """Return a jittered grid of marks, and its triangles' sides."""
    cells = np.indices((side, side)).reshape(2, -1).T
    plan = 200 * (cells + _random.uniform(-0.25, 0.25, cells.shape))
    heights = 300 + 25 * np.sin(plan[:, 0] / 900) + _random.uniform(-3, 3, len(plan))
    lines = [
        (np.flatnonzero((cells + step < side).all(axis=1)), step[0] * side + step[1])
        for step in ((0, 1), (1, 0), (1, 1))
    ]
    starts, ends = np.hstack([(own, own + offset) for own, offset in lines])
    return np.column_stack([plan + _CORNER, heights]), starts, ends


def _table(path: Path, header: str, *columns: object) -> Path:
    rows = zip(*(column.tolist() for column in np.broadcast_arrays(*map(np.asarray, columns))), strict=True)
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]), encoding="utf-8")
    return path


def _sights(path: Path, starts: Ints, ends: Ints, lines: Floats) -> Path:
    north, east, up = lines.T
    noise = _random.normal(size=(3, len(lines)))
    direction = np.degrees(np.arctan2(east, north)) + 0.7 * starts + noise[0] * 3 / 3600
    zenith = np.degrees(np.arctan2(np.hypot(north, east), up)) + noise[1] * 5 / 3600
    slope = np.linalg.norm(lines, axis=1) + noise[2] * 0.003
    values = (direction % 360).round(6), zenith.round(6), slope.round(4)
    order = np.argsort(starts, kind="stable")
    header = "from,to,direction (deg),zenith (deg),slope_distance"
    return _table(path, header, *(column[order] for column in (starts + 1, ends + 1, *values)))


def main() -> None:
    compile_as_installed()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=10_000)
    side = round(parser.parse_args().count ** 0.5)
    truth, one, other = _marks(side)
    at = Site(Grid(_GRID), None, 0.0).places(truth, np.zeros(len(truth)))
    starts, ends = np.append(one, other), np.append(other, one)
    is_fixed = np.isin(np.arange(len(truth)), [0, side - 1, len(truth) - side, len(truth) - 1])
    given = (truth + ~is_fixed[:, None] * _random.normal(0, 0.02, truth.shape)).round(5)
    with TemporaryDirectory() as name:
        folder, names = Path(name), np.arange(len(truth)) + 1
        header, letters = "name,north,east,height,fixed", np.where(is_fixed, "NEH", "")
        stations = _table(folder / "stations.csv", header, names, *given.T, letters)
        curved = into(at.horizons[starts], at.geocentric[ends] - at.geocentric[starts])
        vectors = at.geocentric[other] - at.geocentric[one] + _random.normal(0, 0.003, (len(one), 3))
        header = "from,to,dx,dy,dz,cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz"
        covariances = 9e-6, 0, 0, 9e-6, 0, 9e-6
        jobs = {
            "plane": (
                _sights(folder / "plane.csv", starts, ends, truth[ends] - truth[starts]),
                *("--set", "curvature=off"),
            ),
            "geodetic": (_sights(folder / "geodetic.csv", starts, ends, curved), *_GEODETIC),
            "baselines": (
                _table(folder / "gnss.csv", header, one + 1, other + 1, *vectors.round(4).T, *covariances),
                *_GEODETIC,
            ),
        }
        costs = {job: measure(*TRIGPOINT, "adjust", stations, *words) for job, words in jobs.items()}
    for job, (seconds, megabytes) in costs.items():
        time, memory = seconds / costs["plane"].seconds, megabytes / costs["plane"].megabytes
        print(f"{job:<10}{seconds:6.1f} s{megabytes:6.0f} MB  {time:.2f} x time, {memory:.2f} x memory")


if __name__ == "__main__":
    main()
