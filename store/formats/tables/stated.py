"""What --columns says, and of which table.

It is one list, or several that each name their table: 'a.csv:name,east,north;b.xlsx, sheet 2:from,to,angle'.
"""

import re
from dataclasses import replace
from fnmatch import fnmatchcase

from adjust import DataError
from adjust.network.records import GEOCENTRIC
from adjust.wording import listed
from store.formats.tables.columns import (
    ANY_UNIT,
    BASELINES,
    COLUMNS_OF,
    DIFFERENCES,
    GEOGRAPHIC,
    LEVELS,
    MEANINGS,
    MEASURED,
    OBSERVATION_COLUMNS,
    OBSERVATIONS,
    ONLY_OF_POSITIONS,
    OPEN,
    PACKED_NAMES,
    PRECISION,
    REPEATABLE,
    SKIPPED,
    STAFF_READINGS,
    STATION_COLUMNS,
    STATIONS,
    UNITS,
    Column,
)
from store.formats.tables.section import Section

_WORD = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?")
_SCOPED = re.compile(r"([^=]+):([^:=]*(?:=.*)?)")


def lists(columns: str) -> dict[str, str]:
    """Return the lists by the table that each names; one that names none is under ''."""
    entries = [entry.strip() for entry in columns.split(";") if entry.strip()]
    matches = [_SCOPED.fullmatch(entry) for entry in entries]
    if not any(matches):
        return {"": columns} if columns else {}
    return {
        match[1].strip() if match else "": match[2] if match else entry
        for entry, match in zip(entries, matches, strict=True)
    }


def prefix(scope: str) -> str:
    """Return what makes a list speak for one table."""
    return f"{re.sub('[;=]', '?', scope)}:"


def with_list(columns: str, scope: str, words: str) -> str:
    """Return the option with this list for one table."""
    named = lists(columns) | {prefix(scope)[:-1]: words}
    return ";".join(f"{name}:{own}" if name else own for name, own in named.items())


def is_named(pattern: str, scope: str) -> bool:
    """Say whether a pattern names this table, or its sheet or file."""
    scope = prefix(scope)[:-1]
    sheet = re.sub(r", line [0-9]+(, column [0-9]+)?$", "", scope)
    wider = [scope, sheet, re.sub(r", sheet .*$", "", sheet)]
    name = pattern if pattern in wider else re.split(r"[/\\]", pattern)[-1]
    return any(each == name or fnmatchcase(each, name.replace("[", "[[]")) for each in wider)


def list_for(columns: str, scope: str) -> str:
    """Return the list that names this table most closely, if any does."""
    named = {
        pattern: words for pattern, words in lists(columns).items() if pattern and is_named(pattern, scope)
    }
    return named[max(named, key=lambda p: (p == prefix(scope)[:-1], len(p)))] if named else ""


def parsed(words: str) -> tuple[str, list[Column], dict[str, str]]:
    """Return what a list's table is of, its columns, and its constant cells. Raises DataError."""
    entries = [word.strip() for word in words.split(",")]
    constants = dict(word.split("=", 1) for word in entries if "=" in word)
    columns = [_column(word) for word in entries if "=" not in word]
    if "at" in (names := [column.name for column in columns]):
        for column in columns:
            column.name = {"at": "from", "from": "backsight"}.get(column.name, column.name)
    names = [column.name for column in columns if column.name not in ("", SKIPPED)] + list(constants)
    if not names:
        raise DataError("No column is read. Say what they hold.")
    for name in names:
        if name == OPEN:
            raise DataError(
                f"--columns still has a {OPEN}. Put there what that column holds, or - to skip it."
            )
        if name not in MEANINGS:
            raise DataError(
                f"--columns cannot hold '{name}'. Use the CSV headings, such as name,north,east or "
                "from,to,direction,distance."
            )
        if names.count(name) > 1 and name not in REPEATABLE:
            raise DataError(f"Two columns hold the {name}. Skip one with -.")
    of = LEVELS if set(names) & set(STAFF_READINGS) else STATIONS
    of = BASELINES if set(names) & set(DIFFERENCES) and "kind" not in names else of
    of = OBSERVATIONS if of == STATIONS and set(names) & {*MEASURED, "kind", "from", "to"} else of
    if strangers := [name for name in names if name not in COLUMNS_OF[of]]:
        raise DataError(f"A table of {of} has no column {listed(strangers, last='or')}. Skip it with -.")
    if lacking := _lacking(of, set(names)):
        raise DataError(f"A table of {of} needs {lacking}. Say which column that is.")
    return of, columns, constants


