"""GNSS vectors: a label on G0, the components on G1, and their precision on G2 and G3."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from adjust import Observation
from adjust.network.records import COVARIANCES, GEOCENTRIC
from adjust.network.validation import LARGEST
from store.formats.numbers import parse_number
from store.formats.starnet import grid_options
from store.formats.starnet.items import Items
from store.formats.starnet.sights import Record, Sight

CODES = ("G0", "G1", "G2", "G3", "G4")
# What .GPS sets: its settings for plan and for height, and their usual value.
WEIGHTS = {
    "factor": (("gnss.factor_plan", "gnss.factor_height"), 1.0),
    "centring": (("sd.gnss_centring", "sd.gnss_centring_vertical"), 0.0),
}
_LOST = "the rest of a vector that has a faulty record"


class Vectors:
    """Keeps the open vector, and hands it to `add` once no more of it can follow."""

    def __init__(self, add: Callable[[list[Sight]], None]) -> None:
        self._add = add
        self._open: list[tuple[Record, list[float]]] = []  # from G1 on
        self._ends = "", ""
        self._is_lost = False

    def read(self, record: Record) -> None:
        """Take one of the records."""
        code = record.items.code
        if code in ("G0", "G1"):
            self.finish()
        if code == "G0":
            record.uses.add("description")
            record.survey.ignore(record.line, "the labels of vectors", record.source)
        elif code == "G1":
            record.require_grid()
            start, end = record.stations(2)
            self._open, self._ends = [(record, _numbers(record.items))], (start, end)
            record.uses.add("baseline")
            if (record.dialect.unit or 1) * record.dialect.multiplier != 1:
                record.guesses.append("vectors are in metres, whatever the unit of other lengths")
        elif self._is_lost:
            record.survey.leave(record.line, _LOST, source=record.source)
        elif code == "G4":
            raise ValueError("G4 may change its vector, in a way that is not certain. Give it mark to mark")
        elif len(self._open) != int(code[1]) - 1:
            raise ValueError(f"{code} is out of place. A vector is G1, G2 and G3, in that order")
        else:
            numbers = _numbers(record.items)
            if code == "G2" and min(numbers) <= 0:
                raise ValueError("the variances or standard errors on G2 must be above zero")
            if code == "G3":
                numbers = _covariances(record, self._open[1][1], numbers)
            self._open.append((record, numbers))

    def after_faulty(self, items: Items) -> None:
        """Leave a vector whole if the record may have been part of it."""
        if items.code == "G4" or 0 < len(self._open) < 3:
            for record, _ in self._open:
                record.survey.leave(record.line, _LOST, source=record.source)
            self._open, self._is_lost = [], True
        elif items.code == "G1":
            self._is_lost = True

    def finish(self) -> None:
        """Add the vector that is open."""
        parts, self._open, self._is_lost = self._open, [], False
        if not parts:
            return
        first, components = parts[0]
        fields: dict[str, Any] = dict(zip(GEOCENTRIC, components, strict=True))
        if len(parts) == 3:
            fields |= zip(COVARIANCES, parts[2][1], strict=True)
        elif len(parts) == 1 and first.stated("gps_defaults"):
            what = "a vector without G2 and G3 has the project's default error plus its ppm, with no factor"
            first.survey.guess(first.line, what, source=first.source)
        else:
            lacking = "G3" if len(parts) == 2 else "G2 and G3"
            first.survey.faulty(first.line, f"the vector lacks {lacking}. Add what is missing", first.source)
            for record, _ in parts[1:]:
                record.survey.leave(record.line, _LOST, source=record.source)
            return
        fields |= {"source": first.source, "line": first.line, "instrument": _instrument(first)}
        self._add([Sight(Observation("baseline", *self._ends, None, **fields), False)])


def _numbers(items: Items) -> list[float]:
    items.require_whole_numbers()
    if items.heights:
        raise ValueError(
            f"antenna heights on {items.code} are not read, as their sense is not certain. "
            "Give the vector from mark to mark"
        )
    if len(items.words) != 3:
        raise ValueError(f"{items.code} takes 3 numbers; it has {len(items.words)} items")
    numbers = [parse_number(word) for word in items.words]
    if max(map(abs, numbers)) > LARGEST:
        raise ValueError(f"a number on {items.code} is too large. Check its digits")
    return numbers


def _covariances(record: Record, second: list[float], third: list[float]) -> list[float]:
    """Return the upper triangle, from the numbers of G2 and G3."""
    are_correlations = record.dialect.correlations
    x, y, z = second if are_correlations else map(math.sqrt, second)
    xy, xz, yz = third if are_correlations else (third[0] / x / y, third[1] / x / z, third[2] / y / z)
    if max(abs(xy), abs(xz), abs(yz)) >= 1 or xy**2 + xz**2 + yz**2 - 2 * xy * xz * yz >= 1:
        held, other = ("correlations", "COVARIANCE") if are_correlations else ("covariances", "STDERRCORR")
        raise ValueError(
            f"G3 cannot hold the {held} of this G2. Check them, or put .GPS WEIGHT {other} first"
        )
    if are_correlations:
        return [x * x, xy * x * y, xz * x * z, y * y, yz * y * z, z * z]
    if are_correlations is None:
        record.guesses.append("G2 and G3 hold variances and covariances, as no .GPS WEIGHT says")
    return [second[0], third[0], third[1], second[1], third[2], second[2]]


def _instrument(record: Record) -> str:
    """Return a name for the .GPS weights in force, unless they are known to be the project's, and state them.

    They act along north, east and up, which only a run knows. So the covariances stay as they are.
    """
    project = record.options.starnet_project
    usual = grid_options.vector_weights(project)
    own = {
        name: pair for name, pair in record.dialect.gps.items() if not project or pair != _pair(usual, name)
    }
    if not own:
        return ""
    parts = (
        f"{name} {plan:g}{f'/{height:g}' * (height != plan)}{' mm' * (name == 'centring')}"
        for name, (plan, height) in sorted(own.items(), reverse=True)
    )
    instrument = f"GPS {' '.join(parts)}"
    for name, pair in own.items():
        for key, number in zip(WEIGHTS[name][0], pair, strict=True):
            record.survey.settings[f"{key}@{instrument}"] = f"{number:g}"
    return instrument


def _pair(settings: Mapping[str, str], name: str) -> tuple[float, ...]:
    keys, usual = WEIGHTS[name]
    return tuple(float(settings.get(key, usual)) for key in keys)
