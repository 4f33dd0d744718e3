"""Columns that show one of a result's arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adjust.wording import natural_key
from tui.report.grid import Column


def numbers(header: str, values: NDArray[Any], text: Callable[[float], str], spare: int = 0) -> list[Column]:
    """Return a column of an array's values, or no column if none applies."""
    if np.isnan(values).all():
        return []
    sizes = np.nan_to_num(values, nan=-np.inf)
    return [Column(header, lambda row: text(values[row]), True, spare, sizes.__getitem__)]


def texts(header: str, values: NDArray[Any], spare: int = 0) -> list[Column]:
    """Return a column of an array's texts, or no column if all are empty."""
    if not values.astype(bool).any():
        return []
    return [Column(header, values.__getitem__, False, spare, lambda row: natural_key(values[row]))]
