"""A choice among a few words, on one line."""

from collections.abc import Sequence
from typing import ClassVar

from textual import events
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.message import Message
from textual.widget import Widget

from tui.workbench.widgets.text import toned


class Choice(Widget, can_focus=True):
    """Left and right step through the choices, and typing a choice's first letters picks it."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("right,space", "step(1)", "Next choice", show=False, id="next-choice"),
        Binding("left", "step(-1)", "Previous choice", show=False, id="previous-choice"),
    ]

    class Changed(Message):
        """Another choice was picked."""

    def __init__(self, choices: Sequence[str], value: str) -> None:
        super().__init__()
        self.choices = list(choices)
        self.value = value if value in choices else choices[0]
        self._typed = ""

    def render(self) -> Content:
        words = [choice.replace("_", " ") or "-" for choice in self.choices]
        number = self.choices.index(self.value)
        if not self.has_focus:
            return toned(words[number])
        if sum(len(word) + 2 for word in words) > self.size.width:
            return toned(f"‹ {words[number]} ›", "title") + toned(f"  {number + 1} of {len(words)}", "faint")
        return Content("").join(
            toned(f" {word} ", "chosen" if k == number else "") for k, word in enumerate(words)
        )

    def action_step(self, step: int) -> None:
        self._typed = ""
        self._pick(self.choices[(self.choices.index(self.value) + step) % len(self.choices)])

    def on_key(self, event: events.Key) -> None:
        if event.is_printable and event.character and event.character != " ":
            event.stop()
            for typed in (self._typed + event.character.lower(), event.character.lower()):
                if match := next(
                    (choice for choice in self.choices if choice.lower().startswith(typed)), None
                ):
                    self._typed = typed
                    self._pick(match)
                    return

    def on_click(self) -> None:
        self.action_step(1)

    def on_focus(self) -> None:
        self._typed = ""

    def _pick(self, choice: str) -> None:
        self.value = choice
        self.refresh()
        self.post_message(self.Changed())
