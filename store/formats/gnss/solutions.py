"""Baselines and positions as every reader enters them. Each function's ValueError can be shown."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from adjust import Observation
from adjust.columns import Floats
from adjust.network.records import COVARIANCES, GEOCENTRIC, CrossCovariance
from adjust.network.validation import LARGEST
from adjust.wording import counted, listed
from store.formats.numbers import parse_number
from store.formats.survey import ReadOptions, Survey

FLOAT, CODE = "float solution", "code solution"
MOST_CORRELATED = 500  # records of one solution; their pairs grow with the square
_UPPER = np.triu_indices(3)


def new_survey(source: str, sort: str, options: ReadOptions) -> Survey:
    """A program wrote the file, so a faulty record is left unless the user says otherwise."""
    return Survey(source, sort, lenient=options.faulty != "refuse")


def numbers(texts: Iterable[str]) -> Floats:
    """Read numbers, none of which can overflow in what follows."""
    values = []
    for text in texts:
        values.append(parse_number(text))
        if abs(values[-1]) > LARGEST:
            raise ValueError(f"'{text.strip()}' is too large")
    return np.array(values)


def symmetric(upper: Floats) -> Floats:
    """Return the matrix of xx, xy, xz, yy, yz and zz."""
    return np.asarray(upper[[[0, 1, 2], [1, 3, 4], [2, 4, 5]]])


def is_definite(covariance: Floats) -> bool:
    """Say whether a matrix can be that of covariances."""
    try:
        np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        return False
    return True


def record(start: str, end: str | None, values: Floats, line: int) -> Observation:
    """Return a baseline from mark to mark, or with no `end` a position."""
    if not start or end == "":
        raise ValueError("a station's name is missing")
    if start == end:
        raise ValueError(f"the baseline runs from {start} to itself")
    kind = "position" if end is None else "baseline"
    geocentric = dict(zip(GEOCENTRIC, values.tolist(), strict=True))
    return Observation(kind, start, end or "", None, line=line, **geocentric)


def add_solution(survey: Survey, records: Sequence[Observation], covariance: Floats) -> None:
    """Add the records of one solution, all or none. Its matrix has three rows for each."""
    if not is_definite(covariance):
        raise ValueError("the covariance matrix is not positive definite")
    blocks = covariance.reshape(len(records), 3, len(records), 3).swapaxes(1, 2)
    first = len(survey.observations) + 1
    for k, o in enumerate(records):
        survey.add(o._replace(**dict(zip(COVARIANCES, blocks[k, k][_UPPER].tolist(), strict=True))))
    for one, other in combinations(range(len(records)), 2):
        if any(block := blocks[one, other].ravel().tolist()):
            survey.correlations.append(CrossCovariance(first + one, first + other, *block))


def warn_of_rejected(survey: Survey) -> None:
    """Say which records take no part, and why."""
    for reason in dict.fromkeys(o.rejected for o in survey.observations if o.rejected):
        own = [o for o in survey.observations if o.rejected == reason]
        lines = listed(dict.fromkeys(str(o.line) for o in own))
        survey.warnings.append(
            f"{survey.source}: {counted(len(own), 'observation')} rejected as '{reason}' (line {lines})."
        )
