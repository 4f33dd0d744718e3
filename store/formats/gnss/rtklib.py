"""RTKLIB's solution files. A static one is one baseline, however many epochs it lists."""

import re
from typing import NamedTuple

import numpy as np

from adjust import DataError, Station
from adjust.columns import Floats
from adjust.earth.ellipsoid import GRS80, horizons
from adjust.wording import counted
from store.formats.geographic import parse_geographic
from store.formats.gnss import ends
from store.formats.gnss.solutions import (
    CODE,
    FLOAT,
    add_solution,
    is_definite,
    new_survey,
    numbers,
    record,
    symmetric,
    warn_of_rejected,
)
from store.formats.survey import ReadOptions, Survey, each_line

_MARK = re.compile(r"\s*%\s*(program\s*:|.*\b(GPST|UTC|JST)\b.*\bratio\b|\((lat/lon|x/y/z|e/n/u))", re.I)
_FORMS = {
    "x-ecef(m)": "geocentric",
    "latitude(deg)": "degrees",
    "latitude(d'\")": "dms",
    "e-baseline(m)": "local",
}
_REASONS = {"1": "", "2": FLOAT, "3": CODE, "4": CODE, "5": CODE}  # by Q
_PROCESSING = {
    *("program", "obs start", "obs end", "freqs", "solution", "elev mask", "snr mask", "dynamics"),
    *("tidecorr", "ionos opt", "tropo opt", "ephemeris", "navi sys", "amb res", "amb glo", "val thres"),
}
_READ = ("pos mode", "ref pos", "antenna1", "antenna2")
_COLUMNS = 14  # from the time to the ratio; velocities may follow
_AGAIN = "Process it again"


class _Header(NamedTuple):
    entries: dict[str, tuple[int, str]]  # each with its line
    inputs: list[tuple[int, str]]


class _Epoch(NamedTuple):
    line: int
    place: list[str]
    quality: str
    roots: Floats  # three standard deviations, and the signed roots of three covariances


