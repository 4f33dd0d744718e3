"""A scene drawn on a canvas, true to scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from rich.cells import cell_len

from tui.plot.canvas import Canvas
from tui.plot.scene import Points, Scene, round_number
from tui.report.display import LEAST_SHIFT, length_label

_MOST_LINES = 6000  # more than this in view are only a smudge
_MOST_ELLIPSES = 400
_FRAME = np.array([-5 - 7j, 8 - 7j, 8 + 4j, -5 + 4j, -5 - 7j])  # dots, around the station of a mistake
_BASELINE = "⠒⠒ baseline"


@dataclass(frozen=True)
class View:
    """What is in sight. `centre` is None for the middle, and at a `zoom` of 1 the whole network fits."""

    centre: complex | None = None
    zoom: float = 1.0
    ellipses: bool = True
    shifts: bool = True
    lines: bool = True


def placement(scene: Scene, view: View, width: int, height: int) -> tuple[complex, float]:
    """Return the point in the middle of the page, and the dots for a metre. The last row is the legend's."""
    x, y = scene.points.real, scene.points.imag
    room = max(2 * width - 24, 2), max(4 * (height - 1) - 12, 2)
    fit = min(room[0] / max(np.ptp(x), 1e-6), room[1] / max(np.ptp(y), 1e-6))
    return scene.middle if view.centre is None else view.centre, float(fit * view.zoom)


def following(scene: Scene, view: View, names: Sequence[str], width: int, height: int) -> View:
    """Return the view, moved if these stations are out of sight."""
    points = scene.points[[scene.index[name] for name in names if name in scene.index]]
    if not len(points):
        return view
    centre, scale = placement(scene, view, width, height)
    off = (points - centre) * scale
    in_sight = (np.abs(off.real) < width - 1) & (np.abs(off.imag) < 2 * (height - 1) - 1)
    return view if in_sight.all() else replace(view, centre=complex(points.mean()))


