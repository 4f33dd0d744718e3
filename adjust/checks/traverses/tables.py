"""The traverses as tables, and what to say of them."""

import math
import shlex
from typing import Any, NamedTuple

from adjust.checks.traverses import find, suspects
from adjust.checks.traverses.book import Mean
from adjust.checks.traverses.closing import Traverse
from adjust.checks.traverses.suspects import MOST_ALIKE, Limits, Suspect
from adjust.columns import Texts
from adjust.model.selection import Selection
from adjust.result.sheets import NUMBER, OWN, SMALL_ANGLE, SMALL_LENGTH, Heading, Sheet
from adjust.units import KM, PPM
from adjust.wording import counted, listed

Row = dict[str, Any]

_WIDEST_ROUTE = 22  # letters, for a screen of 80
_MOST_TOLD = 3
_BEST_RATIO = 10_000_000

_TRAVERSES = [
    Heading("text", "route"),
    Heading("length_km", "km", NUMBER, 1),
    Heading("angular_misclosure", "angle", SMALL_ANGLE),
    Heading("linear_misclosure", "linear", SMALL_LENGTH),
    Heading("ratio_text", "ratio"),
    Heading("height_misclosure", "height", SMALL_LENGTH),
    Heading("exceeded", "over"),
    Heading("angular_limit", "", SMALL_ANGLE),
    *(
        Heading(key, "")
        for key in (
            *("stations", "kind", "epoch", "length", "ratio", "ratio_limit", "linear_limit", "height_limit"),
            *("north_misclosure", "north_limit", "east_misclosure", "east_limit", "north_is", "suspects"),
            "findings",
        )
    ),
]
_PARTS = [
    Heading("route", "route"),
    Heading("stations", ""),
    Heading("part", "of"),
    Heading("quantity", ""),
    Heading("misclosure", "misclosure", OWN),
    Heading("limit", "limit", OWN),
    Heading("exceeded", ""),
    Heading("text", "remark"),
]


class Tables(NamedTuple):
    """The sheets `traverses` and `traverse_limits`, rows for the sheet `names`, and warnings."""

    sheets: list[Sheet]
    doubts: list[Row]
    warnings: list[str]


def tables(selection: Selection) -> Tables:
    """Return the traverses as they were walked, but those over a limit first, the worst at the top."""
    found, names = find(selection), selection.stations.name
    limits = Limits.at(selection.settings.significance)
    has_epochs = len({epoch for epoch, _ in found.traverses}) > 1
    judged = [_Judged(each, epoch, has_epochs, names, limits) for epoch, each in found.traverses]
    judged.sort(key=lambda each: -each.worst if each.findings else 0)
    over = [each for each in judged if each.findings]
    warnings = [f"Traverse {each.label}: {' '.join(each.findings)}" for each in over[:_MOST_TOLD]]
    if len(over) > _MOST_TOLD:
        warnings.append(f"{len(over):,} of {counted(len(judged), 'traverse')} exceed a limit.")
    merges = [(names[new], names[old]) for new, old in found.merges.items()]
    doubts = [
        {"id": None, "stations": [new, old], "text": f"{new} is probably {old}: {_merge(new, old)}"}
        for new, old in merges
    ]
    if merges:
        pairs = listed((f"{new} as {old}" for new, old in merges), _MOST_TOLD)
        commands = listed((f"'{_merge(*pair)}'" for pair in merges), _MOST_TOLD)
        warnings.insert(
            0,
            f"A traverse seems to close under a new name, so it is closed here with {pairs}. An adjustment "
            f"does so only after {commands}.",
        )
    sheets = [
        Sheet(
            "traverses",
            "Traverses",
            _TRAVERSES,
            [each.row for each in judged],
            "Computed less known; the linear one after the angles are balanced.",
        ),
        Sheet(
            "traverse_limits",
            "Traverse limits",
            _PARTS,
            [part for each in judged for part in each.parts],
            "The limits are what the standard deviations allow.",
        ),
    ]
    return Tables(sheets, doubts, warnings + found.warnings)


def _merge(new: str, old: str) -> str:
    return f"merge PROJECT {shlex.join([new, old])}".replace("'", '"')


def _label(stations: list[str]) -> str:
    """Return the route, or as much of both its ends as there is room for."""
    if len(whole := "-".join(stations)) <= _WIDEST_ROUTE or len(stations) < 4:
        return whole
    label = f"{stations[0]}-{stations[1]}…{stations[-1]}"
    for kept in range(4, min(len(stations), _WIDEST_ROUTE)):
        longer = f"{'-'.join(stations[: (kept + 1) // 2])}…{'-'.join(stations[-(kept // 2) :])}"
        label = longer if len(longer) <= _WIDEST_ROUTE else label
    return label


def _one_in(ratio: float | None) -> str:
    if ratio is None or ratio >= _BEST_RATIO:
        return "exact"
    return f"1:{float(f'{ratio:.3g}'):,.0f}"


