"""What the commands print."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from tui.cli import options

if TYPE_CHECKING:
    from adjust.result.sheets import Sheets
    from store import Project
    from store.history.revisions import Revision
    from tui.report.grid import Grid, Report

_TOP_ROWS = 15
_LATER_CONTROLS = re.compile(rb"\x7f|\xc2[\x80-\x9f]")


def print_json(value: object) -> None:
    """Print a value as the only thing on standard output. An iterator in it yields the parts of one list."""
    sys.stdout.flush()
    sys.stdout.buffer.writelines(map(_without_controls, _json_pieces(value)))
    sys.stdout.buffer.write(b"\n")
    sys.stdout.buffer.flush()


def _json_pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, dict):
        yield b"{"
        for place, (key, member) in enumerate(value.items()):
            yield (b"," if place else b"") + _dumped(key) + b":"
            yield from _json_pieces(member)
        yield b"}"
    elif isinstance(value, Iterator):
        yield b"["
        for place, part in enumerate(value):
            yield (b"," if place else b"") + _dumped(part)[1:-1]
        yield b"]"
    else:
        yield _dumped(value)


def _dumped(value: object) -> bytes:
    import orjson  # several times faster than json, which matters for a million residuals

    try:
        return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:
        return orjson.dumps(_in_utf8(value), option=orjson.OPT_SERIALIZE_NUMPY)


def _in_utf8(value: object) -> object:
    from store.names import legible

    if isinstance(value, dict):
        return {_in_utf8(key): _in_utf8(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_in_utf8, value))
    return legible(value) if isinstance(value, str) else value


def _without_controls(piece: bytes) -> bytes:
    """JSON need not escape the controls from DEL on, but a terminal obeys them too."""
    if piece.isascii() and b"\x7f" not in piece:
        return piece
    return _LATER_CONTROLS.sub(lambda found: b"\\u%04x" % found[0][-1], piece)


def show(report: "Report", *, fit: bool = False, full: bool = True) -> None:
    """Print a report; unless `full`, only the top of each long table."""
    from rich.console import Console

    from tui.report.printing import print_report

    if not full:
        report = replace(
            report, grids=[grid.first(_TOP_ROWS, f"{grid.title} (--full for all)") for grid in report.grids]
        )
    print_report(Console(), report, fit=fit)


def show_grid(grid: "Grid", when_empty: str = "") -> None:
    """Print one table, or some words if it has no rows."""
    from tui.report.grid import Line, Report

    show(Report([], [grid]) if grid.rows else Report([Line(when_empty)]), fit=sys.stdout.isatty())


def show_sheets(
    found: "Sheets",
    project: "Project | None",
    as_json: bool,
    *,
    full: bool,
    when_sound: str = "",
    remedy: str = "",
) -> None:
    """Print tables that belong to no run."""
    from tui.report import sheets
    from tui.report.as_json import sheets as sheets_json

    if as_json:
        print_json(sheets_json(found))
    else:
        show(sheets.report(found, options.display_of(project), when_sound, remedy=remedy), full=full)


def how_to_repair(project: "Project | None", run: int | None) -> str:
    """Return the verdict's last word on a run's mistakes."""
    if project is None:
        return "To repair, make a project with 'trigpoint import', and adjust that."
    return f"To repair: 'trigpoint repair {project.path} {run} 1', for mistake 1; --preview only tries it."


def say(text: str, warnings: Iterable[str] = ()) -> None:
    """Print a line, and any warnings after it."""
    from tui.report.grid import Line, Report, warning_lines

    show(Report([Line(text), *warning_lines(warnings)]))


def announce(revision: "Revision | None", as_json: bool, warnings: Sequence[str] = ()) -> None:
    """Print the revision that a command made, or that it made none."""
    if as_json:
        made = {"revision": revision and revision.number, "summary": revision and revision.summary}
        print_json({**made, "warnings": list(warnings)} if warnings else made)
    else:
        say(f"Revision {revision.number}: {revision.summary}" if revision else "Nothing changed.", warnings)


@contextmanager
def progress(first_stage: str) -> Iterator[Callable[[str], None]]:
    """Yield a function that shows the stage of a long job, to a person at a terminal only."""
    if not sys.stderr.isatty():
        yield lambda stage: None
        return
    from rich.console import Console
    from rich.text import Text

    from tui.report.grid import printable

    with Console(stderr=True).status(first_stage, spinner="line", refresh_per_second=4) as status:
        yield lambda stage: status.update(Text(printable(stage)))
