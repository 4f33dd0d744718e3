"""The workbench application."""

import gc
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, ClassVar

from textual.actions import ActionParseResult
from textual.app import SystemCommand
from textual.binding import Binding, BindingType
from textual.dom import DOMNode
from textual.screen import Screen

from store import Project
from tui.workbench import places
from tui.workbench.commands import commands
from tui.workbench.screen import ProjectScreen
from tui.workbench.start import StartScreen
from tui.workbench.typeahead import OrderedKeysApp

_THEMES = ("textual-dark", "textual-light")


class Workbench(OrderedKeysApp):
    """Opens a project, or the start screen."""

    TITLE = "Trigpoint"
    CSS_PATH = "workbench.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("colon", "command_palette", "Search all commands", show=False, id="palette"),
        Binding("t", "switch_theme", "Light or dark theme", show=False, id="theme"),
    ]

    def __init__(self, project: Project | None = None) -> None:
        super().__init__()
        self.animation_level = "none"
        self.main: ProjectScreen | StartScreen = self._screen_for(project)

    def _screen_for(self, project: Project | None) -> ProjectScreen | StartScreen:
        if project is None:
            return StartScreen(self.show)
        screen = ProjectScreen(project)
        places.note_opened(project.path)
        gc.freeze()  # so that no later collection stops the screen to walk through all the records
        return screen

    def on_mount(self) -> None:
        self.theme = _THEMES[places.remembered("theme") == [_THEMES[1]]]
        self.push_screen(self.main)

    def show(self, project: Project | None) -> None:
        """Leave whatever is open for a project, or for the start screen."""
        self.main = self._screen_for(project)
        while len(self.screen_stack) > 2:
            self.pop_screen()
        self.switch_screen(self.main)

    def run_to_end(self) -> int:
        """Run until the user quits, and return the exit status."""
        self.run()
        return self.return_code or 0

    def action_start(self) -> None:
        self.show(None)

    def action_switch_theme(self) -> None:
        self.theme = _THEMES[self.theme == _THEMES[0]]
        places.remember("theme", [self.theme])

    async def run_action(
        self,
        action: "str | ActionParseResult",
        default_namespace: DOMNode | None = None,
        namespaces: Mapping[str, DOMNode] | None = None,
    ) -> bool:
        """Run an action. One that fails leaves a message, and the workbench goes on."""
        try:
            return await super().run_action(action, default_namespace, namespaces)
        except Exception as error:
            self.main.complain(error)
            return True

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for keys, text, action, node in commands(screen):
            yield SystemCommand(text, f"Key: {keys}", partial(self.run_action, action, node))
        if isinstance(screen, ProjectScreen):
            for pane in screen.panes.values():
                for binding in pane.own_bindings() if pane is not screen.pane else ():
                    title = f"{pane.TITLE}: {binding.tooltip or binding.description}"
                    yield SystemCommand(
                        title, f"Key there: {binding.key}", partial(screen.act_in, pane, binding.action)
                    )
