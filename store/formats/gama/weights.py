"""Gama's ways of weighting a group of observations: default standard deviations, or a covariance matrix."""

import math
from itertools import zip_longest

from adjust import Correlation
from adjust.units import ARCSECOND, KM, MM
from store.formats.numbers import parse_number
from store.formats.program_options import as_settings
from store.formats.survey import Survey

# An observation of a group: its row; the unit of its standard deviation, negative if it was mirrored;
# and the attribute that weights it, if it has no stdev. A plain tuple, since there may be millions.
Member = tuple[int, float, str]
LEFT: Member = -1, 1.0, ""  # keeps the place of a faulty value in a covariance matrix


class Weights:
    """Weights the observations of a survey, group by group."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._defaults: dict[str, list[float]] = {}
        self._is_setting: dict[tuple[str, float], bool] = {}  # by default and unit

    def forget_defaults(self) -> None:
        """Begin another <points-observations>."""
        self._defaults, self._is_setting = {}, {}

    def set_default(self, key: str, text: str) -> None:
        """Take one of its attributes."""
        if text.strip():
            self._defaults[key] = _terms(key, text)

    def by_defaults(self, members: list[Member]) -> None:
        """The file's defaults become settings; where a setting cannot say it, the observation does."""
        observations, is_setting = self._survey.observations, self._is_setting
        for row, unit, default in members:
            if not default or is_setting.get((default, unit)):
                continue
            observation = observations[row]
            if default not in self._defaults:
                kind = observation.kind.replace("_", " ")
                what = f"the sd.* settings weight each {kind} for which the file has no standard deviation"
                self._survey.guess(observation.line or 0, what)
                continue
            terms = self._defaults[default]
            if (default, unit) not in is_setting:
                is_setting[default, unit] = self._stated_as_setting(observation.kind, abs(unit), terms)
            if not is_setting[default, unit]:
                constant, factor, power = terms
                growth = factor * (abs(observation.value or 0) / KM) ** power if factor else 0
                observations[row] = observation._replace(sd=(constant + growth) * abs(unit))

    def by_covariance(self, members: list[Member], size: int, band: int, values: list[float]) -> None:
        """Take the upper band of a <cov-mat>, row by row."""
        if size != len(members):
            raise ValueError(f"<cov-mat> has dim {size}, but its group has {len(members)} observed values")
        widths = [min(band + 1, size - i) for i in range(size)]
        if band < 0 or len(values) != sum(widths):
            raise ValueError(f"<cov-mat> with dim {size} and band {band} cannot hold {len(values)} numbers")
        numbers = iter(values)
        lines = [[next(numbers) for _ in range(width)] for width in widths]
        if any(line[0] <= 0 for line in lines):
            raise ValueError(
                "<cov-mat> has a variance that is zero or negative. Give every value its variance"
            )
        rows, units = [member[0] for member in members], [member[1] for member in members]
        roots = [math.copysign(math.sqrt(line[0]), unit) for line, unit in zip(lines, units, strict=True)]
        if any(any(line[1:]) for line in lines) and not _is_positive_definite(lines):
            raise ValueError("<cov-mat> is not positive definite. Check the matrix's signs and layout")
        observations = self._survey.observations
        for i, (row, line) in enumerate(zip(rows, lines, strict=True)):
            if row < 0:
                continue
            if (given := observations[row]).sd is not None:
                self._survey.ignore(given.line or 0, "stdev, where <cov-mat> has the variance")
            observations[row] = given._replace(sd=roots[i] * units[i])
            self._survey.correlations += [
                Correlation(row + 1, rows[j] + 1, covariance / roots[i] / roots[j])
                for j, covariance in enumerate(line[1:], i + 1)
                if covariance and rows[j] >= 0
            ]

    def _stated_as_setting(self, kind: str, unit: float, terms: list[float]) -> bool:
        constant, factor, power = terms
        if unit != MM:
            wanted = {f"sd.{kind}": round(constant * unit / ARCSECOND, 12)}
        elif power == 1 or not factor:
            wanted = {"sd.distance": constant, "sd.distance_ppm": factor}
        else:
            return False
        if not wanted.keys() & self._survey.settings.keys():
            try:
                self._survey.settings |= as_settings({key: repr(value) for key, value in wanted.items()})
            except ValueError:  # such as 0, for which each observation is then refused at its own line
                return False
        return all(float(self._survey.settings[key]) == value for key, value in wanted.items())


def _is_positive_definite(lines: list[list[float]]) -> bool:
    if len(lines) <= 3:  # one vector, of which there may be very many
        rows = [line + [0.0] * (3 - len(line)) for line in lines] + [[1.0, 0.0, 0.0]] * (3 - len(lines))
        (xx, xy, xz), (yy, yz, _), (zz, _, _) = rows
        minor = xx * yy - xy * xy
        return minor > 0 and minor * zz - xx * yz * yz + 2 * xy * xz * yz - yy * xz * xz > 0
    from scipy.linalg import LinAlgError, cholesky_banded

    try:
        cholesky_banded(list(zip_longest(*lines, fillvalue=0.0)), lower=True)
    except LinAlgError:
        return False
    return True


def _terms(key: str, text: str) -> list[float]:
    """Return a, b and c of a + b km^c."""
    terms = [parse_number(word) for word in text.split()]
    if len(terms) > (3 if key == "distance-stdev" else 1) or min(terms) < 0 or any(t > 9 for t in terms[2:]):
        raise ValueError(f"{key} cannot be '{text}'. Give a standard deviation above zero")
    return terms + [0.0, 1.0][len(terms) - 1 :]
