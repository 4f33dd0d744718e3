"""The screen of an open project: its panes, status line and the actions that work everywhere."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Footer, Static

from adjust import Observation, Station, TrigpointError
from store import Project
from store.comparison import Comparison
from store.edit import Edit
from store.errors import StaleError
from store.revisions import Revision
from store.runs import Run
from tui.report import verdict
from tui.workbench import commands
from tui.workbench.dialogs.help import Notice, help_text
from tui.workbench.host import Outcome
from tui.workbench.jobs import CancelledByUserError, Job, in_background
from tui.workbench.panes.base import Pane
from tui.workbench.panes.compare import ComparePane
from tui.workbench.panes.history import HistoryPane
from tui.workbench.panes.observations import ObservationsPane
from tui.workbench.panes.runs import RunsPane
from tui.workbench.panes.stations import StationsPane
from tui.workbench.session import Session
from tui.workbench.widgets.text import toned

_POLL = 1.0  # seconds between looks for others' changes


class ProjectScreen(Screen[None]):
    """Hosts the panes, and keeps them in step with the project file."""

    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "run", "Run", tooltip="Adjust by the present variant, and keep the run", id="run"),
        Binding("c", "compare", "Compare", tooltip="Compare the marked runs, or the last two", id="compare"),
        Binding("u", "undo", "Undo", tooltip="Undo the latest change", id="undo"),
        Binding("U", "redo", "Redo", show=False, id="redo"),
        Binding("escape", "cancel", "Cancel the work in progress", show=False, id="cancel"),
        *(
            Binding(key, f"pane('{name.lower()}')", f"Go to {name}", show=False, id=f"pane-{name.lower()}")
            for key, name in zip(
                "12457", ("Stations", "Observations", "Runs", "Compare", "History"), strict=True
            )
        ),
        Binding("question_mark", "help", "Help", tooltip="Help for this pane", id="help"),
        Binding("q", "app.quit", "Quit", tooltip="Quit; everything is already stored", id="quit"),
    ]

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.session = Session(project)
        self.stations, self.observations = StationsPane(self), ObservationsPane(self)
        self.runs, self.comparison = RunsPane(self), ComparePane(self)
        self.panes: dict[int, Pane] = {
            1: self.stations,
            2: self.observations,
            4: self.runs,
            5: self.comparison,
            7: HistoryPane(self),
        }
        self.pane: Pane = self.observations if self.session.observations else self.stations
        self.job: Job | None = None
        self.status = ""
        self._heading, self._tabs, self._status = Static(id="heading"), Static(id="tabs"), Static(id="status")
        self._polling = False

    def compose(self) -> ComposeResult:
        yield self._heading
        yield self._tabs
        yield Horizontal(*self.panes.values(), id="panes")
        yield self._status
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        self.action_pane(self.pane.TITLE.lower())
        self.say("Press r to adjust, or ? for help." if self.session.observations else "Press ? for help.")
        if self.session.runs:
            self.show_run(self.session.runs[-1].number)
        self.set_interval(_POLL, self._look_for_changes)
        self.set_interval(0.2, self._show_progress)

    def redraw(self) -> None:
        """Bring the screen up to date with the session."""
        session, run = self.session, self.session.run
        facts = [f"variant: {session.variant}", f"revision {session.revision}"]
        if run:
            fresh = run.info.current and run.result.settings == session.settings
            state = "is current" if fresh else "has other settings" if run.info.current else "is out of date"
            facts.append(f"run {run.number} {state}")
        self._heading.update(
            toned(f"Trigpoint  {session.project.path.name}  ", "title") + toned("  ".join(facts))
        )
        tabs = (
            toned(f" {key} {pane.TITLE} ", "chosen")
            if pane is self.pane
            else toned(f" {key}", "key") + toned(f" {pane.TITLE}")
            for key, pane in self.panes.items()
        )
        self._tabs.update(Content("").join(tabs))
        for pane in self.panes.values():
            pane.display = pane is self.pane
        self.pane.update()

    def say(self, text: str, tone: str = "") -> None:
        """Put a message in the status line."""
        self.status = text
        self._status.update(toned(text, tone))

    def complain(self, error: Exception) -> None:
        """Show why something failed: in the status line, or in a dialog if that is too small."""
        text = str(error) if isinstance(error, TrigpointError) else commands.unexpected(error)
        self.say(text, "bad")
        if "\n" in text or len(text) > 2 * (self.size.width - 12):
            self.app.push_screen(Notice("Not done", toned(text)))

    def guarded(self, action: Callable[[], object]) -> None:
        """Do something, and show the error if it fails."""
        try:
            action()
        except Exception as error:
            if isinstance(error, StaleError):
                self._catch_up()
            self.complain(error)

    @contextmanager
    def editing(self) -> Iterator[Edit]:
        """Yield an edit of the project, after which every pane is brought up to date."""
        try:
            with self.session.project.edit() as edit:
                yield edit
        except StaleError:
            self._catch_up()
            raise
        self.changed(edit.revision)

    def changed(self, revision: Revision | None) -> None:
        """Show a revision that was just made."""
        self._catch_up()
        self.say(f"Revision {revision.number}: {revision.summary}" if revision else "Nothing changed.")

    def _catch_up(self) -> None:
        # What was stored stays stored. If the file is busy now, the next look for changes shows it.
        with suppress(TrigpointError):
            self.session.refresh()
        self.redraw()

    def _look_for_changes(self) -> None:
        async def look() -> None:
            before = self.session.pulse
            with suppress(TrigpointError):
                pulse = await in_background(self.session.patient_project.pulse)
                if pulse != before == self.session.pulse and not self.job:
                    self._catch_up()
                    self.say(
                        f"The project was changed elsewhere, and is now at revision {pulse[0]}.", "warning"
                    )
            self._polling = False

        if not self._polling and not self.job:
            self._polling = True
            self.run_worker(look(), group="poll")

    def reveal(self, record: Station | Observation, *, switch: bool = False) -> None:
        """Put its pane's cursor on a record, and with `switch` turn to that pane."""
        pane, key = (
            (self.stations, record.name) if isinstance(record, Station) else (self.observations, record.id)
        )
        if switch:
            self.action_pane(pane.TITLE.lower())
        pane.go_to(key)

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
        self.session.run = run
        self._catch_up()
        lines = verdict.verdict(run.result, self.session.display)
        self.say(f"Run {run.number}: {' '.join(line.text for line in lines)}", lines[-1].tone)
        if switch and self.is_current:
            self.action_pane("runs")
            self.runs.show_shown_run()
        elif not self.runs.list.has_focus:
            self.runs.update()
            self.runs.list.go_to(run.number)

    def start(self, title: str, work: Callable[[Job], Outcome], done: Callable[[Outcome], object]) -> None:
        """Do long work in the background, with progress and cancel."""
        if self.job:
            self.say(f"{self.job.title} is still in progress. Esc cancels it.", "warning")
            return
        job = self.job = Job(title)
        self._show_progress()

        async def supervise() -> None:
            try:
                outcome = await in_background(lambda: work(job))
            except CancelledByUserError:
                self.job = None
                self._catch_up()
                self.say(f"{title} was cancelled.", "warning")
            except Exception as error:
                self.job = None
                self._catch_up()
                self.complain(error)
            else:
                self.job = None
                self.guarded(lambda: done(outcome))

        self.run_worker(supervise(), group="job")

    def _show_progress(self) -> None:
        if job := self.job:
            self.say(
                f"{job.title}: cancelling…" if job.cancelled else f"{job.title}… {job.stage}  (Esc cancels)"
            )

    def action_cancel(self) -> None:
        if self.job:
            self.job.cancelled = True

    def action_pane(self, name: str) -> None:
        self.pane = next(pane for pane in self.panes.values() if pane.id == name)
        self.redraw()
        self.pane.take_focus()

    def action_run(self) -> None:
        project, variant, pane = self.session.patient_project, self.session.variant, self.pane
        self.start(
            f"Adjusting {variant}",
            lambda job: project.adjust(variant, progress=job.report),
            lambda run: self._show(run, switch=self.pane is pane),
        )

    def action_compare(self) -> None:
        known = [info.number for info in self.session.runs]
        marked = [number for number in self.runs.list.marks if number in known]
        if len(marked) == 1 and self.runs.list.row.number not in marked:
            marked.append(self.runs.list.row.number)
        numbers = [known[known.index(number)] for number in marked] if len(marked) > 1 else known[-2:]
        if len(numbers) < 2:
            self.say("Comparing needs two runs. Change something, and press r again.", "warning")
            return

        def show(comparisons: list[Comparison]) -> None:
            self.comparison.comparisons = comparisons
            self.runs.list.clear_marks()
            self.action_pane("compare")
            self.say("← and → turn to the other tables.")

        self.start("Comparing", lambda job: self.session.patient_project.compare(*numbers), show)

    def action_undo(self) -> None:
        self.changed(self.session.project.undo(seen=self.session.revision))

    def action_redo(self) -> None:
        self.changed(self.session.project.redo(seen=self.session.revision))

    def action_help(self) -> None:
        self.app.push_screen(
            Notice(f"Help: {self.pane.TITLE}", help_text(self.pane.HELP, commands.key_groups(self)))
        )
