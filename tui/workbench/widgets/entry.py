"""A line to type in."""

from rich.highlighter import Highlighter
from rich.text import Text
from textual.suggester import Suggester
from textual.widgets import Input


class _Masking(Highlighter):
    def highlight(self, text: Text) -> None:
        if not text.plain.isprintable():
            text.plain = "".join(letter if letter.isprintable() else "·" for letter in text.plain)


class Entry(Input):
    """Shows a dot for a character that the terminal would obey, or cannot show. The value keeps it."""

    def __init__(
        self,
        value: str = "",
        placeholder: str = "",
        suggester: Suggester | None = None,
        *,
        select_on_focus: bool = True,
    ) -> None:
        super().__init__(
            value, placeholder, _Masking(), suggester=suggester, compact=True, select_on_focus=select_on_focus
        )
        self.styles.scrollbar_size_horizontal = 0  # on one line, it would cover a long text
