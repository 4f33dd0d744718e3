"""The refractivity of air, in ppm. Pressure is in hPa, temperature in °C and humidity in per cent."""

from typing import NamedTuple

import numpy as np

from adjust.columns import Floats
from adjust.network import Observations
from adjust.settings import Settings

USUAL_HUMIDITY = 60.0  # where none is given; wrong by at most 1 ppm below 30 °C


class Air(NamedTuple):
    """The air at one end of each line; `vapour` is the partial pressure of water vapour."""

    pressure: Floats
    temperature: Floats
    vapour: Floats


def vapour_pressure(temperature: Floats, humidity: Floats | float) -> Floats:
    """Return the partial pressure of water vapour, by Magnus's formula."""
    pressure: Floats = humidity / 100 * 10 ** (7.5 * temperature / (237.3 + temperature) + 0.7857)
    return pressure


def psychrometer(pressure: Floats, dry: Floats, wet: Floats) -> Floats:
    """Return the vapour pressure by Sprung's formula. A wet bulb below 0 °C counts as iced."""
    over_ice = 10 ** (9.5 * wet / (265.5 + wet) + 0.7857)
    saturated, factor = (
        np.where(wet < 0, over_ice, vapour_pressure(wet, 100)),
        np.where(wet < 0, 583e-6, 662e-6),
    )
    vapour: Floats = saturated - factor * pressure * (dry - wet)
    return vapour


def wet_bulb(air: Air) -> Floats:
    """Return what a psychrometer's wet bulb would read in this air."""
    low, high = air.temperature - 60, air.temperature
    for _ in range(30):
        middle = (low + high) / 2
        is_above = psychrometer(air.pressure, air.temperature, middle) > air.vapour
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return high


def at_both_ends(o: Observations) -> tuple[Air, Air]:
    """Return the air at the instrument and at the target. What was not read there is the instrument's."""

    def vapour(pressure: Floats, dry: Floats, humidity: Floats, wet: Floats) -> Floats:
        return np.where(np.isnan(wet), vapour_pressure(dry, humidity), psychrometer(pressure, dry, wet))

    pressure = np.where(np.isnan(o.target_pressure), o.pressure, o.target_pressure)
    temperature = np.where(np.isnan(o.target_temperature), o.temperature, o.target_temperature)
    near = vapour(o.pressure, o.temperature, o.humidity, o.wet_bulb)
    far = vapour(pressure, temperature, o.target_humidity, o.target_wet_bulb)
    near, far = np.where(np.isnan(near), far, near), np.where(np.isnan(far), near, far)
    return (
        Air(o.pressure, o.temperature, _or_usual(near, o.temperature)),
        Air(pressure, temperature, _or_usual(far, temperature)),
    )


def _or_usual(vapour: Floats, temperature: Floats) -> Floats:
    return np.where(np.isnan(vapour), vapour_pressure(temperature, USUAL_HUMIDITY), np.maximum(vapour, 0))


def correction(air: Air, settings: Settings) -> Floats:
    """Return the first velocity correction for light."""
    dry = settings.reduce_edm_pressure * air.pressure / (1 + 0.00366 * air.temperature)
    return settings.reduce_edm_index - dry + 11.27 * air.vapour / (273.16 + air.temperature)


def along_lines(o: Observations, settings: Settings) -> Floats:
    """Return the mean of the corrections at both ends, or NaN without the instrument's readings."""
    near, far = at_both_ends(o)
    return (correction(near, settings) + correction(far, settings)) / 2


def light_costs(air: Air, settings: Settings) -> tuple[Floats, Floats, Floats]:
    """Return what 1 °C, 1 hPa and 1 hPa of vapour pressure change for light."""
    t, expansion = 273.16 + air.temperature, 1 + 0.00366 * air.temperature
    by_pressure = settings.reduce_edm_pressure / expansion
    by_temperature = by_pressure * air.pressure * 0.00366 / expansion - 11.27 * air.vapour / t**2
    return by_temperature, -by_pressure, 11.27 / t


def microwave_costs(air: Air) -> tuple[Floats, Floats, Floats]:
    """Return the same for microwaves: the terms of (2-1)."""
    t = 273.16 + air.temperature
    by_temperature = -77.62 * air.pressure / t**2 + (12.92 / t**2 - 74.38e4 / t**3) * air.vapour
    return by_temperature, 77.62 / t, -12.92 / t + 37.19e4 / t**2
