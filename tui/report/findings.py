"""The answers that a comparison was asked for: the alignment, the causes, and the congruence test."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from adjust.columns import Floats
from adjust.comparing.alignment import Alignment
from adjust.units import PPM
from adjust.wording import counted, listed, named, sentence, subject
from store.runs.comparison import Comparison
from tui.report import sheets
from tui.report.columns import numbers, texts
from tui.report.display import LEAST_SHIFT, Display, length_in_words, length_notation, millimetres
from tui.report.grid import Column, Grid, Line, warning_lines

if TYPE_CHECKING:
    from adjust.comparing.congruence import Congruence
    from adjust.comparing.explanation import Explanation

_SLIGHT = 0.05  # of a shift; smaller shares are named together
_MOST_NAMED = 5  # causes, under the table


def lead(pair: Comparison, display: Display) -> list[Line]:
    """Return the answers in words."""
    lines = warning_lines(pair.warnings)
    lines += [_congruence(pair.congruence), *_reference(pair.congruence)] if pair.congruence else []
    lines += [Line(_alignment(pair.alignment, display))] if pair.alignment else []
    if pair.explanation and len(shifts := pair.difference.shifts) and shifts.size.max() > LEAST_SHIFT:
        row = int(shifts.largest_first()[0])
        because = _because(pair.explanation, _shares(pair, pair.explanation)[:, row])
        name = subject(shifts.name[row], "Station")
        lines.append(Line(f"{name} moved {length_in_words(shifts.size[row])}: {because}."))
    return lines


def grids(pair: Comparison, display: Display) -> list[Grid]:
    """Return the answers' tables."""
    found = (
        [sheets.grid(sheet, display) for sheet in (pair.congruence.displacements, pair.congruence.steps)]
        if pair.congruence
        else []
    )
    return found + (_causes(pair, pair.explanation) if pair.explanation else [])


def _congruence(found: "Congruence") -> Line:
    step = found.steps.rows[0]
    test = (
        f"Congruence test {'passed' if found.congruent else 'failed'} ({step['test']:.2f} against "
        f"{step['limit']:.2f})"
    )
    moved = (
        f"{sentence(named(found.moved))} moved" if found.moved else "No single station moved significantly"
    )
    return Line(f"{test}. {moved}.", "bad" if found.moved or not found.congruent else "good")


def _reference(found: "Congruence") -> list[Line]:
    tests = [row for row in found.steps.rows if row["among"] == "reference"]
    if len(found.reference) == len(found.displacements.rows):
        return [Line("The stable stations were sought among all.")]
    if not tests:
        return []
    figures = f"({tests[0]['test']:.2f} against {tests[0]['limit']:.2f})"
    if gone := set(found.reference) - set(found.held):
        return [Line(f"Of the reference stations {figures}, {listed(sorted(gone))} did not hold.", "bad")]
    if tests[0]["failed"]:
        return [Line(f"The reference stations disagree {figures}, but none stands out.", "warning")]
    return [Line(f"The reference {named(found.reference, 5)} held {figures}.")]


def _alignment(found: Alignment, display: Display) -> str:
    shifts = {axis: getattr(found, f"d_{axis}") for axis in display.axis_order}
    parts = [
        "shift "
        + " ".join(
            f"{axis[0].upper()} {millimetres(d, signed=True)}" for axis, d in shifts.items() if d is not None
        )
        + " mm"
    ]
    if found.rotation is not None and found.scale is not None:
        parts += [
            f"rotation {display.small_angle(found.rotation, signed=True)} {display.small_unit}",
            f"scale {found.scale / PPM:+z.2f} ppm",
        ]
    return (
        f"Removed over {counted(found.stations, 'station')}: "
        f"{listed(parts + ['a mirroring'] * found.mirrored)}."
    )


def _shares(pair: Comparison, explanation: "Explanation") -> Floats:
    """Return each cause's part along each station's shift; the parts add up to its length."""
    whole = pair.difference.shifts
    along = np.nan_to_num(whole.vectors) / np.maximum(whole.size, 1e-12)[:, None]
    return np.array([np.sum(np.nan_to_num(part.vectors) * along, axis=1) for _, part in explanation.causes])


def _because(explanation: "Explanation", shares: Floats) -> str:
    total = shares.sum()
    unit, decimals = length_notation(total)
    order = np.argsort(-np.abs(shares), kind="stable")
    slight = [k for k in order if abs(shares[k]) < _SLIGHT * total]
    slight = slight if len(slight) > 1 else []
    parts = [(shares[k], explanation.causes[k][0]) for k in order if k not in slight]
    parts += [(shares[slight].sum(), counted(len(slight), "lesser cause"))] if slight else []
    return ", ".join(f"{share / unit:z.{decimals}f} from {text}" for share, text in parts)


def _causes(pair: Comparison, explanation: "Explanation") -> list[Grid]:
    shifts, shares = pair.difference.shifts, _shares(pair, explanation)
    by_station = [*texts("station", shifts.name), *numbers("shift mm", shifts.size, millimetres)]
    by_weight = np.argsort(-np.abs(shares).max(axis=1, initial=0), kind="stable").tolist()
    for k, parts in enumerate(shares):  # on a narrow screen the slightest cause gives way first
        by_station += numbers(f"cause {k + 1}", parts, partial(millimetres, signed=True), by_weight.index(k))
    legend = "".join(f" {k + 1}: {explanation.causes[k][0]}." for k in sorted(by_weight[:_MOST_NAMED]))
    legend += " The table Causes names the rest." * (len(shares) > _MOST_NAMED)
    moved = [row for row in shifts.largest_first().tolist() if shifts.size[row] > LEAST_SHIFT]

    def largest(k: int) -> tuple[str, float]:
        part = explanation.causes[k][1]
        return (part.name[part.size.argmax()], float(part.size.max())) if len(part) else ("", 0.0)

    by_cause = [
        Column("step", lambda k: str(k + 1), True),
        Column("cause", lambda k: explanation.causes[k][0], elastic=True),
        Column("largest mm", lambda k: millimetres(largest(k)[1]), True),
        Column("at", lambda k: largest(k)[0] * (largest(k)[1] > LEAST_SHIFT)),
    ]
    effect = explanation.order_effect
    other = (
        "The opposite order cannot be solved"
        if effect is None
        else f"In the opposite order a share differs by up to {millimetres(effect)} mm"
    )
    return [
        Grid(
            "Why",
            by_station,
            moved,
            f"Each cause's part along the shift, in mm; a negative one works against it.{legend}",
            stations=lambda row: [shifts.name[row]],
        ),
        Grid(
            "Causes",
            by_cause,
            range(len(explanation.causes)),
            f"The changes are made in this order, with an adjustment after each. {other}.",
        ),
    ]
