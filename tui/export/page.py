"""The report that a surveyor signs, as HTML or plain text."""

import io
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from rich.console import Console

from store import queries
from store.contents import Source
from store.runs import Run
from store.version import VERSION
from tui.export.subject import Subject
from tui.plot import svg
from tui.report import run as run_report
from tui.report.display import local_time
from tui.report.grid import Column, Grid, Line, Report
from tui.report.printing import print_report


def _record(subject: Subject) -> list[Grid]:
    """Return what the result was made from: runs, files, and for a comparison each run's settings."""
    sources: dict[Source, None] = {}
    for revision in {run.info.revision for run in subject.runs}:
        sources |= dict.fromkeys(queries.sources(subject.project, revision))
    of_runs: list[Column] = [
        Column("run", lambda run: str(run.number), True),
        Column("label", lambda run: run.info.label, elastic=True),
        Column("variant", lambda run: run.info.variant),
        Column("revision", lambda run: str(run.info.revision), True),
        Column("computed", lambda run: local_time(run.info.time)),
        Column("by", lambda run: run.info.author),
        Column("Trigpoint", lambda run: run.info.program),
    ]
    of_sources = [
        Column("file", lambda source: source.name, elastic=True),
        Column("format", lambda source: source.format),
        Column("epoch", lambda source: source.epoch),
        Column("stations", lambda source: f"{source.stations:,}", True),
        Column("observations", lambda source: f"{source.observations:,}", True),
        Column("SHA-256 begins", lambda source: source.digest[:16]),
    ]
    last = max(run.info.revision for run in subject.runs)
    history = [
        Column("revision", lambda revision: str(revision.number), True),
        Column("time", lambda revision: local_time(revision.time)),
        Column("by", lambda revision: revision.author),
        Column("change", lambda revision: revision.summary, elastic=True),
    ]
    settings = [
        replace(run_report.settings_used(run.result.settings), title=f"Settings of run {run.number}")
        for run in subject.runs
    ]
    return [
        Grid("Runs", of_runs, subject.runs),
        Grid("Sources", of_sources, list(sources)),
        *(settings if subject.comparisons else []),
        Grid("History", history, subject.project.history()[1 : last + 1]),
    ]


def _test(run: Run) -> list[Line]:
    summary = run.result.summary
    if summary.chi2_lower is None or summary.chi2_upper is None:
        return []
    return [
        Line(
            f"Chi-square is {summary.chi2:.3f}; the test's limits are {summary.chi2_lower:.3f} and "
            f"{summary.chi2_upper:.3f}."
        )
    ]


def _report(subject: Subject) -> Report:
    body, (runs, *record) = subject.report, _record(subject)
    lead = body.lead + ([] if subject.comparisons else _test(subject.runs[0]))
    for run in subject.runs if subject.comparisons else ():
        lead += [Line(f"Run {run.number}: {warning}", "warning") for warning in run.result.warnings]
    return Report(lead, [grid for grid in (runs, *body.grids, *record) if grid.rows])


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
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True, lstrip_blocks=True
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
