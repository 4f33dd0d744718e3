"""Choosing a map grid by words of its name."""

import asyncio
from collections.abc import Callable, Sequence
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from adjust import Station
from adjust.earth.search import Finder, Match
from tui.report import map_grids
from tui.report.grid import Grid
from tui.workbench.jobs import in_background
from tui.workbench.session import Session
from tui.workbench.widgets.entry import Entry
from tui.workbench.widgets.table import GridView
from tui.workbench.widgets.text import toned

_MOST = 60
_PAUSE = 0.1  # seconds without a key before a search starts


class GridChooser(ModalScreen[None]):
    """Lists the grids that match what is typed, and calls `chosen` with the code of one."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Choose", priority=True, id="grid-choose"),
        Binding("escape", "dismiss", "Cancel", priority=True, id="grid-cancel"),
        *(
            Binding(key, f"step({rows})", show=False, priority=True)
            for key, rows in (("up", -1), ("down", 1), ("pageup", -10), ("pagedown", 10))
        ),
    ]

    def __init__(
        self,
        session: Session,
        chosen: Callable[[str], object],
        words: str = "",
        why: str = "",
        coming: Sequence[Station] = (),
    ) -> None:
        """`why` is the error of a run that lacked a grid. Then the job's UTM zone is offered first.

        The stations that are `coming` with an import count as the job's.
        """
        super().__init__()
        stations = [*session.stations.values(), *coming]
        self._finder = Finder(stations, session.observations.values())
        self._chosen, self._why = chosen, why
        # North and east belong to one grid, and the zone would be a guess at it.
        self._any_grid_will_do = all(station.north is None for station in stations)
        self._text = Entry(words, "Words of its name or area, or its code", select_on_focus=False)
        self._list, self._area = GridView(), Static(classes="area")
        self._list.can_focus = False
        self._listed: str | None = None  # the words that the list answers
        self._has_more = False

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog tall wide") as dialog:
            dialog.border_title = "Choose the grid"
            dialog.border_subtitle = "Type to search · ↑↓ move · Enter chooses · Esc cancels"
            if self._why:
                yield Static(toned(self._why, "warning"), classes="why")
            yield self._text
            yield self._list
            yield self._area

    def on_mount(self) -> None:
        self.set_focus(self._text)
        self._list.show(Grid("", [], []), "Searching…")
        self._search_soon()

    def _found(self, words: str) -> list[Match]:
        is_offered = self._why and not words and self._any_grid_will_do
        return self._finder.find(words, _MOST + 1, self._finder.zone if is_offered else "")

    @on(Input.Changed)
    def _search_soon(self) -> None:
        async def search() -> None:
            await asyncio.sleep(_PAUSE)
            if (words := self._text.value.strip()) != self._listed:
                self._show(words, await in_background(lambda: self._found(words)))

        self.run_worker(search, exclusive=True)  # type: ignore[arg-type]

    def _show(self, words: str, found: list[Match]) -> None:
        if words != self._listed:
            self._listed, self._has_more = words, len(found) > _MOST
            self._list.show(
                map_grids.table(found[:_MOST]), map_grids.NO_MATCH if words else map_grids.NO_WORDS
            )
            self._list.move(0)
            self._describe()

    @on(GridView.Moved)
    def _describe(self) -> None:
        match = self._list.row
        is_last = match and self._has_more and self._list.cursor == _MOST - 1
        text = (
            "More grids match. Add a word."
            if is_last
            else f"Unit: {match.unit}. Area: {match.area}."
            if match
            else ""
        )
        self._area.update(toned(text, "faint"))

    def action_step(self, rows: int) -> None:
        self._list.action_step(rows)
        self._describe()

    @on(GridView.Chosen)
    def action_choose(self) -> None:
        if (words := self._text.value.strip()) != self._listed:  # nothing is chosen unseen
            self._show(words, self._found(words))
        elif self._list.row and self.is_current:
            self.dismiss()
            self._chosen(self._list.row.code)
