"""Runs side by side."""

from collections.abc import Sequence

from textual.app import ComposeResult

from adjust.wording import listed
from store.comparison import Comparison
from tui.report import comparison
from tui.report.grid import Report
from tui.workbench.host import Host
from tui.workbench.panes.base import Pane
from tui.workbench.widgets.report import ReportView
from tui.workbench.widgets.text import toned


class ComparePane(Pane):
    TITLE = "Compare"
    IS_ON_PLOT = True
    HELP = (
        "Runs compared with the first of them: what differs in data and settings, then the tables, largest "
        "differences first. Press c for the last two runs, or mark any in the Runs pane first."
    )

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.report = ReportView()
        self.comparisons: list[Comparison] = []
        self._drawn: object = None

    def compose(self) -> ComposeResult:
        yield self.report

    def update(self) -> None:
        pairs, display = self.comparisons, self.session.display
        if self._drawn == (state := (id(pairs), display)):
            return
        self._drawn = state
        numbers = [pairs[0].first.number, *(pair.second.number for pair in pairs)] if pairs else []
        self.border_title = toned(f"Compare runs {listed(map(str, numbers))}" if pairs else "Compare")
        self.report.show(
            comparison.report(pairs, display) if pairs else Report([]),
            "Press c to compare the last two runs, or mark runs with space in the Runs pane (4) first.",
        )

    def pointed_at(self) -> Sequence[str]:
        table = self.report.table
        return table.grid.stations(table.row) if table.row is not None else ()
