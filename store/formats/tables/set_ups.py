"""What a field book writes once for a set-up, carried down its rows and never into the next one."""

from collections import Counter

from adjust.network.kinds import ANGULAR_NAMES
from store.formats.survey import Survey
from store.formats.tables.columns import MEASURED, PACKED_NAMES, SECOND_FACES
from store.formats.tables.from_cells import KINDS, is_blank
from store.formats.tables.marks import DITTO
from store.formats.tables.section import Section, size_of
from store.formats.tables.spellings import squeezed

_IN_SPACE = {"zenith", "slope_distance"}
_LENGTHS = {"distance", "slope_distance"}
# Each column that belongs to the set-up, with the kinds that it bears on.
_CARRIED = {
    "instrument_height": _IN_SPACE,
    "set": {"direction"},
    "backsight": {"angle"},
    **dict.fromkeys(("pressure", "temperature", "humidity", "wet_bulb"), _LENGTHS),
    **{name: {*ANGULAR_NAMES, *_LENGTHS, "height_difference"} for name in ("epoch", "instrument")},
}
_KIND_OF = {name: name.removesuffix("_ii") for name in MEASURED - {"value"}} | {"elevation_angle": "zenith"}
_HEIGHTS = ("instrument_height", "target_height")


class SetUps:
    """Takes a table's rows in order, and fills the cells that are blank for being the same."""

    def __init__(self, section: Section, survey: Survey) -> None:
        names = self._names = {*section.names, *section.constants, *section.block_names}
        self._survey, self._source = survey, section.source
        self._carried = [name for name in _CARRIED if name in names]
        self._measured = [name for name in _KIND_OF if name in names]
        self._packed = [name for name in PACKED_NAMES if name in names]
        self._heights = [name for name in _HEIGHTS for k in section.find(name) if any(section.written(k))]
        self._heights += sorted(section.block_names.intersection(_HEIGHTS))
        # In our own layout, each row that names its station stands alone; so an export comes back unchanged.
        self._rows_stand_alone = section.is_ours and "kind" in names
        self._writes_changes = _writes_only_changes(section)
        self._station, self._target, self._is_brief = "", "", False
        self._values: dict[str, str] = {}
        self._visits = Counter[str]()
        self._first_heights: dict[str, float | None] = {}
        self._set = ""
        self._unused = 0  # the line of a set-up that has no sighting yet

    def filled(self, cells: dict[str, str], line: int) -> dict[str, str] | None:
        """Return a row with all that it inherits, or None if it holds no sighting."""
        for name in self._packed:
            cells |= _unpacked(cells.get(name, ""), name)
        written = cells.get("from", "")
        if self._rows_stand_alone and written not in ("", DITTO) and not self._carried and not self._heights:
            self._station = written
            return cells
        kinds = self._kinds(cells)
        is_bare = not kinds and not cells.get("value") and not cells.get("to")
        if written in ("", DITTO):
            self._go_on(line, is_said=bool(written))
        elif written != self._station or self._is_brief or is_bare:
            self._open(written, cells, line)
        cells["from"] = self._station
        given = {name: cells[name] for name in (*self._carried, "target_height") if cells.get(name)}
        if is_bare:
            self._values |= given
            if written in ("", DITTO):
                self._survey.leave(line, "rows without a sighting", source=self._source)
            else:
                self._unused = line
            return None
        self._confirm()
        self._carry(cells, kinds, line, may=not self._rows_stand_alone or written in ("", DITTO))
        self._values |= given
        self._target = cells.get("to", "")
        return cells

    def lose(self) -> None:
        """Forget the set-up, since a row that could not be read may have changed it."""
        self._station, self._target, self._values = "", "", {}

    def finish(self) -> None:
        """Report a row that named a station, and was followed by nothing from there."""
        if self._unused:
            self._survey.leave(self._unused, "rows without a sighting", source=self._source)
        self._unused = 0

    def _confirm(self) -> None:
        if self._unused:
            what = "a row without a sighting opens a set-up"
            self._survey.guess(self._unused, what, self._station, self._source)
        self._unused = 0

    def _kinds(self, cells: dict[str, str]) -> set[str]:
        if kind := cells.get("kind"):
            return {KINDS.get(kind) or KINDS.get(squeezed(kind), kind)}
        return {_KIND_OF[name] for name in self._measured if cells.get(name)}

    def _go_on(self, line: int, *, is_said: bool) -> None:
        if not self._station:
            raise ValueError("the station is missing, and no set-up above gives it. Write it")
        if not is_said:
            self._guess(line, "a blank station is that of the row above")
        self._is_brief = True

    def _open(self, station: str, cells: dict[str, str], line: int) -> None:
        self.finish()
        height = size_of(cells.get("instrument_height", ""))
        first = self._first_heights.setdefault(station, height)
        was_moved = self._is_brief or (None not in (first, height) and first != height)
        self._set = ""
        if "set" not in self._names and not self._rows_stand_alone and self._names & {"direction", "kind"}:
            if station not in self._visits or was_moved:
                self._visits[station] += 1
            self._set = str(self._visits[station]) if self._visits[station] > 1 else ""
            if self._set and was_moved:
                self._guess(line, "a station that is set up again starts a new set")
        self._station, self._target, self._is_brief, self._values = station, "", False, {}

    def _carry(self, cells: dict[str, str], kinds: set[str], line: int, *, may: bool) -> None:
        if not cells.get("to") and self._target and may and _is_second_face(cells):
            cells["to"] = self._target
            self._guess(line, "a second face without a target has that of the row above")
        has_height = bool(cells.get("instrument_height"))
        if "height_difference" in kinds and cells.get("target_height") and len(kinds) == 1:
            kinds = kinds | _IN_SPACE  # it is to the target, and so from the instrument
        for name in self._carried:
            if not cells.get(name) and name in self._values and kinds & _CARRIED[name]:
                if may:
                    cells[name] = self._values[name]
                    self._guess(line, f"a blank {name.replace('_', ' ')} is that of the set-up")
                elif name == "set":
                    self._guess(line, "directions with a blank set form a set of their own")
        if self._set and "direction" in kinds:
            cells["set"] = self._set
        if not kinds & _IN_SPACE:
            return
        # A target's height belongs to the sighting, and a blank may mean that there was no pole.
        is_same = cells.get("to") == self._target or (self._writes_changes and not has_height)
        if may and is_same and not cells.get("target_height") and "target_height" in self._values:
            cells["target_height"] = self._values["target_height"]
            self._guess(line, "a blank target height is the one above; write 0 where there is none")
        for name in self._heights:
            if is_blank(cells.get(name, "")) and (may or name in self._values):
                self._guess(line, f"a blank {name.replace('_', ' ')} is 0")

    def _guess(self, line: int, what: str) -> None:
        self._survey.guess(line, what, source=self._source)


def _writes_only_changes(section: Section) -> bool:
    """Say whether the book never repeats a target height within a set-up."""
    heights = {line: cell for k in section.find("target_height") for line, cell in section.written(k)}
    if not heights:
        return False
    stations = {line: cell for k in section.find("from") for line, cell in section.written(k)}
    station, last = "", ""
    for line, _ in section.rows:
        if stations.get(line, DITTO) not in (DITTO, station):
            station, last = stations[line], ""
        if heights.get(line) == last:
            return False
        last = heights.get(line, last)
    return True


def _is_second_face(cells: dict[str, str]) -> bool:
    is_reversed = (size_of(cells.get("zenith", "")) or 0) > 200
    has_only_second = any(
        cells.get(second) and not cells.get(first) for first, second in SECOND_FACES.items()
    )
    return is_reversed or has_only_second or bool(cells.get("face"))


def _unpacked(cell: str, order: str) -> dict[str, str]:
    for separator in ("_", " ", "-"):
        if len(names := [name.strip() for name in cell.split(separator)]) in (2, 3) and all(names):
            return dict(zip(PACKED_NAMES[order] if len(names) == 3 else ("from", "to"), names, strict=True))
    raise ValueError(f"'{cell}' is not two or three names. Write them like A_B_C")
