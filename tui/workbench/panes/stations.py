"""The stations."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import ClassVar

from textual.binding import Binding, BindingType

from adjust import DataError, Station
from adjust.settings.lists import station_entries, station_list
from adjust.wording import natural_key
from store.contents import Contents
from tui.report import project
from tui.report.grid import Grid
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.stations import AddStation, EditStations
from tui.workbench.host import Host
from tui.workbench.panes.base import ListPane

_sort_key = lru_cache(maxsize=None)(natural_key)


class StationsPane(ListPane):
    TITLE = "Stations"
    IS_ON_PLOT = True
    HELP = (
        "The stations as they were entered. Coordinates that are neither fixed nor weighted are only start "
        "values, and may be left empty. A run never changes them. X, Y and Z mark geocentric coordinates, "
        "and h a height above the ellipsoid. Filter words: fixed, free, datum."
    )
    WHEN_EMPTY = (
        "No stations yet. Press a to type some or i to import a file. Observations (2) add their own "
        "stations."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "add", "Add", tooltip="Add stations", id="station-add"),
        Binding("e", "edit", "Edit", tooltip="Edit or rename the station, or all marked", id="station-edit"),
        Binding("f", "fix", "Fix", tooltip="Fix the stations, or free them", id="station-fix"),
        Binding("F", "fix_in_variant", "Fix or free them in this variant only", show=False, id="variant-fix"),
        Binding("m", "merge", "Merge this station into another", show=False, id="station-merge"),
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
        settings = self.session.settings
        said = ((settings.datum_stations, "datum"), (settings.unfix, "free"), (settings.fix, "fixed"))
        remarks = {
            name: f"{word} {letters}".strip()
            for text, word in said
            for name, letters in station_entries(text).items()
        }
        return project.stations(rows, self.session.display, remarks)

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

    def action_fix(self) -> None:
        stations = self.table.chosen_rows()
        release = all(station.fixed for station in stations)
        with self.host.editing() as edit:
            edit.change_stations(
                (s, s._replace(fixed="" if release else s.fixed or _given_letters(s))) for s in stations
            )

    def action_fix_in_variant(self) -> None:
        settings = self.session.settings
        fix, unfix = station_entries(settings.fix), station_entries(settings.unfix)
        for station in self.table.chosen_rows():
            if station.name in fix or station.name in unfix:
                fix.pop(station.name, None)
                unfix.pop(station.name, None)
            elif station.fixed:
                unfix[station.name] = ""
            else:
                fix[station.name] = _given_letters(station)
        lists = {"fix": station_list(fix), "unfix": station_list(unfix)}
        with self.host.editing() as edit:
            edit.change_variant(self.session.variant, {key: text or None for key, text in lists.items()})

    def action_merge(self) -> None:
        def merge(values: Values) -> None:
            with self.host.editing() as edit:
                edit.merge_stations(station, *Contents(self.session.stations).named([values["into"]]))

        if station := self.table.row:
            text = (
                f"That station keeps its name and coordinates, and gets the observations of {station.name}."
            )
            field = Field("into", "Into", help=text, names=self.session.stations)
            self.app.push_screen(Form(f"Merge station {station.name}", [field], merge))


def _given_letters(station: Station) -> str:
    if letters := "NE" * station.has_plan + "H" * station.has_height:
        return letters
    raise DataError(f"Station {station.name} has no coordinates to fix. Press e to give them.")
