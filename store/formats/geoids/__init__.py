"""Geoid models in grid files. Only the nodes around a job are ever decoded."""

from pathlib import Path
from typing import NamedTuple

from adjust.network.geoid import Geoid
from store.formats.geoids import geotiff, gtx, others, tiff
from store.formats.geoids.file import GridFile, Layer
from store.formats.geoids.nested import NestedGeoid

_HEAD = 20_000  # bytes; ISG's header follows a free text


class Header(NamedTuple):
    """What a geoid file says of itself, and what had to be assumed. It is quick to get."""

    file: GridFile
    layers: list[Layer]
    warnings: list[str]

    def geoid(self, name: str) -> Geoid:
        """Return the model. Its digest takes one pass over the file."""
        digest = self.file.digest()
        grids = [Geoid(name, digest, *layer) for layer in self.layers]
        if len(grids) == 1:
            return grids[0]
        grids.sort(key=lambda grid: grid.latitude_step * grid.longitude_step)
        return NestedGeoid(name, digest, *self.layers[0], self.file, grids)


def read_header(path: Path) -> Header:
    """Recognise a file by its content, or raise DataError."""
    file = GridFile(path)
    head = file.read(0, min(file.size, _HEAD))
    if head.startswith(tiff.SIGNATURES):
        return Header(file, *geotiff.layers(file))
    if gtx.recognises(head) and not others.is_ngs(head):
        return Header(file, [gtx.layer(file)], [])
    raise others.refusal(file, head)


def read_geoid(path: str | Path, name: str | None = None) -> Geoid:
    """Return the model in a PROJ GeoTIFF or GTX file, for `Network.with_geoid`.

    `name` is what `geoid.model` calls it; by default the path as given.
    """
    return read_header(Path(path)).geoid(str(path) if name is None else name)
