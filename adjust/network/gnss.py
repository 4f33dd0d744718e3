"""A baseline or position is one record, and three rows of the arrays: geocentric x, y and z."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adjust.columns import Bools, Floats, Ints
from adjust.network.arrays import Correlations, Observations, keys_of
from adjust.network.records import COVARIANCES, GEOCENTRIC, CrossCovariance

_SQUARE = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]  # where each entry of a matrix stands among the covariances


def values_and_covariances(raw: dict[str, list[Any]]) -> tuple[Floats, Floats]:
    """Return each record's x, y and z, and its covariance matrix; NaN for what it lacks."""
    values, covariances = (
        np.array([raw[name] for name in own], float).T for own in (GEOCENTRIC, COVARIANCES)
    )
    return values, covariances[:, _SQUARE]


def by_component(
    o: Observations, is_gnss: Bools, values: Floats, covariances: Floats, between: Sequence[CrossCovariance]
) -> tuple[Observations, Correlations]:
    """Return the observations with three rows for each GNSS record, and the correlations of those rows."""
    ids, variances = o.id[is_gnss], covariances.diagonal(axis1=1, axis2=2)[is_gnss]
    sds = np.where(np.isnan(variances), o.sd[is_gnss, None], np.sqrt(variances))
    record = np.repeat(np.arange(len(o)), np.where(is_gnss, 3, 1))
    rows, split = is_gnss[record], o.take(record)
    value, sd, axis = split.value.copy(), split.sd.copy(), split.axis.copy()
    value[rows], sd[rows], axis[rows] = values[is_gnss].ravel(), sds.ravel(), np.tile(np.arange(3), len(ids))

    order = np.argsort(ids)
    one, other = (
        order[np.searchsorted(ids, np.array([pair[k] for pair in between], np.intp), sorter=order)]
        for k in (0, 1)
    )
    own = np.arange(len(ids))
    within = np.triu(np.nan_to_num(covariances[is_gnss]), 1)
    across = np.array([pair[2:] for pair in between], float).reshape(-1, 3, 3)
    pairs = _correlations(ids, sds, own, own, within).followed_by(_correlations(ids, sds, one, other, across))
    return replace(split, value=value, sd=sd, axis=axis), pairs


def _correlations(ids: Ints, sds: Floats, one: Ints, other: Ints, blocks: Floats) -> Correlations:
    block, down, across = np.nonzero(blocks)
    one, other = one[block], other[block]
    coefficient = blocks[block, down, across] / (sds[one, down] * sds[other, across])
    return Correlations(keys_of(ids[one], down), keys_of(ids[other], across), coefficient)
