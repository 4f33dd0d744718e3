"""Exports: the format follows the file's ending. Each writer loads its library only when it is used."""

from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path

from adjust.wording import listed
from store import Project, ProjectError, queries
from store.exporting.saving import require_target, save
from store.runs.comparison import Questions
from tui.export.subject import Subject
from tui.report.grid import Line, printable

# Each ending's module and function, and what it holds.
FORMATS = {
    ".html": ("page", "html", "A report to print and sign"),
    ".txt": ("page", "text", "The same as plain text"),
    ".csv": ("sheets", "csv_file", "A run's coordinates; with no run, the whole network"),
    ".xlsx": ("workbook", "workbook", "All of a run's tables; with no run, the whole network"),
    ".dxf": ("drawing", "dxf", "Stations, lines and ellipses for CAD"),
    ".geojson": ("geojson", "geojson", "Stations and lines for GIS; needs the setting crs"),
    ".gkf": ("sheets", "gama", "The network for GNU Gama"),
}
_ALSO = {".htm": ".html", ".xml": ".gkf"}
_MAY_BE_FIELD_DATA = (".txt", ".csv", ".xlsx", ".gkf")


def export(project: Project, path: Path, runs: Sequence[int] = (), questions: Questions | None = None) -> str:
    """Write one run, a comparison of several, or the network. Return what was done, a warning a line."""
    subject = Subject(project, runs, questions or Questions())
    require_target(path, queries.sources(project))
    ending = _ALSO.get(path.suffix.lower(), path.suffix.lower())
    if ending not in FORMATS:
        raise ProjectError(f"The ending of '{path.name}' names no format. Use {listed(FORMATS, last='or')}.")
    module, function, _ = FORMATS[ending]
    write: Callable[[Subject], bytes] = getattr(import_module(f"tui.export.{module}"), function)
    kept = save(path, write(subject), keep_old=ending in _MAY_BE_FIELD_DATA)
    done = f"Wrote {printable(str(path))}" + (f"; the file that was there is now {kept.name}" if kept else "")
    return "\n".join([done, *subject.remarks, *(f"Warning: {warning}" for warning in subject.warnings)])


def outcome(done: str) -> list[Line]:
    """Return what `export` said, with its warnings marked."""
    return [Line(text, "warning" if text.startswith("Warning") else "") for text in done.split("\n")]
