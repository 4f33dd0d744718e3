"""The first screen: recent projects, open, new, and the examples."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import Footer, Static

from adjust import TrigpointError
from store import Project, ProjectError
from store.examples import EXAMPLES
from store.version import VERSION
from tui.report.grid import Column, Grid
from tui.workbench import places
from tui.workbench.dialogs.files import FilePicker
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.widgets.table import GridView
from tui.workbench.widgets.text import toned


class _Entry(NamedTuple):
    group: str
    name: str
    detail: str
    act: Callable[[], object]


class StartScreen(Screen[None]):
    """Calls `opened` with the project that the user settles on."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("n", "new", "New", tooltip="Create a project", id="new"),
        Binding("o", "open", "Open", tooltip="Open a project file", id="open"),
        Binding("q", "app.quit", "Quit", id="quit"),
    ]

    def __init__(self, opened: Callable[[Project], None]) -> None:
        super().__init__()
        self._opened, self._list, self._status = opened, GridView(), Static(id="status")

    def compose(self) -> ComposeResult:
        yield Static(
            toned(f"Trigpoint {VERSION}  ", "title") + toned("least-squares adjustment of survey networks"),
            id="heading",
        )
        yield self._list
        yield self._status
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        entries = [
            _Entry("" if k else "Recent", path.stem, str(path.parent), partial(self._open, [path]))
            for k, path in enumerate(places.recent_projects())
        ]
        entries += [
            _Entry("Project", "new…", "Start from nothing, or from your files", self.action_new),
            _Entry("", "open…", "A .trig file", self.action_open),
        ]
        entries += [
            _Entry("" if k else "Examples", name, example.title, partial(self._open_example, name))
            for k, (name, example) in enumerate(EXAMPLES.items())
        ]
        columns = [
            Column("", lambda e: e.group),
            Column("", lambda e: e.name),
            Column("", lambda e: e.detail),
        ]
        self._list.show(Grid("", columns, entries))
        self._status.update(
            toned("↑↓ and Enter choose. Everything you do is stored at once, and can be undone.")
        )
        self.set_focus(self._list)

    def complain(self, error: Exception) -> None:
        """Show why a project could not be opened."""
        self._status.update(toned(str(error), "bad"))

    def on_grid_view_chosen(self) -> None:
        self._list.row.act()

    def _try(self, project: Callable[[], Project]) -> None:
        try:
            self._opened(project())
        except TrigpointError as error:
            self.complain(error)

    def _open(self, paths: list[Path]) -> None:
        self._try(lambda: Project(paths[0]))

    def _open_example(self, name: str) -> None:
        self._try(lambda: places.example_project(name))

    def action_open(self) -> None:
        self.app.push_screen(
            FilePicker(
                "Open a project",
                Path.cwd(),
                lambda path: path.suffix.lower() == ".trig",
                self._open,
                many=False,
            )
        )

    def action_new(self) -> None:
        def create(values: Values) -> None:
            if not (name := values["name"].removesuffix(".trig")):
                raise ProjectError("Give the project a name.")
            self._opened(Project.create(places.typed_folder(values["folder"]) / f"{name}.trig"))

        fields = [
            Field("name", "Name", help="The file will be NAME.trig."),
            Field("folder", "Folder", str(Path.cwd()), "One that exists."),
        ]
        self.app.push_screen(Form("New project", fields, create))
