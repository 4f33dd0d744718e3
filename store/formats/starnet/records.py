"""The records of a STAR*NET data file, as stations and observations."""

import math

from store.formats.numbers import parse_number
from store.formats.starnet import sideshots, stations, unsaid, vectors
from store.formats.starnet.items import DEFAULT, Items, Value, value
from store.formats.starnet.sets import Sets
from store.formats.starnet.sights import Record, Sight
from store.formats.starnet.traverse import Traverse
from store.formats.survey import Survey


class Records:
    """Reads records into a survey, keeping the open direction set, traverse and vector."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._sets, self._traverse = Sets(), Traverse(self._add)
        self._vectors = vectors.Vectors(self._add)
        self._unordered: list[int] = []  # stations whose order of axes nothing has said
        self._sideshots: dict[tuple[str, int | None], str] = {}  # targets, by file and line

    def read(self, record: Record) -> None:
        """Read one record whole, or raise ValueError."""
        if record.items.code in vectors.CODES:
            self._vectors.read(record)
        else:
            sights = self._sights(record)
            self._vectors.finish()
            self._add(sights)
        record.account()

    def after_faulty(self, items: Items) -> None:
        """Keep a record that is left from changing the meaning of its set, traverse or vector."""
        self._sets.after_faulty(items)
        self._traverse.after_faulty(items)
        self._vectors.after_faulty(items)

    def finish(self) -> None:
        """Settle what the records left open."""
        self._traverse.finish()
        self._vectors.finish()
        unsaid.settle_axes(self._survey, self._unordered)
        sideshots.keep_apart(self._survey, self._sideshots)

    def _add(self, sights: list[Sight]) -> None:
        for observation, is_free in sights:
            added = self._survey.add(observation)
            self._survey.excluded += [added.id or 0] if is_free else []

    def _sights(self, record: Record) -> list[Sight]:
        match code := record.items.code:
            case _ if code in stations.CODES:
                station = stations.station_of(record)
                if code[0] == "C" and not record.dialect.axes:
                    self._unordered.append(len(self._survey.stations))
                self._survey.stations.append(station)
                return []
            case "A" | "M" | "SS":
                return self._angle(record)
            case "B" | "BM" | "D" | "V" | "DV":
                return _along_a_line(record, *record.stations(2))
            case "L":
                return _levelled(record, *record.stations(2))
            case "DB" | "DN" | "DM" | "DE":
                return self._sets.read(record)
            case "TB" | "T" | "TE":
                return self._traverse.read(record)
        raise ValueError(f"the record '{code}' is not known. Correct it, or put # before it")

    def _angle(self, record: Record) -> list[Sight]:
        code = record.items.code
        at, back, to = record.stations(3)
        angle, *rest = record.values("a" + ("" if code == "A" else record.leg_layout()))
        sights = record.sight("angle", at, to, angle, backsight=back) + record.leg(at, to, rest)
        if code != "A" and record.dialect.map_mode != "off":
            record.guesses.append(".MAPMODE is only for traverses, so M and SS hold angles")
        if code == "SS":
            self._sideshots[record.source, record.line] = to
        return sights


def _along_a_line(record: Record, start: str, end: str) -> list[Sight]:
    code = record.items.code
    if code in ("B", "BM"):
        bearing, *rest = record.values("b" + (record.leg_layout() if code == "BM" else ""))
        return record.sight("azimuth", start, end, bearing) + record.leg(start, end, rest)
    if code == "V":
        return record.leg(start, end, [Value(None, DEFAULT), *record.values(record.vertical_layout(0))])
    if code == "DV":
        return record.leg(start, end, record.values("l" + record.vertical_layout(1)))
    is_slope = not record.dialect.delta and record.is_3d()
    if not record.dialect.delta and record.said.dimension is None:
        record.guesses.append(
            f"D is a {'slope' if is_slope else 'horizontal'} distance, going by the other records; "
            "no .2D, .3D, project or --dimension says"
        )
    return record.sight("slope_distance" if is_slope else "distance", start, end, *record.values("l"))


def _levelled(record: Record, start: str, end: str) -> list[Sight]:
    if len(record.items.words) < 2:
        raise ValueError("L takes a height difference, and then the section's length")
    extent = record.items.words.pop(1)
    [rise] = record.values("l")
    if record.items.heights:
        record.guesses.append("HI/HT applies to a levelled height difference")
    if rise.error == DEFAULT:
        record.uses.add("unweighted level")
        if record.said.turns is None:
            record.guesses.append("L gives a section's length, not its turns, as no project says")
    if not record.dialect.turns:
        length = value(extent, "l", record.dialect) or None
        return record.sight("height_difference", start, end, rise, length=length)
    if (turns := parse_number(extent)) < 0:
        raise ValueError(f"'{extent}' is not a number of turns")
    if rise.error == DEFAULT:
        if (per_turn := record.stated("level_std_err")) is None:
            raise ValueError("L counts turns, and the project has no level_std_err. Give a standard error")
        rise = rise._replace(error=per_turn * math.sqrt(turns))
    return record.sight("height_difference", start, end, rise)