class _Judged:
    """One traverse against its limits: its `row`, its `parts`, and `findings` in words."""

    def __init__(
        self, traverse: Traverse, epoch: str, has_epochs: bool, names: Texts, limits: Limits
    ) -> None:
        self._names, self._limits = names, limits
        self._stations: list[str] = names[traverse.route].tolist()
        self.label = _label(self._stations) + (f" ({epoch})" if has_epochs and epoch else "")
        self.parts: list[Row] = []
        self.findings: list[str] = []
        self.worst, self._suspects = 0.0, list[Suspect]()

        gap, size = traverse.gap, abs(traverse.gap.vector)
        if traverse.is_free:
            limit = limits.single * math.sqrt(gap.variance_along(traverse.chord))
        else:  # the radius of the confidence ellipse towards the gap
            towards = gap.vector / size if size else 1 + 0j
            limit = limits.plan / math.sqrt(gap.squares(towards))
        ratio = traverse.length / size if size else None
        angular = self._single("angles", traverse.angular, SMALL_ANGLE)
        linear = self._part("linear", size, limit, text=f"limit {_one_in(traverse.length / limit)}")
        north, east = (
            self._part(axis, value, limits.plan * math.sqrt(variance), is_tested=False)
            for axis, value, variance in (
                ("north", gap.vector.real, gap.north),
                ("east", gap.vector.imag, gap.east),
            )
        )
        north["text"] = "" if traverse.is_oriented else "on first leg"
        east["text"] = "not oriented" if traverse.is_free else ""
        height = self._single("height", traverse.height)

        if angular.get("exceeded"):
            self._tell(angular, "The angles do not close.", suspects.of_angles(traverse, limits))
            linear["text"] = "over too" if linear["exceeded"] else linear["text"]
        elif linear["exceeded"]:
            fault = f"It misses by {size:.3f} m ({_one_in(ratio)})."
            why = _unoriented(traverse) if traverse.is_free else ""
            self._tell(linear, fault, suspects.of_position(traverse, limits), why)
        if height.get("exceeded"):
            fault = f"The heights miss by {abs(height['misclosure']):.3f} m."
            why = "No leg has sights from both ends that disagree by as much."
            self._tell(height, fault, suspects.of_heights(traverse, limits), why)
        self.row: Row = {
            "text": self.label,
            "stations": self._stations,
            "kind": "closed" if traverse.is_loop else "connecting",
            "epoch": epoch,
            "length": traverse.length,
            "length_km": traverse.length / KM,
            "ratio": ratio,
            "ratio_text": _one_in(ratio),
            "ratio_limit": traverse.length / limit,
            "north_is": "north" if traverse.is_oriented else "first leg",
            "exceeded": bool(self.findings),
            "findings": self.findings,
            "suspects": [
                {"kind": each.kind, "stations": names[list(each.stations)].tolist()}
                for each in self._suspects
            ],
        }
        parts = {"angular": angular, "linear": linear, "north": north, "east": east, "height": height}
        for name, part in parts.items():
            self.row |= {f"{name}_{key}": part.get(key) for key in ("misclosure", "limit")}

    def _single(self, name: str, mean: Mean | None, quantity: str = SMALL_LENGTH) -> Row:
        if mean is None:
            return {}
        return self._part(name, mean.value, self._limits.single * math.sqrt(mean.variance), quantity)

    def _part(
        self,
        name: str,
        value: float,
        limit: float,
        quantity: str = SMALL_LENGTH,
        text: str = "",
        *,
        is_tested: bool = True,
    ) -> Row:
        self.worst = max(self.worst, abs(value) / limit if is_tested else 0)
        self.parts.append(
            {
                "route": self.label,
                "stations": self._stations,
                "part": name,
                "quantity": quantity,
                "misclosure": value,
                "limit": limit,
                "exceeded": is_tested and abs(value) > limit,
                "text": text,
            }
        )
        return self.parts[-1]

    def _tell(self, part: Row, fault: str, found: list[Suspect], why_none: str = "") -> None:
        if not 0 < len(found) <= MOST_ALIKE:
            why = why_none or "Look for several, or at the control."
            why = f"Many would fit, and {self._in_words(found[0])} best." if found else why
            self.findings.append(f"{fault} That suggests no single station or leg. {why}")
            part["text"] = "over: no clue"
            return
        self._suspects += found
        words = list(map(self._in_words, found))
        if all(each.kind == "angle" for each in found):
            words[1:] = [self._names[each.stations[0]] for each in found[1:]]
        self.findings.append(f"{fault} That suggests {listed(words, last='or')}.")
        places = ("-".join(self._names[list(each.stations)]) or "scale" for each in found)
        part["text"] = f"over: {listed(places, last='or')}"

    def _in_words(self, suspect: Suspect) -> str:
        where, size = "-".join(self._names[list(suspect.stations)]), suspect.size
        if suspect.kind == "angle":
            return f"the angle at {where}"
        if suspect.kind == "height":
            return f"a height on the sight {where} (its rise is {abs(size):.3f} m too {_more(size)})"
        if suspect.kind == "scale":
            return f"the scale (all distances {abs(size) / PPM:.0f} ppm too {_longer(size)}; see reduce.to)"
        return f"the distance {where} ({abs(size):.3f} m too {_longer(size)})"


def _unoriented(traverse: Traverse) -> str:
    ppm = (abs(traverse.gap.places[-1]) / (abs(traverse.chord) or math.inf) - 1) / PPM
    return f"With no orientation only the span is checked, which is {abs(ppm):,.0f} ppm too {_longer(ppm)}."


def _longer(size: float) -> str:
    return "long" if size > 0 else "short"


def _more(size: float) -> str:
    return "large" if size > 0 else "small"
