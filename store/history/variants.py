"""Variants: named ways to adjust, each a few settings on top of the project's defaults."""

from sqlalchemy import Connection

from adjust import Settings
from adjust.settings.lists import id_list
from adjust.wording import listed, natural_key
from store.database import tables
from store.database.versioned import at, fetch
from store.errors import ProjectError

DEFAULT = "default"  # every project has this variant


def variants(connection: Connection, revision: int | None = None) -> dict[str, dict[str, str]]:
    """Return what each variant itself states, by name."""
    names = [name for (name,) in fetch(connection, at(tables.variants, revision))]
    found: dict[str, dict[str, str]] = {name: {} for name in (DEFAULT, *sorted(names, key=natural_key))}
    for name, key, value in fetch(connection, at(tables.variant_settings, revision).order_by("key")):
        found[name][key] = value
    excluded: dict[str, list[int]] = {}
    for name, observation in fetch(connection, at(tables.exclusions, revision)):
        excluded.setdefault(name, []).append(observation)
    for name, ids in excluded.items():
        found[name]["exclude"] = id_list(ids)
    return found


def stated_by(connection: Connection, name: str, revision: int | None = None) -> dict[str, str]:
    """Return what one variant states, or raise ProjectError."""
    known = variants(connection, revision)
    if name not in known:
        raise ProjectError(f"There is no variant '{name}'. Use {listed(known, last='or')}, or create it.")
    return known[name]


def settings(connection: Connection, name: str | None, revision: int | None = None) -> Settings:
    """Return a variant's full settings, or with None the project's defaults."""
    defaults: dict[str, str] = dict(fetch(connection, at(tables.defaults, revision)))
    return Settings().updated(defaults if name is None else defaults | stated_by(connection, name, revision))
