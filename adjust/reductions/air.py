"""The refractivity of air, in ppm. Pressure is in hPa, temperature in °C and humidity in per cent."""

from adjust.columns import Floats
from adjust.settings import Settings

USUAL_HUMIDITY = 60.0  # where none is given; wrong by at most 1 ppm below 30 °C


def vapour_pressure(temperature: Floats, humidity: Floats) -> Floats:
    """Return the partial pressure of water vapour, by Magnus's formula."""
    pressure: Floats = humidity / 100 * 10 ** (7.5 * temperature / (237.3 + temperature) + 0.7857)
    return pressure


def correction(pressure: Floats, temperature: Floats, humidity: Floats, settings: Settings) -> Floats:
    """Return the first velocity correction for light."""
    dry = settings.reduce_edm_pressure * pressure / (1 + 0.00366 * temperature)
    return (
        settings.reduce_edm_index
        - dry
        + 11.27 * vapour_pressure(temperature, humidity) / (273.16 + temperature)
    )


def microwave_costs(pressure: Floats, temperature: Floats, humidity: Floats) -> tuple[Floats, Floats, Floats]:
    """Return what 1 °C, 1 hPa and 1 hPa of vapour pressure change for microwaves: the terms of (2-1)."""
    t, e = 273.16 + temperature, vapour_pressure(temperature, humidity)
    by_temperature = -77.62 * pressure / t**2 + (12.92 / t**2 - 74.38e4 / t**3) * e
    return by_temperature, 77.62 / t, -12.92 / t + 37.19e4 / t**2
