"""Baselines and positions in north, east and up, with the weights that the settings give them."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from adjust.columns import Floats
from adjust.earth.ellipsoid import Ellipsoid, horizons, into, out_of
from adjust.linalg import blocks
from adjust.model.overrides import setting_for
from adjust.network import NONE, Correlations, Observations, kinds
from adjust.network.records import HEIGHT
from adjust.settings import Settings
from adjust.units import MM, PPM

_NEXT_TO_NOTHING = 1e-30  # a correlation that keeps a record's rows in one block, for their joint test


def frames(o: Observations) -> Floats:
    """Return the axes of each record among these rows. Where the job has no place they stay geocentric."""
    found = horizons(o.latitude[::3], o.longitude[::3])
    found[np.isnan(o.latitude[::3])] = np.eye(3)
    return found


def geocentric_values(o: Observations) -> Floats:
    """Return x, y and z of each record among these rows."""
    return out_of(frames(o), o.value.reshape(-1, 3))


def by_record(o: Observations, values: NDArray[Any]) -> NDArray[Any]:
    """Give the three rows of each baseline or position the largest of their values."""
    rows, whole = np.flatnonzero(kinds.IS_GNSS[o.kind]), values.copy()
    whole[rows] = values[rows].reshape(-1, 3).max(axis=1).repeat(3)
    return whole


def at_horizons(o: Observations, ellipsoid: Ellipsoid, rough: Floats) -> Observations:
    """Give each record the latitude and longitude of its middle."""
    rows = np.flatnonzero(kinds.IS_GNSS[o.kind])
    starts, ends = o.start[rows], o.end[rows]
    middle = (rough[starts] + rough[np.where(ends == NONE, starts, ends)]) / 2
    latitude, longitude = np.full((2, len(o)), np.nan)
    latitude[rows], longitude[rows], _ = ellipsoid.geographic(middle)
    return replace(o, latitude=latitude, longitude=longitude)


def turned(o: Observations, pairs: Correlations, settings: Settings) -> tuple[Observations, Correlations]:
    """Turn values and covariances to those horizons, then scale the covariances and add the centring."""
    rows = np.flatnonzero(kinds.IS_GNSS[o.kind])
    whole, keys = o.take(rows), o.keys[rows]
    axes = frames(whole)
    is_given = ~np.isnan(whole.sd) & ~((whole.kind == kinds.BASELINE) & (settings.gnss_weights == "ppm"))
    factors = np.where(
        whole.axis == HEIGHT, *(setting_for(whole, settings, f"gnss.factor_{x}") for x in ("height", "plan"))
    )
    scaled = axes * factors.reshape(-1, 3, 1) * np.where(is_given, whole.sd, 0).reshape(-1, 1, 3)
    turn = sparse.bsr_array((scaled, np.arange(len(axes)), np.arange(len(axes) + 1)), (len(rows),) * 2)
    correlation = blocks.correlation_matrix(keys, pairs.first, pairs.second, pairs.coefficient)
    covariance = (turn @ correlation @ turn.T).tocsr()
    sds = np.sqrt(np.where(is_given, covariance.diagonal() + _centring_variance(whole, settings), np.nan))

    between = sparse.triu(covariance, 1).tocoo()
    between.eliminate_zeros()
    firsts = np.arange(0, len(rows), 3)
    one, other = (
        np.concatenate([between.row, firsts, firsts]),
        np.concatenate([between.col, firsts + 1, firsts + 2]),
    )
    coefficients = between.data / (sds[between.row] * sds[between.col])
    tied = sparse.coo_array(
        (np.append(coefficients, np.full(2 * len(firsts), _NEXT_TO_NOTHING)), (one, other)), turn.shape
    )
    tied.sum_duplicates()
    value, sd = o.value.copy(), o.sd.copy()
    value[rows], sd[rows] = into(axes, whole.value.reshape(-1, 3)).ravel(), sds
    others = pairs.take(~np.isin(pairs.first, keys))
    return replace(o, value=value, sd=sd), others.followed_by(
        Correlations(keys[tied.row], keys[tied.col], tied.data)
    )


def default_sd(o: Observations, settings: Settings) -> Floats:
    """Return mm plus ppm, with the centring, for the rows of whole records."""
    length = np.linalg.norm(o.value.reshape(-1, 3), axis=1).repeat(3) * (o.kind == kinds.BASELINE)
    in_plan, in_height = (
        setting_for(o, settings, key) * MM + setting_for(o, settings, f"{key}_ppm") * PPM * length
        for key in ("sd.gnss_plan", "sd.gnss_height")
    )
    # With no horizon, any geocentric axis may be the vertical.
    is_up = (o.axis == HEIGHT) | np.isnan(o.latitude)
    return np.asarray(np.sqrt(np.where(is_up, in_height, in_plan) ** 2 + _centring_variance(o, settings)))


def _centring_variance(o: Observations, settings: Settings) -> Floats:
    in_plan, in_height = (
        setting_for(o, settings, f"sd.gnss_centring{end}") * MM for end in ("", "_vertical")
    )
    each = np.where(o.axis == HEIGHT, in_height, in_plan)
    return np.asarray(each**2 * np.where(o.kind == kinds.BASELINE, 2, 1))
