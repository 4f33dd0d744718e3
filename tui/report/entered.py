"""Columns for what is entered in several forms: a station's coordinates, and the values of GNSS."""

import math
from collections.abc import Sequence

from adjust import Observation, Station
from adjust.network.records import AXES, GEOCENTRIC, GNSS_KINDS
from adjust.units import MM
from store.formats.geographic import lettered
from tui.report.display import Display, fixed, metres
from tui.report.grid import Column

_OFF_GRID = dict(zip(AXES, ("latitude", "longitude", "ellipsoid_height"), strict=True))
_HEADERS = {"ellipsoid_height": "ellipsoid h m", **{name: f"{name[-1].upper()} m" for name in GEOCENTRIC}}


def coordinates(rows: Sequence[Station], display: Display) -> list[Column]:
    """Return three columns, which all forms share. Where they do, a cell shows which it is in."""
    return [
        _coordinate(rows, (axis, _OFF_GRID[axis], geocentric))
        for axis, geocentric in zip(display.axis_order, GEOCENTRIC, strict=True)
    ]


def _coordinate(rows: Sequence[Station], forms: tuple[str, str, str]) -> Column:
    used = [forms[0]]
    if others := [name for name in forms[1:] if any(getattr(s, name) is not None for s in rows)]:
        used = used * any(getattr(s, forms[0]) is not None for s in rows) + others

    def given(station: Station) -> tuple[int, float]:
        values = (getattr(station, name) for name in used)
        return next(((k, value) for k, value in enumerate(values) if value is not None), (-1, 0.0))

    def cell(station: Station) -> str:
        k, value = given(station)
        if k < 0:
            return ""
        if used[k] in ("latitude", "longitude"):
            return lettered(value, used[k])
        mark = used[k][-1].upper() if used[k] in GEOCENTRIC else "h"
        return f"{mark} {metres(value)}" if len(used) > 1 and used[k] not in AXES else metres(value)

    headers = (_HEADERS.get(name, f"{name} m" if name in AXES else name) for name in used)
    header = "|".join(headers) if len(used) == 1 else "|".join(map(_short, used))
    return Column(header, cell, True, 0, given)


def _short(name: str) -> str:
    if name in GEOCENTRIC:
        return name[-1].upper()
    return {"latitude": "lat", "longitude": "lon", "ellipsoid_height": "h"}.get(name, name)


def size(o: Observation) -> float | None:
    """Return an observation's value, or a baseline's length."""
    if o.kind == "baseline" and not o.is_planned:
        return math.hypot(*(getattr(o, name) for name in GEOCENTRIC))
    return o.value


def value_text(o: Observation, display: Display) -> str:
    """Return that as a table shows it. A position has no one value."""
    if o.kind not in GNSS_KINDS or o.is_planned:
        return display.value(o.kind, o.value)
    return "" if (length := size(o)) is None else display.value(o.kind, round(length, 4))


def geocentric_values(rows: Sequence[Observation], spare: int) -> Column:
    """Return one column for x, y and z, so that a narrow screen never shows only some of them."""
    gnss = [o for o in rows if o.ecef_x is not None]
    widths = [max((len(metres(getattr(o, name))) for o in gnss), default=0) for name in GEOCENTRIC]
    leads = [
        lead for lead, kind in zip(("d", ""), GNSS_KINDS, strict=True) if any(o.kind == kind for o in gnss)
    ]

    def joined(cells: Sequence[str]) -> str:
        return " ".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True))

    return Column(
        joined([f"{'|'.join(lead + axis for lead in leads)} m" for axis in "XYZ"]),
        lambda o: "" if o.ecef_x is None else joined([metres(getattr(o, name)) for name in GEOCENTRIC]),
        True,
        spare,
        lambda o: size(o) or 0,
    )


def geocentric_sds(spare: int) -> Column:
    """Return the standard deviations that the covariances hold."""

    def variances(o: Observation) -> list[float]:
        return [own for own in (o.cov_xx, o.cov_yy, o.cov_zz) if own is not None]

    def cell(o: Observation) -> str:
        return " ".join(fixed(math.sqrt(own), 1, MM).rjust(4) for own in variances(o))

    return Column("sX sY sZ mm", cell, True, spare, lambda o: sum(variances(o)))
