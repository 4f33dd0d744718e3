"""The screen of an open project: its panes, and the actions that work everywhere."""

from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.content import Content
from textual.widgets import Footer, Static

from adjust import Observation, Station, TrigpointError, check, reduce
from store import Project
from store.runs import Run
from store.runs.comparison import Comparison
from store.runs.corrections import Verification
from tui.report import mistakes, verdict
from tui.report.project import stated_in_words
from tui.workbench import commands
from tui.workbench.dialogs import importing
from tui.workbench.dialogs.exporting import Export
from tui.workbench.dialogs.help import Notice, help_text
from tui.workbench.dialogs.menu import Menu
from tui.workbench.dialogs.settings import display_form
from tui.workbench.frame import Frame
from tui.workbench.inquiries import Inquiries
from tui.workbench.jobs import in_background
from tui.workbench.panes.base import Pane
from tui.workbench.panes.compare import ComparePane
from tui.workbench.panes.history import HistoryPane
from tui.workbench.panes.observations import ObservationsPane
from tui.workbench.panes.plot import PlotPane
from tui.workbench.panes.runs import RunsPane
from tui.workbench.panes.stations import StationsPane
from tui.workbench.panes.variants import VariantsPane
from tui.workbench.running import Batch, grid_chooser, run_all
from tui.workbench.widgets.text import toned

_TITLES = ("Stations", "Observations", "Variants", "Runs", "Compare", "Plot", "History")
_WIDE = 140  # columns, from which the plot stands beside the tables


