"""One station, observation or correlation, as it is entered and stored. Metres and radians."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from adjust.wording import observation_name

AXES = ("north", "east", "height")
LETTERS = "NEH"
NORTH, EAST, HEIGHT = range(3)
IF_NEEDED = "if-needed"  # the set of an azimuth that counts only where nothing else orients
AT_INSTRUMENT = ("pressure", "temperature", "humidity", "wet_bulb")
AT_TARGET = tuple(f"target_{name}" for name in AT_INSTRUMENT)
WEATHER = (*AT_INSTRUMENT, *AT_TARGET)
GEOCENTRIC = ("ecef_x", "ecef_y", "ecef_z")
COORDINATES = (*AXES, "latitude", "longitude", "ellipsoid_height", *GEOCENTRIC)  # of a station, in all forms
COVARIANCES = ("cov_xx", "cov_xy", "cov_xz", "cov_yy", "cov_yz", "cov_zz")
OWN_UNKNOWNS = ("instrument_height", "target_height", "constant")
GNSS_AXES = ("north", "east", "up")  # of a baseline's or position's own horizon
GNSS_KINDS = ("baseline", "position")


class Station(NamedTuple):
    """A named point. Coordinates that are neither fixed nor weighted are start values.

    `fixed`, `datum` and `ignored` hold any of the letters NEH. `datum` marks the components that
    carry the minimum trace; observations of an `ignored` component take no part. A standard
    deviation makes its coordinate weighted control. `latitude` and `longitude` (from Greenwich) may stand
    for north and east, `ellipsoid_height` for the height, or geocentric coordinates for all three.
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
    latitude: float | None = None
    longitude: float | None = None
    ellipsoid_height: float | None = None
    ecef_x: float | None = None
    ecef_y: float | None = None
    ecef_z: float | None = None
    frame: str = ""
    repaired: str = ""

    @property
    def has_plan(self) -> bool:
        """Whether its position is given, in any form."""
        return any(value is not None for value in (self.north, self.latitude, self.ecef_x))

    @property
    def has_height(self) -> bool:
        """Whether its height is given, in any form."""
        return any(value is not None for value in (self.height, self.ellipsoid_height, self.ecef_z))

    def on_grid(self, values: Mapping[str, float]) -> "Station":
        """Return it with these of north, east and height, in place of any other form of them.

        A form holds its coordinates together, so it stays unless all of them are replaced.
        """
        changes: dict[str, Any] = dict(values)
        for form, axes in (
            (("latitude", "longitude"), AXES[:2]),
            (("ellipsoid_height",), AXES[2:]),
            (GEOCENTRIC, AXES),
        ):
            if getattr(self, form[0]) is None:
                continue
            if values.keys() >= set(axes):
                changes |= dict.fromkeys(form)
            else:
                changes = {name: value for name, value in changes.items() if name not in axes}
        return self._replace(**changes)


class Observation(NamedTuple):
    """One measured value. Without `sd`, the `sd.*` settings weight it. Without a value it is only planned.

    An angle at `from_station` turns clockwise from `backsight` to `to_station`. Directions that
    share station, `set` and `epoch` share an orientation. A vector is one observation for each
    `component` (north, east, height), tied by stations and `set`. A coordinate has a `component`
    and no `to_station`. `length` is that of a levelled section, and `readings` are the raw ones behind a
    value. The weather is in hPa, °C and per cent; without readings at the target it holds for the whole line.

    A `baseline` holds its geocentric differences in `ecef_x`, `ecef_y` and `ecef_z`, and a `position` its
    geocentric coordinates, with their covariances in m². Neither has a `value`. Their instrument and
    target heights are those of the antennas, where the values are not yet from mark to mark. `frame`
    is the reference frame and epoch that their file states, such as 'ITRF2014 at 2020.5'.

    `instrument` names its precisions among the settings. A reason in `rejected` excludes it everywhere.
    `unknowns` holds entries such as 'instrument_height=22; constant=22': observations that share one share
    an unknown error of that value. `repaired` says what a repair changed, and why.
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
    instrument: str = ""
    ecef_x: float | None = None
    ecef_y: float | None = None
    ecef_z: float | None = None
    cov_xx: float | None = None
    cov_xy: float | None = None
    cov_xz: float | None = None
    cov_yy: float | None = None
    cov_yz: float | None = None
    cov_zz: float | None = None
    frame: str = ""
    rejected: str = ""
    unknowns: str = ""
    repaired: str = ""
    id: int | None = None  # stays last: the store finds it there

    @property
    def name(self) -> str:
        """The observation in words, such as 'distance A-B'."""
        return observation_name(self.kind, self.from_station, self.to_station, self.backsight, self.component)

    @property
    def is_planned(self) -> bool:
        """Whether it has no value yet."""
        return self.value is None and self.ecef_x is None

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


class CrossCovariance(NamedTuple):
    """Covariances of two baselines or positions of one solution, in m². `xy`: first's x with second's y."""

    first: int
    second: int
    xx: float
    xy: float
    xz: float
    yx: float
    yy: float
    yz: float
    zx: float
    zy: float
    zz: float


def unknowns_of(text: str) -> list[tuple[str, str]]:
    """Return the entries of an observation's `unknowns`: what is unknown, and its label."""
    entries = (entry.partition("=") for entry in text.split(";") if entry.strip())
    return list(dict.fromkeys((name.strip(), label.strip()) for name, _, label in entries))


AnyCorrelation = Correlation | CrossCovariance
