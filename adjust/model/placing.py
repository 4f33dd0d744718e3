"""Stations that are given by latitude and longitude or geocentrically, brought onto the grid."""

from dataclasses import replace

import numpy as np

from adjust.columns import Bools, Floats
from adjust.earth.ellipsoid import GRS80
from adjust.earth.grid import Grid
from adjust.earth.site import Site
from adjust.errors import SettingError, UnsolvableError
from adjust.network import Network, Observations, Stations, kinds
from adjust.network.records import HEIGHT, NORTH
from adjust.settings import Settings
from adjust.wording import named


def site_of(network: Network, settings: Settings) -> Site | None:
    """Return the grid and geoid, where anything needs them.

    With no `crs` the job's UTM zone stands in, which serves checks. An adjustment asks for the grid.
    """
    stations = network.stations
    is_needed = settings.model == "geodetic" or settings.geoid_model or in_other_forms(stations).any()
    if not (is_needed or kinds.IS_EARTHBOUND[network.observations.kind].any()):
        return None
    if not (code := settings.crs or zone_of(stations, network.observations)):
        return None
    geoid = network.geoids.get(settings.geoid_model)
    if settings.geoid_model and not geoid:
        raise SettingError(
            f"geoid.model names {settings.geoid_model}, which has not been read. Give the network its "
            "geoid: network.with_geoid(store.read_geoid(path))."
        )
    return Site(Grid(code), geoid, _usual_undulation(stations))


def _usual_undulation(stations: Stations) -> float:
    own = stations.geoid[~np.isnan(stations.geoid)]
    return float(own.mean()) if len(own) else 0.0


def in_other_forms(stations: Stations) -> Bools:
    """Return which of north, east and height are given as something else."""
    other: Bools = ~(np.isnan(stations.geographic) & np.isnan(stations.geocentric))
    return other


def observed_positions(o: Observations) -> tuple[Observations, Floats]:
    """Return the first row of each position that has values, and its geocentric coordinates."""
    o = o.take((o.kind == kinds.POSITION) & ~np.isnan(o.value))
    return o.take(slice(None, None, 3)), o.value.reshape(-1, 3)


def zone_of(stations: Stations, observations: Observations) -> str:
    """Return the code of the job's UTM zone, if anything says where on earth it is."""
    latitude, longitude, _ = stations.geographic[~np.isnan(stations.geographic[:, 0])].T
    points = np.vstack(
        [
            GRS80.geocentric(latitude, longitude, np.zeros(len(latitude))),
            stations.geocentric[~np.isnan(stations.geocentric[:, 0])],
            observed_positions(observations)[1],
        ]
    )
    if not len(points):
        return ""
    from adjust.earth.search import utm_zone

    latitude, longitude, _ = GRS80.geographic(np.median(points, axis=0, keepdims=True))
    return utm_zone(float(latitude[0]), float(longitude[0]))


def as_geographic(stations: Stations, site: Site | None) -> Floats:
    """Return rows of latitudes, longitudes and ellipsoidal heights, where those are given in either form."""
    geographic, rows = stations.geographic.T.copy(), ~np.isnan(stations.geocentric[:, 0])
    if site:
        geographic[:, rows] = site.grid.ellipsoid.geographic(stations.geocentric[rows])
    return geographic


def on_the_grid(stations: Stations, site: Site | None, plan: Floats | None = None) -> Stations:
    """Return the stations with north, east and height for every form that they are given in.

    The geoid under an ellipsoidal height is read at the `plan` position, and else at the given one.
    """
    if not (other := in_other_forms(stations)).any():
        return stations
    position, (latitude, longitude, height) = stations.position.copy(), as_geographic(stations, site)
    if site is None:  # then only heights are in another form
        undulations = np.nan_to_num(stations.geoid, nan=_usual_undulation(stations))
    else:
        if plan is None:
            rows = other[:, NORTH]
            position[rows, :HEIGHT] = site.grid.from_ellipsoid(latitude[rows], longitude[rows])
            if (lost := rows & np.isnan(position[:, NORTH])).any():
                raise UnsolvableError(
                    f"{site.grid.name} has no north and east for {named(stations.name[lost], 4)}. Check the "
                    "EPSG code, and the signs and order of latitude and longitude."
                )
        at = position[:, :HEIGHT] if plan is None else np.where(np.isnan(plan), position[:, :HEIGHT], plan)
        rows = other[:, HEIGHT]
        undulations = np.zeros(len(position))
        undulations[rows] = site.undulations(stations.geoid[rows], *site.grid.to_ellipsoid(at[rows]))
    rows = other[:, HEIGHT] & (True if plan is None else ~np.isnan(position[:, HEIGHT]))
    position[rows, HEIGHT] = (height - undulations)[rows]
    return replace(stations, position=position)
