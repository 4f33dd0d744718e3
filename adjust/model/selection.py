"""What the settings make of a network: the observations that take part, and the control."""

from collections import Counter
from dataclasses import dataclass, replace
from math import pi, tau

import numpy as np

from adjust.columns import Bools, Floats, Ints, Texts
from adjust.earth.site import Site
from adjust.errors import SettingError, UnsolvableError
from adjust.model import gnss, orienting
from adjust.model.old_rules import OldRule
from adjust.model.overrides import idle_instruments, sd_factors, with_own_control
from adjust.model.placing import observed_positions, on_the_grid, site_of
from adjust.model.rough import rough_places
from adjust.network import NONE, Correlations, Network, Observations, Stations, kinds
from adjust.network.records import AXES, HEIGHT, NORTH, Observation
from adjust.result.sheets import Sheet
from adjust.settings import Settings
from adjust.wording import Note, counted, listed, named

_SAME_HEIGHT = 1e-6  # metres


@dataclass(frozen=True)
class Selection:
    """A network as one adjustment sees it. Zenith angles are in face one; weighted control is observed."""

    settings: Settings
    stations: Stations
    observations: Observations
    correlations: Correlations
    excluded: Bools  # as asked
    used: Bools
    factors: Floats  # for the standard deviations
    free_axes: Bools  # where any station may carry the minimum trace, marked or not
    released: Bools  # control that datum=free lets go
    warnings: tuple[str, ...]
    sheets: tuple[Sheet, ...] = ()
    old_rules: frozenset[OldRule] = frozenset()
    site: Site | None = None
    rough: Floats | None = None  # geocentric, where any observation is computed on the ellipsoid
    exact: "Selection | None" = None  # of which this is the plane likeness
    reduced_to: str = ""  # once a design has taken that step out of the settings

    @property
    def reduction(self) -> str:
        """What the distances become, or have become."""
        return self.reduced_to or self.settings.reduce_to

    @property
    def on_earth(self) -> Bools:
        """Which observations are computed on the ellipsoid. A grid azimuth is the same in both models."""
        kind = self.observations.kind
        is_sight = ~kinds.IS_LINEAR[kind] & (kind != kinds.AZIMUTH)
        chosen: Bools = is_sight if self.settings.model == "geodetic" else kinds.IS_EARTHBOUND[kind]
        return chosen & (self.site is not None)

    @property
    def control(self) -> Bools:
        """The stations whose given north or east is more than a start value."""
        stations = self.stations
        marks = stations.fixed | stations.datum | self.released | ~np.isnan(stations.sd)
        return np.asarray(marks[:, :HEIGHT].any(axis=1))

    def without(self, observations: Bools) -> "Selection":
        """Return the selection with these observations left out."""
        return replace(self, used=self.used & ~observations)

    def warned(self, *warnings: str) -> "Selection":
        """Return the selection with more warnings."""
        return replace(self, warnings=(*self.warnings, *warnings))


