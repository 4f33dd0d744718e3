"""Stations and observations as cells of text, for a file, a form or a message."""

import math

from adjust import Observation, Station
from adjust.network.kinds import ANGULAR_NAMES
from adjust.network.records import AXES, COVARIANCES, GEOCENTRIC, GNSS_KINDS, WEATHER
from adjust.units import ARCSECOND, KM, MM
from store.formats.angles import angle_text
from store.formats.geographic import degrees_text
from store.formats.numbers import number_text
from store.formats.tables.columns import DIFFERENCES
from store.formats.tables.from_cells import FORMULA_STARTS, PLANNED, VALUE_COLUMNS

_NO_GNSS = dict.fromkeys((*DIFFERENCES, *GEOCENTRIC, *COVARIANCES), "")


def station_cells(station: Station) -> dict[str, str]:
    """Return a station in the columns and units of our CSV."""
    return {
        "name": station.name,
        **{axis: number_text(getattr(station, axis)) for axis in AXES},
        "latitude": degrees_text(station.latitude),
        "longitude": degrees_text(station.longitude),
        "ellipsoid_height": number_text(station.ellipsoid_height),
        **{name: _in_full(getattr(station, name)) for name in GEOCENTRIC},
        "fixed": station.fixed,
        "datum": station.datum,
        "ignored": station.ignored,
        **{f"sd_{axis}": number_text(getattr(station, f"sd_{axis}"), MM) for axis in AXES},
        "order": number_text(station.order),
        "geoid": number_text(station.geoid),
        "xi": number_text(station.xi, ARCSECOND),
        "eta": number_text(station.eta, ARCSECOND),
        "description": station.description,
        "frame": station.frame,
        "repaired": station.repaired,
    }


def observation_cells(o: Observation, angles: str = "degrees") -> dict[str, str]:
    """Return an observation in the columns and units of our CSV."""
    angular, value = o.kind in ANGULAR_NAMES, "" if o.kind in GNSS_KINDS else PLANNED
    if o.value is not None:
        value = angle_text(on_circle(o.value), angles) if angular else number_text(o.value)
    plain = ("instrument_height", "target_height", *WEATHER)
    return {
        "kind": o.kind,
        "from": o.from_station,
        "to": o.to_station,
        "backsight": o.backsight,
        "value": value,
        "sd": number_text(o.sd, ARCSECOND if angular else MM),
        **(_gnss_cells(o) if o.kind in GNSS_KINDS else _NO_GNSS),
        "set": o.set,
        "component": o.component,
        "length_km": number_text(o.length, KM),
        **{name: number_text(getattr(o, name)) for name in plain},
        "epoch": o.epoch,
        "instrument": o.instrument,
        "frame": o.frame,
        "rejected": o.rejected,
        "unknowns": o.unknowns,
        "repaired": o.repaired,
        "readings": o.readings,
    }


def _gnss_cells(o: Observation) -> dict[str, str]:
    values = (_in_full(getattr(o, name)) or PLANNED for name in GEOCENTRIC)
    covariances = {name: _in_full(getattr(o, name)) for name in COVARIANCES}
    return _NO_GNSS | dict(zip(VALUE_COLUMNS[o.kind], values, strict=True)) | covariances


def _in_full(value: float | None) -> str:
    return "" if value is None else f"{value + 0.0:.15g}"


def on_circle(angle: float, step: float = ARCSECOND / 1e6) -> float:
    """Return zero for an angle that would be a full turn when rounded to this step."""
    return 0.0 if abs(angle - math.tau) <= step * 0.5001 else angle


def quoted(text: str) -> str:
    """Return users' text so that a spreadsheet takes it for text; `unquoted` gives it back."""
    return f"'{text}" if text.lstrip("'")[:1] in tuple(FORMULA_STARTS) else text
