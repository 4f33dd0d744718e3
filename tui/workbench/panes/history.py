"""Every revision and run, in order."""

from collections.abc import Sequence
from operator import attrgetter
from typing import ClassVar

from textual.binding import Binding, BindingType

from store import queries
from tui.report import project
from tui.report.display import local_time
from tui.report.grid import Grid, Line
from tui.report.project import Event
from tui.workbench.dialogs.help import Notice
from tui.workbench.host import Host
from tui.workbench.panes.base import ListPane
from tui.workbench.widgets.text import paragraphs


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
        super().__init__(host, attrgetter("revision", "time", "text"))

    def records(self) -> list[Event]:
        return project.events(self.session.project)[::-1]

    def grid(self, rows: Sequence[Event]) -> Grid:
        return project.history(rows)

    def action_restore(self) -> None:
        if event := self.table.row:
            behind = {info.number: info.revision for info in self.session.runs}.get(event.run, event.revision)
            self.host.changed(self.session.project.restore(behind, seen=self.session.revision))
            self.table.move(0)

    def on_grid_view_chosen(self) -> None:
        def show(changes: list[str]) -> None:
            self.host.say("")
            lines = [
                Line(event.text, "title"),
                Line(f"{event.author}, {local_time(event.time)}", "faint"),
                *map(Line, changes),
            ]
            self.app.push_screen(Notice(f"Revision {event.revision}", paragraphs(lines)))

        event = self.table.row
        if event.run:
            self.host.show_run(event.run, switch=True)
        else:
            self.host.start(
                "Reading", lambda job: queries.changes_of(self.session.patient_project, event.revision), show
            )

    def take_focus(self) -> None:
        self.table.move(0)
        super().take_focus()
