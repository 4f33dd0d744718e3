"""The weather as tables: what was read along each line, and what errors of it cost."""

import numpy as np

from adjust.columns import Bools, Floats, Texts
from adjust.model.selection import Selection
from adjust.network import Observations
from adjust.network.records import AT_TARGET, WEATHER
from adjust.reductions import air
from adjust.reductions.chain import Lines, ends
from adjust.result.sheets import NUMBER, SMALL_LENGTH, Heading, Sheet, sheet
from adjust.units import PPM
from adjust.wording import counted, listed

_MM_OF_MERCURY = 1.333224  # hPa


def weather_sheet(selection: Selection, lines: Lines) -> Sheet:
    """Return the air at both ends of each line that is corrected for it."""
    o, settings = selection.observations, selection.settings
    rows = lines.index[~np.isnan(o.pressure + o.temperature)[lines.index]]
    o = o.take(rows)
    columns = [*ends(selection, rows)]
    is_read = _has_any(o, AT_TARGET)
    numbers = []
    for key, end, own in zip(("", "target_"), "12", air.at_both_ends(o), strict=True):
        shown = np.where(is_read | (not key), 0, np.nan)
        numbers += [
            (Heading(f"{key}pressure", f"p{end} hPa", NUMBER), own.pressure + shown),
            (Heading(f"{key}temperature", f"t{end} °C", NUMBER), own.temperature + shown),
            (Heading(f"{key}vapour", f"e{end} hPa", NUMBER, 1), own.vapour + shown),
            (Heading(f"{key}ppm", f"Δ{end} ppm", NUMBER, 2), air.correction(own, settings) + shown),
        ]
    numbers.append((Heading("mean_ppm", "Δ ppm", NUMBER), air.along_lines(o, settings)))
    note = "At the instrument (1) and the target (2); e is the vapour pressure. Their mean Δ is applied."
    return sheet("weather", "Weather", [*columns, *numbers], note)


def costs_sheet(selection: Selection, lines: Lines) -> Sheet:
    """Return the paper's table 1 for the mean weather of these lines."""
    near, far = air.at_both_ends(selection.observations.take(lines.index))

    def mean(values: Floats, usual: float) -> Floats:
        return np.array([usual if np.isnan(values).all() else np.nanmean(values)])

    p = mean((near.pressure + far.pressure) / 2, 1013.25)
    t = mean((near.temperature + far.temperature) / 2, 15.0)
    saturated = air.vapour_pressure(t, 100)
    shares = np.array([end.vapour / air.vapour_pressure(end.temperature, 100) for end in (near, far)])
    usual = air.Air(p, t, saturated * mean(shares, air.USUAL_HUMIDITY / 100))
    wet = air.wet_bulb(usual)
    step = np.where(wet < 0, -0.01, 0.01)  # stays on its side of freezing
    by_wet_bulb = (air.psychrometer(p, t, wet + step) - air.psychrometer(p, t, wet)) / step
    errors = {  # each as so many °C, hPa, and hPa of vapour
        "1 °C": (1, 0, 0),
        "1 hPa": (0, 1, 0),
        "10 % humidity": (0, 0, saturated[0] / 10),
        "1 mm Hg": (0, _MM_OF_MERCURY, 0),
        "1 °C in dry less wet bulb": (0, 0, by_wet_bulb[0]),
        "1 hPa of vapour": (0, 0, 1),
    }
    light, microwaves = (
        np.abs(np.array(list(errors.values())) @ np.ravel(costs))
        for costs in (air.light_costs(usual, selection.settings), air.microwave_costs(usual))
    )
    longest = np.nan_to_num(lines.measured).max(initial=0)
    columns = [
        (Heading("error", "an error of"), list(errors)),
        (Heading("light", "light ppm", NUMBER), light),
        (Heading("microwaves", "microwaves ppm", NUMBER), microwaves),
        (Heading("longest", "longest line", SMALL_LENGTH), light * PPM * longest),
    ]
    note = (
        f"Table 1, at {p[0]:.0f} hPa, {t[0]:.0f} °C and {100 * usual.vapour[0] / saturated[0]:.0f} % "
        "humidity. The last column is for light."
    )
    return sheet("air", "Air", columns, note)


def weather_warnings(o: Observations, names: Texts) -> list[str]:
    """Say which readings along these lines are incomplete, or cannot be right."""
    warnings = []
    is_corrected = ~np.isnan(o.pressure + o.temperature)
    if count := int(np.sum(_has_any(o, WEATHER) & ~is_corrected)):
        warnings.append(
            f"No atmospheric correction for {counted(count, 'distance')}: give both pressure and temperature."
        )
    if count := int(np.sum(is_corrected & (np.isnan(o.target_pressure) != np.isnan(o.target_temperature)))):
        warnings.append(
            f"Only one of pressure and temperature is given at the target of {counted(count, 'distance')}, "
            "so the other is the instrument's. Give both: 100 m of rise lower the pressure by 12 hPa."
        )
    if rows := np.flatnonzero(is_corrected & _is_too_dry(o)).tolist():
        which = listed((o.describe(row, names) for row in rows), 2)
        warnings.append(
            f"A wet bulb reads lower than dry air allows on the {which}. The air is taken as dry; check "
            "the reading."
        )
    return warnings


def _has_any(o: Observations, readings: tuple[str, ...]) -> Bools:
    return np.asarray(np.any([~np.isnan(getattr(o, name)) for name in readings], axis=0))


def _is_too_dry(o: Observations) -> Bools:
    near, far = air.at_both_ends(o)
    lowest = np.fmin(
        air.psychrometer(near.pressure, near.temperature, o.wet_bulb),
        air.psychrometer(far.pressure, far.temperature, o.target_wet_bulb),
    )
    return lowest < 0
