"""The settings that are lists: of observation ids, of stations, and of factors for standard deviations."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping

from adjust.errors import SettingError
from adjust.network.kinds import CODES
from adjust.network.records import LETTERS

STATION_LISTS = ("fix", "unfix", "datum.stations", "conditions.poles")
LISTS = (*STATION_LISTS, "exclude", "reweight", "conditions.routes")

_ID_RANGE = re.compile(r"([0-9]{1,12})(?:-([0-9]{1,12}))?")
_LETTERED = re.compile(r"(.+):([NEH]{0,3})")
_LONGEST_RANGE = 10_000_000


def id_range(word: str) -> range:
    """Return the ids of '17' or '20-25'; none if the word is neither."""
    match = _ID_RANGE.fullmatch(word)
    span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
    return span if len(span) <= _LONGEST_RANGE else range(0)


def ids_of(text: str) -> frozenset[int]:
    """Read '4,17,20-25'."""
    ids: set[int] = set()
    for word in text.replace(",", " ").split():
        if not (span := id_range(word)):
            raise SettingError(f"'{word}' is not an observation id. Give ids such as 4,17,20-25.")
        ids.update(span)
    return frozenset(ids)


def id_list(ids: Iterable[int]) -> str:
    """Return ids in the form that `ids_of` reads."""
    return ",".join(map(str, sorted(ids)))


def list_entries(text: str) -> list[str]:
    try:
        return [
            entry.strip()
            for row in csv.reader(text.splitlines(), skipinitialspace=True)
            for entry in row
            if entry.strip()
        ]
    except csv.Error:
        raise SettingError("A list has an entry that is too long, or a quote that is not closed.") from None


def _joined(entries: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(entries)
    return text.getvalue()


def station_entries(text: str) -> dict[str, str]:
    """Read 'A,B:NE,C:H' as letters by name; no letters stand for all components. Mentions add up."""
    return _gathered(
        (match[1], match[2]) if (match := _LETTERED.fullmatch(entry)) else (entry, "")
        for entry in list_entries(text)
    )


def _gathered(mentions: Iterable[tuple[str, str]]) -> dict[str, str]:
    entries: dict[str, str] = {}
    for name, letters in mentions:
        if (earlier := entries.get(name)) is None:
            entries[name] = letters
        else:
            entries[name] = (
                "".join(x for x in LETTERS if x in earlier + letters) if earlier and letters else ""
            )
    return entries


def station_list(entries: Mapping[str, str]) -> str:
    """Return stations in the form that `station_entries` reads."""
    return _joined(
        f"{name}:{letters}" if letters or _LETTERED.fullmatch(name) else name
        for name, letters in entries.items()
    )


def factor_entries(text: str) -> dict[str, float]:
    """Read 'distance:2,17-20:1.5,@day2.csv:3' as factors by kind, ids, or file or epoch.

    The factors of a group that is named twice multiply, as those of overlapping groups do.
    """
    factors: dict[str, float] = {}
    for entry in list_entries(text):
        group, _, number = entry.rpartition(":")
        try:
            factors[group] = factors.get(group, 1) * float(number)
        except ValueError:
            factors[group] = math.nan
        if (
            not (group in CODES or group.startswith("@") or id_range(group))
            or not 1e-6 <= factors[group] <= 1e6
        ):
            raise SettingError(
                f"reweight cannot hold '{entry}'. Give factors such as distance:2,17-20:1.5,@day2.csv:3."
            )
    return factors


def factor_list(factors: Mapping[str, float]) -> str:
    """Return factors in the form that `factor_entries` reads."""
    return _joined(f"{group}:{factor:.12g}" for group, factor in factors.items())


def renamed_stations(text: str, names: Mapping[str, str | None]) -> str:
    """Return a list of stations with some under new names, or with None dropped."""
    entries = station_entries(text).items()
    return station_list(_gathered((new, letters) for old, letters in entries if (new := names.get(old, old))))
