"""The workbench application."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, ClassVar

from textual.actions import ActionParseResult
from textual.app import SystemCommand
from textual.binding import Binding, BindingType
from textual.dom import DOMNode
from textual.screen import Screen

from store import Project
from tui.workbench.commands import commands
from tui.workbench.screen import ProjectScreen
from tui.workbench.typeahead import OrderedKeysApp
from tui.workbench.widgets.table import GridView


class Workbench(OrderedKeysApp):
    """Opens a project."""

    TITLE = "Trigpoint"
    CSS_PATH = "workbench.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("colon", "command_palette", "Search all commands", show=False, id="palette"),
    ]

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.animation_level = "none"
        self.project_screen = ProjectScreen(project)

    def on_mount(self) -> None:
        self.push_screen(self.project_screen)

    def run_to_end(self) -> int:
        """Run until the user quits, and return the exit status."""
        self.run()
        return self.return_code or 0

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
            self.project_screen.complain(error)
            return True

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for keys, text, action, node in commands(screen):
            if not isinstance(node, GridView) or action.startswith("mark"):
                yield SystemCommand(text, f"Key: {keys}", partial(self.run_action, action, node))
