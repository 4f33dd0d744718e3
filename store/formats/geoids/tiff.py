"""The TIFF container, classic or BigTIFF: its directories of tags, and windows of their images."""

import struct
from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import numpy as np

from adjust import DataError
from store.formats.geoids import compression
from store.formats.geoids.compression import PIECE, DamagedError
from store.formats.geoids.file import GridFile

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
REWRITE = "Rewrite it with 'gdal_translate -co COMPRESS=DEFLATE', or get it from cdn.proj.org"

_TEXT = 2
_TYPES = {1: "u1", _TEXT: "u1", 3: "u2", 4: "u4", 11: "f4", 12: "f8", 16: "u8"}
_SAMPLES = {(1, 8): "u1", (1, 16): "u2", (1, 32): "u4", (2, 8): "i1", (2, 16): "i2", (2, 32): "i4"}
_SAMPLES |= {(3, 32): "f4", (3, 64): "f8"}
_COMPRESSIONS = {7: "JPEG", 32773: "PackBits", 34887: "LERC", 34925: "LZMA", 50000: "Zstandard"}
_MOST_TAGS, _MOST_DIRECTORIES, _LONGEST_ROW = 1000, 2000, 1 << 26


class Tag(IntEnum):
    """Those of TIFF 6.0, GeoTIFF and GDAL that bear on a grid."""

    SUBFILE_TYPE = 254
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES = 277
    ROWS_PER_STRIP = 278
    STRIP_SIZES = 279
    PLANES = 284
    PREDICTOR = 317
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_SIZES = 325
    SAMPLE_FORMAT = 339
    PIXEL_SCALE = 33550
    TIE_POINTS = 33922
    TRANSFORMATION = 34264
    GEO_KEYS = 34735
    METADATA = 42112
    NO_DATA = 42113


class Directory:
    """The tags of one image. Their values are read when they are asked for."""

    def __init__(self, file: GridFile, order: str, entries: list[tuple[Any, ...]]) -> None:
        self.file, self.order = file, order
        self._entries = {entry[0]: entry[1:] for entry in entries}

    def __contains__(self, tag: Tag) -> bool:
        return tag in self._entries

    def damaged(self, tag: Tag) -> DataError:
        """Return the error for a tag that is missing or makes no sense."""
        return self.file.error(f"is damaged: its TIFF tag {tag.value} is missing or wrong")

    def numbers(self, tag: Tag, kinds: str = "u") -> np.ndarray:
        """Return a tag's values, which must be whole numbers, or with 'f' floats."""
        code, count, field = self._entries.get(tag, (0, 0, b""))
        if code not in _TYPES or not count or _TYPES[code][0] not in kinds:
            raise self.damaged(tag)
        kind = np.dtype(self.order + _TYPES[code])
        if (size := count * kind.itemsize) > len(field):
            field = self.file.read(int.from_bytes(field, "little" if self.order == "<" else "big"), size)
        return np.frombuffer(field, kind, count)

    def number(self, tag: Tag, default: int | None = None) -> int:
        """Return a tag's one value, which all samples must share."""
        if tag not in self and default is not None:
            return default
        values = self.numbers(tag)
        if (values != values[0]).any():
            raise self.damaged(tag)
        return int(values[0])

    def text(self, tag: Tag) -> str:
        """Return a tag's text, or nothing."""
        return self.numbers(tag).tobytes().decode(errors="replace").strip("\0 \n") if tag in self else ""


def directories(file: GridFile) -> Iterator[Directory]:
    """Yield each image's directory."""
    signature = file.read(0, 4)
    order = "<" if signature.startswith(b"II") else ">"
    layouts = ("Q", "HHQ8s", "Q") if b"+" in signature else ("H", "HHI4s", "I")
    counter, entry, pointer = (struct.Struct(order + layout) for layout in layouts)
    link, seen = pointer.size, set[int]()
    while start := pointer.unpack(file.read(link, pointer.size))[0]:
        (count,) = counter.unpack(file.read(start, counter.size))
        if start in seen or count > _MOST_TAGS or len(seen) > _MOST_DIRECTORIES:
            raise file.error("is damaged: its TIFF directories make no sense")
        seen.add(start)
        entries = file.read(start + counter.size, count * entry.size)
        yield Directory(file, order, list(entry.iter_unpack(entries)))
        link = start + counter.size + len(entries)