def _column(word: str) -> Column:
    name, unit = match.groups("") if (match := _WORD.fullmatch(word.lower())) else (word, "")
    units = unit.split("/") if unit else []
    name = "length_km" if name == "length" and units else name
    if name in MEANINGS and not UNITS.get(name, set()).issuperset(units):
        raise DataError(f"The {name} cannot be in '{unit}'. Check the unit.")
    return Column(name=name, units=units, is_unit_given=bool(units))


def _lacking(of: str, names: set[str]) -> str:
    for together in (GEOGRAPHIC, GEOCENTRIC, DIFFERENCES):
        if names.intersection(together) and not names.issuperset(together):
            return f"all of {listed(together)}"
    if of == STATIONS:
        if "ecef_x" not in names and (observed := sorted(names & ONLY_OF_POSITIONS)):
            return f"{listed(GEOCENTRIC)} beside {observed[0]}"
        if "hemisphere" in names and "latitude" not in names:
            return "latitude and longitude beside hemisphere"
        return "" if "name" in names else "name"
    if of == BASELINES:
        return listed(name for name in ("from", "to") if name not in names)
    if "kind" not in names and (gnss := sorted(names & {*GEOCENTRIC, *PRECISION})):
        return f"kind beside {gnss[0]}"
    if of == LEVELS:
        return listed(name for name in ("back_reading", "fore_reading") if name not in names)
    if "value" in names and "kind" not in names:
        return "kind beside value"
    if not names & {*MEASURED, "kind"}:
        return "something that is measured, such as direction or distance"
    return "" if names & {"to", "kind", *PACKED_NAMES} else "to"


def applied(section: Section, words: str) -> Section:
    """Return the table with the columns of a list. A heading's unit holds where the list gives none."""
    of, columns, constants = parsed(words)
    for k, (column, old) in enumerate(zip(columns, section.columns, strict=False)):
        column.heading, column.key = old.heading, old.key
        # Over minutes and seconds, G may stand for degrees.
        is_parted = (
            [other.name for other in columns[k + 1 : k + 2]] == ["minutes"] != section.names[k + 1 : k + 2]
        )
        if not column.units and column.name in UNITS and not is_parted:
            column.units = [
                unit
                for unit in old.units
                if unit in UNITS[column.name]
                or old.name == column.name
                or (old.name and unit not in ANY_UNIT)
            ]
    for column in columns if not section.columns else ():
        column.name = column.name or SKIPPED
    if any(old.heading for old in section.columns[len(columns) :]):
        raise DataError(
            f"{section.scope} has {section.width} columns, and --columns names {len(columns)}. Name them "
            "all, with - for one to skip."
        )
    return replace(section, of=of, columns=columns, constants=constants, is_stated=True, guesses=[])


def contradicts(words: str, read: list[str]) -> bool:
    """Say whether a list gives another meaning to a column that is already read."""
    pairs = zip(read, parsed(words)[1], strict=False)
    return any(
        old.partition("(")[0].removesuffix("_km") not in (SKIPPED, OPEN, new.name.removesuffix("_km"), "")
        for old, new in pairs
    )


def is_for_bare_tables(words: str) -> bool:
    """Say whether a list is of the plain sort that is given for whichever files have no header."""
    names = {word.strip().partition("=")[0] for word in words.split(",")} - {"", SKIPPED}
    return names <= (OBSERVATION_COLUMNS if "value" in names else STATION_COLUMNS).keys()
