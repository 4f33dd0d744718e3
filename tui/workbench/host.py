"""What panes and dialogs may ask of the project screen."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Protocol, TypeVar

from adjust import Observation, Station
from store.editing.edit import Edit
from store.history.revisions import Revision
from store.runs.comparison import Comparison
from tui.workbench.jobs import Job
from tui.workbench.session import Session

Outcome = TypeVar("Outcome")


class Host(Protocol):
    """The project screen, as its parts see it."""

    session: Session
    status: str

    def editing(self) -> AbstractContextManager[Edit]:
        """Return an edit of the project, after which every pane is brought up to date."""

    def changed(self, revision: Revision | None) -> None:
        """Show a revision that was just made."""

    def redraw(self) -> None:
        """Bring the screen up to date with the session."""

    def say(self, text: str, tone: str = "") -> None:
        """Put a message in the status line."""

    def guarded(self, action: Callable[[], object]) -> None:
        """Do something, and show the error if it fails."""

    def reveal(self, record: Station | Observation, *, switch: bool = False) -> None:
        """Put its pane's cursor on a record, and with `switch` turn to that pane."""

    def show_run(self, number: int, *, switch: bool = False) -> None:
        """Load a run for the panes to show."""

    def use_variant(self, name: str) -> None:
        """Make a variant the one that runs and exclusions refer to."""

    def run_variants(self, names: Sequence[str]) -> None:
        """Run variants in the background; show the run, or compare several."""

    def show_comparison(self, comparisons: list[Comparison]) -> None:
        """Turn to a comparison."""

    def marked_stations(self) -> list[str]:
        """Return the names that are marked in the Stations pane."""

    def start(self, title: str, work: Callable[[Job], Outcome], done: Callable[[Outcome], object]) -> None:
        """Do long work in the background, with progress and cancel."""
