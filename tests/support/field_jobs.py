"""Total-station jobs on known marks, written as each format writes them."""

import math
from typing import NamedTuple

from tests.support.samples import gsi, m5

MARKS = {
    "A": (1000.0, 2000.0, 50.0),
    "B": (1100.0, 2000.0, 51.0),
    "C": (1040.0, 2090.0, 52.0),
    "10": (1020.0, 2030.0, 50.5),
    "11": (990.0, 2040.0, 50.2),
    "12": (960.0, 2020.0, 49.8),
    "13": (950.0, 1960.0, 49.5),
    "14": (1060.0, 2120.0, 52.5),
}
CONTROL = "name,north,east,height,fixed\nA,1000,2000,50,NEH\nB,1100,2000,51,NEH\n"


class Stand(NamedTuple):
    """A set-up on a mark. `zero` is the azimuth of the circle's zero, in gon."""

    mark: str
    height: float = 1.6
    zero: float = 0.0
    is_recorded: bool = True
    name: str = ""


class Sight(NamedTuple):
    """A shot to a mark, recorded under its own name or another, with its coordinates if `own`."""

    mark: str
    name: str = ""
    face: int = 1
    height: float = 1.3
    own: bool = False


def readings(stand, sight):
    """Direction and zenith angle in gon, and the slope distance."""
    north, east, rise = (b - a for a, b in zip(MARKS[stand.mark], MARKS[sight.mark], strict=True))
    flat, rise = math.hypot(north, east), rise + sight.height - stand.height
    direction = math.atan2(east, north) * 200 / math.pi - stand.zero + 200 * (sight.face - 1)
    zenith = (math.atan2(flat, rise) + 0.87 * flat / 12_742_000) * 200 / math.pi
    return direction % 400, zenith if sight.face == 1 else 400 - zenith, math.hypot(flat, rise)


def _gsi(station, stand, sight):
    block = gsi(16)
    place = zip("123" if sight else "456", (1, 0, 2), strict=True)
    own = [(f"8{word}..10", MARKS[(sight or stand).mark][axis] * 1e3) for word, axis in place]
    if not sight:
        return block(("110001", station), *own, ("88..10", stand.height * 1e3))
    hz, v, sd = readings(stand, sight)
    words = [("21.322", hz * 1e5), ("22.322", v * 1e5), ("31..06", sd * 1e4), ("87..10", sight.height * 1e3)]
    return block(("110002", sight.name), *words, *(own if sight.own else ()))


def _m5(station, stand, sight):
    def marking(code, name):
        return f"{'':10}{code:<5}{name:>12}"

    own = [
        (axis, f"{value:.3f}", "m") for axis, value in zip("NEZ", MARKS[(sight or stand).mark], strict=True)
    ]
    if not sight:
        text = m5("TI", "KN STAT") + m5("PI1", marking("S", station), *own) + m5("TI", "POLAR")
        return text + m5("TI", "INPUT", ("ih", stand.height, "m"))
    hz, v, sd = readings(stand, sight)
    cells = ("SD", f"{sd:.4f}", "m"), ("Hz", f"{hz:.5f}", "gon"), ("V1", f"{v:.5f}", "gon")
    text = m5("TI", "INPUT", ("th", sight.height, "m")) + m5("PI1", marking("", sight.name), *cells)
    return text + m5("PI1", marking("", sight.name), *own) * sight.own


def _sdr(station, stand, sight):
    own = "".join(f"{value:<16}" for value in MARKS[(sight or stand).mark])
    if not sight:
        return f"02TP{station:>16}{own}{stand.height:<16}\n"
    values = "".join(f"{value:<16.5f}" for value in readings(stand, sight)[::-1])
    text = f"03NM{sight.height}\n09F{sight.face}{station:>16}{sight.name:>16}{values}\n"
    return text + f"08TP{sight.name:>16}{own}\n" * sight.own


def _rw5(station, stand, sight):
    own = "N {},E {},EL{}".format(*MARKS[(sight or stand).mark])
    if not sight:
        return f"OC,OP{station},{own}\nLS,HI{stand.height}\n"
    hz, v, sd = readings(stand, sight)
    text = f"LS,HR{sight.height}\nSS,OP{station},FP{sight.name},AR{hz:.5f},ZE{v:.5f},SD{sd:.4f}\n"
    return text + f"SP,PN{sight.name},{own}\n" * sight.own


FORMATS = {
    "gsi": ("", _gsi),
    "m5": ("", _m5),
    "sdr": ("00NMSDR33 V04-04.02     01-Jan-26 00:00 211111\n", _sdr),
    "rw5": ("MO,AD0,UN1,SF1.0,EC0,EO0.0,AU1\n", _rw5),
}


def written(form, *steps):
    """The file of some stands and sights. A bare name is a plain sight."""
    (text, record), stand, station = FORMATS[form], None, ""
    for step in steps:
        if isinstance(step, Stand):
            stand = step
            if step.is_recorded:
                text += record(station := step.name or step.mark, stand, None)
        else:
            sight = step if isinstance(step, Sight) else Sight(step)
            text += record(station, stand, sight._replace(name=sight.name or sight.mark))
    return text
