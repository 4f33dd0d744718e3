"""A table's first rows, over which the user says what each column is."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from rich.cells import cell_len, set_cell_size
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Static

from adjust import DataError
from store.formats.tables import stated
from store.formats.tables.columns import COLUMNS_OF, MEANINGS, OPEN, SKIPPED, usual_units, with_unit
from store.formats.tables.section import View
from tui.report.grid import printable
from tui.workbench.widgets.text import toned

_WIDEST, _OFFERED, _MOST_PROPOSALS = 22, 5, 5


def _offers(of: str) -> dict[str, str]:
    """Return every word with its meaning, those of this sort of table first."""
    names = sorted(MEANINGS, key=lambda name: name not in COLUMNS_OF.get(of, MEANINGS))
    in_units = {with_unit(name, unit): f"in {unit}" for name in names for unit in usual_units(name)}
    return {SKIPPED: "not needed", **{name: MEANINGS[name] for name in names}, **in_units}


class ColumnsDialog(ModalScreen[None]):
    """Calls `chosen` with a list as in --columns. A digit reads by one of the `proposals`."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "read", "Read", priority=True, id="columns-read"),
        Binding("escape", "dismiss", "Cancel", priority=True, id="columns-cancel"),
        Binding("right,tab", "move(1)", "Next column", priority=True, id="columns-next"),
        Binding("left,shift+tab", "move(-1)", "Previous column", priority=True, id="columns-previous"),
        Binding("down", "step(1)", "Next meaning", priority=True, id="columns-down"),
        Binding("up", "step(-1)", "Previous meaning", priority=True, id="columns-up"),
        Binding("backspace", "erase", show=False, priority=True),
        Binding("delete", "skip", "Skip the column", priority=True, id="columns-skip"),
    ]

    def __init__(
        self,
        view: View,
        chosen: Callable[[str], object],
        cause: str = "",
        proposals: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__()
        self._view, self._chosen, self._cause = view, chosen, cause
        self._proposals = dict(list((proposals or {}).items())[:_MOST_PROPOSALS])
        self._offers = _offers(view.of)
        # Nothing is guessed: a column that a proposal would change waits for an answer.
        self._proposed = [[word or SKIPPED for word in words.split(",")] for words in self._proposals]
        lists = [view.words, *self._proposed]
        self.words = [own[0] if len(set(own)) == 1 else OPEN for own in zip(*lists, strict=False)]
        self._column = next((self.words.index(word) for word in (OPEN, SKIPPED) if word in self.words), 0)
        self._typed, self._left = "", 0
        self._table, self._list = Static(classes="cells"), Static(classes="offers")
        self._message = Static(classes="message")

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog tall wide") as dialog:
            dialog.border_title = toned(f"The columns of {self._view.scope}")
            dialog.border_subtitle = "←→ column · ↑↓ or type its meaning · Enter reads · Esc cancels"
            proposals = (
                toned(f"{number} ", "key") + toned(meaning.replace(" ", "\xa0"))
                for number, meaning in enumerate(self._proposals.values(), 1)
            )
            lead = [toned(self._cause)] * bool(self._cause) + [Content("   ").join(proposals)] * bool(
                self._proposals
            )
            yield Static(
                Content("\n").join(lead or [toned("Say what each column holds.")]), classes="question"
            )
            yield self._table
            yield self._list
            yield self._message

    def on_mount(self) -> None:
        self._show()

    def on_resize(self) -> None:
        self.call_after_refresh(lambda: self._table.update(self._cells()))

    def on_key(self, event: events.Key) -> None:
        if not (event.is_printable and (letter := event.character)):
            return
        event.stop()
        if letter in "123456789":
            for words in list(self._proposals)[int(letter) - 1 : int(letter)]:
                self.words, self._typed = words.split(",")[: len(self.words)], ""
                self.action_read()
        elif letter == ",":  # so that a whole list can be typed, as for --columns
            self.action_move(1)
        else:
            self._type(self._typed + letter.lower().replace(" ", "_"))

    def action_erase(self) -> None:
        self._type(self._typed[:-1])

    def action_skip(self) -> None:
        self.words[self._column] = SKIPPED
        self.action_move(1)

    def action_move(self, step: int) -> None:
        self._column, self._typed = (self._column + step) % len(self.words), ""
        self._show()

    def action_step(self, step: int) -> None:
        if matches := self._matches():
            word = self.words[self._column]
            self.words[self._column] = matches[
                (matches.index(word) + step) % len(matches) if word in matches else 0
            ]
        self._show()

    def action_read(self) -> None:
        if OPEN in self.words:
            self._column, self._typed = self.words.index(OPEN), ""
            self._show("Say what this column holds, or press Del to skip it.")
            return
        words = ",".join([*self.words, *self._view.constants])
        try:
            stated.parsed(words)
        except DataError as error:
            self._show(str(error))
            return
        self.dismiss()
        self._chosen(words)

    def _type(self, text: str) -> None:
        self._typed = text
        if text:
            self.words[self._column] = next(iter(self._matches()), OPEN)
        self._show()

    def _matches(self) -> list[str]:
        """Return the words that fit what is typed, the likeliest first."""
        if not (typed := self._typed):
            proposed = [words[self._column] for words in self._proposed]
            words = dict.fromkeys([*proposed, *self._offers, self._view.words[self._column]])
            return [word for word in words if word != OPEN]
        found = [
            word
            for word, meaning in self._offers.items()
            if typed in f"{word} {meaning}".lower().replace(" ", "_")
        ]
        return sorted(found, key=lambda word: (word != typed, not word.startswith(typed), typed not in word))

    def _show(self, fault: str = "") -> None:
        self._table.update(self._cells())
        self._list.update(self._meanings())
        self._message.update(toned(fault, "bad"))

    def _cells(self) -> Content:
        view = self._view
        rows = [self.words, *[view.headings] * any(view.headings), *view.rows]
        rows = [[printable(cell, "") for cell in row] for row in rows]
        widths = [min(max(map(cell_len, cells)), _WIDEST) + 2 for cells in zip(*rows, strict=False)]
        self._left = min(self._left, self._column)
        while (
            self._left < self._column
            and sum(widths[self._left : self._column + 1]) > self._table.size.width > 0
        ):
            self._left += 1
        lines = []
        for number, row in enumerate(rows):
            cells = (
                toned(_padded(row[k], widths[k]), self._tone(number, k))
                for k in range(self._left, len(widths))
            )
            lines.append(Content("").join(cells))
        return Content("\n").join(lines)

    def _tone(self, row: int, column: int) -> str:
        word = self.words[column]
        if row == 0:
            return "chosen" if column == self._column else "warning" if word == OPEN else "key"
        if row == 1 and any(self._view.headings):
            return "title"
        return "faint" if word == SKIPPED and column != self._column else ""

    def _meanings(self) -> Content:
        matches, word = self._matches(), self.words[self._column]
        at = matches.index(word) if word in matches else 0
        first = max(0, min(at - _OFFERED // 2, len(matches) - _OFFERED))
        place = f"Column {self._column + 1} of {len(self.words)} holds: "
        lines = [
            toned(place, "title")
            + (toned(self._typed, "key") if self._typed else toned("type to search", "faint"))
        ]
        lines += [
            toned(_padded(each, 26), "chosen" if each == word else "")
            + toned(f" {self._offers.get(each, '')}", "faint")
            for each in matches[first : first + _OFFERED]
        ]
        return Content("\n").join(lines + [toned("No meaning has these letters.", "warning")] * (not matches))


def _padded(text: str, width: int) -> str:
    return (
        f" {set_cell_size(text, width - 3)}… "
        if cell_len(text) > width - 2
        else set_cell_size(f" {text}", width)
    )
