"""The records of a STAR*NET data file, as stations and observations."""

import hashlib
import math
import re
from dataclasses import replace
from typing import Any

from adjust import DataError, Observation, Station
from adjust.network.records import LETTERS
from adjust.units import ARCSECOND, DEGREE, wrap
from store.formats.angles import angle_text
from store.formats.numbers import parse_number
from store.formats.starnet import sideshots, unsaid
from store.formats.starnet.dialect import Dialect, option_name
from store.formats.starnet.items import DEFAULT, FIXED, FREE, Items, Value, refuse_decimal_commas, value
from store.formats.survey import FEET, ReadOptions, Survey, each_line
from store.formats.text import decoded, read_bytes

_FIXED_LENGTH, _FIXED_ANGLE = 1e-7, 0.001 * ARCSECOND  # the standard errors that STAR*NET gives to '!'
_MOST_INCLUDES = 100
_BEARING = re.compile(r"[NS][-0-9.]+[EW]|[0-9]+-[0-9]+-[0-9.]+", re.IGNORECASE)


class Records:
    """Reads records into a survey, keeping the open direction set and traverse."""

    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self._survey, self._options, self._project = survey, options, options.starnet_project
        self._dialect = Dialect()
        self._items = Items("", [], None, "")
        self._source, self._line = survey.source, 0
        self._sets: dict[str, int] = {}
        self._set_at, self._first_readings = "", dict[str, float]()
        self._in_traverse, self._behind = False, ""  # a station, or a bearing to a dummy one
        self._leg: tuple[str, list[Value], Items, int] | None = None  # waits for the next station's name
        self._unordered: list[int] = []  # stations whose order of axes nothing has said
        self._refractions: set[float | None] = set()
        self._sideshots: dict[tuple[str, int | None], str] = {}  # targets, by file and line
        self._assumed_metres, self._includes = False, 0

    def read(self, text: str, source: str, start: Dialect) -> None:
        """Read one file. Its inline options end with it."""
        self._dialect, ended = start, False
        inferred = int(self._options.dimension[:1] or 0) or unsaid.dimension(text)

        def record(line: int, text: str) -> None:
            nonlocal ended
            self._source, self._line = source, line
            if ended or not (body := text.partition("#")[0].strip()):
                return
            if body.startswith("."):
                word, *arguments = body[1:].split() or [""]
                ended = (option := option_name(word, arguments)) == "end"
                if option == "include" and self._dialect.reading:
                    self._include(" ".join(arguments).strip("\"'"))
                elif option not in ("", "end", "include"):
                    self._dialect = self._dialect.after(option, arguments, start)
            elif self._dialect.reading:
                refuse_decimal_commas(body)
                self._items, said = Items.of(body), self._dialect
                self._assumed_metres |= not (said.unit or self._options.unit)
                self._dialect = replace(
                    said, dimension=said.dimension or inferred, unit=said.unit or FEET.get(self._options.unit)
                )
                self._record(self._items.code)
                self._dialect = said

        each_line(text, self._survey, record, source)

    def _include(self, name: str) -> None:
        folder, self._includes = self._options.folder, self._includes + 1
        path = (folder / name.replace("\\", "/")).resolve() if folder else None
        if not folder or not path or not path.is_relative_to(folder.resolve()) or not path.is_file():
            raise ValueError(f".INCLUDE finds no '{name}' in this file's folder. Copy it there")
        if self._includes > _MOST_INCLUDES:
            raise ValueError(f"there are over {_MOST_INCLUDES} .INCLUDE lines, or a file includes itself")
        content, dialect = read_bytes(path), self._dialect
        self._survey.digest += hashlib.sha256(content).hexdigest()
        self.read(decoded(content, path.name, self._options.encoding)[0], path.name, dialect)
        self._dialect = dialect

    def _is_3d(self) -> bool:
        if self._dialect.dimension is None:
            raise unsaid.dimension_question(self._source, self._line)
        return self._dialect.dimension == 3

    def _record(self, code: str) -> None:
        items, dialect = self._items, self._dialect
        if code in ("C", "CH", "E", "EH"):
            self._station(code[0])
        elif code in ("A", "M", "SS"):
            at, back, to = items.stations(3, dialect)
            angle, *rest = items.values("a" + ("" if code == "A" else self._leg_layout()), dialect)
            self._add("angle", at, to, angle, backsight=back)
            self._add_leg(at, to, rest)
            if code == "SS":
                self._sideshots[self._source, self._line] = to
        elif code in ("B", "BM", "D", "V", "DV"):
            self._along_a_line(code, *items.stations(2, dialect))
        elif code == "L":
            self._levelled(*items.stations(2, dialect))
        elif code in ("DB", "DN", "DM", "DE"):
            self._direction(code)
        elif code in ("TB", "T", "TE"):
            self._traverse(code)
        elif code in ("P", "PH") or re.fullmatch("G[0-3]", code):
            raise ValueError(
                f"{code} records belong to a grid job, and only local ones are read. Give grid coordinates "
                "as C records"
            )
        else:
            raise ValueError(f"the record '{code}' is not known. Correct it, or put # before it")

    def _leg_layout(self) -> str:
        return "l" if not self._is_3d() else "ll" if self._dialect.delta else "la"

    def _add(self, kind: str, start: str, end: str, item: Value, **more: str | float | None) -> None:
        if item.value is None:
            return
        is_length = "distance" in kind or kind == "height_difference"
        sd = item.error if isinstance(item.error, float) else None
        sd = (_FIXED_LENGTH if is_length else _FIXED_ANGLE) if item.error == FIXED else sd
        fields: dict[str, Any] = {"source": self._source, "line": self._line, **more}
        if self._items.heights and kind in ("slope_distance", "zenith", "height_difference"):
            heights = (value(height, "l", self._dialect) for height in self._items.heights)
            fields |= dict(zip(("instrument_height", "target_height"), heights, strict=True))
        if kind == "zenith":
            self._refractions.add(self._dialect.refraction)
        self._survey.angles = "gon" if self._dialect.gon else self._survey.angles
        added = self._survey.add(
            Observation(kind, start, end, item.value if is_length else item.value % math.tau, sd, **fields)
        )
        self._survey.excluded += [added.id or 0] if item.error == FREE else []

    def _add_leg(self, start: str, end: str, items: list[Value]) -> None:
        in_space = len(items) == 2 and not self._dialect.delta
        for kind, item in zip(
            ("slope_distance", "zenith") if in_space else ("distance", "height_difference"),
            items,
            strict=False,
        ):
            self._add(
                kind, start, end, self._with_default_rise(item) if kind == "height_difference" else item
            )

    def _with_default_rise(self, item: Value) -> Value:
        stated = self._project.get("delta_elev_std_err")
        return item._replace(error=parse_number(stated)) if stated and item.error == DEFAULT else item

    def _along_a_line(self, code: str, start: str, end: str) -> None:
        items, dialect = self._items, self._dialect
        if code in ("B", "BM"):
            bearing, *rest = items.values("b" + (self._leg_layout() if code == "BM" else ""), dialect)
            self._add("azimuth", start, end, bearing)
            self._add_leg(start, end, rest)
        elif code == "D":
            self._add(
                "slope_distance" if not dialect.delta and self._is_3d() else "distance",
                start,
                end,
                *items.values("l", dialect),
            )
        elif code == "V":
            self._add_leg(
                start, end, [Value(None, DEFAULT), *items.values("l" if dialect.delta else "a", dialect)]
            )
        else:
            self._add_leg(start, end, items.values("ll" if dialect.delta else "la", dialect))

    def _levelled(self, start: str, end: str) -> None:
        words = self._items.words
        if len(words) < 2:
            raise ValueError("L takes a height difference, and then the section's length")
        extent = words.pop(1)
        [rise] = self._items.values("l", self._dialect)
        if self._project.get("level_section_type", "LENGTH").upper() == "LENGTH":
            self._add("height_difference", start, end, rise, length=value(extent, "l", self._dialect) or None)
        else:
            by_turns = parse_number(self._project.get("level_std_err", "")) * math.sqrt(parse_number(extent))
            self._add(
                "height_difference",
                start,
                end,
                rise._replace(error=by_turns) if rise.error == DEFAULT else rise,
            )

    def _station(self, code: str) -> None:
        items, dialect = self._items, self._dialect
        [name] = items.stations(1, dialect)
        count = 1 if code == "E" else 3 if len(items.words) in (3, 6) else 2
        if code == "C" and len(items.words) == 4 and dialect.dimension == 3 and items.words[2] not in "!*&":
            raise ValueError(
                f"'{items.words[2]}' could be a height or a standard error. Give three values and three "
                "standard errors, or put .2D before it"
            )
        found = items.values("l" * count, dialect, FREE)
        blank = Value(None, FREE)
        first, second, height = (blank, blank, *found) if code == "E" else (*found, blank)[:3]
        north, east = (second, first) if (dialect.axes or self._options.axes) == "en" else (first, second)
        if code == "C" and not (dialect.axes or self._options.axes):
            self._unordered.append(len(self._survey.stations))
        sds = [item.error if isinstance(item.error, float) else None for item in (north, east, height)]
        fixed = "".join(
            letter for letter, item in zip(LETTERS, (north, east, height), strict=True) if item.error == FIXED
        )
        position = north.value, east.value, height.value
        station = Station(
            name, *position, fixed, description=items.description, source=self._source, line=self._line
        )
        self._survey.stations.append(station._replace(sd_north=sds[0], sd_east=sds[1], sd_height=sds[2]))

    def _direction(self, code: str) -> None:
        if code in ("DB", "DE"):
            self._set_at = self._items.stations(1, self._dialect)[0] if code == "DB" else ""
            self._first_readings = {}
            self._sets[self._set_at] = self._sets.get(self._set_at, 0) + 1
            return
        if not self._set_at:
            raise ValueError(f"{code} stands outside a set. Open one with DB and the station")
        [target] = self._items.stations(1, self._dialect)
        direction, *rest = self._items.values(
            "a" + (self._leg_layout() if code == "DM" else ""), self._dialect
        )
        raw = ""
        if (reading := direction.value) is not None:
            has_zenith = len(rest) == 2 and not self._dialect.delta and rest[1].value is not None
            opposite = abs(wrap(reading - self._first_readings.get(target, reading))) > math.pi - DEGREE
            if (rest[1].value or 0) > math.pi if has_zenith else opposite:
                raw, reading = f"II {angle_text(reading, self._survey.angles)}", reading + math.pi
            self._first_readings.setdefault(target, reading)
        self._add(
            "direction",
            self._set_at,
            target,
            direction._replace(value=reading),
            set=str(self._sets[self._set_at]),
            readings=raw,
        )
        self._add_leg(self._set_at, target, rest)

    def _traverse(self, code: str) -> None:
        items = self._items
        if code == "TB":
            if self._leg:
                raise ValueError(
                    f"the traverse of line {self._leg[3]} is not ended. Add TE and its last station"
                )
            self._in_traverse, self._behind, self._leg = True, "".join(items.words[:1]), None
            return
        if not self._in_traverse:
            raise ValueError(f"{code} stands outside a traverse. Open one with TB")
        [here] = items.stations(1, self._dialect)
        if self._leg:
            line, (at, (angle, *rest), self._items, self._line) = self._line, self._leg
            self._turn(at, self._behind, here, angle)
            self._add_leg(at, here, rest)
            self._items, self._line, self._behind = items, line, at
        if code == "T":
            self._leg = here, items.values("a" + self._leg_layout(), self._dialect), items, self._line
            return
        self._in_traverse, self._leg = False, None
        if len(items.words) == 1:
            raise ValueError("TE has a closing angle, but not the station that it turns to")
        if items.words:
            ahead = items.words.pop(1)
            self._turn(here, self._behind, ahead, *items.values("a", self._dialect))

    def _turn(self, at: str, behind: str, ahead: str, angle: Value) -> None:
        """An angle from or to a fixed bearing is the azimuth of its other leg, as good as the angle."""
        bearing = next((word for word in (behind, ahead) if _BEARING.fullmatch(word)), "")
        if not bearing:
            self._add("angle", at, ahead, angle if behind else Value(None, DEFAULT), backsight=behind)
        elif angle.value is not None:
            azimuth = value(bearing, "b", self._dialect) + (
                angle.value if bearing == behind else -angle.value
            )
            stated = self._project.get("angle_std_err")
            error = parse_number(stated) * ARCSECOND if stated and angle.error == DEFAULT else angle.error
            self._add("azimuth", at, ahead if bearing == behind else behind, Value(azimuth, error))

    def finish(self) -> None:
        """Settle what the file left open, and state STAR*NET's ways as settings."""
        survey = self._survey
        if self._leg:
            raise DataError(
                f"{survey.source}, line {self._leg[3]}: the traverse is not ended. Add TE and its last "
                "station."
            )
        if len(self._refractions) > 1:
            raise DataError(
                f"{survey.source} changes .REFRACTION between zenith angles, and an adjustment has one. "
                "Keep one."
            )
        unsaid.settle_axes(survey, self._unordered)
        sideshots.keep_apart(survey, self._sideshots)
        survey.settings["variance"] = "if-failed"
        for refraction in self._refractions:
            usual = {} if self._project else {"reduce.refraction": "0.14", "reduce.radius": "6372000"}
            survey.settings |= {"curvature": "on", **usual} | (
                {} if refraction is None else {"reduce.refraction": f"{2 * refraction:g}"}
            )
        if self._project.get("adjustment_type", "").upper() == "2D" and self._refractions:
            survey.settings["reduce.to"] = "horizontal"
        if self._assumed_metres:
            survey.warnings.append(
                f"{survey.source} has no .UNITS, and is read as metres. Otherwise give its .snproj too, or "
                "--unit."
            )
        if survey.excluded:
            survey.notes.append(f"{survey.source}: observations that are free (*) are imported as excluded.")
        if not self._project and any(o.sd is None for o in survey.observations):
            survey.notes.append(f"{survey.source} comes without its .snproj, so the sd.* settings weight it.")
