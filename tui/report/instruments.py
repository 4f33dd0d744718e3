"""The instruments of a project, each with its observations and what it has of its own."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from adjust import Observation, Settings
from adjust.wording import natural_key
from tui.report.grid import Column, Grid


class Instrument(NamedTuple):
    """`weighted` counts the observations with no standard deviation of their own."""

    name: str
    observations: int
    weighted: int
    settings: dict[str, float]


def instruments(observations: Iterable[Observation], settings: Settings) -> list[Instrument]:
    """Return those that observations name or settings describe."""
    named = [o for o in observations if o.instrument]
    counts = Counter(o.instrument for o in named)
    weighted = Counter(o.instrument for o in named if o.sd is None and o.cov_xx is None)
    own = settings.instruments()
    names = sorted({*counts, *own}, key=natural_key)
    return [Instrument(name, counts[name], weighted[name], own.get(name, {})) for name in names]


def in_words(instrument: Instrument) -> str:
    """Return its settings on one line."""
    return ", ".join(f"{key}={value:g}" for key, value in instrument.settings.items()) or "the usual settings"


def table(rows: list[Instrument]) -> Grid:
    """Return the list of instruments."""
    columns = [
        Column("instrument", lambda row: row.name),
        Column("observations", lambda row: f"{row.observations:,}", True),
        Column("without own sd", lambda row: f"{row.weighted:,}", True, 1),
        Column("settings", in_words, elastic=True),
    ]
    return Grid("Instruments", columns, rows)
