"""Formats that we recognise but do not read, each with what to export instead."""

import re
from collections.abc import Iterable

from adjust import DataError

_RAW = "Export the job as Leica GSI, M5, SDR33 or RW5"
_JOBXML = "Export the job as JobXML"
_POINTS = "Export its coordinates as a CSV point list"
_VECTORS = (
    "Export the vectors as Trimble Data Exchange, or as a CSV table of baselines with their covariances"
)
_TOPCON_VECTORS = "a Topcon vector file", _VECTORS
_SHEET = "Save it as XLSX or CSV"

# A pattern in the first lines, the format's name, and the remedy.
_TEXTS = (
    (r"<(LandXML|HeXML)\b", "a LandXML or HeXML file", f"{_RAW}, and any GNSS vectors as a CSV table"),
    (r"<(\w+:)?(GVX|gvx)\b", "a GVX file of GNSS vectors", _VECTORS),
    (r"\A.{0,40}(?i:Topcon ?Vector)", *_TOPCON_VECTORS),
    (r"^DYNADJUST .* FILE", "a DynAdjust report", "Import its files of stations and measurements"),
    (r"<(kml|gpx)\b", "a KML or GPX file", _POINTS),
    (r"^UNITS {2,}[MF],[DG]\b|^GTS-700 v", "a Topcon GTS-7 file", _RAW),
    (r"\A.{0,200}\?[+-][0-9]{8}[mf][0-9]{7}[+-][0-9]{7}[dg]", "a Topcon GTS download", _RAW),
    (r"\A\x02?00NMSC V", "a Trimble DC file", _JOBXML),
    (r"\AHEADER\s+VERSION [0-9]", "a Leica IDEX file", _RAW),
    (r"\A(\s*[0-9]{1,3}=.*\n){4}", "a Geodimeter job file", _RAW),
    (r"\A@%\w", "a Leica SKI ASCII file", f"{_POINTS}, and any baselines as a CSV table"),
    (
        r"\A([0-9]{4}/[0-9/]{5} [0-9:.]{8,}([ ,]+-?[0-9.]+){13}\s*\n){2}",
        "an RTKLIB solution without its header",
        "Process it again, with the header and the processing options",
    ),
    (r"RINEX VERSION / TYPE", "a RINEX file", "Process it in a GNSS program, and import the baselines"),
    (r"\A\$G[A-Z]{4},", "an NMEA log", _POINTS),
    (r"^ *Summary of Files Used and Option Settings", "a STAR*NET listing", "Import its .dat and .snproj"),
    (r"\A\s*(999\n.*\n\s*)?0\nSECTION\n", "a DXF drawing", _POINTS),
    (r'\A\s*\{\s*"type"\s*:\s*"Feature', "a GeoJSON file", _POINTS),
)
_BINARIES = (
    (rb"\xd0\xcf\x11\xe0", "an old Office file, such as XLS", _SHEET),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _SHEET),
    (rb"%PDF-", "a PDF document", "Ask for the data that it was printed from"),
    (rb"SQLite format 3\0", "a database, such as a project", "Export its data, and import those"),
    (rb"Trimble .{0,30}[Jj]ob", "a Trimble job", _JOBXML),
    (rb"\0\0\x27\x0a\0{20}", "a shapefile", _POINTS),
    (rb"AC10[0-9]{2}\0", "a DWG drawing", _POINTS),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF image or grid", "Name a geoid grid in the setting geoid.model instead"),
)
_HEAD = 4000  # characters


def refuse_known_bytes(content: bytes, source: str) -> None:
    """Raise DataError for a binary format that has a name."""
    _refuse(source, (entry[1:] for entry in _BINARIES if re.match(entry[0], content, re.DOTALL)))


def refuse_known_text(text: str, source: str) -> None:
    """Raise DataError for a text format that has a name."""
    if source.lower().endswith(".tvf"):  # its first line is not known for certain
        _refuse(source, [_TOPCON_VECTORS])
    head = text[:_HEAD].lstrip("\n")
    _refuse(source, (entry[1:] for entry in _TEXTS if re.search(entry[0], head, re.MULTILINE)))


def _refuse(source: str, found: Iterable[tuple[str, str]]) -> None:
    for name, remedy in found:
        raise DataError(f"{source} is {name}, which Trigpoint does not read. {remedy}.")
