"""Help for the focused pane, and other text too long for the status line."""

from collections.abc import Iterable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Static

from tui.workbench.widgets.text import toned


class Notice(ModalScreen[None]):
    """Text to read, scroll and close."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,enter,q,question_mark", "dismiss", "Close", id="notice-close")
    ]

    def __init__(self, title: str, text: Content) -> None:
        super().__init__()
        self._title, self.text = title, text

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog") as dialog:
            dialog.border_title, dialog.border_subtitle = toned(self._title), "↑↓ scroll · Esc closes"
            yield Static(self.text)


def help_text(introduction: str, groups: dict[str, Iterable[tuple[str, str]]]) -> Content:
    """Return a paragraph, and then keys with what they do, under headings."""
    lines = [toned(introduction)]
    for heading, keys in groups.items():
        lines += [Content(""), toned(heading, "title")]
        lines += [toned(f"  {key:<11}", "key") + toned(text) for key, text in keys]
    return Content("\n").join(lines)
