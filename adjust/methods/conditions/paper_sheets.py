"""The tables by which the papers' readers follow a small adjustment: triangles, given sides, normals."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from adjust.columns import Floats
from adjust.methods.conditions.condition import Condition, Turn, side
from adjust.methods.conditions.correlates import Correlates
from adjust.methods.conditions.triangles import Triangles
from adjust.result.sheets import ANGLE, COUNT, LENGTH, NUMBER, SMALL_ANGLE, Heading, Sheet, sheet
from adjust.units import ARCSECOND

MOST_CONDITIONS = 200  # beyond that, no one follows them by hand

_SEVENTH_DECIMAL = 1e7 / math.log(10)  # of a common logarithm, for a change of 1 in the natural one
_PAPER_DIVISOR = 100
_WHICH = [Heading("condition", "no", COUNT), Heading("stations", ""), Heading("angle", "angle")]
_HALF_ANGLES = [
    *_WHICH,
    Heading("s", "s", LENGTH, 1),
    Heading("r1", "r₁", LENGTH, 2),
    Heading("r2", "r₂", LENGTH, 2),
    Heading("o", "o", LENGTH),
    Heading("o_less_s", "o-s", LENGTH),
    *(
        Heading(f"log_{key}", f"Δ{name}", NUMBER)
        for key, name in (("o", "o"), ("o_less_s", "(o-s)"), ("r1", "r₁"), ("r2", "r₂"), ("cos", "α"))
    ),
]
_ANGLES = [
    *_WHICH,
    Heading("before", "before", ANGLE),
    *(Heading(key, f'{key} "/m', NUMBER) for key in "abc"),
    Heading("change", "δα", SMALL_ANGLE, 1),
    Heading("after", "after", ANGLE),
]


def angles(
    triangles: Triangles, conditions: Sequence[Condition], values: Floats, adjusted: Floats
) -> list[Sheet]:
    """Return each angle that a condition computes from sides, with Tárczy-Hornoch's coefficients."""
    rows = []
    for number, condition in enumerate(conditions, 1):
        sense = triangles.sense(condition.turns) if condition.angular else 1
        rows += [
            {"condition": number} | _angle(triangles, turn, sense, values, adjusted)
            for turn in condition.turns
        ]

    def part(key: str, title: str, headings: list[Heading], note: str) -> Sheet:
        return Sheet(key, title, headings, [{h.key: row[h.key] for h in headings} for row in rows], note)

    logarithms = (
        "s lies opposite the angle, and o is half the perimeter. Δ is the change of a logarithm for 1 m or "
        '1", in its seventh decimal.'
    )
    changes = "An angle is named by its ends, with its station between them. δα = a vs + b vr₁ + c vr₂."
    return [
        part("half_angles", "Half angles", _HALF_ANGLES, logarithms),
        part("triangles", "Triangles", _ANGLES, changes),
    ]


def _angle(
    triangles: Triangles, turn: Turn, sense: float, values: Floats, adjusted: Floats
) -> dict[str, Any]:
    lines = side(turn.start, turn.end), side(turn.pivot, turn.end), side(turn.pivot, turn.start)
    s, r1, r2 = (triangles.length(line, values) for line in lines)
    o = (s + r1 + r2) / 2
    (before, partials), after = triangles.angle(turn, values), triangles.angle(turn, adjusted)[0]
    sizes = {"o": o, "o_less_s": o - s, "r1": r1, "r2": r2}
    by_side = (sense * partials.get(triangles.measured.get(line, -1), 0.0) / ARCSECOND for line in lines)
    names = triangles.named((turn.start, turn.pivot, turn.end))
    return {
        "stations": names,
        "angle": "-".join(names),
        "s": s,
        **sizes,
        **{f"log_{key}": round(_SEVENTH_DECIMAL / size) for key, size in sizes.items()},
        "log_cos": round(-_SEVENTH_DECIMAL * ARCSECOND * math.tan(sense * before / 2)),
        "before": sense * before % math.tau,
        **dict(zip("abc", by_side, strict=True)),
        "change": sense * (after - before),
        "after": sense * after % math.tau,
    }


def given_sides(triangles: Triangles, conditions: Sequence[Condition]) -> Sheet:
    """Return the sides between fixed points that the conditions use."""
    lines = {line for condition in conditions for line in condition.given}
    turns = (turn for condition in conditions for turn in condition.turns)
    lines |= {side(turn[k], turn[k - 1]) for turn in turns for k in range(3)}
    ends = sorted(filter(triangles.is_given, lines))
    vectors = [triangles.points[end] - triangles.points[start] for start, end in ends]
    columns = [
        (Heading("from", "from"), [triangles.names[start] for start, _ in ends]),
        (Heading("to", "to"), [triangles.names[end] for _, end in ends]),
        (Heading("length", "length", LENGTH), [abs(vector) for vector in vectors]),
        (Heading("azimuth", "azimuth", ANGLE), [cmath.phase(vector) % math.tau for vector in vectors]),
    ]
    return sheet("given_sides", "Given sides", columns, "From the fixed points. They take no correction.")


def normals(first: Correlates, covariance: sparse.csr_array, unit: Floats, unit_sd: float | None) -> Sheet:
    """Return N k + w = 0 of the first iteration; with `unit_sd`, also as Roić and Rožić scale it."""
    b = sparse.diags_array(1 / unit) @ first.coefficients
    entries = sparse.triu(b @ covariance @ b.T, format="csr").sorted_indices().tocoo()
    rows, others = entries.coords
    w, k = (
        np.where(rows == others, column[rows], np.nan)
        for column in (first.misclosures / unit, first.correlates * unit)
    )
    columns: list[tuple[Heading, Any]] = [
        (Heading("condition", "row", COUNT), rows + 1),
        (Heading("other", "column", COUNT), others + 1),
        (Heading("n", "N", NUMBER), entries.data),
        (Heading("w", "w", NUMBER), w),
        (Heading("k", "k", NUMBER), k),
    ]
    note = 'N k + w = 0 at the measured values, in " and m. N is symmetric, and its zeros are left out.'
    if unit_sd:
        columns += [
            (Heading("n_scaled", "N′", NUMBER), entries.data / (unit_sd * _PAPER_DIVISOR) ** 2),
            (Heading("w_scaled", "w′", NUMBER), w / _PAPER_DIVISOR),
            (Heading("k_scaled", "k′", NUMBER), k * unit_sd**2 * _PAPER_DIVISOR),
        ]
        note += (
            f" With ′, a side of {unit_sd * 1e3:g} mm has the weight 1, and each condition is divided by 100."
        )
    return sheet("correlate_normals", "Normal equations", columns, note)
