"""Forms for observations: the field book, and editing."""

from collections.abc import Sequence
from operator import attrgetter

from adjust import DataError, Network, Observation
from adjust.network.kinds import ANGULAR_NAMES, CODES
from adjust.network.records import AT_TARGET, AXES
from adjust.units import DEGREE, GON, wrap
from adjust.wording import counted, listed
from store.errors import StaleError
from store.formats.numbers import number_text
from store.formats.tables.amending import amended_observation
from store.formats.tables.from_cells import Notation
from store.formats.tables.to_cells import observation_cells
from tui.report.display import Display
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.stations import shared_cells
from tui.workbench.host import Host

_NAME = "→ takes the name offered. A new name makes a new station."
_AT_TARGET = "The weather at the target, if it was read there too."
_IN_SPACE = ("slope_distance", "zenith", "vector")
_THROUGH_AIR = ("slope_distance", "distance")

# Label, help, and the kinds that have the field, if not all.
_FIELDS: dict[str, tuple[str, str, Sequence[str]]] = {
    "kind": ("Kind", "Type its first letters, or use ← and →.", ()),
    "from": ("From", _NAME, ()),
    "backsight": ("Backsight", "The angle turns clockwise from here to the target.", ("angle",)),
    "to": ("To", _NAME, [kind for kind in CODES if kind != "coordinate"]),
    "component": ("Component", "Each component is an observation of its own.", ("vector", "coordinate")),
    "value": ("Value", "Metres; or an angle such as 81 02 11.4, 81-02-11.4, 90.0405g or 81.0365d.", ()),
    "length_km": ("Length km", "Of the levelled section; it gives the weight.", ("height_difference",)),
    "sd": ("sd", "Leave it empty for the variant's sd.* settings.", ()),
    "set": ("Set", "Directions with the same station and set share an orientation.", ("direction", "vector")),
    "instrument_height": ("Instrument m", "Its height above the mark.", _IN_SPACE),
    "target_height": ("Target m", "Its height above the mark.", _IN_SPACE),
    "pressure": ("Pressure hPa", "For the atmospheric correction.", _THROUGH_AIR),
    "temperature": ("Temperature °C", "For the atmospheric correction.", _THROUGH_AIR),
    "humidity": ("Humidity %", "For the atmospheric correction.", _THROUGH_AIR),
    "wet_bulb": ("Wet bulb °C", "Of a psychrometer, in place of the humidity.", _THROUGH_AIR),
    "target_pressure": ("Target hPa", _AT_TARGET, _THROUGH_AIR),
    "target_temperature": ("Target °C", _AT_TARGET, _THROUGH_AIR),
    "target_humidity": ("Target hum. %", _AT_TARGET, _THROUGH_AIR),
    "target_wet_bulb": ("Target wet °C", _AT_TARGET, _THROUGH_AIR),
    "epoch": ("Epoch", "The campaign that it belongs to, if there are several.", ()),
}
_BLANK = Observation("distance", "", "", 0.0)


def notation(display: Display) -> Notation:
    """Return how typed cells are read. In degrees a bare number could be packed, so it is refused."""
    return Notation(angles="gon", units={"sd": ["mgon"]}) if display.angles == "gon" else Notation()


def _cells(observation: Observation, display: Display) -> Values:
    cells = observation_cells(observation, display.angles)
    if display.angles == "gon" and observation.kind in ANGULAR_NAMES:
        cells["sd"] = number_text(observation.sd, GON / 1000)
    return cells


class _ObservationForm(Form):
    def __init__(
        self, host: Host, title: str, cells: Values, start: str, differing: Sequence[str] = ()
    ) -> None:
        choices = {"kind": list(CODES), "component": AXES}
        fields = [
            Field(
                key,
                label,
                cells[key],
                text,
                choices.get(key, ()),
                host.session.stations if key in ("from", "to", "backsight") else None,
                "(various; - clears)" if key in differing else "",
            )
            for key, (label, text, _) in _FIELDS.items()
            if key in cells
        ]
        super().__init__(title, fields, start=start)
        self._host, self._display = host, host.session.display

    def visible_keys(self, values: Values) -> list[str]:
        kind = values.get("kind")
        return [key for key in values if not kind or not _FIELDS[key][2] or kind in _FIELDS[key][2]]

    def _label_units(self, kinds: set[str]) -> None:
        for key, unit in zip(("value", "sd"), self._display.units(kinds), strict=True):
            if key in self.fields:
                self.relabel(key, f"{_FIELDS[key][0]} {unit}")

    def _remark(self, observation: Observation) -> str:
        """Echo the value as it was understood, and point out a name that may be misspelt."""
        fresh = [name for name in observation.stations if name not in self._host.session.stations]
        value = (
            self._display.value(observation.kind, observation.value).strip()
            if self.values.get("value")
            else ""
        )
        unit = " m" if value and observation.kind not in ANGULAR_NAMES else ""
        return (f"= {value}{unit}  " if value else "") + (f"New station: {listed(fresh)}" if fresh else "")


