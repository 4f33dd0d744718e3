"""What the project screen does for all of its parts: the status line, edits, and work in the background."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from textual.screen import Screen
from textual.widgets import Static

from adjust import TrigpointError
from store import Project, queries
from store.editing.edit import Edit
from store.errors import StaleError
from store.history.revisions import Revision
from tui.workbench import commands
from tui.workbench.dialogs.help import Notice
from tui.workbench.host import Outcome
from tui.workbench.jobs import CancelledByUserError, Job, in_background
from tui.workbench.session import Session
from tui.workbench.widgets.text import toned

_POLL = 1.0  # seconds between looks for others' changes


class Frame(Screen[None]):
    """A screen that is kept in step with a project file."""

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.session = Session(project)
        self.job: Job | None = None
        self.status, self._is_hint = "", False
        self._status = Static(id="status")
        self._polling = False

    def on_mount(self) -> None:
        self.set_interval(_POLL, self._look_for_changes)
        self.set_interval(0.2, self._show_progress)

    def redraw(self) -> None:
        """Bring the screen up to date with the session."""
        raise NotImplementedError

    def say(self, text: str, tone: str = "") -> None:
        """Put a message in the status line."""
        self.status, self._is_hint = text, tone == "faint"  # a hint holds for its own pane only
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
                pulse = await in_background(lambda: queries.pulse(self.session.patient_project))
                if pulse != before == self.session.pulse and not self.job:
                    self._catch_up()
                    self.say(
                        f"The project was changed elsewhere, and is now at revision {pulse[0]}.", "warning"
                    )
            self._polling = False

        if not self._polling and not self.job:
            self._polling = True
            self.run_worker(look(), group="poll")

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
