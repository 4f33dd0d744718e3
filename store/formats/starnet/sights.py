"""One STAR*NET record in its dialect, and the observations that its values give."""

import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from adjust import Observation
from adjust.units import ARCSECOND, PPM
from store.formats.numbers import parse_number
from store.formats.starnet import unsaid
from store.formats.starnet.dialect import Dialect
from store.formats.starnet.items import DEFAULT, FIXED, FREE, Items, Value, value
from store.formats.survey import ReadOptions, Survey

# The standard errors that STAR*NET gives to '!', unless the project has others.
_FIXED_LENGTH, _FIXED_SECONDS = 1e-7, 0.001
_BARE = re.compile(r"[NS+-]?[0-9.]*[1-9][0-9.]*[EW]?", re.IGNORECASE)
_DASHED = re.compile(r"[0-9]-[0-9]")


class Sight(NamedTuple):
    """An observation, which takes no part if it `is_free`."""

    observation: Observation
    is_free: bool


@dataclass
class Record:
    """Nothing reaches the survey's data from here, so a record that turns out faulty leaves no part behind.

    `said` is what the files and the user have said, and `dialect` adds what the data show. `uses` gathers
    what an option that is not applied could bear on.
    """

    survey: Survey
    options: ReadOptions
    source: str
    line: int
    items: Items
    said: Dialect
    dialect: Dialect
    uses: set[str] = field(default_factory=set)
    guesses: list[str] = field(default_factory=list)

    def stated(self, key: str) -> float | None:
        """Return a number of the project's, or of the instrument in use."""
        project = self.options.starnet_project
        text = project.get(f"{key}@{self.dialect.instrument}") or project.get(key)
        return parse_number(text) if text else None

    def require_grid(self) -> None:
        """Raise ValueError in a local job."""
        if self.dialect.grid is False:
            raise ValueError(
                f"{self.items.code} needs a grid job, and the project is local. Import the data without it, "
                "and set crs"
            )

    def stations(self, count: int) -> list[str]:
        """Take the names off the front."""
        names = self.items.stations(count, self.dialect)
        if count == 3 and self.said.from_first is None:
            self.guesses.append("an angle's stations are At-From-To, as no .ORDER or project says")
        return names

    def values(self, layout: str, unless_said: str = DEFAULT) -> list[Value]:
        """Read the remaining items by a layout, as `Items.values` does."""
        found = self.items.values(layout, self.dialect, unless_said)
        for kind, word in zip(layout, self.items.words, strict=False):
            self.note_units(kind, word)
        return found

    def note_units(self, kind: str, word: str) -> None:
        """Keep the guess behind the unit of a value, if there is one."""
        if kind == "l":
            if not self.said.unit:
                self.guesses.append("lengths are in metres, as no .UNITS, project or --unit says")
        elif kind in "ne":
            if _BARE.fullmatch(word):
                self.guesses.append("a bare latitude or longitude is ddd.mmss, not decimal degrees")
        elif not self.said.angles and _BARE.fullmatch(word):
            self.guesses.append("bare angles are ddd.mmss, as no .UNITS, project or --angles says")
        elif self.said.angles == "gon" and _DASHED.search(word):
            self.guesses.append("angles with dashes are in degrees, though the unit is gons")

    def is_3d(self) -> bool:
        """Say whether the record is in the 3D format, or ask."""
        if self.dialect.dimension is None:
            raise unsaid.dimension_question(self.source, self.line)
        return self.dialect.dimension == 3

    def vertical_layout(self, place: int) -> str:
        """Return whether the item at that place is a zenith angle or a height difference."""
        if self.said.delta is None and any(map(_BARE.fullmatch, self.items.words[place : place + 1])):
            self.guesses.append("a bare vertical value is a zenith angle, as no .DELTA or project says")
        return "l" if self.dialect.delta else "a"

    def leg_layout(self) -> str:
        """Return the layout of what follows a horizontal angle."""
        return "l" + self.vertical_layout(2) if self.is_3d() else "l"

    def sight(self, kind: str, start: str, end: str, item: Value, **more: Any) -> list[Sight]:
        """Return the observation of one value, if that was measured."""
        if item.value is None:
            return []
        is_length = "distance" in kind or kind == "height_difference"
        sd = item.error if isinstance(item.error, float) else None
        self.uses.add(kind)
        if sd is not None and kind != "height_difference":
            self.uses.add("weighted")
        elif item.error == DEFAULT and "distance" in kind:
            self.uses.add("unweighted distance")
        if item.error == FIXED and is_length:
            sd = self.stated("fixed_linear_std_err") or _FIXED_LENGTH
        elif item.error == FIXED:
            sd = (self.stated("fixed_angular_std_err") or _FIXED_SECONDS) * ARCSECOND
        if self.items.heights and kind in ("slope_distance", "zenith", "height_difference"):
            self.uses.add("heights")
            self.note_units("l", "")
            heights = (value(height, "l", self.dialect) for height in self.items.heights)
            more |= dict(zip(("instrument_height", "target_height"), heights, strict=True))
        number = item.value if is_length else item.value % math.tau
        if self.items.code != "L":  # the library holds no levels
            more["instrument"] = self.dialect.instrument
        observation = Observation(kind, start, end, number, sd, source=self.source, line=self.line, **more)
        return [Sight(observation, item.error == FREE)]

    def leg(self, start: str, end: str, items: list[Value]) -> list[Sight]:
        """Return the observations of a distance, and of any vertical value after it."""
        if len(items) < 2:
            return self.sight("distance", start, end, *items) if items else []
        length, vertical = items
        if not self.dialect.delta:
            return self.sight("slope_distance", start, end, length) + self.sight(
                "zenith", start, end, vertical
            )
        if vertical.value is not None:
            self.uses.add("rise")
            vertical = self._with_default_error(vertical, length.value)
        return self.sight("distance", start, end, length) + self.sight(
            "height_difference", start, end, vertical
        )

    def _with_default_error(self, rise: Value, distance: float | None) -> Value:
        constant, ppm = self.stated("delta_elev_std_err"), self.stated("delta_elev_ppm") or 0
        if constant is None or rise.error != DEFAULT:
            return rise
        if ppm:
            self.guesses.append(
                "the project's delta_elev_ppm adds to a height difference's error"
                if distance
                else "a height difference without a distance gets no delta_elev_ppm"
            )
        return rise._replace(error=constant + ppm * PPM * (distance or 0))

    def leave_surplus(self) -> None:
        """Report the items that are still there."""
        if self.items.words:
            self.survey.leave(self.line, "surplus items", " ".join(self.items.words), self.source)

    def account(self) -> None:
        """Enter the guesses of a record that was read, and its parts that have no effect."""
        for what in self.guesses:
            self.survey.guess(self.line, what, source=self.source)
        if self.items.description and "description" not in self.uses:
            self.survey.ignore(self.line, "descriptions beside observations", self.source)
        if self.items.heights and "heights" not in self.uses:
            if self.items.code in ("DB", "TB"):
                self.survey.leave(self.line, "surplus items", "/".join(self.items.heights), self.source)
            else:
                self.survey.ignore(self.line, "HI/HT where nothing vertical is measured", self.source)
