"""What DynAdjust's stations and measurements mean, whether they are written as DNA or as DynaML."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from adjust import Observation, Station
from adjust.columns import Floats
from adjust.network.records import LETTERS
from store.formats.geographic import parse_geographic
from store.formats.gnss.solutions import MOST_CORRELATED, add_solution, numbers
from store.formats.instruments.fields import meanings
from store.formats.program_options import do_without
from store.formats.survey import ReadOptions, Survey

GNSS_TYPES = ("G", "X", "Y")  # a baseline, a cluster of baselines, and one of positions
IGNORED = "ignored in its file"
_OTHER_TYPES = meanings(
    {
        "angles and directions": "A D",
        "azimuths": "B K",
        "distances": "C E M S",
        "heights": "H R",
        "latitudes and longitudes": "I J P Q",
        "height differences": "L",
        "zenith and vertical angles": "V Z",
    }
)


class Member(NamedTuple):
    """A baseline or position, with its own covariances and those with each later one of its cluster."""

    record: Observation
    covariance: Floats
    with_later: Sequence[Floats]


class Heading(NamedTuple):
    """What a measurement says of all its members. The scales are V, P, L and H, as written."""

    line: int
    scales: Sequence[str]
    frame: str
    is_ignored: bool


def frame_at(name: str, epoch: str) -> str:
    """Return a frame with its epoch, which is written as day.month.year. Raises ValueError."""
    if not epoch:
        return name
    try:
        day, month, year = map(int, epoch.split("."))
        return f"{name or 'an unnamed frame'} at {date(year, month, day)}"
    except (ValueError, OverflowError):
        raise ValueError(f"the epoch '{epoch}' is not a date such as 31.12.2020") from None


def cluster_size(total: str) -> int:
    """Return the number of members that a cluster states. Raises ValueError."""
    if not total.isdecimal() or not int(total):
        raise ValueError(f"'{total}' is not the size of a cluster")
    if int(total) > MOST_CORRELATED:
        raise ValueError(f"the cluster has more members than the limit of {MOST_CORRELATED}")
    return int(total)


def is_read(survey: Survey, line: int, sort: str, coordinates: str) -> bool:
    """Say whether measurements of a type are read, and enter one that is not."""
    if sort not in GNSS_TYPES:
        survey.leave(line, _OTHER_TYPES.get(sort, "unknown measurements"), f"type {sort[:10]}")
    elif sort == "Y" and coordinates.upper() != "XYZ":
        survey.leave(line, "clusters of positions that are not given as XYZ")
    else:
        return True
    return False


def add_measurement(survey: Survey, options: ReadOptions, heading: Heading, members: list[Member]) -> None:
    """Add a baseline or a cluster, with its variances scaled. Raises ValueError."""
    scale, *by_axis = numbers(text.strip() or "1" for text in heading.scales).tolist()
    if scale <= 0:
        raise ValueError("Vscale must be above zero")
    blocks = np.zeros((len(members), len(members), 3, 3))
    for k, member in enumerate(members):
        if len(member.with_later) != len(members) - k - 1:
            raise ValueError("the cluster lacks the covariances of some pair, or has too many")
        blocks[k, k] = member.covariance
        for later, block in enumerate(member.with_later, k + 1):
            blocks[k, later], blocks[later, k] = block, block.T
    if by_axis != [1, 1, 1] and not heading.is_ignored:
        reason = "Pscale, Lscale and Hscale are not applied. Use Vscale, or gnss.factor_plan and _height"
        do_without(survey, options, heading.line, reason)
    shared = {"frame": heading.frame, "readings": f"Vscale {scale:g} applied" * (scale != 1)}
    if heading.is_ignored:
        shared["rejected"] = IGNORED
    records = [member.record._replace(**shared) for member in members]
    add_solution(survey, records, scale * blocks.swapaxes(1, 2).reshape(3 * len(members), -1))


def add_station(
    survey: Survey, options: ReadOptions, bare: Station, constraints: str, form: str, values: Sequence[str]
) -> None:
    """Add a station with its coordinates, held as its constraints say. Raises ValueError."""
    line, constraints = bare.line or 0, constraints.upper()
    if not bare.name:
        raise ValueError("the station has no name")
    if len(constraints) != len(LETTERS) or constraints.strip("CF"):
        raise ValueError(f"the constraints '{constraints}' are not three of C and F")
    fixed = "".join(letter for letter, mark in zip(LETTERS, constraints, strict=True) if mark == "C")
    if form.upper() == "XYZ":
        x, y, z = numbers(values).tolist()
        station, holdable = bare._replace(ecef_x=x, ecef_y=y, ecef_z=z), ["", "NEH"]
    elif form.upper() == "LLH":
        latitude = parse_geographic(values[0], "latitude", "packed")
        longitude = parse_geographic(values[1], "longitude", "packed")
        station, holdable = bare._replace(latitude=latitude, longitude=longitude), ["", "NE", "H", "NEH"]
        [height] = numbers(values[2:]).tolist()
        if form == "LLH":
            station = station._replace(height=height)
        else:
            station = station._replace(ellipsoid_height=height)
            survey.guess(line, "the small h of LLh means an ellipsoidal height")
    else:
        survey.leave(line, f"coordinates of the type {form}; export them as LLH or XYZ")
        station, holdable = bare, [""]
    if fixed not in holdable:
        reason = f"{bare.name} cannot be held as {constraints} in {form}. Hold its position, height or both"
        do_without(survey, options, line, f"{reason}, as LLH")
        fixed = ""
    survey.stations.append(station._replace(fixed=fixed, source=survey.source))
