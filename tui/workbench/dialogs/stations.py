"""Forms for stations."""

from collections.abc import Sequence

from adjust import Network, Station
from adjust.network.records import GEOCENTRIC
from adjust.wording import counted, listed
from store.errors import StaleError
from store.formats.geographic import lettered
from store.formats.tables.amending import amended_station
from store.formats.tables.to_cells import station_cells
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.host import Host

REPAIRED = "The report lists this. Emptying it does not take the repair back."
_LETTERS = "Any of the letters N, E and H"
_FIELDS = {
    "name": ("Name", "A new name is carried into the station's observations."),
    "north": ("North m", "A start value unless fixed or weighted. Leave it empty to have it computed."),
    "east": ("East m", "A start value unless fixed or weighted. Leave it empty to have it computed."),
    "latitude": ("Latitude", "Such as -33.8568 or 33 51 24.5 S, on the datum of the grid."),
    "longitude": ("Longitude", "From Greenwich, such as 151.2153 or 151 12 55.1 E."),
    **{name: (f"{name[-1].upper()} m", "Geocentric, on the datum of the grid.") for name in GEOCENTRIC},
    "height": ("Height m", "Above the geoid. Needed only where heights are observed."),
    "ellipsoid_height": ("Ellipsoid h m", "The height above the ellipsoid."),
    "fixed": ("Fixed", f"{_LETTERS}: the components that are held."),
    "datum": ("Datum", f"{_LETTERS}: the components that carry a free network's minimum trace."),
    "sd_north": ("sd north mm", "Makes the coordinate weighted control."),
    "sd_east": ("sd east mm", "Makes the coordinate weighted control."),
    "sd_height": ("sd height mm", "Makes the height weighted control."),
    "description": ("Description", "Free text."),
    "order": ("Order", "1 is the highest; for adjustment in orders."),
    "geoid": ("Geoid m", "The geoid's height above the ellipsoid; it outranks a geoid model."),
    "xi": ('xi "', "Deflection of the vertical, north."),
    "eta": ('eta "', "Deflection of the vertical, east."),
    "ignored": ("Ignored", f"{_LETTERS}: observations of these components take no part."),
    "repaired": ("Repaired", REPAIRED),
}
_FORMS = {
    "grid": ("north", "east", "height"),
    "latitude and longitude": ("latitude", "longitude", "height"),
    "ellipsoidal: latitude, longitude, h": ("latitude", "longitude", "ellipsoid_height"),
    "north, east and ellipsoid h": ("north", "east", "ellipsoid_height"),
    "xyz, geocentric": GEOCENTRIC,
}
_COORDINATES = dict.fromkeys((key for keys in _FORMS.values() for key in keys), "")


def shared_cells(rows: Sequence[dict[str, str]]) -> tuple[Values, set[str]]:
    """Return the cells that all rows agree on, the others empty; and which those others are."""
    differing = {key for key in rows[0] if any(row[key] != rows[0][key] for row in rows)}
    return {key: "" if key in differing else text for key, text in rows[0].items()}, differing


def _fields(host: Host, stations: Sequence[Station]) -> list[Field]:
    cells, differing = shared_cells([station_cells(station) for station in stations])
    keys = [key for key in _FIELDS if key != "repaired" or cells[key] or key in differing]
    if host.session.display.axes == "en":
        for north in map(keys.index, ("north", "sd_north")):
            keys[north : north + 2] = keys[north + 1], keys[north]
    given = {key for key in _COORDINATES if cells[key] or key in differing}
    # Stations in different forms have no coordinates to share.
    form = next((form for form, own in _FORMS.items() if given.issubset(own)), "")
    choice = Field("form", "Given as", form, "← and → choose. Nothing is converted.", list(_FORMS))
    return [choice] * bool(form) + [
        Field(
            key,
            _FIELDS[key][0],
            cells[key],
            _FIELDS[key][1],
            placeholder="(various; - clears)" if key in differing else "",
        )
        for key in keys[len(stations) > 1 :]
    ]


def _place(station: Station) -> str:
    """Echo a latitude and longitude as they were understood."""
    angles = [lettered(getattr(station, name), name) for name in ("latitude", "longitude")]
    return f"= {' '.join(filter(None, angles))}  " if any(angles) else ""


class _StationForm(Form):
    def __init__(self, host: Host, title: str, stations: Sequence[Station]) -> None:
        fields = _fields(host, stations)
        forms = {field.key: field.value for field in fields}
        shown = self.visible_keys(forms)
        super().__init__(title, fields, start=next(key for key in shown if key != "form"))
        self._host = host

    def visible_keys(self, values: Values) -> list[str]:
        own = _FORMS.get(values.get("form", ""), ())
        return [key for key in values if key not in _COORDINATES or key in own]


class AddStation(_StationForm):
    """Adds one station after another."""

    KEYS = "Enter goes on, and adds after Fixed · ↑↓ move · Esc closes"

    def __init__(self, host: Host) -> None:
        super().__init__(host, "Add stations", [Station("")])

    def _typed(self) -> Station:
        return amended_station(Station(""), {key: text for key, text in self.values.items() if key != "form"})

    def check(self, values: Values) -> str:
        is_taken = values["name"] in self._host.session.stations
        return _place(self._typed()) + f"There is already a station {values['name']}." * is_taken

    def save(self, values: Values) -> None:
        if self.key in ("form", "name", *_COORDINATES):
            self.action_move(1)
            return
        station = self._typed()
        with self._host.editing() as edit:
            edit.add_stations([station])
        self._host.reveal(station)
        for key in _FIELDS.keys() & self.controls.keys():
            self.controls[key].value = ""
        self.go_to("name")
        self.say(f"Added station {station.name}.", "good")


class EditStations(_StationForm):
    """Changes one station, or the same fields of many."""

    def __init__(self, host: Host, stations: Sequence[Station]) -> None:
        title = (
            f"Edit station {stations[0].name}"
            if len(stations) == 1
            else f"Edit {counted(len(stations), 'station')}"
        )
        super().__init__(host, title, stations)
        self._stations = stations

    def _given_up(self) -> list[str]:
        """Return the coordinates that were in sight, until another form was chosen."""
        if "form" not in self.changes:
            return []
        filled = (key for key in _COORDINATES if self.fields[key].value or self.fields[key].placeholder)
        return [key for key in filled if key not in self.values]

    def _edits(self) -> Values:
        typed = {key: text for key, text in self.changes.items() if key != "form"}
        return dict.fromkeys(self._given_up(), "") | typed

    def check(self, values: Values) -> str:
        amended = amended_station(self._stations[0], self._edits())
        Network([amended._replace(source="")])
        lost = listed(key.replace("_", " ") for key in self._given_up())
        return (_place(amended) if len(self._stations) == 1 else "") + (lost and f"Saving removes {lost}.")

    def save(self, values: Values) -> None:
        changes = self._edits()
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
