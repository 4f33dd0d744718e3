"""Files that are taken for a geoid model, but that we do not read."""

import re
import struct

from adjust import DataError
from store.formats.geoids.file import WANTED, GridFile, is_on_earth

_CONVERT = f"Get the model as {WANTED}: cdn.proj.org has most, and GDAL's gdal_translate converts"
_FETCH = f"Get the model as {WANTED}: cdn.proj.org has most"
_AGAIN = "Download the grid itself"

# A pattern in the first bytes, what the file is, and the remedy.
_BY_CONTENT = (
    (rb".*\b(begin|end)_of_head", "an ISG grid", _CONVERT),
    (rb"NUM_OREC", "an NTv2 grid", _FETCH),
    (rb"CTABLE V2", "a CTable2 grid of horizontal shifts", _FETCH),
    (rb".{0,4}TNL GRID FILE", "a Trimble GGF grid", _FETCH),
    (rb"P5\s", "a GeographicLib PGM grid", _FETCH),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "a netCDF or GGXF grid", _CONVERT),
    (rb"DS(AA|BB|RB)", "a Surfer grid", _CONVERT),
    (rb"(?i)\s*ncols\s", "an Esri ASCII grid", _CONVERT),
    (
        rb"PK\x03\x04|\x1f\x8b|BZh[1-9]|7z\xbc\xaf|\xfd7zXZ",
        "a packed archive",
        "Unpack it, and name the grid",
    ),
    (rb"version https://git-lfs", "only a Git LFS pointer", _AGAIN),
    (rb"(?i)\s*<(!doctype html|html)", "a web page", _AGAIN),
)
_BY_ENDING = {
    ".byn": ("an NRCan BYN grid", _CONVERT),
    ".isg": ("an ISG grid", _CONVERT),
    ".gem": ("a Leica GEM model", _FETCH),
    ".gsf": ("a Carlson GSF grid", _FETCH),
    ".gff": ("a Topcon GFF grid", _FETCH),
    ".ght": ("a STAR*NET geoid file", _FETCH),
    ".gri": ("a GRAVSOFT grid", _FETCH),
}


def refusal(file: GridFile, head: bytes) -> DataError:
    """Return why the file cannot be used, with the format's name if it has one."""
    found = [entry[1:] for entry in _BY_CONTENT if re.match(entry[0], head, re.DOTALL)]
    if is_ngs(head):
        found.append(("an NGS .bin grid", _CONVERT))
    if known := _BY_ENDING.get(file.path.suffix.lower()):
        found.append(known)
    for name, remedy in found:
        return file.error(f"is {name}, which Trigpoint does not read", remedy)
    if not head:
        return file.error("is empty")
    return file.error(
        f"is not {WANTED}, or its beginning is damaged", "Name a geoid model in one of those formats"
    )


def is_ngs(head: bytes) -> bool:
    """NGS's header is that of GTX and then the number 1, in either byte order."""
    headers = (struct.unpack_from(f"{order}4d3i", head.ljust(44, b"\0")) for order in "<>")
    return any(is_on_earth(*header[:6]) and header[6] == 1 for header in headers)
