"""The data of a project at one revision, or of some files, in memory."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from adjust import DataError, Network, Observation, Station
from adjust.network.records import AnyCorrelation
from adjust.wording import named


class Source(NamedTuple):
    """A file that was imported; `digest` is the SHA-256 of its bytes."""

    digest: str
    epoch: str
    name: str
    format: str
    stations: int
    observations: int


@dataclass
class Contents:
    """Stations by name, observations in order of id, and the default settings that are stated."""

    stations: dict[str, Station] = field(default_factory=dict)
    observations: list[Observation] = field(default_factory=list)
    correlations: list[AnyCorrelation] = field(default_factory=list)
    defaults: dict[str, str] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)

    def network(self) -> Network:
        """Return the network, in an order that does not depend on how the data were entered."""
        stations = [self.stations[name] for name in sorted(self.stations)]
        return Network(stations, self.observations, self.correlations)

    def named(self, names: Collection[str]) -> list[Station]:
        """Return the stations with these names, or raise DataError."""
        if unknown := set(names) - self.stations.keys():
            raise DataError(
                f"The project has no {named(unknown)}. Check the spelling; names are case-sensitive."
            )
        return [self.stations[name] for name in names]
