"""How each variant's latest run came out, read without its observations so as to be quick."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from adjust import Result
from adjust.comparing.difference import difference
from store import runs
from store.history import variants
from store.runs import RunInfo


class Standing(NamedTuple):
    """A variant's latest run. Lengths are in metres, and None does not apply."""

    run: RunInfo
    same_settings: bool  # as the variant has now
    largest_ellipse: float | None  # the standard one's semi-major axis; of a levelling, the height's sigma
    largest_shift: float | None  # from the latest run of the variant in use
    meets_specification: bool | None


class Board:
    """Remembers what it has read, for a stored run never changes."""

    def __init__(self) -> None:
        self._outlines: dict[int, Result] = {}
        self._shifts: dict[tuple[int, int], float | None] = {}

    def standings(self, connection: Connection, infos: Sequence[RunInfo], in_use: str) -> dict[str, Standing]:
        """Return the variants that have a run."""
        names = variants.variants(connection)
        latest = {info.variant: info for info in infos if info.variant in names and not info.deleted}
        self._outlines = {
            info.number: self._outlines.get(info.number) or runs.outline(connection, info)
            for info in latest.values()
        }
        return {
            name: Standing(
                info,
                self._outlines[info.number].settings == variants.settings(connection, name),
                _largest_ellipse(self._outlines[info.number]),
                self._shift(latest, in_use, name),
                _meets(self._outlines[info.number]),
            )
            for name, info in latest.items()
        }

    def _shift(self, latest: Mapping[str, RunInfo], in_use: str, name: str) -> float | None:
        if name == in_use or in_use not in latest:
            return None
        if (pair := (latest[in_use].number, latest[name].number)) not in self._shifts:
            self._shifts[pair] = _largest_shift(*(self._outlines[number] for number in pair))
        return self._shifts[pair]


def _largest_shift(first: Result, second: Result) -> float | None:
    shifts = difference(first, second).shifts
    return None if np.isnan(shifts.vectors).all() else float(shifts.size.max())


def _largest_ellipse(result: Result) -> float | None:
    for sizes in (result.stations.major, result.stations.sd_height):
        if not np.isnan(sizes).all():
            return float(np.nanmax(sizes))
    return None


def _meets(result: Result) -> bool | None:
    return next((not sheet.rows for sheet in result.sheets), None)
