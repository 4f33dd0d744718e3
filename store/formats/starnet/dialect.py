"""How STAR*NET lines are read at some point: by the project's options, then the inline ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from adjust.units import ARCSECOND, GON, KM, MM
from store.formats.survey import FEET

LENGTHS = {
    "meters": 1.0,
    "metres": 1.0,
    "feetus": FEET["us"],
    "feetint": FEET["international"],
    "kilometers": KM,
    "centimeters": 10 * MM,
    "millimeters": MM,
}
MILLIGON = GON / 1000

# For each option of a project: the dialect's field, and its value by how the option's begins.
PROJECT_CHOICES: dict[str, tuple[str, Mapping[str, Any]]] = {
    "linear_units": ("unit", LENGTHS),
    "angle_output_units": ("angles", {"dms": "packed", "gon": "gon"}),
    "coordinate_order": ("axes", {"ne": "ne", "en": "en"}),
    "angle_station_order": ("from_first", {"at": False, "from": True}),
    "adjustment_type": ("dimension", {"2d": 2, "3d": 3, "lev": None}),
    "3d_input_mode": ("delta", {"slope": False, "": True}),
    "level_section_type": ("turns", {"length": False, "": True}),
    "local_or_grid_adjustment": ("grid", {"0": False, "1": True}),
    "longitude_convention": ("west_positive", {"0": True, "1": False}),
}


class Unapplied(NamedTuple):
    """An inline option that is not applied, and the uses of a record on which it could bear."""

    source: str
    line: int
    reason: str
    uses: tuple[str, ...]


@dataclass(frozen=True)
class Dialect:
    """None stands for what neither the project nor the file has said."""

    unit: float | None = None
    angles: str | None = None  # of bare numbers
    gon_error: float = MILLIGON
    axes: str | None = None
    from_first: bool | None = None  # From-At-To
    dimension: int | None = None
    delta: bool | None = None
    turns: bool | None = None  # L counts set-ups, and gives no length
    grid: bool | None = None
    west_positive: bool | None = None
    correlations: bool | None = None  # G2 and G3 hold standard errors and correlations
    ellipsoidal: bool = False  # the heights on C, P and E
    instrument: str = ""
    gps: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # each for plan and height
    multiplier: float = 1.0
    separator: str = "-"
    refraction: float | None = None
    map_mode: str = "off"
    reading: bool = True
    aliases: Mapping[str, str] = field(default_factory=dict)
    unapplied: Mapping[str, Unapplied] = field(default_factory=dict)  # by the option's name

    @classmethod
    def of_project(cls, stated: Mapping[str, str]) -> "Dialect":
        """Return the dialect in which every file of a project starts."""
        fields = {}
        for key, (name, choices) in PROJECT_CHOICES.items():
            if key in stated and (choice := project_choice(key, stated[key])) is not None:
                fields[name] = choices[choice]
        return cls(**fields)

    @property
    def angular_error(self) -> float:
        """The unit of an angle's standard error."""
        return self.gon_error if self.angles == "gon" else ARCSECOND


def project_choice(key: str, text: str) -> str | None:
    """Return which of its choices a project's option has, if it is a known one."""
    return next((choice for choice in PROJECT_CHOICES[key][1] if text.lower().startswith(choice)), None)
