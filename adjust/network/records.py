"""One station, observation or correlation, as it is entered and stored. Metres and radians."""

from collections.abc import Mapping
from typing import NamedTuple

from adjust.wording import observation_name

AXES = ("north", "east", "height")
LETTERS = "NEH"
NORTH, EAST, HEIGHT = range(3)
IF_NEEDED = "if-needed"  # the set of an azimuth that counts only where nothing else orients
AT_INSTRUMENT = ("pressure", "temperature", "humidity", "wet_bulb")
AT_TARGET = tuple(f"target_{name}" for name in AT_INSTRUMENT)
WEATHER = (*AT_INSTRUMENT, *AT_TARGET)


class Station(NamedTuple):
    """A named point. Coordinates that are neither fixed nor weighted are start values.

    `fixed`, `datum` and `ignored` hold any of the letters NEH. `datum` marks the components that
    carry the minimum trace; observations of an `ignored` component take no part. A standard
    deviation makes its coordinate weighted control.
    """

    name: str
    north: float | None = None
    east: float | None = None
    height: float | None = None
    fixed: str = ""
    datum: str = ""
    ignored: str = ""
    sd_north: float | None = None
    sd_east: float | None = None
    sd_height: float | None = None
    order: int | None = None
    geoid: float | None = None
    xi: float | None = None
    eta: float | None = None
    description: str = ""
    source: str = ""
    line: int | None = None


class Observation(NamedTuple):
    """One measured value. Without `sd`, the `sd.*` settings weight it. Without a value it is only planned.

    An angle at `from_station` turns clockwise from `backsight` to `to_station`. Directions that
    share station, `set` and `epoch` share an orientation. A vector is one observation for each
    `component` (north, east, height), tied by stations and `set`. A coordinate has a `component`
    and no `to_station`. `length` is that of a levelled section, and `readings` are the raw ones behind a
    value. The weather is in hPa, °C and per cent; without readings at the target it holds for the whole line.
    """

    kind: str
    from_station: str
    to_station: str
    value: float | None
    sd: float | None = None
    backsight: str = ""
    set: str = ""
    component: str = ""
    length: float | None = None
    instrument_height: float | None = None
    target_height: float | None = None
    pressure: float | None = None
    temperature: float | None = None
    humidity: float | None = None
    epoch: str = ""
    readings: str = ""
    source: str = ""
    line: int | None = None
    wet_bulb: float | None = None
    target_pressure: float | None = None
    target_temperature: float | None = None
    target_humidity: float | None = None
    target_wet_bulb: float | None = None
    id: int | None = None  # stays last: the store finds it there

    @property
    def name(self) -> str:
        """The observation in words, such as 'distance A-B'."""
        return observation_name(self.kind, self.from_station, self.to_station, self.backsight, self.component)

    def renamed(self, names: Mapping[str, str]) -> "Observation":
        """Return it with some of its stations under other names."""
        start, end, back = (
            names.get(name, name) for name in (self.from_station, self.to_station, self.backsight)
        )
        return self._replace(from_station=start, to_station=end, backsight=back)

    @property
    def stations(self) -> list[str]:
        """The names of the stations that it joins."""
        return [name for name in (self.from_station, self.to_station, self.backsight) if name]


class Correlation(NamedTuple):
    """The correlation coefficient of two observations, named by id."""

    first: int
    second: int
    coefficient: float
