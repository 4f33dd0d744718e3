"""Immutable tables whose columns are numpy arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Texts = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Columns:
    """Base of tables: every field is an array with an entry a row. NaN means no value."""

    def __post_init__(self) -> None:
        for column in self.columns().values():
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the columns by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def take(self, rows: Ints | Bools | slice) -> Self:
        """Return a table of the chosen rows."""
        if not isinstance(rows, slice) and rows.dtype == bool and rows.all():
            return self
        count = len(np.empty(len(self), bool)[rows])
        return type(self)(**{name: _taken(column, rows, count) for name, column in self.columns().items()})

    def followed_by(self, other: Self) -> Self:
        """Return a table of these rows and then the other's."""
        if not len(other):
            return self
        more = other.columns()
        return type(self)(**{name: np.concatenate([own, more[name]]) for name, own in self.columns().items()})

    def row(self, index: int) -> dict[str, Any]:
        """Return one row as plain values, with None for no value."""
        return next(self.take(np.array([index])).rows())

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield every row as plain values, with None for no value."""
        columns = self.columns()
        for values in zip(*map(plain, columns.values()), strict=True):
            yield dict(zip(columns, values, strict=True))


def _taken(column: NDArray[Any], rows: Ints | Bools | slice, count: int) -> NDArray[Any]:
    """An empty column is one value seen many times, and stays so."""
    return np.broadcast_to(column[:1], count) if column.strides == (0,) and len(column) else column[rows]


def plain(column: NDArray[Any]) -> list[Any]:
    """Return a column as Python values, with None for NaN."""
    if column.dtype.kind == "f" and (missing := np.isnan(column)).any():
        column = column.astype(object)
        column[missing] = None
    values: list[Any] = column.tolist()
    return values


def grouped(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each label, in rising order, with the rows that carry it."""
    if len(labels):
        order = np.argsort(labels, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            yield int(labels[rows[0]]), rows


def transposed(records: Sequence[tuple[Any, ...]], names: Sequence[str]) -> dict[str, list[Any]]:
    """Return records by column. Slicing one flat list is several times faster than any loop."""
    flat = list(chain.from_iterable(records))
    return {name: flat[column :: len(names)] for column, name in enumerate(names)}
