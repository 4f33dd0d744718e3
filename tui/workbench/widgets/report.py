"""A report on the screen: its words, and its tables one at a time."""

from collections.abc import Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from tui.report.grid import Grid, Report
from tui.workbench.widgets.table import GridView
from tui.workbench.widgets.text import paragraphs, toned


class ReportView(Vertical):
    """The lead of a report above one of its tables; left and right turn to the others."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("right", "turn(1)", "Next table", show=False, id="next-table"),
        Binding("left", "turn(-1)", "Previous table", show=False, id="previous-table"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.report = Report([])
        self.table = GridView()
        self._lead, self._tabs, self._note = Static(), Static(classes="sections"), Static(classes="note")
        self._section = ""
        self._when_empty = ""

    def compose(self) -> ComposeResult:
        yield VerticalScroll(self._lead, classes="lead")
        yield self._tabs
        yield self.table
        yield self._note

    def show(self, report: Report, when_empty: str = "") -> None:
        """Show a report, at the table with the same title as before if it has one."""
        self.report, self._when_empty = report, when_empty
        self._lead.update(paragraphs(report.lead))
        self.turn_to(self._section)

    def pointed_at(self) -> Sequence[str]:
        """Return the names of the stations that the cursor is on."""
        return self.table.grid.stations(self.table.row) if self.table.row is not None else ()

    def forget_section(self) -> None:
        """Let the next report open at its first table."""
        self._section = ""

    def turn_to(self, title: str) -> None:
        """Show the table with this title, or else the first."""
        grids = self.report.grids
        grid = next((grid for grid in grids if grid.title == title), grids[0] if grids else Grid("", [], []))
        if grid.title != self._section:
            self.table.cursor = 0
        self._section = grid.title or title
        self.table.show(grid, self._when_empty)
        self.on_resize()

    def on_grid_view_moved(self) -> None:
        self._draw_note()

    def _draw_note(self) -> None:
        grid, row = self.table.grid, self.table.row
        detail = grid.detail(row) if grid.detail and row is not None else ""
        self._note.update(toned(detail) if detail else toned(grid.note, "faint"))
        self._note.set_class(bool(detail), "detail")

    def on_resize(self) -> None:
        # On a small screen a warning needs the room more than a legend does.
        is_tight = self.size.height < 20 and any(line.text.startswith("Warning") for line in self.report.lead)
        has_details = self.table.grid.detail is not None
        self._note.display = has_details or (bool(self.table.grid.note) and not is_tight)
        self.set_class(is_tight and not has_details, "tight")
        self.set_class(any(grid.detail for grid in self.report.grids), "detailed")
        self._draw_note()
        self._draw_tabs()

    def _draw_tabs(self) -> None:
        titles = [grid.title for grid in self.report.grids]
        while self._section in titles[1:] and sum(
            len(title) + 2 for title in titles[: titles.index(self._section) + 1]
        ) > max(self.size.width - 6, 0):
            del titles[0]
        tabs = [toned(f" {title} ", "chosen" if title == self._section else "faint") for title in titles]
        self._tabs.update(Content("").join([toned("←→ ", "key"), *tabs]) if tabs else "")

    def action_turn(self, step: int) -> None:
        if titles := [grid.title for grid in self.report.grids]:
            self.turn_to(titles[(titles.index(self._section) + step) % len(titles)])
            self.post_message(GridView.Moved())