class FieldBook(_ObservationForm):
    """Adds one observation after another, keeping the kind, the station and its set-up."""

    KEYS = "Enter goes on, and adds after the value · ↑↓ move · Esc closes"

    def __init__(self, host: Host, like: Observation | None) -> None:
        kept = ("kind", "from", "set", "epoch")
        cells = {key: text if key in kept else "" for key, text in observation_cells(like or _BLANK).items()}
        super().__init__(host, "Add observations", cells, "kind")

    def check(self, values: Values) -> str:
        self._label_units({values["kind"]})
        return self._remark(self._parsed(values | {"value": values["value"] or "0"}))

    def _parsed(self, values: Values) -> Observation:
        return amended_observation(_BLANK, values, notation(self._display))

    def save(self, values: Values) -> None:
        keys = list(values)
        if keys.index(self.key) < keys.index("length_km" if "length_km" in values else "value"):
            self.action_move(1)
            return
        typed, known = self._parsed(values), self._host.session.stations
        self._require_same_circle(typed)
        fresh = [name for name in typed.stations if name not in known]
        alike = [other for name in fresh for other in known if other.casefold() == name.casefold()]
        with self._host.editing() as edit:
            [added] = edit.add_observations([typed])
        self._host.reveal(added)
        if added.kind == "height_difference":  # levelling moves on from the point just reached
            self.controls["from"].value = added.to_station
        for key in ("to", "value", "length_km", *AT_TARGET):
            self.controls[key].value = ""
        self.go_to("to" if "to" in values else "component")
        value = self._display.value(added.kind, added.value).strip()
        text = f"Added {added.name}, {value} (id {added.id})."
        if alike:
            self.say(f"{text} {listed(fresh)} is a new station, and not {listed(alike)}.", "warning")
        else:
            self.say(text, "good")

    def _require_same_circle(self, typed: Observation) -> None:
        """A new round in an old set would wreck the adjustment, and look like a blunder."""
        if typed.kind != "direction" or typed.value is None:
            return
        session, sight = self._host.session, attrgetter("kind", "from_station", "to_station", "set", "epoch")
        for o in session.observations.values():
            is_repeat = (
                o.to_station == typed.to_station
                and sight(o) == sight(typed)
                and o.id not in session.settings.exclude
            )
            if is_repeat and o.value is not None and abs(wrap(o.value - typed.value)) > DEGREE:
                before = self._display.value(o.kind, o.value).strip()
                raise DataError(
                    f"This set has {o.to_station} at {before} (id {o.id}). For a new round, name another set."
                )


class EditObservations(_ObservationForm):
    """Changes one observation, or the same fields of many."""

    def __init__(self, host: Host, observations: Sequence[Observation], start: str = "value") -> None:
        first, self._kinds = observations[0], {o.kind for o in observations}
        cells, differing = shared_cells([_cells(o, host.session.display) for o in observations])
        title = f"Edit {first.name} (id {first.id})"
        if len(observations) > 1:
            title, start = f"Edit {counted(len(observations), 'observation')}", "sd"
            cells = {
                key: cells[key]
                for key, (_, _, kinds) in _FIELDS.items()
                if key not in ("kind", "value", "component") and (not kinds or self._kinds <= set(kinds))
            }
        super().__init__(host, title, cells, start, list(differing))
        self._observations, self._raw = observations, first.readings * (len(observations) == 1)

    def _amended(self, observation: Observation, changes: Values) -> Observation:
        return amended_observation(observation, changes, notation(self._display))

    def _edits(self) -> Values:
        changes = self.changes
        if "kind" in changes:  # what is in sight is then read anew, and the rest no longer applies
            return dict.fromkeys(self.fields, "") | self.values
        if (
            "sd" in changes
            and self._kinds & ANGULAR_NAMES
            and self._kinds - ANGULAR_NAMES
            and changes["sd"] not in "-"
        ):
            raise DataError("Angles and lengths cannot share a standard deviation. Filter by kind first.")
        return changes

    def check(self, values: Values) -> str:
        self._label_units({values["kind"]} if "kind" in values else self._kinds)
        amended = self._amended(self._observations[0], self._edits())
        Network((), [amended._replace(source="")])
        return self._remark(amended) + (f"Read as {self._raw}" if self._raw else "")

    def save(self, values: Values) -> None:
        changes = self._edits()
        try:
            with self._host.editing() as edit:
                edit.change_observations((o, self._amended(o, changes)) for o in self._observations)
        except StaleError:
            now = self._host.session.observations
            self._observations = [now.get(o.id or 0, o) for o in self._observations]
            raise
        self.close()
