"""Forms for stations."""

from collections.abc import Sequence

from adjust import Network, Station
from adjust.wording import counted
from store.errors import StaleError
from store.formats.tables.amending import amended_station
from store.formats.tables.to_cells import station_cells
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.host import Host

_LETTERS = "Any of the letters N, E and H"
_FIELDS = {
    "name": ("Name", "A new name is carried into the station's observations."),
    "north": ("North m", "A start value unless fixed or weighted. Leave it empty to have it computed."),
    "east": ("East m", "A start value unless fixed or weighted. Leave it empty to have it computed."),
    "height": ("Height m", "Needed only where heights are observed."),
    "fixed": ("Fixed", f"{_LETTERS}: the components that are held."),
    "datum": ("Datum", f"{_LETTERS}: the components that carry a free network's minimum trace."),
    "sd_north": ("sd north mm", "Makes the coordinate weighted control."),
    "sd_east": ("sd east mm", "Makes the coordinate weighted control."),
    "sd_height": ("sd height mm", "Makes the height weighted control."),
    "description": ("Description", "Free text."),
    "order": ("Order", "1 is the highest; for adjustment in orders."),
    "geoid": ("Geoid m", "The geoid's height above the ellipsoid; for distance reductions."),
    "xi": ('xi "', "Deflection of the vertical, north; for distance reductions."),
    "eta": ('eta "', "Deflection of the vertical, east; for distance reductions."),
    "ignored": ("Ignored", f"{_LETTERS}: observations of these components take no part."),
}


def shared_cells(rows: Sequence[dict[str, str]]) -> tuple[Values, set[str]]:
    """Return the cells that all rows agree on, the others empty; and which those others are."""
    differing = {key for key in rows[0] if any(row[key] != rows[0][key] for row in rows)}
    return {key: "" if key in differing else text for key, text in rows[0].items()}, differing


def _fields(host: Host, stations: Sequence[Station]) -> list[Field]:
    cells, differing = shared_cells([station_cells(station) for station in stations])
    keys = list(_FIELDS)
    if host.session.display.axes == "en":
        keys[1:3], keys[6:8] = keys[2:0:-1], keys[7:5:-1]
    return [
        Field(
            key,
            _FIELDS[key][0],
            cells[key],
            _FIELDS[key][1],
            placeholder="(various; - clears)" if key in differing else "",
        )
        for key in keys[len(stations) > 1 :]
    ]


class AddStation(Form):
    """Adds one station after another."""

    KEYS = "Enter goes on, and adds after Fixed · ↑↓ move · Esc closes"

    def __init__(self, host: Host) -> None:
        super().__init__("Add stations", _fields(host, [Station("")]))
        self._host = host

    def check(self, values: Values) -> str:
        amended_station(Station(""), values)
        return (
            f"There is already a station {values['name']}."
            if values["name"] in self._host.session.stations
            else ""
        )

    def save(self, values: Values) -> None:
        if self.key in ("name", "north", "east", "height"):
            self.action_move(1)
            return
        station = amended_station(Station(""), values)
        with self._host.editing() as edit:
            edit.add_stations([station])
        self._host.reveal(station)
        for control in self.controls.values():
            control.value = ""
        self.go_to("name")
        self.say(f"Added station {station.name}.", "good")


class EditStations(Form):
    """Changes one station, or the same fields of many."""

    def __init__(self, host: Host, stations: Sequence[Station]) -> None:
        title = (
            f"Edit station {stations[0].name}"
            if len(stations) == 1
            else f"Edit {counted(len(stations), 'station')}"
        )
        super().__init__(title, _fields(host, stations))
        self._host, self._stations = host, stations

    def check(self, values: Values) -> str:
        Network([amended_station(self._stations[0], self.changes)._replace(source="")])
        return ""

    def save(self, values: Values) -> None:
        changes = self.changes
        pairs = [(station, amended_station(station, changes)) for station in self._stations]
        try:
            with self._host.editing() as edit:
                edit.change_stations(pairs)
        except StaleError:
            now = self._host.session.stations
            self._stations = [now.get(station.name, station) for station in self._stations]
            raise
        self._host.reveal(pairs[0][1])
        self.close()
