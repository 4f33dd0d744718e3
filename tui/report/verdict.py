"""What a result means, in plain words."""

from typing import TYPE_CHECKING

import numpy as np

from adjust import Result
from adjust.comparing.difference import Shifts
from adjust.network.kinds import ANGULAR_NAMES
from adjust.network.records import GNSS_KINDS
from adjust.result import ObservationResults, Summary
from adjust.wording import counted, listed, subject
from tui.report import chance, mistakes
from tui.report.display import LEAST_SHIFT, Display, length_in_words, percent
from tui.report.grid import Line

if TYPE_CHECKING:
    from adjust.diagnosis.preview import Preview

_TOO = {"north": ("far south", "far north"), "east": ("far west", "far east"), "up": ("low", "high")}


def test_outcome(summary: Summary) -> str:
    """Return the global test in a word or two."""
    if summary.global_test is None or summary.chi2_upper is None:
        return "not applicable"
    if summary.global_test:
        return "passed"
    return "failed high" if summary.chi2 > summary.chi2_upper else "failed low"


def verdict(result: Result, display: Display, most: int | None = None) -> list[Line]:
    """Return the mistakes, or the `most` likely, then the global test, and what any other flags mean."""
    o, test = result.observations, _global_test(result)
    if found := mistakes.among(result.sheets):
        others = o.flagged & (mistakes.explaining(result) == 0)
        rest = [chance.in_words(result, others)] if others.any() else []
        return [*mistakes.in_words(found, most), test, *rest]
    if not (flagged := int(o.flagged.sum())):
        is_tested = result.settings.design != "on" and result.summary.sigma0_ratio is not None
        return [test._replace(text=test.text + " Nothing is flagged." * is_tested)]
    if not chance.stands_out(result):
        return [test, chance.in_words(result, o.flagged)]
    worst = f"{counted(flagged, 'observation')} flagged. Worst: {worst_in_words(result, display)}."
    return [test, Line(worst, "bad")]


def _global_test(result: Result) -> Line:
    summary, outcome = result.summary, test_outcome(result.summary)
    if result.settings.design == "on":
        return Line(
            "A design: precision and reliability are predicted from the geometry and the weights.", "good"
        )
    if summary.sigma0_ratio is None:
        return Line("Global test not applicable: with no redundancy, nothing checks this result.", "warning")
    figures = f"at {percent(summary.confidence)} (ratio {summary.tested_ratio:.2f})"
    return {
        "passed": Line(f"Global test passed {figures}.", "good"),
        "failed high": Line(f"Global test failed {figures}: the residuals are too large.", "bad"),
        "failed low": Line(f"Global test failed {figures}: the fit is better than stated.", "warning"),
    }[outcome]


def worst_in_words(result: Result, display: Display) -> str:
    """Return 'distance 7-12, probably 23 mm too short'."""
    o = result.observations
    row = int(o.worst_first()[0])
    error, kind = result.probable_errors()[row], o.kind[row]
    words = ("short", "long") if "distance" in kind else ("small", "large")
    if kind not in ANGULAR_NAMES and "distance" not in kind:
        words = ("low", "high")
    name, alike = o.whole_name(row), dict.fromkeys(o.whole_name(other) for other in o.alike(row))
    alike.pop(name, None)
    if kind in GNSS_KINDS:
        name, words = f"{name} in {o.component[row]}", _TOO[o.component[row]]
    doubt = f". It may as well be {listed(alike, 2, 'or')}" if alike else ""
    return f"{name}, probably {display.amount(kind, error)} too {words[int(error > 0)]}{doubt}"


def extent(summary: Summary, o: ObservationResults | None = None) -> Line:
    """Return the counts, and how the standard deviations were scaled."""
    defect = f", datum defect {summary.defect}" if summary.defect else ""
    counts = {kind: int(np.sum(~np.isnan(o.sd[o.kind == kind]))) // 3 for kind in GNSS_KINDS} if o else {}
    records = [counted(count, kind) for kind, count in counts.items() if count]
    triples = f" ({listed(records)}, at 3 each)" if records else ""
    return Line(
        f"{counted(summary.observations, 'observation')}{triples}, "
        f"{counted(summary.unknowns, 'unknown')}{defect}, "
        f"redundancy {summary.dof:,}. Standard deviations are {summary.scaling}."
    )


def preview(found: "Preview") -> str:
    """Return what excluding an observation would do."""
    test, ratio = "no redundancy", found.tested_ratio
    if ratio is not None:
        outcome = "passed" if found.global_test else f"failed {'high' if ratio > 1 else 'low'}"
        test = f"ratio {ratio:.2f}, test {outcome}"
    return f"Without {found.observation}: {test}; {largest_shift(found.shifts)}."


def largest_shift(shifts: Shifts) -> str:
    """Return 'P2 moves most, by 3.0 mm'."""
    if not len(shifts) or np.isnan([shifts.d_north, shifts.d_height]).all():
        return "no coordinates are shared"
    row = shifts.largest_first()[0]
    if shifts.size[row] < LEAST_SHIFT:
        return "the coordinates agree to 0.01 mm"
    return f"{subject(shifts.name[row])} moves most, by {length_in_words(shifts.size[row])}"
