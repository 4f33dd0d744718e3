"""Forms for observations: the field book, and editing."""

from collections.abc import Sequence
from operator import attrgetter

from adjust import DataError, Network, Observation
from adjust.network.kinds import ANGULAR_NAMES, CODES
from adjust.network.records import AT_TARGET, AXES, COVARIANCES, GEOCENTRIC, GNSS_KINDS
from adjust.units import DEGREE, GON, MM, wrap
from adjust.wording import counted, listed
from store.errors import StaleError
from store.formats.numbers import number_text
from store.formats.tables import covariances
from store.formats.tables.amending import amended_observation
from store.formats.tables.columns import AXIS_CORRELATIONS, AXIS_SDS, DIFFERENCES, PRECISION
from store.formats.tables.from_cells import PLANNED, VALUE_COLUMNS, Notation
from store.formats.tables.to_cells import observation_cells
from tui.report import entered
from tui.report.display import Display
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.stations import REPAIRED, shared_cells
from tui.workbench.host import Host

_NAME = "→ takes the name offered. A new name makes a new station."
_AT_TARGET = "The weather at the target, if it was read there too."
_IN_SPACE = ("slope_distance", "zenith", "vector")
_THROUGH_AIR = ("slope_distance", "distance")
_TERRESTRIAL = [kind for kind in CODES if kind not in GNSS_KINDS]
_ABOVE = "Its height above the mark. Of an antenna, only if the values still end there."
_ONE_SD, _BY_AXIS, _IN_FULL = "one sd", "sd and correlations", "covariances"
_PRECISIONS = {_ONE_SD: ("sd",), _BY_AXIS: (*AXIS_SDS, *AXIS_CORRELATIONS), _IN_FULL: COVARIANCES}
_VALUES = ("value", *DIFFERENCES, *GEOCENTRIC)

# Label, help, and the kinds that have the field, if not all.
_FIELDS: dict[str, tuple[str, str, Sequence[str]]] = {
    "kind": ("Kind", "Type its first letters, or use ← and →.", ()),
    "from": ("From", _NAME, ()),
    "backsight": ("Backsight", "The angle turns clockwise from here to the target.", ("angle",)),
    "to": ("To", _NAME, [kind for kind in CODES if kind not in ("coordinate", "position")]),
    "component": ("Component", "Each component is an observation of its own.", ("vector", "coordinate")),
    "value": (
        "Value",
        "Metres; or an angle such as 81 02 11.4, 81-02-11.4, 90.0405g or 81.0365d.",
        _TERRESTRIAL,
    ),
    **{
        name: (f"d{name[-1].upper()} m", "Geocentric, to minus from; ? if it is only planned.", ("baseline",))
        for name in DIFFERENCES
    },
    **{name: (f"{name[-1].upper()} m", "Geocentric.", ("position",)) for name in GEOCENTRIC},
    "precision": ("Precision", "← and → choose how it is given.", GNSS_KINDS),
    "length_km": ("Length km", "Of the levelled section; it gives the weight.", ("height_difference",)),
    "sd": ("sd", "Leave it empty for the variant's sd.* settings.", ()),
    **{name: (f"sd {name[-1].upper()} mm", "Along the geocentric axis.", GNSS_KINDS) for name in AXIS_SDS},
    **{
        name: (f"Correlation {name[-2:].upper()}", "From -1 to 1. Give all three, or none.", GNSS_KINDS)
        for name in AXIS_CORRELATIONS
    },
    **{
        name: (f"Cov. {name[-2:].upper()} m²", "Geocentric, such as 2.5e-5.", GNSS_KINDS)
        for name in COVARIANCES
    },
    "set": ("Set", "Directions with the same station and set share an orientation.", ("direction", "vector")),
    "instrument_height": ("Instrument m", _ABOVE, (*_IN_SPACE, *GNSS_KINDS)),
    "target_height": ("Target m", _ABOVE, (*_IN_SPACE, "baseline")),
    "pressure": ("Pressure hPa", "For the atmospheric correction.", _THROUGH_AIR),
    "temperature": ("Temperature °C", "For the atmospheric correction.", _THROUGH_AIR),
    "humidity": ("Humidity %", "For the atmospheric correction.", _THROUGH_AIR),
    "wet_bulb": ("Wet bulb °C", "Of a psychrometer, in place of the humidity.", _THROUGH_AIR),
    "target_pressure": ("Target hPa", _AT_TARGET, _THROUGH_AIR),
    "target_temperature": ("Target °C", _AT_TARGET, _THROUGH_AIR),
    "target_humidity": ("Target hum. %", _AT_TARGET, _THROUGH_AIR),
    "target_wet_bulb": ("Target wet °C", _AT_TARGET, _THROUGH_AIR),
    "epoch": ("Epoch", "The campaign that it belongs to, if there are several.", ()),
    "instrument": ("Instrument id", "Those of one name can share an estimated scale or constant.", ()),
    "unknowns": ("Unknowns", "What a repair left to be estimated. Empty it to use the value as it is.", ()),
    "repaired": ("Repaired", REPAIRED, ()),
}
_BLANK = Observation("distance", "", "", 0.0)


def notation(display: Display) -> Notation:
    """Return how typed cells are read. In degrees a bare number could be packed, so it is refused."""
    return Notation(angles="gon", units={"sd": ["mgon"]}) if display.angles == "gon" else Notation()


