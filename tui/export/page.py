"""The report that a surveyor signs, as HTML or plain text."""

import io
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from rich.console import Console

from store.version import VERSION
from tui.export import record
from tui.export.subject import Subject
from tui.plot import svg
from tui.report import earth
from tui.report.grid import Line, Report, printable
from tui.report.printing import print_report


def _report(subject: Subject) -> Report:
    body, (runs, *rest) = subject.report, record.provenance(subject)
    lead, grids = list(body.lead), body.grids
    if subject.comparisons:
        for run in subject.runs:
            frame = earth.frame(run.result, with_digest=True)
            lead += [Line(f"Run {run.number}: {line.text}") for line in frame]
            lead += [Line(f"Run {run.number}: {warning}", "warning") for warning in run.result.warnings]
    else:
        result, display = subject.runs[0].result, subject.display
        contents = subject.adjusted
        lead += record.decisions(result, contents)
        grids = [record.with_entered(grid, result, contents) for grid in grids]
        at = [grid.title for grid in grids].index("Coordinates")
        control, checks = record.control(result, contents, display), record.loops(result, contents, display)
        forms = [grid for grid in grids if grid.title in earth.TITLES]
        others = [grid for grid in grids[at + 1 :] if grid.title not in earth.TITLES]
        grids = [*grids[:at], control, grids[at], *forms, *checks, *others]
    return Report(lead, [grid for grid in (runs, *grids, *rest) if grid.rows])


def _colophon(subject: Subject) -> str:
    return (
        f"Written from {subject.project.path.name} by Trigpoint {VERSION}, "
        f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}."
    )


def text(subject: Subject) -> bytes:
    """Return the report as plain text."""
    console = Console(file=(page := io.StringIO()), width=200, color_system=None, legacy_windows=False)
    report = _report(subject)
    print_report(
        console, replace(report, lead=[Line(subject.title), Line(_colophon(subject)), Line(""), *report.lead])
    )
    lines = [
        *map(str.rstrip, page.getvalue().split("\n")),
        *(f"{role:<12}{'_' * 36}  date {'_' * 14}\n" for role in ("Surveyed by", "Checked by")),
    ]
    return "\n".join(lines).encode()


def html(subject: Subject) -> bytes:
    """Return the report as one file that loads nothing from elsewhere."""
    from jinja2 import Environment, FileSystemLoader

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(str(value), "\n"),
    )
    report, tables = _report(subject), []
    for grid in report.grids:
        rows = [(grid.tone(row), grid.cells(row)) for row in grid.rows]
        used = [k for k in range(len(grid.columns)) if any(cells[k] for _, cells in rows)]
        tables.append((grid, used, rows))
    page = environment.get_template("report.html").render(
        title=subject.title,
        colophon=_colophon(subject),
        lead=report.lead,
        plot=svg.plot(subject.scene),
        tables=tables,
    )
    return page.encode()
