"""The records of a DiNi level."""

import re

from store.formats.instruments.levels import BACK, FORE, INTERMEDIATE, Levels, Reading
from store.formats.instruments.m5.records import Record
from store.formats.survey import Survey

_STAFF = {"rb": BACK, "lr": BACK, "rf": FORE, "lv": FORE, "rz": INTERMEDIATE, "lz": INTERMEDIATE}
_LINE = re.compile(r"(start-line|zugbeginn|cont-line|zugforts\S*)\s*([a-z]*)")
_USUAL_TEXT = re.compile(r"end|zugende|interm|zwischen|\w+ repeated|wiederh|reading|\S+\.dat\b|$")


class Dini:
    """Takes records in the order of the file."""

    def __init__(self, survey: Survey) -> None:
        self.levels, self._is_inverted = Levels(survey), False

    def read(self, record: Record) -> None:
        """Read one record. Raises ValueError."""
        cells, name = record.cells, record.marking[:8].strip()
        if record.kind == "TO":
            self._text(record)
        elif "#####" in record.marking:
            record.skip("readings that the operator cancelled", harmless=True)
        elif label := next((label for label in _STAFF if label in cells), ""):
            value, length, height = record.length(label) or 0.0, record.length("hd", "e"), record.length("z")
            if self._is_inverted and value > 0:
                raise ValueError(
                    "the rod is inverted but its reading is positive, so its sign is unclear. Negate it"
                )
            self.levels.reading(Reading(_STAFF[label], name, value, length, record.line))
            if height is not None and _STAFF[label] == INTERMEDIATE:
                self.levels.side_height(height, record.line)
            elif height is not None:
                record.survey.ignore(record.line, "heights beside a staff reading")
        elif cells.has("sh", "db"):
            for label in ("sh", "dz", "db", "df", "z"):
                cells.take(label)
            record.survey.ignore(record.line, "a line's totals")
        elif "z" in cells and not cells.has("r", "l", "dz", "hd", "e"):
            self.levels.height(record.length("z") or 0.0, record.line)
        elif not cells.has("sr"):
            record.skip("single measurements and other records")

    def _text(self, record: Record) -> None:
        text, number = record.marking[:23].lower(), record.marking[23:].strip()
        if match := _LINE.match(text):
            if match[1].startswith(("start", "zugb")):
                self.levels.start_line(number, twice=len(match[2]) > 3)
            else:
                self.levels.continue_line(number)
        elif text.startswith(("inverted", "normal")):
            self._is_inverted = text.startswith("inverted")
        elif _USUAL_TEXT.match(text.strip()):
            record.survey.ignore(record.line, "texts")
        else:
            record.survey.leave(record.line, "texts whose meaning is not known", record.marking[:23].strip())

    def after_a_fault(self, text: str) -> None:
        """Break the line, unless the faulty record plainly held no back or fore reading."""
        if not re.search(r"\|(TO |KD2)|\b(Rz|Lz|Sh|Db|Z) ", text, re.IGNORECASE) and re.search(
            "KD|[RL][bfvr] ", text
        ):
            self.levels.interrupt()
