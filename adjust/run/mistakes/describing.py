"""Mistakes in the surveyor's words, with what a repair needs to know."""

from typing import Any

import numpy as np

from adjust.columns import Floats, Ints
from adjust.earth import refraction_set
from adjust.model.equations import Model
from adjust.model.selection import Selection
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT
from adjust.result import ObservationResults
from adjust.result.sheets import FINE_NUMBER, NUMBER, SMALL_ANGLE, SMALL_LENGTH
from adjust.run.mistakes import groups, telltales
from adjust.run.mistakes import hypotheses as h
from adjust.run.mistakes.hypotheses import Hypothesis
from adjust.run.mistakes.names import SAME_MARK, Renaming
from adjust.run.mistakes.testing import Found
from adjust.units import ARCSECOND, DEGREE, MM, PPM, wrap
from adjust.wording import listed, sentence

Row = dict[str, Any]

_BLANK: Row = dict.fromkeys(("station", "target", "size", "sd", "recorded", "other", "axes"))
_MOST_ALIKE = 3
_ROUGH_SD = 0.003  # metres, of a size that no test gave
_TO_TELL = {
    h.CONTROL: "tie in another control station",
    h.SCALE: "tie in another control station",
    h.INSTRUMENT_HEIGHT: "level between the marks, or set up again",
    h.TARGET_HEIGHT: "level between the marks, or sight it again",
    h.PRISM: "measure the line again, from the other end",
    h.CENTRING: "sight the mark from another station",
}


def of_renaming(renaming: Renaming, selection: Selection) -> Row:
    """Return the row of a wrong name."""
    o, names = selection.observations.take(renaming.rows), selection.stations.name
    if renaming.offset:
        offset, name = np.array(renaming.offset), names[renaming.station]
        row = _BLANK | {
            "kind": h.CONTROL,
            "scope": "station",
            "station": name,
            "ids": _ids(o.id),
            "alike": [],
        }
        row |= {"quantity": SMALL_LENGTH, "size": renaming.offset[0] if len(offset) == 1 else renaming.apart}
        given = selection.stations.position[renaming.station]
        return row | {"text": " ".join(filter(None, _of_control(row, offset, given, _ROUGH_SD, "")))}
    wrong, is_known = names[renaming.station], 0 <= renaming.other < len(names)
    start, target = names[o.start[0]], None if renaming.scope == "set-up" else names[o.end[0]]
    if renaming.scope == "station":
        start, target = wrong, None
        others = [
            name for name in dict.fromkeys(names[np.append(o.start, o.end[o.end != NONE])]) if name != wrong
        ]
        what, verb = f"observations between {wrong} and {listed(others, 4)}", "belong to"
    elif renaming.scope == "set-up":
        what, verb = f"set-up recorded at {wrong}", "stood on"
    elif groups.IS_SIGHT[o.kind[0]]:
        what, verb = f"sight from {listed(dict.fromkeys(names[o.start]), 3)} to {target}", "went to"
    else:
        what, verb = o.name(0, names), "began at" if wrong == start else "ended at"
    where = f"{names[renaming.other]}, not {wrong}" if is_known else f"another mark than the others' {wrong}"
    return _BLANK | {
        "kind": h.NAME,
        "scope": renaming.scope,
        "station": start,
        "target": target,
        "size": renaming.apart,
        "quantity": SMALL_LENGTH,
        "ids": _ids(o.id),
        "text": f"The {what} probably {verb} {where}, {renaming.apart:,.2f} m away.",
        "alike": [],
        "recorded": wrong,
        "other": names[renaming.other] if is_known else None,
    }


def _ids(ids: Ints) -> list[int]:
    return sorted(set(ids[ids > 0].tolist()))


def _length(size: float) -> str:
    return f"{abs(size):,.3f} m" if abs(size) >= 0.05 else f"{abs(size) / MM:.1f} mm"


def _offset(sizes: Floats, letters: str) -> str:
    unit, text = (1, "{:+,.3f}") if np.linalg.norm(sizes) >= 0.05 else (MM, "{:+.1f}")
    return ", ".join(
        f"{letter} {text.format(size / unit)}" for letter, size in zip(letters, sizes, strict=False)
    )


def _of_control(row: Row, sizes: Floats, given: Floats, sd: float, least: str) -> tuple[str, ...]:
    row["axes"], size = "NE" if len(sizes) == 2 else "H", row["size"]
    lead = (
        f"The {'position' if len(sizes) == 2 else 'height'} of control station {row['station']} is probably"
    )
    if len(sizes) == 2:
        axis = int(np.abs(sizes).argmax())
        typed = telltales.of_length(sizes[axis], sd, given[axis]) if abs(sizes[1 - axis]) < 3 * sd else ""
        return f"{lead} {least}{_length(size)} off (given less observed: {_offset(sizes, 'NE')}).", typed
    row["recorded"] = height = float(given[HEIGHT])
    values = f"{height:.3f} given; {height - size:.3f} fits"
    return f"{lead} {_length(size)} too {'high' if size > 0 else 'low'} ({values}).", telltales.of_length(
        size, sd, height
    )


