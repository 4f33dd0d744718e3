"""The runs, and the one that is shown."""

from collections.abc import Sequence
from operator import attrgetter
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from adjust import Observation
from adjust.wording import listed
from store.runs import Run
from tui.report import mistakes, project
from tui.report import run as run_report
from tui.report.grid import Report
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.menu import Menu
from tui.workbench.dialogs.repairing import RepairForm
from tui.workbench.host import Host
from tui.workbench.panes.base import Pane
from tui.workbench.panes.observations import toggle_exclusion, toggle_rejection
from tui.workbench.widgets.report import ReportView
from tui.workbench.widgets.table import GridView
from tui.workbench.widgets.text import toned


class RunsPane(Pane):
    TITLE = "Runs"
    IS_ON_PLOT = True
    HELP = (
        "Every run is kept, with its revision and settings. Tab moves between the list, the verdict and "
        "the tables. Enter on a residual goes to its observation. Mark runs in the list with space to "
        "compare them. m repairs the mistake at the cursor, or the one that explains the flag there, or else "
        "the first."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("m", "repair", "Repair", tooltip="Repair a mistake, after a preview", id="run-repair"),
        Binding(
            "x",
            "exclude",
            "Exclude",
            tooltip="Exclude the residual's observation, or include it",
            id="run-exclude",
        ),
        Binding("X", "reject", "Reject it from every variant, or lift that", show=False, id="run-reject"),
        Binding("e", "annotate", "Edit", tooltip="Give the run a label and a note", id="run-note"),
        Binding("space", "mark", "Mark the run that is shown, to compare it", show=False, id="run-mark"),
        Binding(
            "d,delete", "delete", "Delete the marked runs, or this one, for good", show=False, id="run-delete"
        ),
        Binding("y", "keep", "Keep this run's settings and findings as a variant", show=False, id="run-keep"),
        Binding("right", "turn(1)", "Next table", show=False, id="run-next-table"),
        Binding("left", "turn(-1)", "Previous table", show=False, id="run-previous-table"),
        Binding("A", "adopt", "Adopt this run's coordinates as the stations' own", show=False, id="adopt"),
    ]

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.list = GridView(attrgetter("number"), id="run-list")
        self.report = ReportView()
        self._drawn: object = None

    def compose(self) -> ComposeResult:
        yield self.list
        yield self.report

    def update(self) -> None:
        session, run = self.session, self.session.run
        self.border_title = toned(f"Runs: {len(session.runs):,}")
        self.list.show(project.runs(session.runs), "No runs yet. Press r to adjust the network.")
        self.report.display = run is not None
        self.list.set_class(run is None, "alone")
        state = (run and run.info, session.display, session.settings.exclude, session.observations_version)
        if self._drawn != state:
            self._drawn = state
            self.report.show(self._report_of(run) if run else Report([]))

    def _report_of(self, run: Run) -> Report:
        session = self.session
        rejected = {number for number, o in session.observations.items() if o.rejected}
        report = run_report.full(
            run.result, run.info, session.display, rejected | session.settings.exclude, most=1
        )
        if not run.result.sheet(mistakes.KEY):
            return report
        # The list above names the run, and a small screen needs that line for the verdict.
        heading, *rest = report.lead
        return Report([*rest, heading], report.grids)

    def show_shown_run(self) -> None:
        """Put the list's cursor on the session's run, and the keyboard on what matters in it."""
        self.update()
        if run := self.session.run:
            self.list.go_to(run.number)
            own = [sheet.title for sheet in run_report.of_method(run.result) if sheet.rows]
            found = run.result.sheet(mistakes.KEY)
            if own and self.session.display.tables == "method":
                if self.report.table.grid.title not in own:
                    self.report.turn_to(own[0])
            elif found and (len(found) > 1 or found[0]["kind"] != "observation" or not run.info.flagged):
                self.report.turn_to(mistakes.TITLE)
            elif run.info.flagged:
                self.report.turn_to(run_report.title_of_worst(run.result))
            self.report.table.move(0)
            self.report.on_grid_view_moved()
            self.screen.set_focus(self.report.table)

    @on(GridView.Moved)
    def _follow_the_list(self) -> None:
        info, run = self.list.row, self.session.run
        if info and self.list.has_focus and (run is None or run.number != info.number):
            self.host.show_run(info.number)

    @on(GridView.Chosen)
    def _open_row(self, event: GridView.Chosen) -> None:
        if event.view is self.list:
            self._follow_the_list()
            self.screen.set_focus(self.report.table)
        elif record := self.session.record_of(event.view.grid, event.view.row):
            self.host.reveal(record, switch=True)

    def _observation(self) -> Observation | None:
        table, run = self.report.table, self.session.run
        if run is None or table.grid.observation is None or table.row is None:
            return None
        return self.session.observations.get(table.grid.observation(table.row))

    def pointed_observation(self) -> int | None:
        is_pointing = self.screen.focused is self.report.table  # has_focus follows only a message later
        is_pointing &= self.report.table.grid.title != mistakes.TITLE  # whose form has its own preview
        return observation.id if is_pointing and (observation := self._observation()) else None

    def pointed_at(self) -> Sequence[str]:
        return self.report.pointed_at()

    def action_turn(self, step: int) -> None:
        self.report.action_turn(step)

    def action_exclude(self) -> None:
        run = self.session.run
        if run is None or (observation := self._observation()) is None:
            self.host.say(
                "Put the cursor on an observation in a table of residuals, then press x.", "warning"
            )
        else:
            toggle_exclusion(self.host, {observation.id or 0})

    def action_reject(self) -> None:
        if observation := self._observation():
            toggle_rejection(self.host, [observation], self.app.push_screen)
        else:
            self.host.say(
                "Put the cursor on an observation in a table of residuals, then press X.", "warning"
            )

    def action_repair(self) -> None:
        run, table, observation = self.session.run, self.report.table, self._observation()
        if run is None or not (found := run.result.sheet(mistakes.KEY)):
            self.host.say("There is no mistake to repair here. r adjusts; I diagnoses a run.", "warning")
            return
        is_listed = table.grid.title == mistakes.TITLE
        mistake = table.row if is_listed else mistakes.behind(found, observation.id if observation else None)
        self.app.push_screen(RepairForm(self.host, run, mistake))

    def action_adopt(self) -> None:
        if self.session.run:
            self.host.changed(self.session.project.adopt(self.session.run.number))

    def runs_to_compare(self) -> list[int]:
        """Return the marked runs in order; or one marked and the one at the cursor; or the last two."""
        known = [info.number for info in self.session.runs]
        marked = [number for number in self.list.marks if isinstance(number, int) and number in known]
        if len(marked) == 1 and self.list.row and self.list.row.number not in marked:
            marked.append(self.list.row.number)
        return marked if len(marked) > 1 else known[-2:]

    def action_mark(self) -> None:
        self.screen.set_focus(self.list)
        self.list.action_mark()

    def action_annotate(self) -> None:
        def save(values: Values) -> None:
            self.session.project.annotate(info.number, label=values["label"], note=values["note"])
            self.host.changed(None)
            self.host.say(f"Run {info.number} is labelled.")

        if info := self.list.row:
            fields = [
                Field("label", "Label", info.label, "A few words to know the run by."),
                Field(
                    "note", "Note", info.note, "What you tried and why. Earlier notes stay in the history."
                ),
            ]
            self.app.push_screen(Form(f"Run {info.number}", fields, save))

    def action_delete(self) -> None:
        def deleted(_: object) -> None:
            self.list.clear_marks()
            self.host.changed(None)
            self.host.say(f"Deleted run {names}.")
            if self.list.row:
                self.host.show_run(self.list.row.number)

        def answered(answer: str) -> None:
            if answer == "delete":
                self.host.start(
                    "Deleting", lambda job: self.session.patient_project.delete_runs(*numbers), deleted
                )

        if numbers := [info.number for info in self.list.chosen_rows()]:
            names = listed(map(str, numbers))
            text = "This cannot be undone. The history keeps a line for each run, and its revision stays."
            self.app.push_screen(
                Menu(f"Delete run {names}", {"keep": "Keep", "delete": "Delete for good"}, answered, text)
            )

    def action_keep(self) -> None:
        def save(values: Values) -> None:
            self.host.changed(self.session.project.adopt_as_variant(info.number, values["name"]))
            self.host.use_variant(values["name"])

        if info := self.list.row:
            field = Field(
                "name",
                "Name",
                help="It gets the run's settings, what snooping removed, and any variance factors.",
            )
            self.app.push_screen(Form(f"A variant from run {info.number}", [field], save))
