"""Changes to a project. All that is done with one Edit becomes one revision."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Table, func, or_, select

from adjust import Correlation, DataError, Network, Observation, Settings, Station
from adjust.wording import counted, listed, named, sentence
from store import reading, variants
from store.changes import field_changes
from store.contents import Contents, Source
from store.database import tables, versioned
from store.database.versioned import Row, at, fetch
from store.errors import ProjectError, StaleError
from store.revisions import Revision

_MOST_IN_A_QUERY = 500


class Edit:
    """One revision in the making. Afterwards `revision` holds it, or None if nothing changed.

    A record to change or delete is passed as it was read, so another's change to it is never lost.
    """

    def __init__(self, connection: Connection, number: int) -> None:
        self._connection, self._number = connection, number
        self._steps: list[str] = []
        self.revision: Revision | None = None

    @property
    def summary(self) -> str:
        """What was done, in words."""
        return sentence(listed(self._steps, 3))

    def add_stations(self, stations: Sequence[Station]) -> None:
        """Add stations whose names are new."""
        Network(stations)
        if taken := self._stations(station.name for station in stations):
            raise DataError(
                f"There is already a {named([min(taken)])}. Choose another name, or edit that one."
            )
        self._put(tables.stations, stations, Station._fields)
        self._note(stations, f"add {named((station.name for station in stations), 3)}")

    def change_stations(self, pairs: Iterable[tuple[Station, Station]]) -> None:
        """Replace each old station by the new. A new name is carried into the observations."""
        pairs = [(old, new) for old, new in pairs if old != new]
        self._require_as_read([old for old, _ in pairs])
        Network(new for _, new in pairs)
        renamed = {old.name: new.name for old, new in pairs if old.name != new.name}
        if taken := self._stations(renamed.values()).keys() - renamed.keys():
            raise DataError(
                f"There is already a {named([min(taken)])}. Choose another name, or merge the two."
            )
        self._close(tables.stations, [(name,) for name in renamed])
        self._put(tables.stations, [new for _, new in pairs], Station._fields)
        self._rename_in_observations(renamed)
        self._note(pairs, f"change {named((old.name for old, _ in pairs), 3)}: {_what_changed(pairs)}")

    def delete_stations(self, stations: Sequence[Station]) -> None:
        """Delete stations, and every observation of them."""
        self._require_as_read(stations)
        observations = self._observations_of([station.name for station in stations])
        self._remove_observations(observations)
        self._close(tables.stations, [(station.name,) for station in stations])
        more = f" with {counted(len(observations), 'observation')}" if observations else ""
        self._note(stations, f"delete {named((station.name for station in stations), 3)}{more}")

    def add_observations(self, observations: Sequence[Observation]) -> list[Observation]:
        """Add observations, and any station that is new. Return them with their ids."""
        numbered = [o._replace(id=number) for number, o in enumerate(observations, self.next_id())]
        self._put_observations(numbered)
        self._note(numbered, f"add {_observations_in_words(numbered)}")
        return numbered

    def change_observations(self, pairs: Iterable[tuple[Observation, Observation]]) -> None:
        """Replace each old observation by the new, which keeps its id."""
        pairs = [(old, new._replace(id=old.id)) for old, new in pairs if old != new._replace(id=old.id)]
        self._require_as_read([old for old, _ in pairs])
        self._put_observations([new for _, new in pairs])
        self._note(
            pairs, f"change {_observations_in_words([old for old, _ in pairs])}: {_what_changed(pairs)}"
        )

    def delete_observations(self, observations: Sequence[Observation]) -> None:
        """Delete observations. Their ids are never used again."""
        self._require_as_read(observations)
        self._remove_observations(observations)
        self._note(observations, f"delete {_observations_in_words(observations)}")

    def exclude(self, variant: str, ids: Iterable[int], *, excluded: bool = True) -> None:
        """Leave observations out of a variant, or take them back in."""
        present = Settings().updated(variants.stated_by(self._connection, variant)).exclude
        chosen = set(ids) - present if excluded else set(ids) & present
        found = self._observations(chosen)
        if excluded and (unknown := chosen - found.keys()):
            raise DataError(f"There is no observation with id {listed(map(str, sorted(unknown)))}.")
        keys = [(variant, number) for number in sorted(chosen)]
        (self._put if excluded else self._close)(tables.exclusions, keys)
        what = _observations_in_words(list(found.values()))
        self._note(keys, f"{'exclude' if excluded else 'include'} {what} in variant {variant}")

    def set_defaults(self, changes: Mapping[str, object]) -> None:
        """Change the settings that all variants start from; None returns one to its built-in value."""
        if "exclude" in changes:
            raise ProjectError("Exclusions belong to a variant. Set exclude there.")
        present: dict[str, str] = dict(fetch(self._connection, at(tables.defaults)))
        words = self._set(tables.defaults, (), present, changes)
        self._note(words, f"set the defaults {listed(words, 3)}")

    def add_variant(self, name: str, copy_of: str | None = None) -> None:
        """Create a variant, empty or as a copy of another."""
        self._create_variant(name, variants.stated_by(self._connection, copy_of) if copy_of else {})
        self._steps.append(f"copy variant {copy_of} to {name}" if copy_of else f"add variant {name}")

    def change_variant(self, name: str, changes: Mapping[str, object]) -> None:
        """Change a variant's settings; None returns one to the project's default."""
        present, changes = variants.stated_by(self._connection, name), dict(changes)
        if "exclude" in changes:
            wanted = Settings().updated({"exclude": changes.pop("exclude") or ""}).exclude
            self.exclude(name, Settings().updated(present).exclude - wanted, excluded=False)
            self.exclude(name, wanted)
        words = self._set(tables.variant_settings, (name,), present, changes)
        self._note(words, f"set {listed(words, 3)} in variant {name}")

    def rename_variant(self, name: str, new_name: str) -> None:
        """Rename a variant. Its earlier runs keep the name that it had then."""
        self._create_variant(new_name, self._remove_variant(name))
        self._steps.append(f"rename variant {name} to {new_name}")

    def delete_variant(self, name: str) -> None:
        """Delete a variant. Its runs stay."""
        self._remove_variant(name)
        self._steps.append(f"delete variant {name}")

    def contents(self) -> Contents:
        """Return the data as they are at this point of the edit."""
        return reading.contents(self._connection)

    def next_id(self) -> int:
        """Return the first observation id that was never used."""
        return (self._connection.scalar(select(func.max(tables.observations.c.id))) or 0) + 1

    def put_contents(self, added: Contents, summary: str) -> None:
        """Store records that were already checked against the project's."""
        self._put(tables.stations, list(added.stations.values()), Station._fields)
        self._insert(tables.observations, added.observations, Observation._fields)
        self._insert(tables.correlations, added.correlations, Correlation._fields)
        self._put(tables.defaults, list(added.defaults.items()))
        self._put(
            tables.sources, list({source[:2]: source for source in added.sources}.values()), Source._fields
        )
        self._steps.append(summary)

    def _note(self, changed: Sequence[object], step: str) -> None:
        if changed:
            self._steps.append(step)

    def _insert(self, table: Table, rows: Sequence[Row], names: Sequence[str]) -> None:
        versioned.insert(self._connection, table, names, rows, since=self._number)

    def _close(self, table: Table, keys: Sequence[Row]) -> None:
        versioned.close(self._connection, table, keys, self._number)

    def _put(self, table: Table, rows: Sequence[Row], names: Sequence[str] = ()) -> None:
        names = names or versioned.fields(table)
        places = [names.index(name) for name in table.info["key"]]
        self._close(table, [tuple(row[place] for place in places) for row in rows])
        self._insert(table, rows, names)

    def _matching(
        self, table: Table, names: Sequence[str], columns: Sequence[str], values: Iterable[Any]
    ) -> list[Row]:
        wanted, rows = list(values), []
        for first in range(0, len(wanted), _MOST_IN_A_QUERY):
            some = wanted[first : first + _MOST_IN_A_QUERY]
            query = at(table, None, names).where(or_(*(table.c[column].in_(some) for column in columns)))
            rows += fetch(self._connection, query)
        return list(dict.fromkeys(rows))

    def _stations(self, names: Iterable[str]) -> dict[str, Station]:
        return {
            row[0]: Station(*row) for row in self._matching(tables.stations, Station._fields, ["name"], names)
        }

    def _observations(self, ids: Iterable[int | None]) -> dict[int | None, Observation]:
        rows = self._matching(tables.observations, Observation._fields, ["id"], ids)
        return {row[-1]: Observation(*row) for row in rows}

    def _observations_of(self, names: Iterable[str]) -> list[Observation]:
        ends = ["from_station", "to_station", "backsight"]
        return [
            Observation(*row) for row in self._matching(tables.observations, Observation._fields, ends, names)
        ]

    def _require_as_read(self, records: Sequence[Station] | Sequence[Observation]) -> None:
        stored = {
            *self._stations(r.name for r in records if isinstance(r, Station)).values(),
            *self._observations(r.id for r in records if isinstance(r, Observation)).values(),
        }
        for record in records:
            if record not in stored:
                what = f"Station {record.name}" if isinstance(record, Station) else f"The {record.name}"
                raise StaleError(
                    f"{what} was changed or deleted elsewhere meanwhile. Look at it, then try again."
                )

    def _put_observations(self, observations: Sequence[Observation]) -> None:
        names = Network((), observations).stations.name.tolist()
        known = self._stations(names)
        self._insert(tables.stations, [Station(name) for name in names if name not in known], Station._fields)
        self._put(tables.observations, observations, Observation._fields)

    def _remove_observations(self, observations: Sequence[Observation]) -> None:
        ids, pair = [o.id for o in observations], ["first", "second"]
        self._close(tables.observations, [(number,) for number in ids])
        self._close(tables.correlations, self._matching(tables.correlations, pair, pair, ids))
        self._close(tables.exclusions, self._matching(tables.exclusions, (), ["observation"], ids))

    def _rename_in_observations(self, names: Mapping[str, str]) -> None:
        def renamed(o: Observation) -> Observation:
            start, end, back = (names.get(name, name) for name in (o.from_station, o.to_station, o.backsight))
            return o._replace(from_station=start, to_station=end, backsight=back)

        self._put_observations([renamed(o) for o in self._observations_of(names)])

    def _set(
        self, table: Table, owner: Row, present: dict[str, str], changes: Mapping[str, object]
    ) -> list[str]:
        stated = {key: value for key, value in changes.items() if value is not None}
        Settings().updated(dict.fromkeys(changes.keys() - Settings().as_text().keys(), ""))
        texts = Settings().updated(stated).as_text()
        changed = [key for key in stated if texts[key] != present.get(key)]
        cleared = [key for key in changes if key not in stated and key in present]
        self._put(table, [(*owner, key, texts[key]) for key in changed])
        self._close(table, [(*owner, key) for key in cleared])
        return [*(f"{key}={texts[key]}" for key in changed), *(f"{key} back" for key in cleared)]

    def _create_variant(self, name: str, stated: dict[str, str]) -> None:
        if not name.strip() or name != name.strip() or not name.isprintable():
            raise ProjectError("A variant needs a name of plain text, with no blanks around it.")
        if name in variants.variants(self._connection):
            raise ProjectError(f"There is already a variant '{name}'. Choose another name.")
        self._put(tables.variants, [(name,)])
        self._put(
            tables.variant_settings, [(name, key, text) for key, text in stated.items() if key != "exclude"]
        )
        self._put(tables.exclusions, [(name, number) for number in Settings().updated(stated).exclude])

    def _remove_variant(self, name: str) -> dict[str, str]:
        stated = variants.stated_by(self._connection, name)
        if name == variants.DEFAULT:
            raise ProjectError(f"The variant '{name}' always stays. Copy it under another name instead.")
        self._close(tables.variants, [(name,)])
        self._close(tables.variant_settings, [(name, key) for key in stated])
        self._close(tables.exclusions, [(name, number) for number in Settings().updated(stated).exclude])
        return stated


def _observations_in_words(observations: Sequence[Observation]) -> str:
    if len(observations) == 1:
        return f"{observations[0].name} (id {observations[0].id})"
    return counted(len(observations), "observation")


def _what_changed(
    pairs: Sequence[tuple[Station, Station]] | Sequence[tuple[Observation, Observation]],
) -> str:
    if len(pairs) == 1:
        return listed(field_changes(*pairs[0]), 3)
    fields = (
        name
        for old, new in pairs
        for name, one, other in zip(old._fields, old, new, strict=True)
        if one != other
    )
    return listed(dict.fromkeys(fields), 4)