class Band:
    """One sample of an image. Strips are treated as tiles of the image's whole width."""

    def __init__(self, tags: Directory, sample: int) -> None:
        self._file = file = tags.file
        self.shape = height, width = tags.number(Tag.HEIGHT), tags.number(Tag.WIDTH)
        sample_type = _SAMPLES.get((tags.number(Tag.SAMPLE_FORMAT, 1), tags.number(Tag.BITS, 1)))
        self._compression, self._predictor = tags.number(Tag.COMPRESSION, 1), tags.number(Tag.PREDICTOR, 1)
        if self._compression not in compression.DECODERS:
            name = _COMPRESSIONS.get(self._compression, f"method {self._compression}")
            raise file.error(f"is compressed with {name}, which Trigpoint does not read", REWRITE)
        if self._compression == 1:  # a predictor is part of a compression
            self._predictor = compression.NONE
        if not sample_type or self._predictor not in (1, 2, 3) or tags.number(Tag.ORIENTATION, 1) != 1:
            raise file.error("stores its numbers in a way that Trigpoint does not read", REWRITE)
        self.kind = np.dtype(tags.order + sample_type)

        if Tag.TILE_WIDTH in tags:
            self._tile = tags.number(Tag.TILE_HEIGHT), tags.number(Tag.TILE_WIDTH)
            self._offsets, self._sizes = tags.numbers(Tag.TILE_OFFSETS), tags.numbers(Tag.TILE_SIZES)
        else:
            self._tile = min(tags.number(Tag.ROWS_PER_STRIP, height), height), width
            self._offsets, self._sizes = tags.numbers(Tag.STRIP_OFFSETS), tags.numbers(Tag.STRIP_SIZES)
        samples = tags.number(Tag.SAMPLES, 1)
        planes = samples if tags.number(Tag.PLANES, 1) == 2 else 1
        plane, self._sample, self._samples = (sample, 0, 1) if planes > 1 else (0, sample, samples)
        self._row_size = self._tile[1] * self._samples * self.kind.itemsize
        wrong = file.error("is damaged: its tiles or strips do not make up its image")
        if not (self._tile[0] and 0 < self._row_size <= _LONGEST_ROW and sample < samples):
            raise wrong
        self._across = -(-width // self._tile[1])
        in_plane = self._across * -(-height // self._tile[0])
        if not len(self._offsets) == len(self._sizes) == planes * in_plane:
            raise wrong
        self._first = plane * in_plane
        file.require(int((self._offsets.astype(float) + self._sizes).max()))

    def read(self, rows: range, columns: range) -> np.ndarray:
        """Return the stored numbers as floats, with NaN for tiles that were never written."""
        found = np.full((len(rows), len(columns)), np.nan)
        height, width = self._tile
        for top in range(rows.start // height * height, rows.stop, height):
            wanted = range(max(rows.start - top, 0), min(rows.stop - top, height))
            for left in range(columns.start // width * width, columns.stop, width):
                start, stop = max(columns.start, left), min(columns.stop, left + width)
                tile = self._first + top // height * self._across + left // width
                try:
                    for number, row in self._rows(tile, wanted, min(height, self.shape[0] - top)):
                        values = compression.row_values(row, self.kind, self._samples, self._predictor)
                        part = values[start - left : stop - left, self._sample]
                        found[top + number - rows.start, start - columns.start : stop - columns.start] = part
                except DamagedError:
                    raise self._file.error("is damaged: the part around the job cannot be unpacked") from None
        return found

    def _rows(self, tile: int, wanted: range, least: int) -> Iterator[tuple[int, bytes]]:
        """Yield some rows of a tile, which must have at least `least`."""
        offset, size, length = int(self._offsets[tile]), int(self._sizes[tile]), self._row_size
        if not size:
            return
        if not offset or (self._compression == 1 and size < least * length):
            raise DamagedError
        number = 0
        if self._compression == 1:
            number, least = wanted.start, wanted.stop
            offset, size = offset + number * length, len(wanted) * length
        pieces = (self._file.read(offset + at, min(PIECE, size - at)) for at in range(0, size, PIECE))
        rest = b""
        for piece in compression.DECODERS[self._compression](pieces):
            rest += piece
            whole = len(rest) // length
            for row in range(max(wanted.start - number, 0), min(wanted.stop - number, whole)):
                yield number + row, rest[row * length : (row + 1) * length]
            number, rest = number + whole, rest[whole * length :]
            if number > self._tile[0]:
                raise DamagedError
        if number < least or rest:
            raise DamagedError
