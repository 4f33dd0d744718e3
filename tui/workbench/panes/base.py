"""What all panes share, and the pane that lists records."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

from textual import on
from textual.actions import SkipAction
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.widgets import Input

from adjust.wording import natural_key
from tui.report.grid import Grid
from tui.workbench.dialogs.menu import Menu
from tui.workbench.host import Host
from tui.workbench.widgets.entry import Entry
from tui.workbench.widgets.table import GridView
from tui.workbench.widgets.text import toned


class Pane(Vertical):
    """One of the numbered panes. It is brought up to date only while it is in sight."""

    TITLE = ""
    HELP = ""
    IS_ON_PLOT = False  # whether its rows are things that the plot can pick out

    def __init__(self, host: Host) -> None:
        super().__init__(id=self.TITLE.lower())
        self.host, self.session = host, host.session

    def update(self) -> None:
        """Show the session's present state."""
        raise NotImplementedError

    def take_focus(self) -> None:
        """Give the keyboard to the pane's main widget."""
        self.screen.set_focus(self.query(GridView).first())

    def own_bindings(self) -> list[Binding]:
        """Return the bindings that this kind of pane adds."""
        return [binding for binding in vars(type(self)).get("BINDINGS", ()) if isinstance(binding, Binding)]

    def pointed_observation(self) -> int | None:
        """Return the id of the observation that the cursor is on."""
        return None

    def pointed_at(self) -> Sequence[str]:
        """Return the names of the stations that the cursor is on."""
        return ()


class ListPane(Pane):
    """A table of records that can be filtered, sorted and marked."""

    WHEN_EMPTY = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("slash", "filter", "Filter", tooltip="Filter the rows by words; all must match", id="filter"),
        Binding("s", "sort", "Sort by a column; again to reverse", show=False, id="sort"),
        Binding("escape", "clear", "Clear the marks, then the filter", show=False, id="clear"),
    ]

    def __init__(self, host: Host, identify: Callable[[Any], Hashable]) -> None:
        super().__init__(host)
        self.table = GridView(identify)
        self._filter = Entry(placeholder="Words to look for; =word for a whole one. Enter keeps, Esc clears")
        self._filter.display = False
        self._order: tuple[str, bool] | None = None  # a column's header, and whether reversed
        self._records: Sequence[Any] = ()
        self._words: list[str] | None = None
        self._state: object = None

    def compose(self) -> ComposeResult:
        yield self.table
        yield self._filter

    def version(self) -> object:
        """Return something that changes whenever `records` would."""
        return self.session.pulse

    def records(self) -> Sequence[Any]:
        """Return all rows, in their usual order."""
        raise NotImplementedError

    def grid(self, rows: Sequence[Any]) -> Grid:
        """Return the table of these rows."""
        raise NotImplementedError

    def words(self, rows: Sequence[Any]) -> list[str]:
        """Return the text that the filter searches, for each row."""
        grid = self.grid(rows)
        return [" ".join(grid.cells(row)) for row in rows]

    def matching(self, word: str) -> Callable[[Any], bool] | None:
        """Return the test for a filter word that has a meaning of its own."""
        return None

    def remarks(self) -> list[str]:
        """Return what the title says besides the count."""
        return []

    def update(self) -> None:
        if self._state != (state := self.version()):
            self._state, self._records, self._words = state, self.records(), None
        grid = self.grid(self._records)
        rows = self._filtered()
        if self._order and (column := next((c for c in grid.columns if c.header == self._order[0]), None)):
            text = cache(natural_key)
            rows = sorted(
                rows, key=column.key or (lambda row: text(column.cell(row))), reverse=self._order[1]
            )
        self.table.show(
            replace(grid, rows=rows),
            "Nothing matches. Esc clears the filter." if self._records else self.WHEN_EMPTY,
        )
        self._entitle()

    def _searched(self) -> list[str]:
        if self._words is None:
            self._words = [f" {text} ".casefold() for text in self.words(self._records)]
        return self._words

    def _filtered(self) -> Sequence[Any]:
        rows, wanted = self._records, self._filter.value.casefold().split()
        tests = {word: test for word in wanted if (test := self.matching(word))}
        if plain := [
            f" {word[1:]} " if word[0] == "=" and word[1:] else word for word in wanted if word not in tests
        ]:
            words = self._searched()
            found: Sequence[int] = range(len(rows))
            for word in plain:
                found = [number for number in found if word in words[number]]
            rows = [rows[number] for number in found]
        for test in tests.values():
            rows = list(filter(test, rows))
        return rows

    @on(GridView.Moved)
    def _entitle(self) -> None:
        shown, everything = len(self.table.grid.rows), len(self._records)
        parts = [f"{shown:,}" if shown == everything else f"{shown:,} of {everything:,}", *self.remarks()]
        parts += [f"filter: {self._filter.value}"] if self._filter.value else []
        parts += [f"{len(self.table.marks):,} marked"] if self.table.marks else []
        parts += [f"by {self._order[0]} {'↓' if self._order[1] else '↑'}"] if self._order else []
        self.border_title = toned(f"{self.TITLE}: {', '.join(parts)}")

    def go_to(self, key: Hashable) -> None:
        """Put the cursor on a row, clearing the filter if that hides it."""
        self.update()
        if not self.table.go_to(key) and self._filter.value:
            self._clear_filter()
            self.table.go_to(key)

    def action_filter(self) -> None:
        self._filter.display = True
        self.call_after_refresh(self._searched)  # while the user reaches for the first letter
        self.screen.set_focus(self._filter)

    @on(Input.Changed)
    def _filter_changed(self) -> None:
        self.update()

    @on(Input.Submitted)
    def _filter_kept(self) -> None:
        self._filter.display = bool(self._filter.value)
        self.take_focus()

    def _clear_filter(self) -> None:
        self._filter.value, self._filter.display = "", False
        self.update()

    def action_clear(self) -> None:
        if self.table.marks and not self._filter.has_focus:
            self.table.clear_marks()
            self._entitle()
        elif self._filter.display:
            self._clear_filter()
            self.take_focus()
        else:
            raise SkipAction

    def action_sort(self) -> None:
        def sort(header: str) -> None:
            self._order = (header, self._order == (header, False)) if header else None
            self.update()
            self.table.move(0)

        headers = {header: header for header in self.table.headers_in_use if header}
        self.app.push_screen(Menu("Sort by", headers | {"": "the usual order"}, sort))