def select(network: Network, settings: Settings) -> Selection:
    """Apply the epoch, the exclusions and the datum setting."""
    site, observations = site_of(network, settings), network.observations
    stations = with_own_control(on_the_grid(network.stations, site), settings)
    warnings = [*_unknown_exclusions(observations, settings), *idle_instruments(observations, settings)]
    if settings.epoch:
        observations = _of_epoch(observations, settings.epoch)
    observations, correlations = _in_face_one(observations, network.correlations)
    rejected = observations.rejected != ""
    excluded = _whole_vectors(observations, rejected | np.isin(observations.id, list(settings.exclude)))
    warnings += _of_rejections(observations.rejected[rejected & observations.leads])
    observed = _observed_coordinates(stations, observations.take(~excluded), site)
    stations = replace(stations, position=np.where(np.isnan(stations.position), observed, stations.position))
    used = ~excluded

    released = (stations.fixed | ~np.isnan(stations.sd)) & (settings.datum == "free")
    if settings.datum == "free":
        stations = replace(stations, fixed=np.zeros_like(stations.fixed))
        used &= ~kinds.IS_ABSOLUTE[observations.kind]
    else:
        weighted = ~np.isnan(stations.sd)
        if (both := (weighted & stations.fixed).any(axis=1)).any():
            warnings.append(f"Both fixed and weighted, and so held fixed: {named(stations.name[both])}.")
        control = _control_observations(stations, weighted & ~stations.fixed)
        observations = observations.followed_by(control)
        excluded = np.pad(excluded, (0, len(control)))
        used = np.pad(used, (0, len(control)), constant_values=True)

    if (ignored := used & observations.touching(stations.ignored)).any():
        used &= ~ignored
        ignored &= observations.leads
        warnings.append(
            f"Left out: {counted(ignored.sum(), 'observation')} of "
            f"{named(stations.name[stations.ignored.any(axis=1)])}, marked as ignored."
        )
    free_axes = _free_axes(stations, observations.take(used)) | (settings.datum == "free")
    used, notes = orienting.without_needless_azimuths(stations, observations, used, free_axes)
    warnings += notes
    factors, idle = sd_factors(observations, settings)
    said = (*warnings, *idle)
    selection = Selection(
        settings, stations, observations, correlations, excluded, used, factors, free_axes, released, said
    )
    return _placed(replace(selection, site=site), observed)


def _placed(selection: Selection, observed: Floats) -> Selection:
    """Find the rough places, and turn baselines and positions to their horizons."""
    site, stations, o, rough = selection.site, selection.stations, selection.observations, None
    is_gnss = kinds.IS_GNSS[o.kind]
    if site and selection.on_earth.any():
        is_control = selection.control | ~np.isnan(observed[:, NORTH])
        is_control |= selection.settings.design == "on" or np.isnan(o.value[is_gnss]).any()
        known = replace(stations, position=np.where(np.isnan(observed), stations.position, observed))
        rough = rough_places(site, known, o, ~selection.excluded, is_control)
        o = gnss.at_horizons(o, site.grid.ellipsoid, rough) if is_gnss.any() else o
    o, pairs = gnss.turned(o, selection.correlations, selection.settings) if is_gnss.any() else (o, None)
    return replace(selection, observations=o, correlations=pairs or selection.correlations, rough=rough)


def with_geoid_at(selection: Selection, plan: Floats) -> Selection | None:
    """Read the geoid model under ellipsoidal control heights again, at these positions. None if no change."""
    site, before, o = selection.site, selection.stations, selection.observations
    if not (site and site.geoid):
        return None
    stations = on_the_grid(before, site, plan)
    changes = np.nan_to_num(stations.position - before.position)[:, HEIGHT]
    if np.abs(changes).max() < _SAME_HEIGHT:
        return None
    value = o.value + np.where((o.id == NONE) & (o.axis == HEIGHT), changes[o.start], 0)
    return replace(selection, stations=stations, observations=replace(o, value=value))


def excluding(selection: Selection, number: int) -> Selection:
    """Return the selection with one more observation excluded."""
    gone = _whole_vectors(selection.observations, selection.observations.id == number)
    return replace(selection.without(gone), excluded=selection.excluded | gone)


def _unknown_exclusions(observations: Observations, settings: Settings) -> list[str]:
    unknown = np.setdiff1d(list(settings.exclude), observations.id).astype(int)
    if not len(unknown):
        return []
    return [
        f"The exclude setting has no effect on id {listed(map(str, unknown))}: there is no such observation."
    ]


def _of_rejections(reasons: Texts) -> list[str]:
    tally = Counter(reasons.tolist()).most_common()
    why = listed((f"{reason} ({count:,})" for reason, count in tally), 3)
    return [Note(f"Rejected from every variant: {counted(len(reasons), 'observation')}, for {why}.")] * bool(
        tally
    )


