"""Rows that hold between two revisions: any past state is a query, and nothing is overwritten."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, Table, and_, literal, or_, select, tuple_, union

Row = tuple[Any, ...]


def fields(table: Table) -> list[str]:
    """Return the names of the columns that are data, not book-keeping."""
    return [column.name for column in table.columns if column.name not in ("since", "until")]


def holds(table: Table, revision: int | None = None) -> ColumnElement[bool]:
    """Return the condition for rows that hold at a revision, or now."""
    if revision is None:
        return table.c.until.is_(None)
    return and_(table.c.since <= revision, or_(table.c.until.is_(None), table.c.until > revision))


def at(table: Table, revision: int | None = None, names: Sequence[str] = ()) -> Select[Any]:
    """Return the query for a table's rows at a revision, or now."""
    return select(*(table.c[name] for name in names or fields(table))).where(holds(table, revision))


def fetch(connection: Connection, query: Select[Any]) -> list[Row]:
    """Return a query's rows as the driver's plain tuples, which is twice as fast for many."""
    with connection.execute(query) as result:
        rows: list[Row] = list(result.cursor.fetchall())
    return rows


def insert(connection: Connection, table: Table, columns: Mapping[str, Sequence[Any]], **same: int) -> None:
    """Insert many rows, given by column, all with the `same` values in some further ones.

    A column that is empty throughout is written into the statement, since binding it costs as much as any
    other.
    """
    count = len(next(iter(columns.values())))
    literals = {name: f"{number:d}" for name, number in same.items()}
    for name, values in list(columns.items())[1:] if count else ():
        if values[0] in (None, "") and values.count(values[0]) == count:
            literals[name] = "NULL" if values[0] is None else "''"
    bound = {name: values for name, values in columns.items() if name not in literals}
    names = ", ".join(f'"{name}"' for name in (*bound, *literals))
    places = ", ".join([*"?" * len(bound), *literals.values()])
    rows: Any = zip(*bound.values(), strict=True)  # sqlite3 takes an iterator, though DBAPI asks for a list
    with closing(connection.connection.cursor()) as cursor:
        cursor.executemany(f"INSERT INTO {table.name} ({names}) VALUES ({places})", rows)


def close(connection: Connection, table: Table, keys: Iterable[Row], revision: int) -> None:
    """End the current rows with these keys. One that this same revision made never held, and goes."""
    match = " AND ".join(f'"{name}" = ?' for name in table.info["key"])
    if batch := list(keys):
        connection.exec_driver_sql(f"DELETE FROM {table.name} WHERE {match} AND since = {revision:d}", batch)
        connection.exec_driver_sql(
            f"UPDATE {table.name} SET until = {revision:d} WHERE {match} AND until IS NULL", batch
        )


def _touched(table: Table, after: int, through: int) -> ColumnElement[bool]:
    """The condition for keys that any revision in this span changed."""
    log = table.alias()
    key = [log.c[name] for name in table.info["key"]]
    changed = union(
        *(select(*key).where(edge > after, edge <= through) for edge in (log.c.since, log.c.until))
    )
    return tuple_(*(table.c[name] for name in table.info["key"])).in_(changed)


def is_touched(connection: Connection, table: Table, revision: int) -> bool:
    """Say whether a revision changed the table."""
    query = select(literal(1)).where(or_(table.c.since == revision, table.c.until == revision)).limit(1)
    return connection.scalar(query) is not None


def differences(
    connection: Connection, table: Table, first: int, second: int, names: Sequence[str] = ()
) -> list[tuple[Row | None, Row | None]]:
    """Return each row that differs between two revisions, as it is in the one and in the other."""
    names = names or fields(table)
    places = [names.index(name) for name in table.info["key"]]
    touched = _touched(table, min(first, second), max(first, second))
    old, new = (
        {
            tuple(row[p] for p in places): row
            for row in fetch(connection, at(table, side, names).where(touched))
        }
        for side in (first, second)
    )
    return [(old.get(key), new.get(key)) for key in sorted(old | new) if old.get(key) != new.get(key)]


def revert(connection: Connection, table: Table, state: int, through: int, revision: int) -> None:
    """As a new revision, put back to `state` what the revisions after it, up to `through`, changed."""
    touched = _touched(table, state, through)
    wanted, current = at(table, state).where(touched), at(table).where(touched)
    wrong = current.except_(wanted).subquery()
    key = table.info["key"]
    is_wrong = tuple_(*(table.c[name] for name in key)).in_(select(*(wrong.c[name] for name in key)))
    connection.execute(table.update().where(holds(table), is_wrong).values(until=revision))
    missing = wanted.except_(current).subquery()
    connection.execute(
        table.insert().from_select([*fields(table), "since"], select(missing, literal(revision)))
    )
