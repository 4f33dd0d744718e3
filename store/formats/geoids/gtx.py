"""NOAA's GTX: a header of six numbers, then rows of big-endian floats from the south."""

import struct

import numpy as np

from adjust.columns import Floats
from store.formats.geoids.file import WANTED, GridFile, Layer, Window, is_on_earth

_HEADER = struct.Struct(">4d2i")
_NODE = np.dtype(">f4")
_NO_DATA = np.float32(-88.8888)


def recognises(head: bytes) -> bool:
    """The format has no signature, but few other bytes make a grid on the earth."""
    return len(head) >= _HEADER.size and is_on_earth(*_HEADER.unpack_from(head))


def layer(file: GridFile) -> Layer:
    """Return the file's one grid."""
    south, west, latitude_step, longitude_step, height, width = _HEADER.unpack(file.read(0, _HEADER.size))
    size = _HEADER.size + height * width * _NODE.itemsize
    file.require(size)
    if file.size > size:
        raise file.error(
            f"starts like a GTX file of {size:,} bytes, but has {file.size:,}",
            f"Download it again, as {WANTED}",
        )

    def read(rows: range, columns: range) -> Floats:
        values = np.empty((len(rows), len(columns)), np.float32)
        with file.opened() as stream:
            for place, row in enumerate(rows):
                stream.seek(_HEADER.size + (row * width + columns.start) * _NODE.itemsize)
                values[place] = np.frombuffer(stream.read(len(columns) * _NODE.itemsize), _NODE)
        return np.where(values == _NO_DATA, np.nan, values.astype(float))

    return Layer(south, west, latitude_step, longitude_step, Window(file, (height, width), read))
