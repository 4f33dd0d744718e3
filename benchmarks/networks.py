"""Seeded networks of any size on a jittered, triangulated grid."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

KINDS = ("plane", "no-start", "level", "spatial", "vectors", "trilateration", "triangulation")

_SPACING, _LENGTH_SD, _ANGLE_SD = 200.0, 0.002, 0.001  # metres and gon


def write(kind: str, count: int, path: Path, seed: int = 1) -> Path:
    """Write a network of about `count` stations, with four fixed corners, as Gama XML."""
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in _lines(kind, round(count**0.5), np.random.default_rng(seed)))
    return path


def _lines(kind: str, side: int, random: np.random.Generator) -> Iterator[str]:
    cells = np.indices((side, side)).reshape(2, -1).T
    plan = 1000 + _SPACING * (cells + random.uniform(-0.25, 0.25, cells.shape))
    truth = np.column_stack([plan, 300 + 25 * np.sin(plan[:, 0] / 900) + random.uniform(-3, 3, len(plan))])
    names = [f"P{number + 1}" for number in random.permutation(len(truth))]
    corners = [0, side - 1, len(truth) - side, len(truth) - 1]
    axes = {"level": "z", "spatial": "xyz", "vectors": "xyz"}.get(kind, "xy")

    yield '<?xml version="1.0"?>\n<gama-local>\n<network>'
    yield '<points-observations distance-stdev="2" direction-stdev="10" zenith-angle-stdev="10">'
    for k in random.permutation(len(truth)).tolist():
        given = truth[k] + (k not in corners) * random.normal(0, 0.02, 3)
        values = "".join(f' {axis}="{given["xyz".index(axis)]:.5f}"' for axis in axes)
        values *= k in corners or kind != "no-start"
        yield f'<point id="{names[k]}"{values} {"fix" if k in corners else "adj"}="{axes}"/>'
    for k in random.permutation(len(truth)).tolist():
        steps = [(0, 1), (1, 0), (1, 1)] + (
            [(0, -1), (-1, 0), (-1, -1)] if kind not in ("level", "trilateration") else []
        )
        row, column = divmod(k, side)
        targets = [
            (row + a) * side + column + b for a, b in steps if 0 <= row + a < side and 0 <= column + b < side
        ]
        if kind == "vectors":
            targets = [] if k in corners else corners[:3]
        yield from _set_up(
            kind, names[k], {names[t]: (truth[t] - truth[k]).tolist() for t in targets}, random
        )
    yield "</points-observations>\n</network>\n</gama-local>"


def _set_up(
    kind: str, at: str, targets: dict[str, list[float]], random: np.random.Generator
) -> Iterator[str]:
    zero = random.uniform(0, 400)
    yield ("<vectors>" if targets else "") if kind == "vectors" else f'<obs from="{at}">'
    for name, (north, east, up) in targets.items():
        flat, (first, second, third) = np.hypot(north, east), random.normal(size=3).tolist()
        if kind == "vectors":
            dx, dy, dz = (
                f"{d + e * _LENGTH_SD:.5f}" for d, e in ((north, first), (east, second), (up, third))
            )
            yield f'<vec from="{at}" to="{name}" dx="{dx}" dy="{dy}" dz="{dz}"/>'
        elif kind == "level":
            yield f'<dh to="{name}" val="{up + first * _LENGTH_SD:.5f}" stdev="2"/>'
        elif kind == "spatial":
            yield f'<s-distance to="{name}" val="{np.hypot(flat, up) + first * _LENGTH_SD:.5f}"/>'
            yield f'<z-angle to="{name}" val="{np.arctan2(flat, up) * 200 / np.pi + third * _ANGLE_SD:.5f}"/>'
        elif kind != "triangulation":
            yield f'<distance to="{name}" val="{flat + first * _LENGTH_SD:.5f}"/>'
        if kind in ("plane", "no-start", "spatial", "triangulation"):
            direction = np.arctan2(east, north) * 200 / np.pi - zero + second * _ANGLE_SD
            yield f'<direction to="{name}" val="{direction % 400:.5f}"/>'
    if kind != "vectors":
        yield "</obs>"
    elif targets:
        band = " ".join(["4 1 4 1 4 0"] * len(targets)).removesuffix(" 0")
        yield f'<cov-mat dim="{3 * len(targets)}" band="1">{band}</cov-mat></vectors>'