def draw(scene: Scene, view: View, pointed: Sequence[str], width: int, height: int) -> Canvas:
    """Return the picture, with the `pointed` stations and the lines from the first of them picked out."""
    canvas = Canvas(width, height)
    centre, scale = placement(scene, view, width, height)
    at = np.asarray(np.conj(scene.points - centre) * scale + complex(width, 2 * (height - 1)), complex)
    inside = (at.real >= 0) & (at.real < 2 * width) & (at.imag >= 0) & (at.imag < 4 * (height - 1))
    chosen = [scene.index[name] for name in pointed if name in scene.index]
    starts, ends = at[scene.lines[:, 0]], at[scene.lines[:, 1]]
    near = inside[scene.lines].any(axis=1) | (len(starts) <= _MOST_LINES)
    if view.lines and near.sum() <= _MOST_LINES:
        baselines, others = near & scene.baselines, near & ~scene.baselines
        canvas.lines(starts[baselines], ends[baselines], "baseline")
        canvas.lines(starts[others], ends[others], "line", dotted=any(baselines) or not scene.is_schematic)

    legend = ["schematic, not to scale"] if scene.is_schematic else [_bar(scale, width // 5)]
    room = float(np.clip(scene.usual_line * scale / 4.5, 4, 2 * height / 3))
    has_shifts = view.shifts and np.abs(scene.shifts[inside]).max(initial=0) > LEAST_SHIFT
    if has_shifts:
        factor = room / np.abs(scene.shifts[inside]).max()
        canvas.lines(at[inside], (at + np.conj(scene.shifts) * factor)[inside], "good")
        legend.append(f"shift {_bar(factor, max(room / 2, 4))}")
    elif view.ellipses and 0 < len(rows := np.flatnonzero(inside & (scene.major != 0))) <= _MOST_ELLIPSES:
        factor = room / np.abs(scene.major[rows]).max()
        rim = at[rows, None] + np.conj(scene.rims(rows)) * factor
        canvas.lines(rim[:, :-1].ravel(), rim[:, 1:].ravel(), "ellipse")
        legend.append(f"ellipse {_bar(factor, max(room / 2, 4))}")
    canvas.lines(starts[scene.suspect], ends[scene.suspect], "bad")
    for frame in (at[place[0]] + _FRAME for place in scene.mistakes if len(place) == 1):
        canvas.lines(frame[:-1], frame[1:], "bad")
    canvas.lines(at[chosen[:1] * (len(chosen) - 1)], at[chosen[1:]], "key")
    _legend(canvas, scene, legend)

    for place, numbers in scene.mistakes.items():
        spot = at[list(place)].mean() - 4j * (len(place) == 1)  # above a station, and on a sight
        if 0 <= spot.real < 2 * width and 0 <= spot.imag < 4 * (height - 1):
            canvas.write(int(spot.real // 2), int(spot.imag // 4), f"✖{numbers}", "bad")
    for middle in ((starts + ends) / 2)[scene.suspect][:_MOST_ELLIPSES]:
        if canvas.is_free(int(middle.real // 2), int(middle.imag // 4), 1):
            canvas.write(int(middle.real // 2), int(middle.imag // 4), "✖", "bad")
    _stations(canvas, scene, at, np.flatnonzero(inside), chosen)
    return canvas


def _legend(canvas: Canvas, scene: Scene, bars: list[str]) -> None:
    """Write the last row. Where room is short, the symbols of GNSS outlast the familiar ones."""
    gnss = [_BASELINE] * int(scene.baselines.any()) + ["◆ position"] * int(scene.positions.any())
    flags = ["✖ flagged"] * int(scene.suspect.any() or scene.flagged_positions.any())
    flags = ["✖1 mistake"] * bool(scene.mistakes) + flags
    usual = ["▲ fixed", "● new"]
    legend = [*bars, *gnss, *flags, *usual] if gnss or scene.mistakes else [*bars, *usual, *flags]
    while len(legend) > 1 and cell_len("  ".join(legend)) > canvas.width - 1:
        legend.pop()
    text = f" {'  '.join(legend)}"
    canvas.write(0, canvas.height - 1, text.ljust(canvas.width), "faint")
    if _BASELINE in legend:
        canvas.write(text.index(_BASELINE), canvas.height - 1, _BASELINE, "baseline")


def _bar(dots_per_metre: float, most_cells: float) -> str:
    """Return a scale bar; its length is that from the middle of one end cell to the other's."""
    length = round_number(2 * max(most_cells, 1) / dots_per_metre)
    return f"├{'─' * (round(length * dots_per_metre / 2) - 1)}┤ {length_label(length)}"


def _stations(canvas: Canvas, scene: Scene, at: Points, rows: np.ndarray, chosen: list[int]) -> None:
    """Draw one symbol a cell, the most important first, and then the labels for which there is room."""
    rows = rows[
        np.lexsort(
            (
                ~scene.positions[rows],
                ~scene.fixed[rows],
                ~scene.flagged_positions[rows],
                ~np.isin(rows, chosen),
            )
        )
    ]
    columns, lines = (at[rows].real // 2).astype(int), (at[rows].imag // 4).astype(int)
    firsts = np.sort(np.unique(lines * canvas.width + columns, return_index=True)[1])
    drawn = list(zip(rows[firsts].tolist(), columns[firsts].tolist(), lines[firsts].tolist(), strict=True))
    is_crowded = 8 * len(drawn) > canvas.width * canvas.height
    for row, column, line in drawn:
        symbol = "▲" if scene.fixed[row] else "·" if is_crowded and row not in chosen else "●"
        tone = "title" if scene.fixed[row] else ""
        if scene.flagged_positions[row]:
            symbol, tone = "✖", "bad"
        elif scene.positions[row] and not scene.fixed[row]:
            symbol, tone = "◆", "baseline"
        canvas.write(column, line, symbol, "chosen" if row in chosen else tone)
    for row, column, line in drawn:
        name, size = scene.names[row], cell_len(scene.names[row])
        if is_crowded and row in chosen:
            canvas.write(column + 1, line, name, "key")
        elif not is_crowded:
            # Each place, with the blank that must part the label from the next text.
            middle = column - size // 2
            places = [
                (column + 1, line, 0, 1),
                (column - size, line, 1, 0),
                (middle, line - 1, 1, 1),
                (middle, line + 1, 1, 1),
            ]
            for x, y, before, after in places:
                if canvas.is_free(x - before, y, size + before + after):
                    canvas.write(
                        x - before, y, f"{' ' * before}{name}{' ' * after}", "key" if row in chosen else ""
                    )
                    break
