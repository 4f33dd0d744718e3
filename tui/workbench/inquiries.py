"""Questions about the data and the run that is shown: checks, reductions, diagnosis and previews."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen

from adjust import DataError, Network, Settings, TrigpointError
from adjust.result.sheets import Sheets
from adjust.wording import named
from store import ProjectError, queries
from store.runs import Run
from tui.report import mistakes, sheets, verdict
from tui.report.grid import Report
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.repairing import RepairForm
from tui.workbench.host import Host
from tui.workbench.jobs import in_background
from tui.workbench.widgets.report import ReportView
from tui.workbench.widgets.text import toned

if TYPE_CHECKING:
    from adjust.run.analysis import Analysis

_PAUSE = 0.08  # seconds for which the cursor must rest before a preview starts
_MOST_TO_RUN_AGAIN = 1_000  # observations, for a preview that takes a whole adjustment
_MOST_UNASKED = 20_000  # observations; a larger run is factorised for previews only after a diagnosis


class Inquiries:
    """Keeps the shown run's factorised equations, so that each further question is quick."""

    def __init__(self, app: Callable[[], App[Any]], host: Host) -> None:
        self._app, self._host = app, host
        self._kept: Analysis | None = None

    def _run(self) -> Run:
        if self._host.session.run is None:
            raise ProjectError("That needs a run. Press r to adjust first.")
        return self._host.session.run

    def _analysis(self, run: Run) -> "Analysis":
        kept = self._kept
        if kept is None or kept.result is not run.result:
            kept = self._kept = queries.analysis(self._host.session.patient_project, run)
        return kept

    def _show(
        self, title: str, work: Callable[[], Sheets], when_sound: str = "", run: Run | None = None
    ) -> None:
        def show(found: Sheets) -> None:
            self._host.say("")
            remedy = "m repairs the mistake at the cursor, after a preview."
            report = sheets.report(found, self._host.session.display, when_sound, most=1, remedy=remedy)
            self._app().push_screen(Tables(title, report, self._host, run))

        self._host.start(title, lambda job: work(), show)

    def of_data(
        self, title: str, tables: Callable[[Network, Settings], Sheets], when_sound: str = ""
    ) -> None:
        """Show tables of the present data, by the variant in use."""
        project, settings = self._host.session.patient_project, self._host.session.settings
        self._show(title, lambda: queries.tables_of_data(project, settings, tables), when_sound)

    def diagnose(self) -> None:
        """Show the run's diagnosis."""
        run = self._run()

        def work() -> Sheets:
            from adjust.diagnosis.findings import diagnosis

            return diagnosis(self._analysis(run))

        self._show(f"Diagnosis of run {run.number}", work, run=run)

    def between(self, start: str = "", end: str = "", *_: str) -> None:
        """Ask for two stations, and show the line between them."""
        run = self._run()

        def work(values: Values) -> Sheets:
            from adjust.diagnosis import relative

            return relative.between(self._analysis(run), [(values["from"], values["to"])])

        names = set(run.result.stations.name)
        fields = [
            Field("from", "From", start, "Enter goes on to the other station.", names=names, required=True),
            Field("to", "To", end, names=names, required=True),
        ]
        title = f"Between two stations in run {run.number}"

        def save(values: Values) -> None:
            if unknown := set(values.values()) - names:
                raise DataError(f"The run has no {named(unknown)}. Check the spelling.")
            self._show(title, lambda: work(values))

        self._app().push_screen(Form(title, fields, save, start="to" if start else "from"))

    async def preview(self, number: int) -> None:
        """Say what excluding an observation would do to the run."""
        await asyncio.sleep(_PAUSE)
        run, before = self._host.session.run, self._host.status
        if not run or run.result.settings.design == "on":
            return
        if len(run.result.observations) > _MOST_UNASKED and not (
            self._kept and self._kept.result is run.result
        ):
            return

        def work() -> str:
            from adjust.diagnosis.preview import takes_a_run, without

            if takes_a_run(run.result.settings) and len(run.result.observations) > _MOST_TO_RUN_AGAIN:
                return "A preview of this run takes a whole adjustment. Exclude the observation, and run."
            try:
                return verdict.preview(without(self._analysis(run), number))
            except TrigpointError as error:
                return str(error)

        text = await in_background(work)
        if self._host.status == before:  # else something more pressing was said meanwhile
            self._host.say(f"Run {run.number}. {text}", "faint")


class Tables(ModalScreen[None]):
    """A report over the panes. Enter goes to a row's observation or station."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,q", "dismiss", "Close", id="tables-close"),
        Binding("m", "repair", "Repair", id="tables-repair"),
    ]

    def __init__(self, title: str, report: Report, host: Host, run: Run | None = None) -> None:
        super().__init__()
        self._run = run
        self._title, self._report, self._host, self._view = title, report, host, ReportView()

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog tall wide") as dialog:
            dialog.border_title = toned(self._title)
            dialog.border_subtitle = "←→ tables · Enter goes there · Esc closes"
            yield self._view

    def on_mount(self) -> None:
        self._view.show(self._report, "There is nothing to list.")
        self.set_focus(self._view.table)

    def action_repair(self) -> None:
        table, grids = self._view.table, self._report.grids
        if self._run and grids and grids[0].title == mistakes.TITLE:
            observation = table.grid.observation(table.row) if table.grid.observation else None
            mistake = table.row if table.grid is grids[0] else mistakes.behind(grids[0].rows, observation)
            self.app.switch_screen(RepairForm(self._host, self._run, mistake))

    def on_grid_view_chosen(self) -> None:
        if record := self._host.session.record_of(self._view.table.grid, self._view.table.row):
            self.dismiss()
            self._host.reveal(record, switch=True)