def _cells(observation: Observation, display: Display) -> Values:
    cells = observation_cells(observation, display.angles)
    if display.angles == "gon" and observation.kind in ANGULAR_NAMES:
        cells["sd"] = number_text(observation.sd, GON / 1000)
    parts = covariances.as_parts(observation)
    cells |= dict.fromkeys(_PRECISIONS[_BY_AXIS], "") | {"precision": _IN_FULL if parts else _ONE_SD}
    return cells | {name: f"{part / MM if name in AXIS_SDS else part:z.6g}" for name, part in parts.items()}


def _in_words(o: Observation, display: Display) -> str:
    return entered.value_text(o, display).strip() + " m long" * (o.kind == "baseline" and not o.is_planned)


class _ObservationForm(Form):
    def __init__(
        self, host: Host, title: str, cells: Values, start: str, differing: Sequence[str] = ()
    ) -> None:
        choices = {"kind": list(CODES), "component": AXES, "precision": list(_PRECISIONS)}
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
            if key in cells and (key not in ("unknowns", "repaired") or cells[key] or key in differing)
        ]
        shown = self.visible_keys({field.key: field.value for field in fields})
        instead = _VALUES if start == "value" else ("precision",)
        start = next(key for key in (start, *instead) if key in shown)
        super().__init__(title, fields, start=start)
        self._host, self._display = host, host.session.display

    def visible_keys(self, values: Values) -> list[str]:
        kind = values.get("kind")
        keys = [key for key in values if not kind or not _FIELDS[key][2] or kind in _FIELDS[key][2]]
        chosen = _PRECISIONS[values["precision"] if "precision" in keys else _ONE_SD]
        return [key for key in keys if key in chosen or key not in ("sd", *PRECISION)]

    def _label_units(self, kinds: set[str]) -> None:
        for key, unit in zip(("value", "sd"), self._display.units(kinds), strict=True):
            if key in self.fields:
                self.relabel(key, f"{_FIELDS[key][0]} {unit}")

    def _remark(self, observation: Observation) -> str:
        """Echo the value as it was understood, and point out a name that may be misspelt."""
        fresh = [name for name in observation.stations if name not in self._host.session.stations]
        is_typed = all(map(self.values.get, VALUE_COLUMNS.get(observation.kind, ["value"])))
        value = _in_words(observation, self._display) if is_typed else ""
        unit = " m" if observation.value is not None and observation.kind not in ANGULAR_NAMES else ""
        return (f"= {value}{unit}  " if value else "") + (f"New station: {listed(fresh)}" if fresh else "")


class FieldBook(_ObservationForm):
    """Adds one observation after another, keeping the kind, the station and its set-up."""

    KEYS = "Enter goes on, and adds after the value · ↑↓ move · Esc closes"

    def __init__(self, host: Host, like: Observation | None) -> None:
        kept = ("kind", "from", "precision", "set", "epoch", "instrument")
        cells = _cells(like or _BLANK, host.session.display)
        cells = {key: text if key in kept else "" for key, text in cells.items()}
        super().__init__(host, "Add observations", cells, "kind")

    def check(self, values: Values) -> str:
        self._label_units({values["kind"]})
        return self._remark(self._parsed(values | self._stand_ins(values)))

    def _stand_ins(self, values: Values) -> Values:
        """Return values for those that are not typed yet."""
        own = VALUE_COLUMNS.get(values["kind"], ["value"])
        stand_in = PLANNED if PLANNED in map(values.get, own) else "0"
        is_partial = not all(text for key, text in values.items() if key in PRECISION)
        return {key: values[key] or stand_in for key in own} | dict.fromkeys(PRECISION * is_partial, "")

    def _parsed(self, values: Values) -> Observation:
        cells = {key: text for key, text in values.items() if key != "precision"}
        return amended_observation(_BLANK, {"value": ""} | cells, notation(self._display))

    def save(self, values: Values) -> None:
        keys = list(values)
        last = "length_km" if "length_km" in values else "value"
        last = _PRECISIONS[values["precision"]][-1] if "precision" in values else last
        if keys.index(self.key) < keys.index(last):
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
        for key in ("to", *_VALUES, *PRECISION, "length_km", *AT_TARGET):
            self.controls[key].value = ""
        self.go_to(next(key for key in ("to", "component", "from") if key in values))
        value = _in_words(added, self._display)
        text = f"Added {added.name}{value and ', '}{value} (id {added.id})."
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
                if key not in ("kind", "component", *_VALUES) and (not kinds or self._kinds <= set(kinds))
            }
            if "precision" in cells:
                cells["precision"] = cells["precision"] or _IN_FULL
        super().__init__(host, title, cells, start, list(differing))
        self._observations, self._raw = observations, first.readings * (len(observations) == 1)

    def _amended(self, observation: Observation, changes: Values) -> Observation:
        return amended_observation(observation, changes, notation(self._display))

    def _edits(self) -> Values:
        changes = self.changes
        if "kind" in changes:  # what is in sight is then read anew, and the rest no longer applies
            changes = dict.fromkeys(self.fields, "") | self.values
            del changes["precision"]
            return changes
        if changes.pop("precision", "") == _ONE_SD:
            changes |= dict.fromkeys(COVARIANCES, "")
        elif not changes.keys().isdisjoint(PRECISION):
            changes["sd"] = ""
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
        lost = "Saving removes the covariances. " * (self.changes.get("precision") == _ONE_SD)
        return self._remark(amended) + lost + (f"Read as {self._raw}" if self._raw else "")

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
