"""Data files used as they are, without a project."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from adjust import Network, Settings
from adjust.wording import Note
from store.contents import Contents
from store.formats import read_files
from store.importing.merge import ImportOptions, merged


class Loaded(NamedTuple):
    """The network of some files, the settings that they state, and what the readers warn of."""

    network: Network
    settings: Settings
    warnings: list[str]


def load_files(files: Iterable[str | Path], options: ImportOptions | None = None) -> Loaded:
    """Read files into one network, just as an import into a new project would."""
    options = options or ImportOptions()
    merge, network = merged(Contents(), read_files(files, options), options)
    return Loaded(
        network,
        Settings().updated({**merge.whole.defaults, "exclude": merge.excluded}),
        [*merge.warnings, *map(Note, merge.notes)],
    )
