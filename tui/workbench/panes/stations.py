"""The stations."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import ClassVar

from textual.binding import Binding, BindingType

from adjust import Station
from adjust.wording import natural_key
from tui.report import project
from tui.report.grid import Grid
from tui.workbench.dialogs.stations import AddStation, EditStations
from tui.workbench.host import Host
from tui.workbench.panes.base import ListPane

_sort_key = lru_cache(maxsize=None)(natural_key)


class StationsPane(ListPane):
    TITLE = "Stations"
    HELP = (
        "The stations as they were entered. Coordinates that are neither fixed nor weighted are only start "
        "values, and may be left empty. A run never changes them. Filter words: fixed, free, datum."
    )
    WHEN_EMPTY = (
        "No stations yet. Press a to type some or i to import a file. Observations (2) add their own "
        "stations."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "add", "Add", tooltip="Add stations", id="station-add"),
        Binding("e", "edit", "Edit", tooltip="Edit or rename the station, or all marked", id="station-edit"),
        Binding(
            "d,delete", "delete", "Delete stations, with their observations", show=False, id="station-delete"
        ),
    ]

    def __init__(self, host: Host) -> None:
        super().__init__(host, attrgetter("name"))

    def version(self) -> object:
        return self.session.stations_version

    def records(self) -> list[Station]:
        stations = self.session.stations
        return [stations[name] for name in sorted(stations, key=_sort_key)]

    def grid(self, rows: Sequence[Station]) -> Grid:
        return project.stations(rows, self.session.display)

    def words(self, rows: Sequence[Station]) -> list[str]:
        return [f"{station.name} {station.description}" for station in rows]

    def matching(self, word: str) -> Callable[[Station], bool] | None:
        tests: dict[str, Callable[[Station], bool]] = {
            "fixed": lambda station: bool(station.fixed),
            "free": lambda station: not station.fixed,
            "datum": lambda station: bool(station.datum),
        }
        return tests.get(word)

    def pointed_at(self) -> Sequence[str]:
        return [self.table.row.name] if self.table.row else []

    def action_add(self) -> None:
        self.app.push_screen(AddStation(self.host))

    def action_edit(self) -> None:
        if stations := self.table.chosen_rows():
            self.app.push_screen(EditStations(self.host, stations))

    def on_grid_view_chosen(self) -> None:
        self.action_edit()

    def action_delete(self) -> None:
        stations = self.table.chosen_rows()
        self.table.clear_marks()
        with self.host.editing() as edit:
            edit.delete_stations(stations)