def recognises(text: str) -> bool:
    """Say whether the text begins with RTKLIB's header."""
    return _MARK.match(text[:1000]) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read the last epoch of a static solution as a baseline from the base to the rover."""
    survey = new_survey(source, ends.UNNAMED, options)
    header = _header(text, survey)
    _require_static(header, source)
    form, width = _form(header, survey)
    epochs: list[_Epoch] = []

    def take(line: int, content: str) -> None:
        if not content.lstrip().startswith("%"):
            epochs.append(_epoch(line, _words(content), form, width))

    each_line(text, survey, take)
    if not epochs:
        raise DataError(" ".join([f"{source} holds no solution.", *survey.doubts()[:1], f"{_AGAIN}."]))
    *earlier, last = epochs
    for epoch in earlier:
        survey.ignore(epoch.line, "earlier epochs of the one solution")
    if last.quality != "1" and (fixed := sum(epoch.quality == "1" for epoch in earlier)):
        survey.warnings.append(
            f"{source}, line {last.line}: the solution loses its fix, after {counted(fixed, 'fixed epoch')}. "
            f"{_AGAIN}, over a span that ends fixed."
        )
    _add(survey, header, form, last, ends.named(survey, header.inputs, options))
    warn_of_rejected(survey)
    return survey


def _words(content: str) -> list[str]:
    return content.replace(",", " ").replace(";", " ").split()


def _header(text: str, survey: Survey) -> _Header:
    header = _Header({}, [])
    for line, content in enumerate(text.split("\n"), 1):
        if not content.lstrip().startswith("%") or not (content := content.strip().lstrip("% ")):
            continue
        key, _, value = (part.strip() for part in content.partition(":"))
        key = " ".join(key.lower().split())
        if content.startswith("("):
            key, value = "legend", content
        elif _FORMS.keys() & _words(content.lower()):
            key, value = "columns", content
        if key == "inp file":
            header.inputs.append((line, value))
        elif key in _PROCESSING:
            survey.ignore(line, "processing options")
        elif key not in (*_READ, "legend", "columns"):
            survey.leave(line, "unknown lines of the header", content[:30])
        elif header.entries.setdefault(key, (line, value))[0] != line:
            raise DataError(
                f"{survey.source}, line {line}: a second header begins. Keep each solution in its own file."
            )
    return header


def _require_static(header: _Header, source: str) -> None:
    if "pos mode" not in header.entries:
        raise DataError(
            f"{source} does not say whether it is a static solution or a track. {_AGAIN}, with the "
            "processing options in the header."
        )
    line, mode = header.entries["pos mode"]
    where, plain = f"{source}, line {line}", re.sub("[^a-z]", "", mode.lower())
    if plain in ("kinematic", "staticstart", "movingbase", "pppkinematic", "single", "dgps", "dgpsdgnss"):
        raise DataError(
            f"{where}: this is a kinematic track ({mode}), with a position for each epoch, and no baseline. "
            "Process each occupation in the mode Static."
        )
    if plain != "static":
        raise DataError(
            f"{where}: the mode '{mode}' gives no baseline. Process it in the mode Static, or put the "
            "position into a table."
        )


def _form(header: _Header, survey: Survey) -> tuple[str, int]:
    """Return the form of the coordinates, and the number of values on a line."""
    for key, what in (("columns", "names the columns"), ("ref pos", "gives the base's position")):
        if key not in header.entries:
            raise DataError(f"{survey.source} lacks the line that {what}. {_AGAIN}, with the header.")
    line, names = header.entries["columns"]
    columns = _words(names.lower())
    if len(columns) < _COLUMNS or columns[1] not in _FORMS or columns[4:6] != ["q", "ns"]:
        raise DataError(f"{survey.source}, line {line}: these are not RTKLIB's columns. {_AGAIN}.")
    if len(columns) > _COLUMNS:
        survey.ignore(line, "velocities")
    form = _FORMS[columns[1]]
    line, legend = header.entries.get("legend", (line, ""))
    if form in ("degrees", "dms") and "wgs84/ellipsoidal" not in legend.lower():
        raise DataError(
            f"{survey.source}, line {line}: the header does not say WGS84/ellipsoidal, and other heights or "
            f"datums give a wrong baseline. {_AGAIN} with ellipsoidal heights, or as X/Y/Z-ECEF."
        )
    return form, len(columns) + 1 + 4 * (form == "dms")  # the time is two words


def _epoch(line: int, words: list[str], form: str, width: int) -> _Epoch:
    if len(words) != width:
        raise ValueError(f"the line has {counted(len(words), 'value')}, not {width}")
    end = 9 if form == "dms" else 5
    if words[end] not in _REASONS:
        raise ValueError(f"Q={words[end]} is not the quality of a baseline")
    return _Epoch(line, words[2:end], words[end], numbers(words[end + 2 : end + 8]))


def _geocentric(words: list[str], *, is_geographic: bool) -> Floats:
    if len(words) not in ((3, 7) if is_geographic else (3,)):
        raise ValueError("the position does not have three coordinates")
    if not is_geographic:
        return numbers(words)
    half = len(words) // 2
    latitude = parse_geographic(" ".join(words[:half]), "latitude")
    longitude = parse_geographic(" ".join(words[half:-1]), "longitude")
    return np.asarray(GRS80.geocentric(np.array([latitude]), np.array([longitude]), numbers(words[-1:]))[0])


def _horizon(point: Floats) -> Floats:
    return np.asarray(horizons(*GRS80.geographic(point[None])[:2])[0])


def _add(survey: Survey, header: _Header, form: str, epoch: _Epoch, names: tuple[str, str]) -> None:
    line, position = header.entries["ref pos"]
    try:
        base = _geocentric(_words(position), is_geographic=form != "geocentric")
        if abs(GRS80.geographic(base[None])[2][0]) > 1e4:
            raise ValueError("the base is not on the earth's surface")
        line = epoch.line
        if form == "local":
            axes = _horizon(base)[[1, 0, 2]]
            rover = base + numbers(epoch.place) @ axes
        else:
            rover = _geocentric(epoch.place, is_geographic=form != "geocentric")
            axes = np.eye(3) if form == "geocentric" else _horizon(rover)
        baseline = record(*names, rover - base, line)._replace(
            rejected=_REASONS[epoch.quality], readings=_antennas(header, survey, names)
        )
        if (covariance := _covariance(epoch, survey)) is None:
            survey.add(baseline)
        else:
            add_solution(survey, [baseline], axes.T @ covariance @ axes)
    except ValueError as error:
        raise DataError(f"{survey.source}, line {line}: {error}. {_AGAIN}.") from None
    for name, (x, y, z), at in zip(names, (base.tolist(), rover.tolist()), ("ref pos", ""), strict=True):
        where = header.entries[at][0] if at else line
        survey.stations.append(Station(name, ecef_x=x, ecef_y=y, ecef_z=z, source=survey.source, line=where))


def _covariance(epoch: _Epoch, survey: Survey) -> Floats | None:
    """The errors are rounded to 0.1 mm, which after a long session leaves too little of them."""
    if (epoch.roots[:3] <= 0).any():
        survey.leave(epoch.line, "errors that round to zero, so that the sd.gnss settings weight it")
        return None
    # The pairs are first-second, second-third and third-first, whatever the header calls them.
    covariance = symmetric((epoch.roots * np.abs(epoch.roots))[[0, 3, 5, 1, 4, 2]])
    if is_definite(covariance):
        return covariance
    survey.leave(epoch.line, "correlations that are impossible as they are rounded")
    return np.diag(covariance.diagonal())


def _antennas(header: _Header, survey: Survey, names: tuple[str, str]) -> str:
    """Return the heights that RTKLIB has taken off. It takes off none unless it is told them."""
    heights = []
    for name, key in zip(names, ("antenna2", "antenna1"), strict=True):
        line, text = header.entries.get(key, (header.entries["ref pos"][0], ""))
        match = re.search(r"([-+]?[0-9]*\.[0-9]+)\s*\)$", text)
        heights.append(match[1] if match else "?")
        if not match or not float(match[1]):
            survey.guess(line, "an antenna with no height stood on its mark", name)
    return f"antenna heights {' and '.join(heights)} applied"
