"""Rows such as 'Station: A, HI: 1.55', which head a set-up in a book that has no column for the station."""

import re
from collections.abc import Iterator
from itertools import groupby

from store.formats.survey import Survey
from store.formats.tables.columns import IN_METRES, OBSERVATIONS, PACKED_NAMES, SKIPPED, WEATHER_UNITS
from store.formats.tables.delimited import Row
from store.formats.tables.from_cells import Notation
from store.formats.tables.marks import DITTO, has_number, shown
from store.formats.tables.section import Section
from store.formats.tables.spellings import AT, BACK, FORE, OF_OBSERVATIONS, POINT, squeezed

_OF_A_SET_UP = {"instrument_height", "target_height", "set", "epoch", "humidity", *WEATHER_UNITS}
_NAMES = {AT: "from", "from": "from", BACK: "backsight", SKIPPED: SKIPPED, "description": SKIPPED}
_NAMES |= {name: name for name in _OF_A_SET_UP}
_COLON = re.compile(r"\s*(?:=|(?<![0-9]):|:(?![0-9]))\s*")  # not that of a time
_APART = re.compile(r"\s*(?:\t|[,;] )\s*")
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?")


def may_have(section: Section) -> bool:
    """Say whether a table has sightings, and no column for their station."""
    is_named = section.find(AT, "from", *PACKED_NAMES) or len(section.find(POINT, "to")) > 1
    return section.of == OBSERVATIONS and not is_named and not (section.find(BACK) and section.find(FORE))


def pairs(cells: list[str]) -> list[tuple[str, str]]:
    """Return the labels and values of a row that is made of them."""
    text = "\t".join(filter(None, map(shown, cells)))
    label, *parts = _COLON.split(text)
    if not parts:
        words = _APART.split(text) if "\t" in text else text.replace(", ", " ").split()
        found = list(zip(words[::2], words[1::2], strict=False))
        is_whole = found and len(words) % 2 == 0 and all(_name(label) for label, _ in found)
        return found if is_whole and _name(words[0]) == "from" else []
    if "\t" in label or (not _name(label) and has_number(cells)):
        return []
    found = []
    for part in parts[:-1]:
        value, after = _value_and_label(part)
        found.append((label, value))
        label = after
    return [*found, (label, parts[-1])]


def _value_and_label(text: str) -> tuple[str, str]:
    gaps = list(_APART.finditer(text))[-1:] or list(re.finditer(r"^|\s+", text))
    gap = next((gap for gap in gaps if _name(text[gap.end() :])), gaps[-1])
    return text[: gap.start()], text[gap.end() :]


def _name(label: str) -> str:
    return _NAMES.get(OF_OBSERVATIONS.get(squeezed(re.split(r"[(\[]", label)[0]), ""), "")


def take(section: Section, survey: Survey) -> None:
    """Take these rows out of a table, and note what they say of the sightings that follow them."""
    rows, section.rows = section.rows, []
    for is_block, run in groupby(rows, key=lambda row: bool(pairs(row[1]))):
        if is_block:
            _add(section, list(run), survey)
        else:
            section.rows += run


def _add(section: Section, rows: list[Row], survey: Survey) -> None:
    block: dict[str, str] = {}
    for line, cells in rows:
        section.titles = [*section.titles, (line, ", ".join(filter(None, cells)).replace(":,", ":"))]
        for label, text in pairs(cells):
            name, (value, *rest) = _name(label), _APART.split(text.strip(" ,;"))
            if name == "from" and name in block:  # a set-up without a sighting
                survey.leave(rows[0][0], "rows without a sighting", source=section.source)
                block = {}
            if name == SKIPPED:
                survey.ignore(line, "dates and remarks", section.source)
            elif not name or (name == "backsight" and not section.find("angle")):
                survey.leave(line, "part of a set-up's heading", label, section.source)
            elif name in ("from", "backsight", "set", "epoch"):
                block[name] = value
                if rest:
                    survey.leave(line, "part of a set-up's heading", rest[0], section.source)
            else:  # all of it, so that a number is not read without its unit or its decimals
                unit = match[2] if (match := _WITH_UNIT.fullmatch(label)) and value else None
                block[name] = " | ".join([value, *rest]) + (f" {unit}" if unit else "")
    if block:
        section.blocks.append((rows[0][0], block))


class Blocks:
    """Takes the rows of a table in order, and gives each what the heading of its set-up says."""

    def __init__(self, section: Section, notation: Notation) -> None:
        self._waiting, self._notation = section.blocks[::-1], notation
        self._said: dict[str, str] = {}

    def opened(self, line: int) -> Iterator[tuple[dict[str, str], int]]:
        """Yield each set-up that opens above a line as a row without a sighting, with its own line."""
        while self._waiting and self._waiting[-1][0] < line:
            own, block = self._waiting.pop()
            self._said = ({} if "from" in block else self._said) | {
                name: cell
                if name not in IN_METRES or self._notation.units.get(name)
                else cell.removesuffix("m").strip()
                for name, cell in block.items()
            }
            if "from" in block:
                yield dict(self._said), own

    def filled(self, cells: dict[str, str]) -> dict[str, str]:
        """Return a row with what it does not say itself."""
        said = {name: DITTO if name == "from" else cell for name, cell in self._said.items()}
        return cells | {name: cell for name, cell in said.items() if not cells.get(name)}
