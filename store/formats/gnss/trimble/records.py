"""The section [General], and the records that it says how to split."""

from typing import NamedTuple

from adjust import DataError
from store.formats.gnss.solutions import numbers
from store.formats.survey import Survey

_UNITS = {
    "CoordinateUnits": ("meters", "metres"),
    "ElevationHeightUnits": ("meters", "metres"),
    "DistanceUnits": ("meters", "metres"),
    "AngularUnits": ("degrees",),
}
_READ = (*_UNITS, "Separator", "MissingValue", "GPSVectors")
_NAMES = ("ProjCoordinateSystem", "ProjCoordinateZone", "ProjGeoidModel")
_IDLE = ("Source", "ProjName", "AntennaHeights", "PressureUnits", "TemperatureUnits")
_UNNAMED = ("", "?", "default", "scale only", "<not selected>")


class Record(NamedTuple):
    """One line's fields. A missing value is empty."""

    line: int
    key: str
    fields: list[str]

    def number(self, index: int, unit: float = 1.0) -> float | None:
        """Return a field's value, if it has one. Raises ValueError."""
        return float(numbers([self.fields[index]])[0]) * unit if self.fields[index] else None

    def why_disabled(self, index: int, survey: Survey) -> str:
        """Return a reason to reject the record, unless this field has the E of all that are enabled."""
        if self.fields[index].upper() == "E":
            return ""
        survey.guess(self.line, "a record without the flag E is disabled", self.fields[index])
        return "disabled in its file"


class General:
    """What the file says of itself."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._values: dict[str, str] = {}

    def take(self, line: int, key: str, value: str) -> None:
        """Read one of its lines."""
        if key.lower() in map(str.lower, _IDLE):
            self._survey.ignore(line, "facts of the project")
        elif key.lower() in map(str.lower, (*_READ, *_NAMES)):
            self._values[key.lower()] = value
        else:
            self._survey.leave(line, "unknown lines of [General]", key[:30])

    def stated(self, key: str) -> str:
        """Return a value, or ? where there is none."""
        return self._values.get(key.lower(), "?")

    @property
    def names_a_grid(self) -> bool:
        """Whether the project's north and east are those of a map grid."""
        return self.stated(_NAMES[0]).lower() not in _UNNAMED

    def notes(self) -> list[str]:
        """Say which grid and geoid the file names. It gives no code or parameters that could set them."""
        system, zone, geoid = (
            "" if (name := self.stated(key)).lower() in _UNNAMED else name for key in _NAMES
        )
        parts = [f"the grid {system} {zone}".strip()] * bool(system) + [f"the geoid {geoid}"] * bool(geoid)
        remedy = " and ".join(["crs"] * bool(system) + ["geoid.model"] * bool(geoid))
        return [f"{self._survey.source} only names {' and '.join(parts)}. Set {remedy}."] * bool(parts)

    def record(self, line: int, key: str, value: str, width: int) -> Record:
        """Split a record, which must have this many fields. Raises ValueError."""
        for name, known in _UNITS.items():
            if self.stated(name).lower() not in known:
                raise DataError(
                    f"{self._survey.source}, line {line}: the header has {name}={self.stated(name)}. Set the "
                    "Trimble project to metres and decimal degrees, and export it again."
                )
        separator, missing = self._values.get("separator", ":") or "\t", self.stated("MissingValue")
        fields = ["" if field.strip() == missing else field.strip() for field in value.split(separator)]
        if len(fields) != width:
            raise ValueError(f"the record has {len(fields)} fields, not {width}")
        return Record(line, key, fields)
