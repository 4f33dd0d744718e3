"""From the setting `geoid.model` to the model: its file, or else the part that an earlier run stored."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from adjust import DataError, TrigpointError
from adjust.network.geoid import Geoid
from adjust.wording import Note, labelled, listed
from store.formats.geoids import read_header
from store.formats.geoids.file import GridFile


class Used(NamedTuple):
    """The part of a model that a run stored."""

    run: int
    geoid: Geoid


class Model(NamedTuple):
    """A geoid, if the settings name one, and what whoever uses it must be told."""

    geoid: Geoid | None
    warnings: list[str]

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add the warnings to an error, since a stored part may be why a station is off the grid."""
        try:
            yield
        except TrigpointError as error:
            if self.warnings:
                error.args = ("\n".join([str(error), *map(labelled, self.warnings)]),)
            raise


def model_named(name: str, folder: Path | None = None, earlier: Sequence[Used] = ()) -> Model:
    """Return the model that `geoid.model` names, or raise DataError.

    `folder` is the project's, and `earlier` are runs that used this name, the latest first.
    """
    if not name:
        return Model(None, [])
    paths = _files(name, folder, earlier)
    if not paths:
        return Model(earlier[0].geoid, [_gone(name, earlier[0])])
    header = read_header(paths[0])
    geoid, warnings = header.geoid(name), list(header.warnings)
    if any(GridFile(other).digest() != geoid.digest for other in paths[1:]):
        warnings.append(
            f"The geoid file {name} beside the project is used. The one in the current folder differs "
            "from it; give its full path to use that."
        )
    for run, old in [used for used in earlier if used.geoid.digest != geoid.digest][:1]:
        warnings.append(
            f"The geoid file {name} has changed since run {run} used it (SHA-256 {old.digest[:8]}, "
            f"now {geoid.digest[:8]}). Compare the two runs to see what that does."
        )
    return Model(geoid, warnings)


def described(name: str, folder: Path | None = None, earlier: Sequence[Used] = ()) -> list[str]:
    """Say what a name leads to, quickly enough for each key typed. Raise DataError if a run would."""
    paths = _files(name, folder, earlier)
    if not paths:
        return [_gone(name, earlier[0])]
    header = read_header(paths[0])
    south, west, latitude_step, longitude_step, nodes = header.layers[0]
    north, width = south + (nodes.shape[0] - 1) * latitude_step, (nodes.shape[1] - 1) * longitude_step
    limits = [f"{_degrees(south, 'NS')} to {_degrees(north, 'NS')}"]
    if width + longitude_step < 359.999:
        limits.append(" to ".join(_degrees((edge + 180) % 360 - 180, "EW") for edge in (west, west + width)))
    more = ", with further grids" if len(header.layers) > 1 else ""
    return [Note(f"The geoid covers {', '.join(limits)}{more}."), *header.warnings]


def _files(name: str, folder: Path | None, earlier: Sequence[Used]) -> list[Path]:
    """Return the files of this name, the project's first. With none, an earlier run must stand in."""
    # Windows copies a path with quotes around it, and its projects come to other systems.
    plain = os.path.expanduser(name.strip('"'))  # noqa: PTH111  # pathlib's raises for an unknown user
    spellings = [Path(plain), Path(plain.replace("\\", "/"))]
    found: list[Path] = []
    for place in [Path()] if folder is None else [folder, Path()]:
        path = next((place / each for each in spellings if os.path.exists(place / each)), None)
        if path and not any(map(path.samefile, found)):
            found.append(path)
    if not found and not earlier:
        places = ["beside the project"] * (folder is not None) + ["in the current folder"]
        where = "" if spellings[0].is_absolute() else f" {listed(places, last='or')}"
        raise DataError(f"There is no geoid file {name}{where}. Check geoid.model.")
    return found


def _gone(name: str, used: Used) -> str:
    return (
        f"The geoid file {name} was not found, so the part of it that run {used.run} stored is used. "
        "Stations beyond that part need the file."
    )


def _degrees(angle: float, letters: str) -> str:
    return f"{round(abs(angle), 2):g}°{letters[angle < 0]}"
