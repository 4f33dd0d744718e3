"""What a STAR*NET file without its project leaves open.

It is taken from the data where they show it, or asked.
"""

import math
import re
from itertools import pairwise

from adjust import Station
from adjust.units import DEGREE, wrap
from store.formats.starnet.items import Items
from store.formats.survey import AXES_CHOICES, QuestionError, Survey

_CLEAR = 5 * DEGREE
_ON_EARTH = re.compile(r"^[ \t]*(?:PH?|G1)[ \t,]", re.MULTILINE | re.IGNORECASE)


def dimension(text: str) -> int | None:
    """Return 2 or 3 if the records' items can be of only that format."""
    measured, given = set(), set()
    for line in text.split("\n"):
        items = Items.of(line.partition("#")[0])
        count = len(items.words) - 1
        if items.code in ("M", "DM", "T", "SS", "BM") and count in (2, 3, 4, 6):
            measured.add(3 if count % 3 == 0 else 2)
        elif items.code in ("V", "DV") or items.heights:
            measured.add(3)
        elif items.code in ("C", "E", "P", "PH", "G1"):
            given.add(2 if items.code[0] in "CP" and count in (2, 4) else 3)
    return measured.pop() if len(measured) == 1 else 2 if not measured and 3 not in given else None


def is_on_earth(text: str) -> bool:
    """Say whether there are records that only a grid job has."""
    return _ON_EARTH.search(text) is not None


def dimension_question(source: str, line: int) -> QuestionError:
    """Return the question for a file that does not show its format."""
    choices = {"2d": "distances are horizontal", "3d": "they are slope distances"}
    return QuestionError(
        f"{source}, line {line}: nothing says whether this is 2D or 3D data.", "dimension", choices
    )


def settle_axes(survey: Survey, unordered: list[int]) -> None:
    """These stations were read north first. Turn them if the angles between them say so."""
    stations = survey.stations
    if all(stations[k].north == stations[k].east for k in unordered):
        return
    if survey.observations and all(o.kind == "height_difference" for o in survey.observations):
        for k in unordered:
            fixed = stations[k].fixed.strip("NE")
            stations[k] = stations[k]._replace(
                north=None, east=None, sd_north=None, sd_east=None, fixed=fixed
            )
            what = "plan coordinates, as no .ORDER or --axes says whether north or east comes first"
            survey.leave(stations[k].line or 0, what, source=stations[k].source)
        return
    open_ones = set(unordered)
    turned = [_turned(station) if k in open_ones else station for k, station in enumerate(stations)]
    as_read, as_turned = _misfits(survey, stations), _misfits(survey, turned)
    votes = {
        one < other
        for one, other in zip(as_read, as_turned, strict=True)
        if min(one, other) < _CLEAR < max(one, other) / 3
    }
    if len(votes) != 1:
        where = f"{stations[unordered[0]].source}, line {stations[unordered[0]].line}"
        raise QuestionError(
            f"{where}: no .ORDER says whether north or east comes first.", "axes", AXES_CHOICES
        )
    survey.stations = stations if True in votes else turned
    what = f"{'north' if True in votes else 'east'} comes first, as the angles show; there is no .ORDER"
    for k in unordered:
        survey.guess(stations[k].line or 0, what, source=stations[k].source)


def _turned(s: Station) -> Station:
    fixed = "".join(letter for letter, other in zip("NEH", "ENH", strict=True) if other in s.fixed)
    return s._replace(north=s.east, east=s.north, sd_north=s.sd_east, sd_east=s.sd_north, fixed=fixed)


def _misfits(survey: Survey, stations: list[Station]) -> list[float]:
    at = {s.name: complex(s.north, s.east) for s in stations if s.north is not None and s.east is not None}

    def bearing(start: str, end: str) -> float:
        line = at[end] - at[start]
        return math.atan2(line.imag, line.real)

    known = [o for o in survey.observations if o.value is not None and all(name in at for name in o.stations)]
    off = [
        (
            o,
            bearing(o.from_station, o.to_station)
            - (bearing(o.from_station, o.backsight) if o.backsight else 0)
            - (o.value or 0),
        )
        for o in known
    ]
    directions = [((o.from_station, o.set), misfit) for o, misfit in off if o.kind == "direction"]
    misfits = [misfit for o, misfit in off if o.kind in ("angle", "azimuth")]
    misfits += [second - first for (one, first), (other, second) in pairwise(directions) if one == other]
    return [abs(wrap(misfit)) for misfit in misfits]
