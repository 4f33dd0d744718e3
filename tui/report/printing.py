"""Reports as Rich text and tables. Nothing a user wrote is ever parsed as markup."""

from collections.abc import Iterable

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tui.report.grid import Grid, Line, Report, fitting, padded, printable

STYLES = {"title": "bold", "good": "green", "bad": "bold red", "warning": "yellow", "faint": "dim", "": ""}

_GAP = 2
_MOST_RICH_ROWS = 1000  # Rich lays out about a thousand rows a second


def print_report(console: Console, report: Report, *, fit: bool = False) -> None:
    """Print a report. With `fit`, spare columns give way to a narrow terminal; a number is never cut."""
    print_lines(console, report.lead)
    for number, grid in enumerate(report.grids):
        if report.lead or number:
            console.print()
        _print_grid(console, grid, fit)


def print_lines(console: Console, lines: Iterable[Line]) -> None:
    """Print paragraphs, wrapped only for a person at a terminal."""
    for line in lines:
        console.print(Text(printable(line.text, "\n"), STYLES[line.tone]), soft_wrap=not console.is_terminal)


def _print_grid(console: Console, grid: Grid, fit: bool) -> None:
    print_lines(console, [Line(grid.title, "title")] if grid.title else [])
    rows = [grid.cells(row) for row in grid.rows]
    headers = grid.headers
    widths = [max(map(cell_len, cells)) for cells in zip(headers, *rows, strict=True)]
    shown = fitting(grid.columns, widths, console.width, _GAP) if fit else list(range(len(widths)))
    shown = [k for k in shown if not rows or any(row[k] for row in rows)]
    if len(rows) > _MOST_RICH_ROWS:
        for cells in (headers, *rows):
            text = (" " * _GAP).join(
                padded(cells[k], widths[k], right=grid.columns[k].numeric) for k in shown
            )
            console.file.write(f"{text.rstrip()}\n")
    elif rows:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        table.width = sum(widths[k] + _GAP for k in shown) - _GAP
        for k in shown:  # padded here, since Rich drops the trailing blanks that align decimal points
            table.add_column(Text(padded(headers[k], widths[k], right=grid.columns[k].numeric)), no_wrap=True)
        for row, cells in zip(grid.rows, rows, strict=True):
            texts = (Text(padded(cells[k], widths[k], right=grid.columns[k].numeric)) for k in shown)
            table.add_row(*texts, style=STYLES[grid.tone(row)])
        console.print(table, crop=False)
    print_lines(console, [Line(grid.note, "faint")] if grid.note else [])
