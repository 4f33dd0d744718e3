"""A grid file that is read a piece at a time, and what the readers of its formats share."""

import hashlib
import math
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adjust import DataError
from adjust.columns import Floats

WANTED = "a PROJ GeoTIFF (.tif) or GTX file"
_HIGHEST = 200.0  # metres; the geoid keeps within 110 m of a geocentric ellipsoid
_BLANK = 999.0  # and beyond: -999, 9999 and -32768 mark gaps in files that do not say so
_FINEST = 1e-4  # degrees, about ten metres


class GridFile:
    """Holds no handle, so that the file can be replaced while the workbench is open."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._errors():
            status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise DataError(f"The geoid model {path} is a folder or a device. Name {WANTED}.")
        self.size, self._changed = status.st_size, status.st_mtime_ns

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise DataError(f"There is no geoid file {self.path}. Check its name and folder.") from None
        except OSError as error:
            raise DataError(f"The geoid file {self.path} cannot be read. {error.strerror}.") from None

    @contextmanager
    def opened(self) -> Iterator[BufferedReader]:
        """Yield the file, provided that it is still the one that was first seen."""
        with self._errors(), self.path.open("rb") as stream:
            status = os.fstat(stream.fileno())
            if (status.st_size, status.st_mtime_ns) != (self.size, self._changed):
                raise self.error("changed while it was in use", "Try again")
            yield stream

    def read(self, offset: int, count: int) -> bytes:
        """Return bytes that the file must have."""
        self.require(offset + count)
        with self.opened() as stream:
            stream.seek(offset)
            return stream.read(count)

    def require(self, size: int) -> None:
        """Raise DataError unless the file is this long."""
        if size > self.size:
            raise self.error(f"is cut short: it has {self.size:,} of at least {size:,} bytes")

    def digest(self) -> str:
        """Return the SHA-256 of the whole file."""
        with self.opened() as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    def error(self, cause: str, remedy: str = "Copy or download it again") -> DataError:
        """Return an error that names the file."""
        return DataError(f"The geoid file {self.path} {cause}. {remedy}.")


class Window:
    """The nodes of a file, as `Geoid` asks for them."""

    def __init__(
        self, file: GridFile, shape: tuple[int, int], read: Callable[[range, range], Floats]
    ) -> None:
        """`read` takes rows from the south and columns from the west, and gives metres."""
        self._file, self.shape, self._read = file, shape, read

    def __getitem__(self, window: tuple[slice, slice], /) -> Floats:
        rows, columns = (range(count)[part] for count, part in zip(self.shape, window, strict=True))
        with np.errstate(invalid="ignore", over="ignore"):
            values = self._read(rows, columns)
            values[~(np.abs(values) < _BLANK)] = np.nan
        if (wild := values[np.abs(values) > _HIGHEST]).size:
            raise self._file.error(
                f"holds {wild[0]:.1f} m near the job, which no geoid reaches",
                "Check that it is a geoid model in metres, and not a terrain model",
            )
        return values


class Layer(NamedTuple):
    """One grid of a file, by its south-western node and its steps in degrees."""

    south: float
    west: float
    latitude_step: float
    longitude_step: float
    nodes: Window


def is_on_earth(
    south: float, west: float, latitude_step: float, longitude_step: float, rows: int, columns: int
) -> bool:
    """Say whether these can be the limits of a grid of latitude and longitude, with a spare row at a pole."""
    return (
        all(map(math.isfinite, (south, west)))
        and min(rows, columns) > 1
        and _FINEST <= latitude_step <= 90
        and _FINEST <= longitude_step <= 180
        and south >= -90 - latitude_step
        and south + (rows - 2) * latitude_step <= 90
        and abs(west) <= 360
        and (columns - 4) * longitude_step <= 360
    )
