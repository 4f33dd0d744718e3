"""A file picker: type a path, or walk the folders."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar, NamedTuple

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from adjust.wording import natural_key
from store.names import legible
from tui.report.grid import Column, Grid
from tui.workbench.widgets.entry import Entry
from tui.workbench.widgets.table import GridView
from tui.workbench.widgets.text import toned


class _Row(NamedTuple):
    path: Path
    label: str
    size: str


class FilePicker(ModalScreen[None]):
    """Lists what matches the text typed so far, and calls `chosen` with one file or all marked."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Choose", priority=True, id="pick"),
        Binding("escape", "dismiss", "Cancel", priority=True, id="pick-cancel"),
        Binding("tab", "mark", "Mark", priority=True, id="pick-mark"),
        *(
            Binding(key, f"step({rows})", show=False, priority=True)
            for key, rows in (("up", -1), ("down", 1), ("pageup", -10), ("pagedown", 10))
        ),
    ]

    def __init__(
        self,
        title: str,
        folder: Path,
        wanted: Callable[[Path], bool],
        chosen: Callable[[list[Path]], object],
        *,
        many: bool,
    ) -> None:
        super().__init__()
        self._title = title
        self._folder = folder.resolve()
        self._wanted = wanted
        self._chosen = chosen
        self._many = many
        self._place = Static(classes="place")
        self._text = Entry(placeholder="Part of a name, or a path")
        self._list = GridView(lambda entry: entry.path)
        self._list.can_focus = False

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog tall") as dialog:
            dialog.border_title = toned(self._title)
            dialog.border_subtitle = f"↑↓ move · {'Tab marks · ' * self._many}Enter chooses · Esc cancels"
            yield self._place
            yield self._text
            yield self._list

    def on_mount(self) -> None:
        self.set_focus(self._text)
        self._show_matches()

    @on(Input.Changed)
    def _show_matches(self) -> None:
        head, part = os.path.split(self._text.value.strip().strip('"'))
        typed = legible(part).casefold()
        try:
            folder = (self._folder / Path(head).expanduser()).resolve()
            found = [path for path in folder.iterdir() if typed in legible(path.name).casefold()]
            entries = [
                self._entry(path) for path in found if part.startswith(".") or not path.name.startswith(".")
            ]
            fault = "Nothing here matches."
        except (OSError, RuntimeError, ValueError):
            folder, entries, fault = self._folder, [], "That folder cannot be read. Check the path."
        rows = sorted(
            filter(None, entries), key=lambda e: (e.path.name != part, bool(e.size), natural_key(e.label))
        )
        if folder.parent != folder and part in ("", ".."):
            rows.insert(0, _Row(folder.parent, f"..{os.sep}", ""))
        self._place.update(toned(str(folder), "title"))
        self._list.show(
            Grid("", [Column("name", lambda e: e.label), Column("kB", lambda e: e.size, True)], rows), fault
        )
        self._list.move(int(len(rows) > 1 and rows[0].path == folder.parent and not part))

    def _entry(self, path: Path) -> _Row | None:
        if os.path.isdir(path):
            return _Row(path, f"{path.name}{os.sep}", "")
        is_offered = os.path.isfile(path) and self._wanted(path)
        return _Row(path, path.name, f"{path.stat().st_size / 1000:,.1f}") if is_offered else None

    def action_step(self, rows: int) -> None:
        self._list.action_step(rows)

    def action_mark(self) -> None:
        if self._many and self._list.row and self._list.row.size:
            self._list.action_mark()

    @on(GridView.Chosen)
    def action_choose(self) -> None:
        marked = [path for path in self._list.marks if isinstance(path, Path)]
        entry = self._list.row
        if entry and not entry.size and not marked:
            self._folder, self._text.value = entry.path, ""
            self._show_matches()
        elif entry or marked:
            self.dismiss()
            self._chosen(marked or [entry.path])
