"""Changes to a project. All that is done with one Edit becomes one revision."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any

from sqlalchemy import func, select

from adjust import Correlation, CrossCovariance, DataError, Network, Observation, Station
from adjust.network.records import COVARIANCES, GNSS_KINDS
from adjust.wording import counted, listed, named
from store.contents import Contents, Source
from store.database import tables
from store.database.versioned import at, fetch
from store.editing.settings import SettingEdits
from store.editing.writer import observations_in_words
from store.errors import StaleError
from store.history.changes import field_changes
from store.merging.sets import fresh_set_labels, set_key
from store.merging.stations import combined

_covariances = attrgetter("kind", *COVARIANCES)


class Edit(SettingEdits):
    """One revision in the making. Afterwards `revision` holds it, or None if nothing changed.

    A record to change or delete is passed as it was read, so another's change to it is never lost.
    """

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
        self._put_observations([o.renamed(renamed) for o in self._observations_of(renamed)])
        self._rename_in_settings(renamed)
        self._note(pairs, f"change {named((old.name for old, _ in pairs), 3)}: {_what_changed(pairs)}")

    def merge_stations(self, other: Station, into: Station) -> None:
        """Make two names one mark. `into` keeps its values and gains those it lacks; sets stay apart."""
        self._require_as_read([other, into])
        if other.name == into.name:
            raise DataError("A station cannot be merged with itself. Name another.")
        moved = [o.renamed({other.name: into.name}) for o in self._observations_of([other.name])]
        for o in moved:
            if len(set(o.stations)) < len(o.stations):
                raise DataError(
                    f"Observation {o.id} joins {other.name} and {into.name}. Delete it, if they are one mark."
                )
        ids = {o.id for o in moved}
        staying = [o for o in self._observations_of([into.name]) if o.id not in ids]
        for epoch in {o.epoch for o in moved}:
            own = [
                o for o in moved if o.epoch == epoch and (o.kind == "vector" or o.from_station == into.name)
            ]
            labels = fresh_set_labels(staying, own, epoch)
            moved = [o._replace(set=labels.get(set_key(o), o.set)) if o.epoch == epoch else o for o in moved]
        self._close(tables.stations, [(other.name,)])
        defaults: dict[str, str] = dict(fetch(self._connection, at(tables.defaults)))
        Network(
            [both := combined(into, other, stored=True, conflicts="keep", crs=defaults.get("crs", ""))[0]]
        )
        self._put(tables.stations, [both], Station._fields)
        self._put_observations(moved)
        self._rename_in_settings({other.name: into.name})
        self._steps.append(f"merge station {other.name} into {into.name}")

    def delete_stations(self, stations: Sequence[Station]) -> None:
        """Delete stations, and every observation of them."""
        self._require_as_read(stations)
        observations = self._observations_of([station.name for station in stations])
        self._remove_observations(observations)
        self._close(tables.stations, [(station.name,) for station in stations])
        self._rename_in_settings(dict.fromkeys(station.name for station in stations))
        more = f" with {counted(len(observations), 'observation')}" if observations else ""
        self._note(stations, f"delete {named((station.name for station in stations), 3)}{more}")

    def add_observations(self, observations: Sequence[Observation]) -> list[Observation]:
        """Add observations, and any station that is new. Return them with their ids."""
        numbered = [
            _with_texts(o)._replace(id=number) for number, o in enumerate(observations, self.next_id())
        ]
        self._put_observations(numbered)
        self._note(numbered, f"add {observations_in_words(numbered)}")
        return numbered

    def change_observations(self, pairs: Iterable[tuple[Observation, Observation]]) -> None:
        """Replace each old observation by the new, which keeps its id."""
        pairs = [(old, new._replace(id=old.id)) for old, new in pairs if old != new._replace(id=old.id)]
        self._require_as_read([old for old, _ in pairs])
        self._put_observations([new for _, new in pairs])
        self._require_sound_groups([new for old, new in pairs if _covariances(old) != _covariances(new)])
        self._note(
            pairs, f"change {observations_in_words([old for old, _ in pairs])}: {_what_changed(pairs)}"
        )

    def reject(self, observations: Sequence[Observation], reason: str) -> None:
        """Leave observations out of every variant, for a reason. With none, take them back in."""
        changed = self._stamped(observations, rejected=(reason := reason.strip()))
        what = observations_in_words(changed)
        self._note(changed, f"reject {what}: {reason}" if reason else f"lift the rejection of {what}")

    def assign_instrument(self, observations: Sequence[Observation], name: str) -> None:
        """Say which instrument measured these observations; an empty name says none."""
        changed = self._stamped(observations, instrument=(name := name.strip()))
        self._note(changed, f"assign {name or 'no instrument'} to {observations_in_words(changed)}")

    def rename_instrument(self, name: str, new_name: str) -> None:
        """Rename an instrument in its observations and settings. Another's name makes the two one."""
        if not (new_name := new_name.strip()) or new_name == name:
            raise DataError("Give the instrument a new name.")
        rows = self._matching(tables.observations, Observation._fields, ["instrument"], [name])
        if not self._stamped([Observation(*row) for row in rows], instrument=new_name):
            raise DataError(f"No observation names the instrument {name}. Check the spelling.")
        self._rename_instrument_in_settings(name, new_name)
        self._steps.append(f"rename instrument {name} to {new_name}")

    def _stamped(self, observations: Sequence[Observation], **texts: Any) -> list[Observation]:
        self._require_as_read(observations)
        changed = [new for old in observations if (new := old._replace(**texts)) != old]
        self._put(tables.observations, changed, Observation._fields)
        return changed

    def delete_observations(self, observations: Sequence[Observation]) -> None:
        """Delete observations. Their ids are never used again."""
        self._require_as_read(observations)
        self._remove_observations(observations)
        self._note(observations, f"delete {observations_in_words(observations)}")

    def next_id(self) -> int:
        """Return the first observation id that was never used."""
        return (self._connection.scalar(select(func.max(tables.observations.c.id))) or 0) + 1

    def put_contents(self, added: Contents) -> None:
        """Store records that were already checked against the project's."""
        self._put(tables.stations, list(added.stations.values()), Station._fields)
        self._insert(tables.observations, added.observations, Observation._fields)
        for table, kind in ((tables.correlations, Correlation), (tables.cross_covariances, CrossCovariance)):
            self._insert(table, [pair for pair in added.correlations if isinstance(pair, kind)], kind._fields)
        self._put(tables.defaults, list(added.defaults.items()))
        self._put(
            tables.sources, list({source[:2]: source for source in added.sources}.values()), Source._fields
        )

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

    def _require_sound_groups(self, changed: Sequence[Observation]) -> None:
        """An observation that is sound alone may no longer fit those that it is correlated with."""
        ids, pair = [o.id for o in changed], ["first", "second"]
        plain, gnss = (
            self._matching(t, pair, pair, ids) for t in (tables.correlations, tables.cross_covariances)
        )
        is_gnss = {o.id: o.kind in GNSS_KINDS for o in changed}
        for pairs, must_be in ((plain, False), (gnss, True)):
            for number in (number for ends in pairs for number in ends):
                if is_gnss.get(number, must_be) != must_be:
                    raise DataError(
                        f"Observation {number} is correlated with others, so it cannot become that kind. "
                        "Delete it, and add a new one."
                    )
        if gnss:
            self.contents().network()

    def _remove_observations(self, observations: Sequence[Observation]) -> None:
        ids, pair = [o.id for o in observations], ["first", "second"]
        self._close(tables.observations, [(number,) for number in ids])
        for table in (tables.correlations, tables.cross_covariances):
            self._close(table, self._matching(table, pair, pair, ids))
        self._close(tables.exclusions, self._matching(tables.exclusions, (), ["observation"], ids))


def _with_texts(o: Observation) -> Observation:
    """A program may pass None for a text that it does not have."""
    blank: dict[str, Any] = {
        k: "" for k, usual in o._field_defaults.items() if usual == "" and getattr(o, k) is None
    }
    return o._replace(**blank) if blank else o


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
