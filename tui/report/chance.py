"""Flags held against what chance alone would give, so that a clean job raises no alarm."""

import math

import numpy as np

from adjust import Result
from adjust.columns import Bools
from adjust.wording import counted
from tui.report import gnss
from tui.report.grid import Line

_SELDOM = 0.01  # of clean jobs have a worst observation that stands out, as in the search for mistakes
_LEAST_DOF = 5


def _tested(result: Result) -> int:
    o = result.observations
    return len(gnss.once(o, ~np.isnan(o.w)))


def stands_out(result: Result) -> bool:
    """Say whether the worst observation is beyond both chance and the scatter of its kind.

    A stored run may be older than the search for mistakes, so that it names none proves nothing.
    """
    o = result.observations
    row = o.worst_first()[0]
    if not np.isnan(o.gross_error[row]):
        return True
    size, own = o.tested[row], o.kind == o.kind[row]
    dof = np.nansum(o.redundancy[own]) - 1
    variance = max((np.nansum(o.chi2[own]) - size**2) / dof, 1) if dof >= _LEAST_DOF else 1
    return math.erfc(size / math.sqrt(2 * variance)) * _tested(result) < _SELDOM


def in_words(result: Result, flagged: Bools) -> Line:
    """Return what these flags mean, which no mistake explains."""
    o, count = result.observations, int(flagged.sum())
    expected = result.settings.significance * _tested(result)
    figure = f"{expected:,.0f}" if expected >= 2 else f"{expected:.1g}" if expected < 1 else f"{expected:.1f}"
    noun = "observation" if count == o.flagged.sum() else "other observation"
    said = f"{counted(count, noun)} flagged; chance alone would give {figure}. None stands out"
    if count <= expected + 4 * math.sqrt(expected) + 2:
        return Line(f"{said}.")
    kinds, counts = np.unique(o.kind[flagged], return_counts=True)
    is_one_kind = counts.max() > 0.8 * count and len(set(o.kind.tolist())) > 1
    whose = f" of the {kinds[counts.argmax()].replace('_', ' ')}s" * bool(is_one_kind)
    return Line(f"{said}: the weights{whose} are probably too tight.", "warning")
