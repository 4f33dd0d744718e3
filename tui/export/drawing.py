"""The drawing for CAD."""

import io
import re

import numpy as np

from tui.export.subject import Subject
from tui.plot.scene import round_number
from tui.report.grid import printable

_LAYERS = {
    "STATIONS": 7,
    "FIXED": 1,
    "NAMES": 7,
    "LINES": 8,
    "FLAGGED": 1,
    "ELLIPSES": 5,
    "SHIFTS": 3,
}  # with their colours
_GNSS_COLOUR = 4


def _literal(text: str) -> str:
    r"""Return text in which CAD finds none of its codes: \U+0041, \M+18140, %%d or ^J."""
    text = re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", printable(text))
    return re.sub("%{2,}", lambda signs: signs[0] * 3, text).replace("^", "^ ")


def dxf(subject: Subject) -> bytes:
    """Return a drawing in metres, with X east.

    Ellipses and shifts are enlarged by a factor that it states.
    """
    from ezdxf.filemanagement import new
    from ezdxf.units import M

    scene, stations = subject.plan, subject.runs[-1].result.stations
    drawing = new("R2010", units=M)
    for layer, colour in _LAYERS.items():
        drawing.layers.add(layer, color=colour)
    space, letter = drawing.modelspace(), scene.usual_line / 25
    drawing.header["$PDMODE"], drawing.header["$PDSIZE"] = 34, letter / 2
    heights = dict(zip(stations.name, np.nan_to_num(stations.height).tolist(), strict=True))
    points = [
        (p.real, p.imag, heights[name]) for name, p in zip(scene.names, scene.points.tolist(), strict=True)
    ]

    def write(text: str, x: float, y: float, z: float, layer: str) -> None:
        space.add_text(_literal(text), height=letter, dxfattribs={"layer": layer, "insert": (x, y, z)})

    for name, (x, y, z), is_fixed in zip(scene.names, points, scene.fixed.tolist(), strict=True):
        space.add_point((x, y, z), dxfattribs={"layer": "FIXED" if is_fixed else "STATIONS"})
        write(name, x + letter / 2, y + letter / 2, z, "NAMES")
    for layer, own in (("BASELINES", scene.baselines), ("POSITIONS", scene.positions)):
        if own.any():
            drawing.layers.add(layer, color=_GNSS_COLOUR)
    for k, (one, other) in enumerate(scene.lines.tolist()):
        layers = ["LINES"] * int(scene.sights[k]) + ["BASELINES"] * int(scene.baselines[k])
        for layer in ["FLAGGED"] if scene.flagged[k] else layers:
            space.add_line(points[one], points[other], dxfattribs={"layer": layer})
    for k in np.flatnonzero(scene.positions).tolist():
        layer = "FLAGGED" if scene.flagged_positions[k] else "POSITIONS"
        space.add_circle(points[k], letter * 0.6, dxfattribs={"layer": layer})
    for row, (layer, vectors) in enumerate((("ELLIPSES", scene.major), ("SHIFTS", scene.shifts)), 2):
        if (largest := np.abs(vectors).max()) > 1e-7:
            factor = round_number(scene.usual_line / 4 / largest)
            write(
                f"{layer.capitalize()} are {factor:g} times their size",
                scene.points.real.min(),
                scene.points.imag.min() - 2 * row * letter,
                0,
                layer,
            )
            for k in np.flatnonzero(np.abs(vectors) > 1e-7).tolist():
                (x, y, z), arm = points[k], complex(vectors[k]) * factor
                if layer == "SHIFTS":
                    space.add_line((x, y, z), (x + arm.real, y + arm.imag, z), dxfattribs={"layer": layer})
                else:
                    ratio = float(np.clip(abs(scene.minor[k] / vectors[k]), 1e-4, 1))
                    space.add_ellipse((x, y, z), (arm.real, arm.imag, 0), ratio, dxfattribs={"layer": layer})
    middle = scene.points.mean()
    drawing.set_modelspace_vport(
        1.3 * max(np.ptp(scene.points.real), np.ptp(scene.points.imag), 1), (middle.real, middle.imag)
    )
    drawing.write(text := io.StringIO())
    return text.getvalue().encode()
