"""What differs between two revisions, or two runs' settings, in words."""

from collections.abc import Iterator

from sqlalchemy import Connection

from adjust import Observation, Result, Station
from adjust.wording import counted, listed, sentence
from store.database import tables
from store.database.versioned import differences
from store.formats.tables.to_cells import observation_cells, station_cells

_MOST_SINGLY = 12  # more alike changes than this are counted instead


def field_changes(old: Station | Observation, new: Station | Observation) -> list[str]:
    """Return 'north 10.5 → 10.7' for each field that differs, in the units of our CSV."""
    before, after = (station_cells(r) if isinstance(r, Station) else observation_cells(r) for r in (old, new))
    return [
        f"{key} {text or 'none'} → {after[key] or 'none'}"
        for key, text in before.items()
        if text != after[key]
    ]


def of_revision(connection: Connection, number: int) -> list[str]:
    """Return all that one revision changed."""
    changes = data_changes(connection, number - 1, number, most=500)
    for table, noun in ((tables.variants, "variant"), (tables.sources, "file")):
        for old, new in differences(connection, table, number - 1, number):
            changes.append(
                f"{'Added' if new else 'Removed'} {noun} {(new or old or ('',))[2 * (noun == 'file')]}"
            )
    for table, owner in (
        (tables.defaults, "Default"),
        (tables.preferences, "Display"),
        (tables.variant_settings, "Variant"),
    ):
        for old, new in differences(connection, table, number - 1, number):
            before, after = (row[-1] if row else "not set" for row in (old, new))
            changes.append(f"{owner} {', '.join((new or old or ())[:-1])}: {before} → {after}")
    for old, new in differences(connection, tables.exclusions, number - 1, number):
        variant, observation = new or old or ("", 0)
        changes.append(f"Variant {variant}: {'excluded' if new else 'included'} observation {observation}")
    return changes


def data_changes(connection: Connection, first: int, second: int, most: int = _MOST_SINGLY) -> list[str]:
    """Return how the second revision's stations, observations and correlations differ."""
    changes: list[str] = []
    for table, record, noun in (
        (tables.stations, Station, "station"),
        (tables.observations, Observation, "observation"),
    ):
        groups: dict[str, list[tuple[str, str]]] = {"added": [], "removed": [], "changed": []}
        for old, new in differences(connection, table, first, second, record._fields):
            subject = record(*(new or old or ()))
            name = (
                f"station {subject.name}"
                if isinstance(subject, Station)
                else f"{subject.name} (id {subject.id})"
            )
            if not old or not new:
                groups["added" if new else "removed"].append((name, ""))
            elif fields := field_changes(record(*old), subject):
                groups["changed"].append((name, f": {listed(fields)}"))
        for verb, members in groups.items():
            changes += _grouped(verb, noun, members, most)
    pairs = [
        pair
        for table in (tables.correlations, tables.cross_covariances)
        for pair in differences(connection, table, first, second)
    ]
    if pairs and not changes:
        changes.append(f"Changed {counted(len(pairs), 'correlation')}")
    return changes


def setting_changes(first: Result, second: Result) -> Iterator[str]:
    """Yield how the second run's settings differ from the first's."""
    before, after = first.settings.as_text(), second.settings.as_text()
    for key in before | after:
        if key != "exclude" and before.get(key) != after.get(key):
            yield f"Setting {key}: {before.get(key) or 'none'} → {after.get(key) or 'none'}"
    old, new = first.geoid, second.geoid
    if old and new and old.name == new.name and old.digest != new.digest:
        yield f"Geoid file {new.name} changed: SHA-256 {old.digest[:8]} → {new.digest[:8]}"
    for verb, has, lacks in (("excluded", second, first), ("included", first, second)):
        o = has.observations
        elsewhere = set(lacks.observations.id[~lacks.observations.excluded].tolist())
        rows = [
            row for row in (o.excluded & (o.keys == o.id)).nonzero()[0].tolist() if o.id[row] in elsewhere
        ]
        yield from _grouped(
            verb,
            "observation",
            [(f"{o.whole_name(row, with_round=False)} (id {o.id[row]})", "") for row in rows],
        )


def _grouped(verb: str, noun: str, members: list[tuple[str, str]], most: int = _MOST_SINGLY) -> list[str]:
    if len(members) <= most:
        return [f"{sentence(verb)} {name}{detail}" for name, detail in members]
    names = (name.removeprefix("station ") for name, _ in members)
    return [f"{sentence(verb)} {counted(len(members), noun)}: {listed(names, 3)}"]
