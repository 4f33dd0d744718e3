"""Traverses: TB, then a T at each station, then TE. A leg learns its far end from the next record."""

import re
from collections.abc import Callable

from adjust.units import ARCSECOND
from store.formats.starnet.items import DEFAULT, Items, Value, value
from store.formats.starnet.map_angles import MapAngles
from store.formats.starnet.sights import Record, Sight

_BEARING = re.compile(r"[NS][-0-9.]+[EW]|[0-9]+-[0-9]+-[0-9.]+", re.IGNORECASE)
_QUADRANT = re.compile(r"[NS][0-9]+[-.][-0-9.]+[EW]", re.IGNORECASE)
_DECIMAL = re.compile(r"[0-9]+\.[0-9]{3,}")
_LOST = "a traverse's values to or from a station that a faulty record hides"


class Traverse:
    """Keeps the open traverse, and hands each leg to `add` once both its ends are known."""

    def __init__(self, add: Callable[[list[Sight]], None]) -> None:
        self._add = add
        self._is_open = False
        self._behind: str | float | None = ""  # a station, a bearing to a dummy one, or lost
        self._leg: tuple[Record, list[Sight]] | None = None
        self._map = MapAngles()

    def read(self, record: Record) -> list[Sight]:
        """Take one of the three records, and return what it measures that need not wait."""
        if record.items.code == "TB":
            self.finish()
            self._is_open, self._behind = True, None
            self._behind = self._opening(record)
            record.leave_surplus()
            return []
        if not self._is_open:
            raise ValueError(f"{record.items.code} stands outside a traverse. Open one with TB")
        self._is_open = record.items.code == "T"
        if not record.items.words or _lacks_name(record):
            self._lose_station()
            raise ValueError(f"{record.items.code} needs its station's name first")
        [here] = record.stations(1)
        if self._leg:
            self._add([s._replace(observation=s.observation._replace(to_station=here)) for s in self._leg[1]])
        # Even if its values turn out faulty, the record has named its neighbours' station.
        behind, self._behind, self._leg = self._behind, here, None
        back, self._map.back = self._map.back, None
        self._map.reach(here)
        if record.items.code == "TE":
            return self._closing(record, here, behind, back) + self._map.closing(here, behind, back)
        self._leg = record, self._onward(record, here, behind, back)
        return []

    def _opening(self, record: Record) -> str | float:
        words = record.items.words
        if not words:
            return ""
        if record.dialect.map_mode != "anglecalc":
            return _reference(record, words.pop(0))
        if len(words) == 1:
            raise ValueError("under .MAPMODE ANGLECALC, TB takes a bearing and its backsight, or nothing")
        record.note_units("b", words[0])
        self._map.back = value(words.pop(0), "b", record.dialect)
        return record.stations(1)[0]

    def _onward(
        self, record: Record, here: str, behind: str | float | None, back: float | None
    ) -> list[Sight]:
        mode = record.dialect.map_mode
        angle, *rest = record.values(("a" if mode == "off" else "b") + record.leg_layout())
        if mode == "on":
            return record.sight("azimuth", here, "", angle) + record.leg(here, "", rest)
        if mode == "anglecalc":
            angle = self._map.angle(record, here, angle, back, is_first=behind == "")
        return _turn(record, here, behind, "", angle) + record.leg(here, "", rest)

    def _closing(
        self, record: Record, here: str, behind: str | float | None, back: float | None
    ) -> list[Sight]:
        words = record.items.words
        if len(words) == 1:
            raise ValueError("TE has a closing angle, but not the station that it turns to")
        if not words:
            return []
        ahead = _reference(record, words.pop(1))
        if record.dialect.map_mode == "anglecalc":
            [bearing] = record.values("b")
            angle = self._map.angle(record, here, bearing, back, is_first=False)
        else:
            [angle] = record.values("a")
        return _turn(record, here, behind, ahead, angle)

    def after_faulty(self, items: Items) -> None:
        """Break the chain at what may be a mistyped T, so that no leg runs to the wrong station."""
        first = "".join(items.words[:1])
        joins_names = "-" in first and not _BEARING.fullmatch(first)
        has_values = sum(any(map(str.isdigit, word)) for word in items.words) > 1
        is_other = items.code in ("T", "TB", "TE", "C", "CH", "E", "EH", "P", "PH", "DN", "DM", "G2", "G3")
        if self._is_open and has_values and not joins_names and not is_other:
            self._lose_station()

    def finish(self) -> None:
        """Deal with a leg that is still waiting."""
        self._map.finish()
        if self._leg:
            record, self._leg = self._leg[0], None
            reason = "the traverse is not ended. Add TE and its last station"
            record.survey.faulty(record.line, reason, record.source)

    def _lose_station(self) -> None:
        self._map.lose_station()
        if self._leg:
            record = self._leg[0]
            record.survey.leave(record.line, _LOST, source=record.source)
        self._leg, self._behind = None, None


def _lacks_name(record: Record) -> bool:
    """Say whether a value stands where the name should, with too few items after it for it to be a name."""
    first, *rest = record.items.words
    if not (_BEARING.fullmatch(first) or _DECIMAL.fullmatch(first)):
        return False
    if record.items.code == "TE":
        return len(rest) == 1
    return len(rest) not in ((3, 6) if record.is_3d() else (2, 4))


def _reference(record: Record, word: str) -> str | float:
    """Return the station that a traverse opens or closes on, or the fixed bearing."""
    if not _BEARING.fullmatch(word):
        if _DECIMAL.fullmatch(word):
            record.guesses.append(f"'{word}' is a station, and no azimuth")
        return record.dialect.aliases.get(word, word)
    if not _QUADRANT.fullmatch(word):
        record.guesses.append(f"'{word}' is a bearing, and no station")
    record.note_units("b", word)
    return value(word, "b", record.dialect)


def _turn(
    record: Record, at: str, behind: str | float | None, ahead: str | float, angle: Value
) -> list[Sight]:
    """An angle from or to a fixed bearing is the azimuth of its other leg, as good as the angle."""
    if angle.value is None:
        return []
    if behind is None:
        record.survey.leave(record.line, _LOST, source=record.source)
        return []
    if behind == "":
        if angle.value:
            record.survey.leave(record.line, "an angle with no backsight on TB", source=record.source)
        return []
    if isinstance(behind, str) and isinstance(ahead, str):
        return record.sight("angle", at, ahead, angle, backsight=behind)
    if isinstance(behind, float) and isinstance(ahead, str):
        target, azimuth = ahead, behind + angle.value
    elif isinstance(behind, str) and isinstance(ahead, float):
        target, azimuth = behind, ahead - angle.value
    else:
        raise ValueError("TE turns from a bearing to a bearing, with no T before it")
    sights = record.sight("azimuth", at, target, Value(azimuth, angle.error))
    if angle.error == DEFAULT and (stated := record.stated("angle_std_err")):
        return [s._replace(observation=s.observation._replace(sd=stated * ARCSECOND)) for s in sights]
    return sights
