"""Under .MAPMODE ANGLECALC, the bearings of a traverse become the angles between them."""

import math

from store.formats.starnet.items import Value
from store.formats.starnet.sights import Record, Sight

_UNTURNED = "a bearing that makes no angle, as the one before it is not known"


class MapAngles:
    """Keeps the bearing back along the last leg."""

    def __init__(self) -> None:
        self.back: float | None = None
        self._waiting: tuple[Record, str, Value] | None = None  # the first leg, of a loop perhaps
        self._second = ""

    def reach(self, station: str) -> None:
        """Note the far end of the first leg."""
        if self._waiting and not self._second:
            self._second = station

    def angle(
        self, record: Record, here: str, bearing: Value, back: float | None, *, is_first: bool
    ) -> Value:
        """Return the angle from the `back` bearing, with no value where there is none."""
        if bearing.value is None:
            return bearing
        self.back = bearing.value + math.pi
        if back is not None:
            return bearing._replace(value=bearing.value - back)
        if is_first:
            self._waiting = record, here, bearing
        else:
            record.survey.leave(record.line, _UNTURNED, source=record.source)
        return bearing._replace(value=None)

    def closing(self, here: str, behind: str | float | None, back: float | None) -> list[Sight]:
        """Return the first angle of a loop that has no backsight but its own last leg."""
        if not self._waiting or back is None or not isinstance(behind, str) or not self._second:
            return []
        record, start, bearing = self._waiting
        if here != start or behind == self._second or bearing.value is None:
            return []
        self._waiting = None
        angle = bearing._replace(value=bearing.value - back)
        return record.sight("angle", here, self._second, angle, backsight=behind)

    def lose_station(self) -> None:
        """Forget what a faulty record has broken."""
        self.back = None
        if not self._second:
            self.finish()

    def finish(self) -> None:
        """Report a first bearing that is still waiting."""
        if self._waiting:
            record = self._waiting[0]
            record.survey.leave(record.line, _UNTURNED, source=record.source)
        self.back, self._waiting, self._second = None, None, ""
