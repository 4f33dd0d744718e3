"""A scene as the paths and labels of an SVG picture."""

from typing import NamedTuple

import numpy as np

from tui.plot.scene import RIM, Points, Scene, round_number
from tui.report.display import LEAST_SHIFT, length_label

_WIDTH, _TALLEST, _MARGIN, _FOOT = 800, 620, 55, 30
_LETTER, _LINE_HEIGHT = 7, 12  # the room of a label
_GNSS, _FLAGGED = "#1b7a4a", "#a3121b"


class Stroke(NamedTuple):
    """One SVG path."""

    path: str
    colour: str
    width: float
    fill: str = "none"
    dashes: str = ""


class Plot(NamedTuple):
    """A whole picture."""

    width: int
    height: int
    strokes: list[Stroke]
    labels: list[tuple[int, int, str]]
    caption: str


def _path(figures: Points, *, closed: bool = False) -> str:
    """Return a polyline for each row."""
    return "".join(
        "M" + " ".join(f"{p.real:.1f} {p.imag:.1f}" for p in row) + ("Z" if closed else "")
        for row in figures.tolist()
    )


def plot(scene: Scene) -> Plot | None:
    """Return the picture, north up, or None if there is nothing to draw."""
    if not scene.names:
        return None
    x, y = scene.points.real, scene.points.imag
    scale = min(
        (_WIDTH - 2 * _MARGIN) / max(np.ptp(x), 1e-6), (_TALLEST - 2 * _MARGIN) / max(np.ptp(y), 1e-6)
    )
    height = round(np.ptp(y) * scale) + 2 * _MARGIN + _FOOT
    at = np.asarray(
        np.conj(scene.points - scene.middle) * scale + complex(_WIDTH, height - _FOOT) / 2, complex
    )
    room = float(np.clip(scene.usual_line * scale / 4, 6, _MARGIN - 10))
    strokes = [
        Stroke(_path(at[scene.lines[scene.sights]]), "#999", 0.5),
        Stroke(_path(at[scene.lines[scene.suspect & scene.sights]]), _FLAGGED, 2),
    ]
    key = ""
    if scene.baselines.any():
        strokes.insert(1, Stroke(_path(at[scene.lines[scene.baselines]]), _GNSS, 0.9, dashes="7 4"))
        strokes.append(
            Stroke(_path(at[scene.lines[scene.suspect & ~scene.sights]]), _FLAGGED, 2, dashes="7 4")
        )
        key += " Dashed lines are baselines."
    if scene.positions.any():
        for own, colour, width in ((scene.positions, _GNSS, 1.2), (scene.flagged_positions, _FLAGGED, 2)):
            strokes.append(Stroke(_path(at[own, None] + 9 * RIM[:-1:6], closed=True), colour, width))
        key += " Diamonds are observed positions."
    bars = [] if scene.is_schematic else [("", scale, 150.0)]
    caption = "Schematic, not to scale." if scene.is_schematic else "North is up."
    if np.abs(scene.shifts).max() > LEAST_SHIFT:
        factor = 1.2 * room / np.abs(scene.shifts).max()
        arms = np.conj(scene.shifts) * factor
        barb = -arms * np.minimum(0.4, 7 / np.maximum(np.abs(arms), 1e-9))
        tips = at + arms
        arrows = np.column_stack([at, tips, tips + barb * (1 + 0.4j), tips, tips + barb * (1 - 0.4j)])
        strokes.append(Stroke(_path(arrows), "#1858a8", 2))
        bars.append(("shift ", factor, 60))
    elif scene.major.any():
        factor, own = room / np.abs(scene.major).max(), scene.major != 0
        rims = at[own, None] + np.conj(scene.rims(own)) * factor
        strokes.append(Stroke(_path(rims), "#1858a8", 1))
        bars.append(("standard ellipse ", factor, 60))
    size = float(np.clip(room / 5, 1, 4))
    strokes += [
        Stroke(_path(at[~scene.fixed, None] + 0.7 * size * RIM[::3], closed=True), "#111", 0.8, "#fff"),
        Stroke(_path(at[scene.fixed, None] - 6j * RIM[:-1:8], closed=True), "#111", 0.8, "#111"),
    ]
    labels, left = _labels(scene, at), 15
    for place, numbers in scene.mistakes.items():
        spot = at[list(place)].mean()
        strokes.append(Stroke(_path(spot + 7 * RIM[None, :]), _FLAGGED, 2))
        labels.append((round(spot.real) - 26, round(spot.imag) + 22, f"mistake {numbers}"))
    key += " Red rings are mistakes; the flags that they explain are not drawn." * bool(scene.mistakes)
    for what, factor, most in bars:
        length = round_number(most / factor)
        strokes.append(Stroke(f"M{left} {height - 20}v5h{length * factor:.1f}v-5", "#111", 1))
        labels.append((round(left + length * factor + 6), height - 14, f"{what}{length_label(length)}"))
        left += 260
    return Plot(
        _WIDTH,
        height,
        strokes,
        labels,
        f"{caption} Triangles are fixed stations; thick red lines hold flagged observations.{key}",
    )


def _labels(scene: Scene, at: Points) -> list[tuple[int, int, str]]:
    """Label the fixed stations first, and leave out any label that finds no room."""
    taken: set[tuple[int, int]] = set()
    labels = []
    for row in np.argsort(~scene.fixed, kind="stable").tolist():
        name = scene.names[row]
        for step in (6 - 4j, 6 + 12j, -6 - _LETTER * len(name) - 4j):
            x, y = round(at[row].real + step.real), round(at[row].imag + step.imag)
            cells = {
                (x // _LETTER + k, (y + rise) // 4)
                for k in range(len(name) + 1)
                for rise in range(0, -_LINE_HEIGHT, -4)
            }
            if taken.isdisjoint(cells) and 0 < x < _WIDTH - _LETTER * len(name):
                taken |= cells
                labels.append((x, y, name))
                break
    return labels
