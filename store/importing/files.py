"""Data files used as they are, without a project."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from adjust import Network, Settings
from adjust.wording import Note
from store.contents import Contents
from store.formats import read_files
from store.geoids import model_named
from store.importing.merge import GEODETIC_NOTE, ImportOptions, merged


class Loaded(NamedTuple):
    """The network of some files, the settings that they state, and what the readers warn of."""

    network: Network
    settings: Settings
    warnings: list[str]


def load_files(
    files: Iterable[str | Path],
    options: ImportOptions | None = None,
    settings: Mapping[str, object] | None = None,
) -> Loaded:
    """Read files into one network, just as an import into a new project would.

    `settings` override those that the files state. The network has their `geoid.model` at hand.
    """
    options, settings = options or ImportOptions(), settings or {}
    model = model_named(Settings().updated(settings).geoid_model)  # a slip does not wait for a long file
    surveys = read_files(files, options)
    if settings.get("crs") and any(survey.grid for survey in surveys):
        options = replace(options, crs=str(settings["crs"]))
    merge, network = merged(Contents(), surveys, options)
    chosen = Settings().updated({**merge.whole.defaults, "exclude": merge.excluded, **settings})
    if not model.geoid:
        model = model_named(chosen.geoid_model)
    notes = [Note(text) for text in merge.notes if text != GEODETIC_NOTE or "model" not in settings]
    return Loaded(
        network.with_geoid(model.geoid),
        chosen,
        [*model.warnings, *merge.warnings, *notes],
    )