class ProjectScreen(Frame):
    """Hosts the panes."""

    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "run", "Run", tooltip="Adjust by the present variant, and keep the run", id="run"),
        Binding("R", "run_all", "Run every variant, and compare them", show=False, id="run-all"),
        Binding("v", "variant", "Choose the variant in use", show=False, id="variant"),
        Binding("c", "compare", "Compare", tooltip="Compare the marked runs, or the last two", id="compare"),
        Binding("u", "undo", "Undo", tooltip="Undo the latest change", id="undo"),
        Binding("U", "redo", "Redo", show=False, id="redo"),
        Binding("i", "import", "Import files", show=False, id="import"),
        Binding("E", "export", "Export a report, tables or a drawing", show=False, id="export"),
        Binding("C", "check", "Check the data: repeats, closures and names", show=False, id="check"),
        Binding(
            "I", "diagnose", "Diagnose the run: suspects, control, reliability", show=False, id="diagnose"
        ),
        Binding("B", "between", "Distance, azimuth and rise between two stations", show=False, id="between"),
        Binding("L", "reduce", "Show the reductions of the lengths", show=False, id="reduce"),
        Binding("D", "display", "Show degrees or gon, north or east first", show=False, id="display"),
        Binding("P", "companion", "Show or hide the plot beside the tables", show=False, id="companion"),
        Binding("V", "verify", "Verify the file and recompute every run", show=False, id="verify"),
        Binding("o", "app.start", "Open another project or an example", show=False, id="start"),
        Binding("escape", "cancel", "Cancel the work in progress", show=False, id="cancel"),
        *(
            Binding(key, f"pane('{name.lower()}')", f"Go to {name}", show=False, id=f"pane-{name.lower()}")
            for key, name in zip("1234567", _TITLES, strict=True)
        ),
        Binding("question_mark", "help", "Help", tooltip="Help for this pane", id="help"),
        Binding("q", "app.quit", "Quit", tooltip="Quit; everything is already stored", id="quit"),
    ]

    def __init__(self, project: Project) -> None:
        super().__init__(project)
        self.stations, self.observations = StationsPane(self), ObservationsPane(self)
        self.runs, self.comparison = RunsPane(self), ComparePane(self)
        self.variants, self.plot = VariantsPane(self), PlotPane(self)
        in_order = (
            self.stations,
            self.observations,
            self.variants,
            self.runs,
            self.comparison,
            self.plot,
            HistoryPane(self),
        )
        self.panes: dict[int, Pane] = dict(enumerate(in_order, 1))
        self._companion: bool | None = None  # None leaves it to the width
        self.pane: Pane = self.observations if self.session.observations else self.stations
        self._heading, self._tabs = Static(id="heading"), Static(id="tabs")
        self._inquiries = Inquiries(lambda: self.app, self)

    def compose(self) -> ComposeResult:
        yield self._heading
        yield self._tabs
        yield Horizontal(*self.panes.values(), id="panes")
        yield self._status
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        self.action_pane(self.pane.TITLE.lower())
        first = (
            "r adjusts; R runs and compares all variants"
            if self.session.observations
            else "a adds; i imports"
        )
        self.say(f"{first}; 1 to 7 turn the panes; ? helps.")
        if self.session.runs:
            self.show_run(self.session.runs[-1].number)

    def redraw(self) -> None:
        """Bring the screen up to date with the session."""
        session, run = self.session, self.session.run
        facts = [f"variant: {session.variant}", f"revision {session.revision}"]
        if run:
            fresh = run.info.current and run.result.settings == session.settings
            other = (
                "has other settings" if run.info.variant == session.variant else f"is of {run.info.variant}"
            )
            state = "is current" if fresh else other if run.info.current else "is out of date"
            facts.append(f"run {run.number} {state}")
        name = f"Trigpoint  {session.project.path.name}  "
        name = (
            name if len(name + "  ".join(facts)) < self.size.width - 1 else f"{session.project.path.stem}  "
        )
        self._heading.update(toned(name, "title") + toned("  ".join(facts)))
        tabs = (
            toned(f" {key} {pane.TITLE} ", "chosen")
            if pane is self.pane
            else toned(f" {key}", "key") + toned(f" {pane.TITLE}")
            for key, pane in self.panes.items()
        )
        self._tabs.update(Content("").join(tabs))
        beside = (
            self.size.width >= _WIDE if self._companion is None else self._companion
        ) and self.pane.IS_ON_PLOT
        for pane in self.panes.values():
            pane.display = pane is self.pane or (pane is self.plot and beside)
            if pane.display:
                pane.update()
        self.plot.set_class(self.plot is not self.pane, "beside")
        if self.plot is not self.pane:
            self.plot.picture.point_at(self.pane.pointed_at())

    def reveal(self, record: Station | Observation, *, switch: bool = False) -> None:
        """Put its pane's cursor on a record, and with `switch` turn to that pane."""
        pane, key = (
            (self.stations, record.name) if isinstance(record, Station) else (self.observations, record.id)
        )
        if switch:
            self.action_pane(pane.TITLE.lower())
        pane.go_to(key)
        self.plot.picture.point_at(pane.pointed_at())

    def show_run(self, number: int, *, switch: bool = False) -> None:
        """Load a run for the panes to show."""

        async def load() -> None:
            try:
                run = await in_background(lambda: self.session.patient_project.run(number))
            except Exception as error:
                self.complain(error)
            else:
                self._show(run, switch=switch)

        self.run_worker(load(), group="load", exclusive=True)

    def _show(self, run: Run, *, switch: bool) -> None:
        self.session.run, self.plot.comparison = run, None
        self._catch_up()
        lines = verdict.verdict(run.result, self.session.display, 1)
        has_mistakes = bool(run.result.sheet(mistakes.KEY))
        said = " ".join(line.text for line in lines)
        self.say(f"Run {run.number}: {said}", "bad" if has_mistakes else lines[-1].tone or lines[0].tone)
        if switch and self.is_current:
            self.action_pane("runs")
            self.runs.show_shown_run()
            self.on_grid_view_moved()
        if self.pane is self.runs:  # which shows the verdict itself
            self.say(
                "m repairs the mistake, after a preview; I diagnoses; ←→ other tables."
                if has_mistakes
                else "x excludes; Enter goes to the observation; I diagnoses; ←→ other tables."
                if run.info.flagged
                else "←→ turn to the other tables; Tab goes to the list of runs.",
                "faint",
            )
        if not self.runs.list.has_focus:
            self.runs.update()
            self.runs.list.go_to(run.number)

    def action_pane(self, name: str) -> None:
        if self._is_hint:
            self.say("")
        self.pane = next(pane for pane in self.panes.values() if pane.id == name)
        self.redraw()
        self.pane.take_focus()

    async def act_in(self, pane: Pane, action: str) -> None:
        """Turn to a pane, and perform one of its actions."""
        self.action_pane(pane.TITLE.lower())
        await self.app.run_action(action, pane)

    def use_variant(self, name: str) -> None:
        """Make a variant the one that runs and exclusions refer to."""
        self.session.choose_variant(name)
        self.redraw()
        self.variants.go_to(name)
        self.say(f"Variant {name} is in use. Press r to run it.")

    def action_variant(self) -> None:
        answers = {name: f"{name}: {stated_in_words(own)}" for name, own in self.session.variants.items()}
        self.app.push_screen(
            Menu("Use the variant", answers, lambda name: self.guarded(lambda: self.use_variant(name)))
        )

    def run_variants(self, names: Sequence[str]) -> None:
        """Run variants in the background; show the run, or compare several."""
        pane = self.pane

        def show(batch: Batch) -> None:
            if batch.last:
                self._show(batch.last, switch=self.pane is pane)
            if batch.comparisons:
                self.show_comparison(batch.comparisons)
            if batch.without_grid:
                self.say(batch.failures[0], "bad")
                self.app.push_screen(grid_chooser(self, names, batch))
            elif batch.failures:
                self.complain(TrigpointError("\n\n".join(batch.failures)))

        self.start("Adjusting", partial(run_all, self.session.patient_project, names), show)

    def action_run(self) -> None:
        self.run_variants([self.session.variant])

    def action_run_all(self) -> None:
        self.run_variants(self.session.variants_in_order())

    def action_compare(self) -> None:
        if len(numbers := self.runs.runs_to_compare()) < 2:
            self.say("Comparing needs two runs. Change something, and press r again.", "warning")
        else:
            self.start(
                "Comparing", lambda job: self.session.patient_project.compare(*numbers), self.show_comparison
            )

    def show_comparison(self, comparisons: list[Comparison]) -> None:
        """Turn to a comparison."""
        self.comparison.comparisons = comparisons
        self.plot.comparison = max(comparisons, key=lambda pair: pair.difference.shifts.size.max(initial=0))
        self.runs.list.clear_marks()
        self.action_pane("compare")
        self.say("← and → turn to the other tables; 6 plots the shifts.", "faint")

    def action_import(self) -> None:
        importing.pick_files(self.app, self)

    def action_export(self) -> None:
        is_compared = self.pane is self.comparison or (self.pane is self.plot and bool(self.plot.comparison))
        self.app.push_screen(Export(self, self.comparison.comparisons, comparison_first=is_compared))

    def on_paste(self, event: events.Paste) -> None:
        if event.text.strip():
            importing.paste_rows(self.app, self, event.text)

    def action_display(self) -> None:
        self.app.push_screen(display_form(self))

    def action_companion(self) -> None:
        self._companion = not self.plot.display
        self.redraw()

    def on_resize(self) -> None:
        self.redraw()

    def on_grid_view_moved(self) -> None:
        self.plot.picture.point_at(self.pane.pointed_at())
        if not self.job and (number := self.pane.pointed_observation()):
            work: Any = partial(self._inquiries.preview, number)  # not yet a coroutine, as it may never start
            self.run_worker(work, group="preview", exclusive=True, exit_on_error=False)

    def marked_stations(self) -> list[str]:
        """Return the names that are marked in the Stations pane."""
        return list(map(str, self.stations.table.marks))

    def action_check(self) -> None:
        self._inquiries.of_data("Checks", check, "All are within their limits.")

    def action_reduce(self) -> None:
        self._inquiries.of_data("Reductions", reduce)

    def action_diagnose(self) -> None:
        self._inquiries.diagnose()

    def action_between(self) -> None:
        self._inquiries.between(*(self.marked_stations() or self.pane.pointed_at()))

    def action_verify(self) -> None:
        def show(found: Verification) -> None:
            corrected = [run.text for run in found.corrections]
            if found.faults:
                lines = ["The project does not verify.", *found.faults, *corrected]
                self.complain(TrigpointError("\n".join(lines)))
            elif corrected:
                self.say("The file is sound, but some runs should be adjusted again.", "good")
                self.app.push_screen(Notice("Corrected since", toned("\n\n".join(corrected))))
            else:
                self.say("The file is sound, and every run comes out as it is stored.", "good")

        self.start("Verifying", lambda job: self.session.patient_project.verification(job.report), show)

    def action_undo(self) -> None:
        self.changed(self.session.project.undo(seen=self.session.revision))

    def action_redo(self) -> None:
        self.changed(self.session.project.redo(seen=self.session.revision))

    def action_help(self) -> None:
        self.app.push_screen(
            Notice(f"Help: {self.pane.TITLE}", help_text(self.pane.HELP, commands.key_groups(self)))
        )
