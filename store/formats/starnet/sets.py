"""Direction sets: DB, then DN and DM, then DE."""

import math
from collections import Counter

from adjust.units import DEGREE, wrap
from store.formats.angles import angle_text
from store.formats.starnet.items import Items
from store.formats.starnet.sights import Record, Sight


class Sets:
    """Keeps the open set."""

    def __init__(self) -> None:
        self._counts = Counter[str]()
        self._station = ""
        self._first_readings: dict[str, float] = {}

    def read(self, record: Record) -> list[Sight]:
        """Return what one of the four records measures."""
        code = record.items.code
        if code in ("DN", "DM"):
            return self._direction(record)
        self._station, self._first_readings = "", {}
        if code == "DB":
            [self._station] = record.stations(1)
            self._counts[self._station] += 1
        record.leave_surplus()
        return []

    def after_faulty(self, items: Items) -> None:
        """End the set at what may be a mistyped DB, so that no direction is given to the wrong station."""
        letters = items.code + "".join(items.words[:1]).upper()
        is_like = len(items.words) < 2 and (items.code.startswith("D") or items.code.endswith("B"))
        if items.code not in ("DN", "DM") and (is_like or letters == "DB" or items.code.startswith("DB")):
            self._station = ""

    def _direction(self, record: Record) -> list[Sight]:
        if not self._station:
            raise ValueError(f"{record.items.code} stands outside a set. Open one with DB and the station")
        [target] = record.stations(1)
        direction, *rest = record.values("a" + (record.leg_layout() if record.items.code == "DM" else ""))
        leg, raw = record.leg(self._station, target, rest), ""
        if (reading := direction.value) is not None:
            zenith = next((s.observation.value for s in leg if s.observation.kind == "zenith"), None)
            is_opposite = abs(wrap(reading - self._first_readings.get(target, reading))) > math.pi - DEGREE
            if is_opposite if zenith is None else zenith > math.pi:
                unit = "gon" if record.dialect.angles == "gon" else "degrees"
                raw, reading = f"II {angle_text(reading, unit)}", reading + math.pi
                if zenith is None:
                    record.guesses.append("a direction opposite to its target's first is in face two")
            self._first_readings.setdefault(target, reading)
        label, turned = str(self._counts[self._station]), direction._replace(value=reading)
        return record.sight("direction", self._station, target, turned, set=label, readings=raw) + leg
