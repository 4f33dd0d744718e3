"""TIFF's compressions and predictors. Data come out in pieces, since one strip may hold a whole world."""

import zlib
from collections.abc import Callable, Iterable, Iterator

import numpy as np

PIECE = 1 << 18  # bytes
NONE, DIFFERENCES, FLOATING_POINT = 1, 2, 3  # the predictors
_CLEAR, _END, _MOST_CODES = 256, 257, 4096


class DamagedError(Exception):
    """The bytes are not what their compression writes."""


def _inflated(pieces: Iterable[bytes]) -> Iterator[bytes]:
    stream = zlib.decompressobj()
    try:
        for piece in pieces:
            while not stream.eof and (plain := stream.decompress(piece, PIECE)):
                yield plain
                piece = stream.unconsumed_tail
    except zlib.error:
        raise DamagedError from None
    if not stream.eof:  # only there is the checksum
        raise DamagedError


def _from_lzw(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """TIFF 6.0, section 13: the highest bit comes first, and codes widen one entry early."""
    table = [bytes([value]) for value in range(256)] + [b"", b""]
    last, plain, bits, count, width = b"", bytearray(), 0, 0, 9
    for piece in pieces:
        for byte in piece:
            bits, count = bits << 8 | byte, count + 8
            if count < width:
                continue
            count -= width
            code, bits = bits >> count, bits & (1 << count) - 1
            if code == _END:
                yield bytes(plain)
                return
            if code == _CLEAR:
                del table[_END + 1 :]
                yield bytes(plain)
                last, plain, width = b"", bytearray(), 9
                continue
            size = len(table)
            if code >= size + bool(last) or size > 2 * _MOST_CODES:
                raise DamagedError
            entry = table[code] if code < size else last + last[:1]
            if last:
                table.append(last + entry[:1])
                width = min((size + 2).bit_length(), 12)
            plain += entry
            last = entry
    yield bytes(plain)


DECODERS: dict[int, Callable[[Iterable[bytes]], Iterable[bytes]]] = {
    1: iter,
    5: _from_lzw,
    8: _inflated,
    32946: _inflated,
}


def row_values(row: bytes, kind: np.dtype, samples: int, predictor: int) -> np.ndarray:
    """Return a decompressed row as a line of `samples` values for each node."""
    if predictor == FLOATING_POINT:  # bytes are differenced, and grouped from the highest in any byte order
        planes = np.frombuffer(row, np.uint8).reshape(-1, samples).cumsum(axis=0, dtype=np.uint8)
        values = planes.reshape(kind.itemsize, -1).T.copy().view(kind.newbyteorder(">"))
    elif predictor == DIFFERENCES:  # of the bits as whole numbers, also for floats
        whole = np.dtype(f"u{kind.itemsize}")
        steps = np.frombuffer(row, whole.newbyteorder(kind.byteorder)).reshape(-1, samples)
        values = steps.cumsum(axis=0, dtype=whole).view(kind.newbyteorder("="))
    else:
        values = np.frombuffer(row, kind)
    return values.reshape(-1, samples)
