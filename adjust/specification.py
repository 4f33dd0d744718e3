"""Whether a run meets the tolerances that are set for its stations, lines, loops and traverses."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from adjust.checks import closures, figures
from adjust.checks.plumb import about_normals
from adjust.checks.traverses.tables import tables as traverse_tables
from adjust.diagnosis.relative import along_lines
from adjust.model.selection import Selection
from adjust.network import Network, kinds
from adjust.result import Result
from adjust.result.sheets import COUNT, OWN, SMALL_LENGTH, SPECIFICATION, Heading, Sheet
from adjust.run.analysis import Analysis
from adjust.settings.tolerances import ALTA_CONFIDENCE, limits_of
from adjust.statistics.distributions import critical_ratio, critical_w
from adjust.units import KM, MM, PPM
from adjust.wording import counted, listed

_NOUNS = {"plan": "ellipse", "height": "height", "relative": "line", "loop": "loop", "traverse": "traverse"}
_HEADINGS = [
    Heading("what", "tolerance"),
    Heading("text", "at"),
    Heading("stations", ""),
    Heading("quantity", ""),
    Heading("value", "value", OWN),
    Heading("limit", "limit", OWN),
]


class _Test(NamedTuple):
    what: str
    stations: list[str]
    value: float
    limit: float

    @property
    def share(self) -> float:
        """Above 1 it fails. A traverse's N must reach its limit, and all else stay within it."""
        one, other = (self.limit, self.value) if self.what == "traverse" else (self.value, self.limit)
        return one / max(other, 1e-12)

    def row(self) -> dict[str, Any]:
        row = self._asdict() | {"text": "-".join(self.stations), "quantity": SMALL_LENGTH}
        if self.what == "traverse":
            row |= {"value": math.floor(self.value), "limit": round(self.limit), "quantity": COUNT}
        return row


def with_specification(network: Network, result: Result) -> Result:
    """Add the table of what fails, the worst first, and a warning for each tolerance with nothing to test."""
    limits, settings = limits_of(result.settings), result.settings
    asked = dict.fromkeys(name.removesuffix("_ppm") for name in limits)
    tests = list(_of_stations(result, limits))
    if asked.keys() - {"plan", "height"}:
        analysis = Analysis(network, result)
        tests += _of_lines(analysis, limits) if "relative" in asked else []
        if settings.design == "off":
            tests += _of_loops(analysis.selection, limits["loop"]) if "loop" in asked else []
            tests += _of_traverses(analysis.selection, limits["traverse"]) if "traverse" in asked else []
    counts = {what: sum(test.what == what for test in tests) for what in asked}
    lacking = {
        "loop": "levelled loop with lengths",
        "height": "adjusted height",
        "traverse": "closed traverse",
    }
    idle = [
        f"tolerance.{what} is not tested: this {'design' if settings.design == 'on' else 'run'} has no "
        f"{lacking.get(what, _NOUNS[what])}."
        for what, count in counts.items()
        if not count
    ]
    tests.sort(key=lambda test: -test.share)
    failed = [test.row() for test in tests if test.share > 1]
    if not tests:  # what could not be tested at all has not been met
        blank: dict[str, Any] = {
            "text": "nothing to test",
            "stations": [],
            "quantity": SMALL_LENGTH,
            "value": None,
            "limit": None,
        }
        failed = [blank | {"what": what} for what in asked]
    tested = listed(counted(count, _NOUNS[what]) for what, count in counts.items() if count)
    note = f"Tested: {tested}. The worst takes {tests[0].share:.0%} of its tolerance." if tests else ""
    table = Sheet(SPECIFICATION, "Specification", _HEADINGS, failed, note)
    return replace(result, sheets=(*result.sheets, table), warnings=(*result.warnings, *idle))


def _in_plan(confidence: float) -> float:
    return math.sqrt(2 * critical_ratio(2, 1 - confidence))


def _of_stations(result: Result, limits: dict[str, float]) -> Iterator[_Test]:
    found, confidence = result.stations, result.settings.confidence
    sizes = {
        "plan": found.major * _in_plan(confidence),
        "height": found.sd_height * critical_w(1 - confidence),
    }
    for what, letters in (("plan", "NE"), ("height", "H")):
        for row in np.flatnonzero(~np.isnan(sizes[what])) if what in limits else ():
            if not set(letters) <= set(found.fixed[row]):
                yield _Test(what, [found.name[row]], float(sizes[what][row]), limits[what] * MM)


def _of_lines(analysis: Analysis, limits: dict[str, float]) -> Iterator[_Test]:
    settings = analysis.result.settings
    factor = _in_plan(ALTA_CONFIDENCE if settings.tolerance == "alta" else settings.confidence)
    for row in along_lines(analysis).rows:
        if row["major"] is not None:
            limit = limits.get("relative", 0) * MM + limits.get("relative_ppm", 0) * PPM * row["distance"]
            yield _Test("relative", [row["from"], row["to"]], row["major"] * factor, limit)


def _of_loops(selection: Selection, per_root_km: float) -> Iterator[_Test]:
    """Lines between fixed benchmarks count too."""
    levelled = selection.without(selection.observations.kind != kinds.HEIGHT_DIFFERENCE)
    if not levelled.used.any():
        return
    data = closures.Measured(levelled)
    sections = {reading.ids[0]: key[3] for key, readings in data.readings.items() for reading in readings}
    for closure in (*closures.loops(data), *figures.conditions(levelled)[0]):
        length = sum({sections[number]: data.lengths[number] for number in closure.ids}.values())
        if length > 0:
            yield _Test(
                "loop", closure.stations, abs(closure.misclosure), per_root_km * MM * math.sqrt(length / KM)
            )


def _of_traverses(selection: Selection, least: float) -> Iterator[_Test]:
    for row in traverse_tables(about_normals(selection)).sheets[0].rows:
        if row["linear_misclosure"] is not None:
            yield _Test("traverse", row["stations"], row["ratio"] or math.inf, least)
