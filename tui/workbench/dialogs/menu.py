"""A menu: one of a few answers."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import OptionList, Static

from tui.workbench.widgets.text import toned


class Menu(ModalScreen[None]):
    """Offers labelled answers, and calls `chosen` with the key of one. Escape chooses none."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,q", "dismiss", "Cancel", id="menu-cancel"),
        *(Binding(str(number), f"pick({number - 1})", show=False) for number in range(1, 10)),
    ]

    def __init__(
        self, title: str, answers: Mapping[str, str], chosen: Callable[[str], object], text: str = ""
    ) -> None:
        super().__init__()
        self._title, self._answers, self._chosen, self._text = title, answers, chosen, text

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = toned(self._title)
            dialog.border_subtitle = "Enter or a digit chooses · Esc cancels"
            if self._text:
                yield Static(toned(self._text), classes="question")
            labels = enumerate(self._answers.values(), 1)
            yield OptionList(
                *(toned(f"{k if k < 10 else ' '} ", "key") + toned(text) for k, text in labels), compact=True
            )

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.action_pick(event.option_index)

    def action_pick(self, number: int) -> None:
        if number < len(self._answers) and self.is_current:
            self.dismiss()
            self._chosen(list(self._answers)[number])