class Describer:
    """Puts the mistakes of one model into words. `tested` are the run's observations, which name them."""

    def __init__(self, model: Model, state: Floats, tested: ObservationResults) -> None:
        self._model, self._o, self._names = model, model.observations, model.stations.name
        self._position = np.where(model.observed, model.position(state), np.nan)
        self._tested, self._rows = tested, np.flatnonzero(model.selection.used)

    def row(self, found: Found) -> Row:
        """Return the row of one mistake."""
        hypothesis, family = found.hypothesis, found.hypothesis.family
        o, size = self._o.take(hypothesis.rows), float(found.sizes[0])
        if len(found.sizes) > 1:
            size = float(np.linalg.norm(found.sizes))
        along = found.sizes / (size or 1)
        row = _BLANK | {"kind": family.kind, "scope": family.scope, "quantity": SMALL_LENGTH, "size": size}
        row |= {"sd": float(np.sqrt(abs(along @ found.covariance @ along))), "ids": _ids(o.id)}
        if family.scope in ("sight", "record"):
            row |= {
                "station": self._names[o.start[0]],
                "target": self._names[o.end[0]] if o.end[0] != NONE else None,
            }
        elif family.scope != "job":
            row["target" if family.scope == "target" else "station"] = self._names[hypothesis.station]
        describe = {
            **dict.fromkeys((h.INSTRUMENT_HEIGHT, h.TARGET_HEIGHT), self._height),
            h.CENTRING: self._centring,
            h.CONTROL: self._control,
            h.OBSERVATION: self._value,
        }.get(family.kind, self._constant)
        text = " ".join(filter(None, describe(found, row)))
        rivals = {
            self._rival(each, hypothesis): each.family.kind
            for each in found.alike
            if not _is_same(each, hypothesis)
        }
        rivals.pop(self.subject(hypothesis), None)
        if rivals:
            how = next(
                (words for kind, words in _TO_TELL.items() if kind in (family.kind, *rivals.values())),
                "measure them again",
            )
            text += f" It may as well be {listed(rivals, _MOST_ALIKE, 'or')}; to tell, {how}."
        return row | {"text": text, "alike": list(rivals)}

    def _rival(self, rival: Hypothesis, winner: Hypothesis) -> str:
        """Two rounds of one sight may have different heights recorded, of which either may be wrong."""
        words = self.subject(rival)
        if words == self.subject(winner) and rival.family.kind in (h.INSTRUMENT_HEIGHT, h.TARGET_HEIGHT):
            other = self._recorded_height(rival)
            return words if other == self._recorded_height(winner) else f"its other height, {other:.3f} m"
        return words

    def _recorded_height(self, hypothesis: Hypothesis) -> float:
        first = hypothesis.rows[0]
        is_start = self._o.start[first] == hypothesis.station
        return float((self._o.instrument_height if is_start else self._o.target_height)[first])

    def subject(self, hypothesis: Hypothesis) -> str:
        """Return what would be wrong, such as 'the instrument height at 22'."""
        family, first = hypothesis.family, hypothesis.rows[0]
        name, line = self._names[hypothesis.station], self._model.label(first)
        if family.kind == h.OBSERVATION:
            whole = self._tested.whole_name(self._rows[first])
            kind = "angle" if self._o.kind[first] == kinds.ANGLE else "direction"
            return f"the {whole}" if family.scope == "record" else f"the {kind} {line} in all its rounds"
        if family.kind == h.CONTROL:
            return f"the {'position' if family.width == 2 else 'height'} of control station {name}"
        if family.scope == "job":
            return {h.SCALE: "the scale of all distances", h.PRISM: "the constant of all distances"}.get(
                family.kind, "the refraction"
            )
        if family.scope == "antenna":
            ids = _ids(groups.records(self._o)[hypothesis.rows])
            only = f" in baseline {line}" if len(ids) == 1 and self._o.end[first] != NONE else ""
            what = "centring of the antenna" if family.kind == h.CENTRING else "antenna height"
            return f"the {what} at {name}{only}"
        where = {"set-up": f"at {name}", "target": f"of the target {name}", "sight": f"of the sight {line}"}
        return f"the {family.kind.replace('_', ' ')} {where[family.scope]}"

    def _height(self, found: Found, row: Row) -> tuple[str, ...]:
        size, recorded = row["size"], self._recorded_height(found.hypothesis)
        row["recorded"] = recorded
        values = f"{recorded:.3f} recorded; {recorded - size:.3f} fits"
        if found.hypothesis.family.scope == "antenna" and not recorded:
            values = "in the processing"
        too = "large" if size > 0 else "small"
        lead = f"{sentence(self.subject(found.hypothesis))} is probably {abs(size):.3f} m too {too}"
        return f"{lead} ({values}).", telltales.of_length(size, row["sd"], recorded)

    def _centring(self, found: Found, row: Row) -> tuple[str, ...]:
        station, scope = found.hypothesis.station, found.hypothesis.family.scope
        what = {
            "set-up": "instrument at",
            "antenna": "antenna at",
            "sight": f"target, as sighted from {row['station']},",
        }[scope]
        gaps = np.linalg.norm(
            self._position[:, :HEIGHT] - self._position[station, :HEIGHT] - found.sizes, axis=1
        )
        name, nearest = self._names[station], int(np.nanargmin(gaps))
        row["recorded"] = name
        if nearest != station and gaps[nearest] < min(SAME_MARK, 3 * row["sd"] + 2 * MM):
            row |= {"kind": h.NAME, "other": self._names[nearest]}
            where = f"on {row['other']}, {_length(row['size'])} from {name}"
        else:
            mark = name if scope == "sight" else "the mark"
            where = f"{_length(row['size'])} off {mark} ({_offset(found.sizes, 'NE')})"
        return (f"The {what}{'' if scope == 'sight' else f' {name}'} probably stood {where}.",)

    def _control(self, found: Found, row: Row) -> tuple[str, ...]:
        given = self._model.stations.position[found.hypothesis.station]
        return _of_control(row, found.sizes, given, row["sd"], "at least " * bool(found.is_partial))

    def _constant(self, found: Found, row: Row) -> tuple[str, ...]:
        size, family = row["size"], found.hypothesis.family
        if family.kind == h.REFRACTION:
            row["quantity"], usual = FINE_NUMBER, refraction_set(self._model.selection.settings)
            return (
                f"The zenith angles fit a coefficient of refraction of {usual + size:.2f}, not {usual:g}.",
            )
        too = "too long" if size > 0 else "too short"
        if family.kind == h.SCALE:
            row |= {"quantity": NUMBER, "size": size / PPM, "sd": row["sd"] / PPM}
            return (
                f"All distances are probably {abs(size) / PPM:,.1f} ppm {too}.",
                "Check the grid's scale, the weather and the unit.",
            )
        name, line = self._names[found.hypothesis.station], self._model.label(found.hypothesis.rows[0])
        which = {
            "set-up": f"The distances from {name}",
            "target": f"The distances to {name}",
            "sight": f"The distances {line}",
        }
        lead = f"{which.get(family.scope, 'All distances')} are probably {_length(size)} {too}"
        return f"{lead}, as with a wrong prism constant.", telltales.of_prism(size, row["sd"])

    def _value(self, found: Found, row: Row) -> tuple[str, ...]:
        o, size, sd = self._o.take(found.hypothesis.rows), row["size"], row["sd"]
        subject, kind = sentence(self.subject(found.hypothesis)), o.kind[0]
        if kinds.IS_ANGULAR[kind]:
            row |= {"quantity": SMALL_ANGLE, "size": (size := wrap(size))}
            amount = (
                f"{abs(size) / DEGREE:.4f}°" if abs(size) > DEGREE / 6 else f'{abs(size) / ARCSECOND:.1f}"'
            )
            return (
                f"{subject} is probably {amount} too {'large' if size > 0 else 'small'}.",
                telltales.of_angle(size, sd),
            )
        sizes = found.sizes[o.axis] if len(o) > 1 else found.sizes
        is_signed = o.end[0] != NONE and not kinds.IS_LENGTH[kind]
        lifts = 2 * abs(o.target_height[0] - o.instrument_height[0]) * (len(o) > 1)
        if is_signed and telltales.is_reversed(sizes, 1.5 * sd + lifts / 3, o.value):
            row["other"] = row["target"]
            return (f"{subject} probably has from and to swapped, or the wrong sign.",)
        if len(o) > 1:
            return (f"{subject} is probably {_length(size)} off ({_offset(found.sizes, 'NEU')}).",)
        too = ("long", "short") if kinds.IS_LENGTH[kind] else ("large", "small")
        return f"{subject} is probably {_length(size)} too {too[size < 0]}.", telltales.of_length(
            size, sd, float(o.value[0])
        )


def _is_same(one: Hypothesis, other: Hypothesis) -> bool:
    """The same slip, which two families both hold."""
    is_like = (one.family.kind, one.family.width) == (other.family.kind, other.family.width)
    return is_like and one.family.kind == h.PRISM and np.array_equal(np.sort(one.rows), np.sort(other.rows))
