"""The GNSS records of Carlson RW5. A shot's quality stands only in the comments that follow it."""

import math
import re
from collections.abc import Callable

from adjust.columns import Floats
from store.formats.angles import parse_angle
from store.formats.instruments import rtk
from store.formats.instruments.fields import Fields
from store.formats.instruments.polar import TARGET_HEIGHT, Book
from store.formats.instruments.polar.sightings import SAME_MARK, Place
from store.formats.numbers import number_text, parse_number
from store.formats.survey import Survey

RECORDS = ("GPS", "BP", "GS")

_PRECISION = re.compile(r"\b([HVNE])(?:RMS|SDV|SIG)( Avg)? *: *([^\s,]+(?:,[0-9]+)?)", re.IGNORECASE)
_STATUS = re.compile(r"\bSTATUS *: *([^,]*)", re.IGNORECASE)
_READINGS = re.compile(r"-- *(\w+) Readings *: *([0-9]{1,9}) of", re.IGNORECASE)
_DELETED = re.compile(r"-- *Deleted Point ID\(s\) *:(.*?) from the coordinate file", re.IGNORECASE)
_REASONS = {"FIXED": "", "FLOAT": rtk.FLOAT, "DGPS": rtk.CODE, "AUTONOMOUS": rtk.CODE, "WAAS": rtk.CODE}


