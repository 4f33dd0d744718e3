"""A network's stations, observations and correlations, as columns of arrays."""

from dataclasses import dataclass

import numpy as np

from adjust.columns import Bools, Columns, Floats, Ints, Texts
from adjust.network import kinds
from adjust.network.records import AXES, GNSS_AXES
from adjust.wording import located, observation_name

NONE = -1  # in a column of indexes or ids
_ID_BITS = 48


def keys_of(ids: Ints, components: Ints) -> Ints:
    """Return a number for each component of these observations. That of the first is the id itself."""
    return np.asarray(ids + (components.astype(np.int64) << _ID_BITS))


@dataclass(frozen=True, eq=False)
class Stations(Columns):
    """Stations; `position`, `fixed`, `datum`, `ignored` and `sd` have a column for each axis.

    `geographic` holds latitude, longitude and ellipsoidal height, and `geocentric` x, y and z, where those
    were given. A selection turns them into `position`.
    """

    name: Texts
    position: Floats
    fixed: Bools
    datum: Bools
    ignored: Bools
    sd: Floats
    order: Floats
    geoid: Floats
    xi: Floats
    eta: Floats
    geographic: Floats
    geocentric: Floats
    frame: Texts

    @property
    def given(self) -> Bools:
        """Which of north, east and height are given, in any form."""
        given: Bools = ~(np.isnan(self.position) & np.isnan(self.geographic) & np.isnan(self.geocentric))
        return given


@dataclass(frozen=True, eq=False)
class Observations(Columns):
    """Observations; `start`, `end` and `back` index the stations.

    A baseline or position has three rows with one id. In a network they are geocentric; a selection turns
    them to north, east and up at `latitude` and `longitude`.
    """

    id: Ints
    kind: Ints
    start: Ints
    end: Ints
    back: Ints
    axis: Ints
    value: Floats
    sd: Floats
    set: Texts
    length: Floats
    instrument_height: Floats
    target_height: Floats
    pressure: Floats
    temperature: Floats
    humidity: Floats
    wet_bulb: Floats
    target_pressure: Floats
    target_temperature: Floats
    target_humidity: Floats
    target_wet_bulb: Floats
    epoch: Texts
    source: Texts
    line: Floats
    instrument: Texts
    frame: Texts
    rejected: Texts
    unknowns: Texts
    latitude: Floats
    longitude: Floats

    @property
    def keys(self) -> Ints:
        """What names each row in the correlations."""
        return keys_of(self.id, np.where(kinds.IS_GNSS[self.kind], self.axis, 0))

    @property
    def leads(self) -> Bools:
        """Which rows are the first of their record."""
        leads: Bools = ~kinds.IS_GNSS[self.kind] | (self.axis == 0)
        return leads

    @property
    def component_names(self) -> Texts:
        """Each row's component in a word. A baseline that has no horizon keeps its geocentric axes."""
        words = np.array([[*AXES, ""], [*GNSS_AXES, ""], ["x", "y", "z", ""]], object)
        names: Texts = words[kinds.IS_GNSS[self.kind] * (1 + np.isnan(self.latitude)), self.axis]
        return names

    def touching(self, components: Bools) -> Bools:
        """Return which observations depend on any of the marked station components."""
        marked = np.vstack([components, np.zeros(3, bool)])  # the row that NONE picks
        at_ends = marked[self.start] | marked[self.end] | marked[self.back]
        touching: Bools = np.any(at_ends & kinds.touched_axes(self.kind, self.axis), axis=1)
        return touching

    def components(self, station_count: int) -> Bools:
        """Return which station components any observation depends on."""
        observed = np.zeros((station_count + 1, 3), bool)
        rows, axes = np.nonzero(kinds.touched_axes(self.kind, self.axis))
        for stations in (self.start, self.end, self.back):
            observed[stations[rows], axes] = True
        return observed[:-1]

    def name(self, row: int, names: Texts) -> str:
        """Return an observation in words. A baseline or position is named as a whole."""
        start, end, back = (
            "" if at[row] == NONE else names[at[row]] for at in (self.start, self.end, self.back)
        )
        component = "" if self.axis[row] == NONE or kinds.IS_GNSS[self.kind[row]] else AXES[self.axis[row]]
        name = observation_name(kinds.NAMES[self.kind[row]], start, end, back, component)
        return f"weighted {name}" if self.id[row] == NONE else name

    def describe(self, row: int, names: Texts) -> str:
        """Return an observation in words, with its id and where it came from."""
        name = self.name(row, names)
        if self.id[row] == NONE:
            return name
        where = located(self.source[row], int(np.nan_to_num(self.line[row])))
        return f"{name} (id {self.id[row]}{'; ' if where else ''}{where})"


@dataclass(frozen=True, eq=False)
class Correlations(Columns):
    """Correlation coefficients between rows of the observations, named by their keys."""

    first: Ints
    second: Ints
    coefficient: Floats
