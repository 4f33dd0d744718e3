"""Stations and observations as cells of text, for a file, a form or a message."""

import math

from adjust import Observation, Station
from adjust.network.kinds import ANGULAR_NAMES
from adjust.network.records import AXES, WEATHER
from adjust.units import ARCSECOND, KM, MM
from store.formats.angles import angle_text
from store.formats.numbers import number_text
from store.formats.tables.from_cells import FORMULA_STARTS, PLANNED


def station_cells(station: Station) -> dict[str, str]:
    """Return a station in the columns and units of our CSV."""
    return {
        "name": station.name,
        **{axis: number_text(getattr(station, axis)) for axis in AXES},
        "fixed": station.fixed,
        "datum": station.datum,
        "ignored": station.ignored,
        **{f"sd_{axis}": number_text(getattr(station, f"sd_{axis}"), MM) for axis in AXES},
        "order": number_text(station.order),
        "geoid": number_text(station.geoid),
        "xi": number_text(station.xi, ARCSECOND),
        "eta": number_text(station.eta, ARCSECOND),
        "description": station.description,
    }


def observation_cells(o: Observation, angles: str = "degrees") -> dict[str, str]:
    """Return an observation in the columns and units of our CSV."""
    angular, value = o.kind in ANGULAR_NAMES, PLANNED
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
        "set": o.set,
        "component": o.component,
        "length_km": number_text(o.length, KM),
        **{name: number_text(getattr(o, name)) for name in plain},
        "epoch": o.epoch,
        "readings": o.readings,
    }


def on_circle(angle: float, step: float = ARCSECOND / 1e6) -> float:
    """Return zero for an angle that would be a full turn when rounded to this step."""
    return 0.0 if abs(angle - math.tau) <= step * 0.5001 else angle


def quoted(text: str) -> str:
    """Return users' text so that a spreadsheet takes it for text; `unquoted` gives it back."""
    return f"'{text}" if text.lstrip("'")[:1] in tuple(FORMULA_STARTS) else text
