"""Small geoid files, and what the PROJ library reads from them."""

import struct
import zlib
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from pyproj import Transformer


def bumpy(rows, columns, seed=1):
    """Undulations that no plane fits, in rows from the south."""
    return np.random.default_rng(seed).uniform(40, 50, (rows, columns)).astype(np.float32)


def gtx(path, nodes, south=45.0, west=15.0, steps=(0.25, 0.5)):
    path.write_bytes(struct.pack(">4d2i", south, west, *steps, *nodes.shape) + nodes.astype(">f4").tobytes())
    return path


def by_proj(path, latitude, longitude):
    """NaN where PROJ has no answer."""
    shift = Transformer.from_pipeline(f'+proj=vgridshift +grids="{path}" +multiplier=1')
    found = np.array(shift.transform(list(longitude), list(latitude), [0.0] * len(latitude))[2])
    return np.where(np.isfinite(found), found, np.nan)


def scattered(south, north, west, east, count=300):
    random = np.random.default_rng(2)
    return random.uniform(south, north, count), random.uniform(west, east, count)


GEOID = (
    '<Item name="TYPE">VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL</Item>'
    '<Item name="DESCRIPTION" sample="0" role="description">geoid_undulation</Item>'
)


def item(name, text, sample=0):
    return f'<Item name="{name}" sample="{sample}" role="{name.lower()}">{text}</Item>'


@dataclass
class Image:
    """One grid of a GeoTIFF. `nodes` are in rows from the south, perhaps with several samples."""

    nodes: np.ndarray
    south: float = 45.0
    west: float = 15.0
    steps: tuple = (0.25, 0.5)
    tile: tuple | None = None
    strip: int = 7
    compression: int = 8
    predictor: int = 1
    planar: bool = False
    area: bool = False
    items: str = GEOID
    tags: dict = field(default_factory=dict)  # these replace the usual; None removes one

    def segments(self, order):
        nodes = np.atleast_3d(self.nodes)[::-1]
        height, width = self.tile or (self.strip, nodes.shape[1])
        for plane in np.split(nodes, nodes.shape[2], axis=2) if self.planar else [nodes]:
            for top, left in product(range(0, len(plane), height), range(0, plane.shape[1], width)):
                part = plane[top : top + height, left : left + width]
                if self.tile:
                    part = np.pad(part, ((0, height - len(part)), (0, width - part.shape[1]), (0, 0)))
                yield {5: _lzw, 8: zlib.compress}.get(self.compression, bytes)(self._predicted(part, order))

    def _predicted(self, part, order):
        if self.predictor == 3:
            parts = part.astype(part.dtype.newbyteorder(">"), "C").view(np.uint8)
            planes = parts.reshape(len(part), -1, part.itemsize).transpose(0, 2, 1)
            part = planes.reshape(len(part), -1, part.shape[2])
        if self.predictor > 1:
            part = part.view(f"u{part.itemsize}")
            part = np.diff(part, axis=1, prepend=np.zeros_like(part[:, :1]))
        return part.astype(part.dtype.newbyteorder(order)).tobytes()

    def directory(self, offsets, sizes):
        rows, columns, samples = np.atleast_3d(self.nodes).shape
        half, (up, across) = self.area / 2, self.steps
        layout = {273: offsets, 278: [self.strip], 279: sizes}
        if self.tile:
            layout = {322: [self.tile[1]], 323: [self.tile[0]], 324: offsets, 325: sizes}
        tags = layout | {
            256: [columns],
            257: [rows],
            258: [8 * self.nodes.itemsize] * samples,
            259: [self.compression],
            262: [1],
            277: [samples],
            284: [1 + self.planar],
            317: [self.predictor],
            339: [" uif".index(self.nodes.dtype.kind)] * samples,
            33550: [float(across), float(up), 0.0],
            33922: [0.0, 0.0, 0.0, self.west - half * across, self.south + (rows - 1 + half) * up, 0.0],
            34735: [1, 1, 1, 3, 1024, 0, 1, 2, 1025, 0, 1, 1 if self.area else 2, 2048, 0, 1, 4258],
            42112: f"<GDALMetadata>{self.items}</GDALMetadata>" if self.items else None,
        }
        return {tag: values for tag, values in sorted((tags | self.tags).items()) if values is not None}


def geotiff(path, *images, order="<", big=False):
    pointer, counter = (order + "Q", order + "Q") if big else (order + "I", order + "H")
    size = link = struct.calcsize(pointer)
    version = struct.pack(order + "3H", 43, 8, 0) if big else struct.pack(order + "H", 42)
    content = bytearray((b"II" if order == "<" else b"MM") + version + bytes(size))

    def stored(data):
        content.extend(bytes(len(content) % 2) + data)
        return len(content) - len(data)

    for image in images:
        segments, entries = list(image.segments(order)), []
        for tag, values in image.directory(list(map(stored, segments)), list(map(len, segments))).items():
            if isinstance(values, str):
                kind, count, data = 2, len(values) + 1, values.encode() + b"\0"
            else:
                kind, letter = (3, "H") if max(values) < 65536 and tag != 254 else (4, "I")
                kind, letter = (12, "d") if isinstance(values[0], float) else (kind, letter)
                count, data = len(values), struct.pack(f"{order}{len(values)}{letter}", *values)
            place = data.ljust(size, b"\0") if len(data) <= size else struct.pack(pointer, stored(data))
            entries.append(struct.pack(order + "HH", tag, kind) + struct.pack(pointer, count) + place)
        start = stored(struct.pack(counter, len(entries)) + b"".join(entries) + bytes(size))
        struct.pack_into(pointer, content, link, start)
        link = len(content) - size
    path.write_bytes(content)
    return path


def _lzw(data):
    bits, table, word = [f"{256:09b}"], {}, b""

    def put(code):
        bits.append(f"{code:0{(258 + len(table)).bit_length()}b}")

    for byte in (data[at : at + 1] for at in range(len(data))):
        if word and word + byte not in table:
            put(table.get(word, word[0]))
            table[word + byte], word = 258 + len(table), b""
            if len(table) == 4094 - 258:
                put(256)
                table.clear()
        word += byte
    put(table.get(word, word[0]))
    table[None] = None
    put(257)
    text = "".join(bits)
    return int(text + "0" * (-len(text) % 8), 2).to_bytes(-(-len(text) // 8))