class Positions:
    """Reads positions and bases. `unit` gives the job's unit of length."""

    def __init__(self, survey: Survey, book: Book, unit: Callable[[], float]) -> None:
        self._survey, self._book, self._unit = survey, book, unit
        self._rover = rtk.Rover(survey)
        self._bases: dict[str, tuple[int, Floats]] = {}
        self._base = self._grid_name = ""
        self._localised = 0  # the line that names a localisation in force
        self._open: rtk.Fix | None = None  # the shot that comments speak of
        self._sds: dict[str, float] = {}  # by the letter of their axis
        self._counts: dict[str, int] = {}  # of an average's readings, by status
        self._status = ""

    def record(self, kind: str, fields: Fields[str], line: int, note: str) -> None:
        """Read one of RECORDS."""
        if not (name := fields.take("PN")):
            raise ValueError("the point PN is missing. The line is cut short; mend or remove it")
        if kind == "GS":
            self._grid(name, fields, line)
            return
        texts = [fields.take(label) or "" for label in ("LA", "LN", "EL")]
        if not all(texts):
            raise ValueError("LA, LN or EL is missing. The line is cut short; mend or remove it")
        # Whatever the job's units, these are packed degrees and metres.
        place = parse_angle(texts[0], "packed"), parse_angle(texts[1], "packed"), parse_number(texts[2])
        if kind == "BP":
            self._read_base(name, fields, line, *place)
        elif not self._book.is_in_doubt(line, TARGET_HEIGHT):
            if (pole := self._book.height(TARGET_HEIGHT)) is None:
                self._survey.guess(line, "an antenna height that is not recorded is zero")
            mark = rtk.geocentric(*place[:2], place[2] - (pole or 0))
            readings = f"phase centre {texts[2]} m; antenna {number_text(pole or 0)} m{self._base}"
            self._open = rtk.Fix(name, line, mark, description=note, readings=readings)
            self._rover.fixes.append(self._open)
            if self._localised:
                self._survey.leave(self._localised, "a localisation, so results differ from the controller's")

    def _read_base(
        self, name: str, fields: Fields[str], line: int, latitude: float, longitude: float, height: float
    ) -> None:
        """A base that only the rover tells of may be virtual, and its number may be any point's."""
        above = sum(parse_number(fields.take(label) or "0") for label in ("AG", "PA"))
        is_of_centre, origin = (fields.take("AT") or "").upper() == "APC", (fields.take("SR") or "").upper()
        point = rtk.geocentric(latitude, longitude, height - above * is_of_centre)
        first_line, first = self._bases.setdefault(name, (line, point))
        self._base = f"; base {name} (line {line})"
        if (gap := math.dist(point, first)) > SAME_MARK:
            self._survey.warnings.append(
                f"{self._survey.source}, line {line}: base {name} is {gap:.3f} m from where line "
                f"{first_line} has it. If it stood on the same mark, the positions after it are off by that."
            )
        if origin == "BASE" and is_of_centre:
            self._rover.mark(name, line, point, "GNSS base")
        else:
            self._survey.ignore(line, "bases, whose coordinates the positions already hold")

    def _grid(self, name: str, fields: Fields[str], line: int) -> None:
        texts = [fields.take(label) for label in ("N", "E", "EL")]
        if not self._open or self._open.name != name:
            self.close()
            self._survey.leave(line, "grid results without their GPS record")
            return
        north, east, height = (parse_number(text) * self._unit() if text else None for text in texts)
        self._open.own_place = Place(line, north, east, height)
        self._open.readings += "; controller's grid " + " ".join(map(number_text, (north, east, height)))

    def comment(self, line: int, text: str) -> bool:
        """Read a comment, if it bears on a position. Say whether it does."""
        if match := _DELETED.match(text):
            return self._delete(match[1])
        label, _, said = (part.strip() for part in text[2:].partition(":"))
        if label.lower() in ("projection", "user defined"):
            self._grid_name = said
        elif label.lower() == "localization file":
            self._localised = 0 if said.lower() in ("", "none") else line
            return bool(self._localised)
        elif text.upper().startswith("--GPS,"):
            self.close()
        if not self._open:
            return False
        if match := _READINGS.match(text):
            self._counts[match[1].upper()] = int(match[2])
            return True
        if match := _STATUS.search(text):
            self._status = self._status or match[1].strip().upper()
        found = _PRECISION.findall(text)
        for axis, is_mean, size in found:
            if is_mean or axis.upper() not in self._sds:
                self._sds[axis.upper()] = parse_number(size) * self._unit()
        if found and self._unit() != 1:
            self._survey.guess(line, "the precisions of positions are in the job's feet")
        return bool(match or found)

    def _delete(self, listing: str) -> bool:
        names = {name.strip() for name in listing.split(",")}
        spans = [range(int(m[1]), int(m[2]) + 1) for n in names if (m := re.fullmatch(r"(\d+)-(\d+)", n))]
        self.close()
        gone = [
            fix
            for fix in self._rover.fixes
            if fix.name in names or (fix.name.isdecimal() and any(int(fix.name) in span for span in spans))
        ]
        for fix in gone:
            fix.rejected = rtk.DELETED
        return bool(gone)

    def close(self) -> None:
        """Weight the last shot, since no more comments on it follow."""
        if (fix := self._open) and fix.mark is not None:
            fix.rejected = self._reason(fix.line)
            sds, each = self._sds, self._sds.get("H", 0) / math.sqrt(2)  # H is radial
            north, east = (sds["N"], sds["E"]) if sds.keys() >= {"N", "E"} else (each, each)
            if all(0 < sd < 1e6 for sd in (north, east, sds.get("V", 0))):
                fix.covariances = rtk.covariances_at(fix.mark, north, east, sds["V"])
            else:
                self._survey.guess(fix.line, "a shot that states no precision has that of sd.gnss_*")
        self._open, self._sds, self._counts, self._status = None, {}, {}, ""

    def _reason(self, line: int) -> str:
        """An average is as bad as the worst reading in it, and its STATUS is only that of the last."""
        counts = dict(self._counts)
        valid = counts.pop("VALID", 0)
        statuses = [status for status in (self._status.rstrip("+"), *filter(counts.get, counts)) if status]
        reasons = [_REASONS.get(status, f"solution of status {status}") for status in statuses]
        if counts and counts.get("FIXED", 0) < valid:
            reasons.append(rtk.FLOAT)
        if not reasons:
            self._survey.guess(line, "a shot that states no status is a fixed solution")
        return next(filter(None, reasons), "")

    def finish(self) -> None:
        """Write the positions, after the field book. Storing a name again overwrites the point."""
        self.close()
        if self._grid_name and self._rover.fixes:
            self._survey.notes.append(f"{self._survey.source}: the controller's grid is {self._grid_name}.")
        given = {station.name for station in self._survey.stations if station.has_plan}
        self._rover.finish(given, last_keeps_name=True)