def _of_epoch(observations: Observations, epoch: str) -> Observations:
    chosen = observations.epoch == epoch
    if chosen.any():
        return observations.take(chosen)
    if epoch == "all":
        return observations
    known = sorted(set(observations.epoch) - {""})
    hint = f"Use {listed(known, last='or')}." if known else "Import with --epoch NAME to name one."
    raise SettingError(f"No observation belongs to the epoch '{epoch}'. {hint}")


def _in_face_one(observations: Observations, correlations: Correlations) -> tuple[Observations, Correlations]:
    face_two = (observations.kind == kinds.ZENITH) & (observations.value > pi)
    turned = observations.id[face_two]
    opposed = np.isin(correlations.first, turned) != np.isin(correlations.second, turned)
    return (
        replace(observations, value=np.where(face_two, tau - observations.value, observations.value)),
        replace(correlations, coefficient=np.where(opposed, -1, 1) * correlations.coefficient),
    )


def set_numbers(observations: Observations, rows: Ints, *stations: Ints) -> Ints:
    """Number the sets of these rows, in order of appearance: same stations, set and epoch."""
    columns = [column[rows] for column in (*stations, observations.set, observations.epoch)]
    # A set's rows mostly follow each other, so only the first of each stretch is looked up.
    opens = np.ones(len(rows), bool)
    opens[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    keys = zip(*(column[opens].tolist() for column in columns), strict=True)
    numbers: dict[tuple[object, ...], int] = {}
    firsts = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)
    return np.repeat(firsts, np.diff(np.flatnonzero(opens), append=len(rows)))


def _whole_vectors(observations: Observations, excluded: Bools) -> Bools:
    """A bad baseline spoils all of its components, so they go together."""
    rows = np.flatnonzero(observations.kind == kinds.VECTOR)
    if excluded[rows].any():
        vector = set_numbers(observations, rows, observations.start, observations.end)
        excluded[rows] = np.isin(vector, vector[excluded[rows]])
    return excluded


def _observed_coordinates(stations: Stations, observations: Observations, site: Site | None) -> Floats:
    position = np.full_like(stations.position, np.nan)
    if site:
        first, points = observed_positions(observations)
        position[first.start] = site.positions(points, stations.geoid[first.start])
        position[first.start, HEIGHT] -= first.instrument_height
    observed = observations.take(observations.kind == kinds.COORDINATE)
    position[observed.start, observed.axis] = observed.value
    position[np.isnan(position[:, :HEIGHT]).any(axis=1), :HEIGHT] = np.nan
    return position


def _control_observations(stations: Stations, weighted: Bools) -> Observations:
    rows, axes = np.nonzero(weighted)
    records = [
        Observation(
            "coordinate", stations.name[r], "", stations.position[r, a], stations.sd[r, a], component=AXES[a]
        )
        for r, a in zip(rows, axes, strict=True)
    ]
    return replace(Network((), records).observations, id=np.full(len(rows), NONE), start=rows)


def _free_axes(stations: Stations, observations: Observations) -> Bools:
    """Plan and height are each free by default, where nothing at all is said of their datum."""
    said: Bools = np.any(stations.fixed | stations.datum, axis=0)
    said[observations.axis[kinds.IS_ABSOLUTE[observations.kind]]] = True
    said[:HEIGHT] = said[:HEIGHT].any()
    free: Bools = ~said
    return free


def require_observations(selection: Selection) -> None:
    """Raise UnsolvableError if nothing is left to adjust."""
    if not len(selection.observations):
        raise UnsolvableError(
            "An adjustment is not applicable: there are no observations. Import or enter some."
        )
    if not selection.used.any():
        reasons = selection.warnings or ["Each one is excluded, or is control that datum=free ignores."]
        raise UnsolvableError(
            "\n".join(["An adjustment is not applicable: no observation is left.", *reasons])
        )


def without_planned(selection: Selection) -> Selection:
    """Leave out the observations that have no value yet."""
    planned = selection.used & np.isnan(selection.observations.value)
    count = int(np.sum(planned & selection.observations.leads))
    note = f"Left out: {counted(count, 'planned observation')} with no value. design=on takes them in."
    return selection.without(planned).warned(note) if planned.any() else selection
