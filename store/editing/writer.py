"""The rows of one revision in the making, and its summary."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Table, or_

from adjust import Observation, Station
from adjust.columns import transposed
from adjust.wording import counted, listed, sentence
from store.contents import Contents
from store.database import tables, versioned
from store.database.versioned import Row, at, fetch
from store.history import reading
from store.history.revisions import Revision

_MOST_IN_A_QUERY = 500


class Writer:
    """Writes rows under the next revision's number.

    Afterwards `revision` holds it, or None if nothing changed.
    """

    def __init__(self, connection: Connection, number: int) -> None:
        self._connection, self._number = connection, number
        self.summary = ""
        self._steps: list[str] = []
        self.revision: Revision | None = None

    def in_words(self) -> str:
        """Return the `summary` if one was given, or else what was done."""
        return sentence(self.summary or listed(self._steps, 3))

    def contents(self) -> Contents:
        """Return the data as they are at this point of the edit."""
        return reading.contents(self._connection)

    def _note(self, changed: Sequence[object], step: str) -> None:
        if changed:
            self._steps.append(step)

    def _insert(self, table: Table, rows: Sequence[Row], names: Sequence[str]) -> None:
        versioned.insert(self._connection, table, transposed(rows, names), since=self._number)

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


def observations_in_words(observations: Sequence[Observation]) -> str:
    """Return one observation by name, and several by their count."""
    if len(observations) == 1:
        return f"{observations[0].name} (id {observations[0].id})"
    return counted(len(observations), "observation")
