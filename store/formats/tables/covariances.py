"""The precision of a baseline or position: six covariances, or standard deviations and correlations."""

import math
from collections.abc import Mapping

from adjust import Observation
from adjust.network.records import COVARIANCES
from adjust.wording import listed
from store.formats.tables.columns import AXIS_CORRELATIONS, AXIS_SDS

_PAIRS = ("xy", "xz", "yz")


def from_parts(given: Mapping[str, float]) -> dict[str, float]:
    """Return the six covariances from the filled columns, which are in metres. Raises ValueError."""
    if not given:
        return {}
    for name in (*AXIS_SDS, *(f"cov_{axis}{axis}" for axis in "xyz")):
        if given.get(name, 1) <= 0:
            raise ValueError(f"{name} must be above zero. Leave the precision out to use the default")
    found = {}
    for axis in "xyz":
        sd, variance = f"sd_{axis}", f"cov_{axis}{axis}"
        if sd not in given and variance not in given:
            raise ValueError(f"the precision of {axis} is missing. Give {variance} or {sd}")
        found[variance] = given[variance] if variance in given else given[sd] * given[sd]
        # A report may print a covariance beside the rounded figure that follows from it.
        if sd in given and not 0.5 < math.sqrt(found[variance]) / given[sd] < 2:
            raise ValueError(f"{variance} and {sd} disagree. Check their units, or keep one")
    lacking = [pair for pair in _PAIRS if not given.keys() & {f"cov_{pair}", f"corr_{pair}"}]
    if 0 < len(lacking) < len(_PAIRS):
        what = "correlation" if given.keys() & set(AXIS_CORRELATIONS) else "covariance"
        raise ValueError(f"the {what} of {listed(lacking)} is missing. Give all three, even 0, or none")
    for pair in _PAIRS:
        name, correlation = f"cov_{pair}", f"corr_{pair}"
        most = math.sqrt(found[f"cov_{pair[0] * 2}"] * found[f"cov_{pair[1] * 2}"])
        if abs(given.get(correlation, 0)) >= 1:
            raise ValueError(f"{correlation} must lie between -1 and 1")
        found[name] = given.get(name, given.get(correlation, 0) * most)
        if correlation in given and abs(found[name] - given[correlation] * most) > most / 10:
            raise ValueError(f"{name} and {correlation} disagree. Check their signs, or keep one")
        if abs(found[name]) >= most:
            raise ValueError(
                f"{name} is larger than its variances allow. Check the order of the columns, and call one "
                f"that holds a correlation {correlation}"
            )
    return found


def as_parts(o: Observation) -> dict[str, float]:
    """Return the standard deviations, in metres, and the correlations that its covariances hold."""
    if any(getattr(o, name) is None for name in COVARIANCES):
        return {}
    sds = {axis: math.sqrt(getattr(o, f"cov_{axis}{axis}")) for axis in "xyz"}
    correlations = (getattr(o, f"cov_{a}{b}") / (sds[a] * sds[b]) for a, b in map(tuple, _PAIRS))
    return dict(zip((*AXIS_SDS, *AXIS_CORRELATIONS), (*sds.values(), *correlations), strict=True))
