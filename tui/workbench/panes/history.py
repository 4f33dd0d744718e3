"""Every revision and run, in order."""

from collections.abc import Sequence
from operator import attrgetter
from typing import ClassVar

from textual.binding import Binding, BindingType

from tui.report import project
from tui.report.grid import Grid
from tui.report.project import Event
from tui.workbench.host import Host
from tui.workbench.panes.base import ListPane


class HistoryPane(ListPane):
    TITLE = "History"
    HELP = (
        "Every revision and run, newest first. Nothing is ever overwritten: undo, redo and restore add "
        "revisions, and can be undone in turn. Enter shows what a revision changed, or opens a run."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "b",
            "restore",
            "Back to here",
            tooltip="Restore this revision, or the state behind this run",
            id="restore",
        ),
    ]

    def __init__(self, host: Host) -> None:
        super().__init__(host, attrgetter("revision", "run"))

    def records(self) -> list[Event]:
        return project.events(self.session.project.history(), self.session.runs)[::-1]

    def grid(self, rows: Sequence[Event]) -> Grid:
        return project.history(rows)

    def action_restore(self) -> None:
        if event := self.table.row:
            self.host.changed(self.session.project.restore(event.revision, seen=self.session.revision))
