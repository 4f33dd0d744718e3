"""Files added to a project, as one revision."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from adjust.wording import counted, listed
from store.contents import Contents
from store.database.file import Database
from store.editing.edit import Edit
from store.formats import read_files
from store.formats.survey import Survey
from store.history import reading
from store.history.revisions import Revision
from store.history.variants import DEFAULT
from store.importing.merge import ImportOptions, merged
from store.project import Project, editing, new_project


class Imported(NamedTuple):
    """What an import added or changed; `revision` is None if that was nothing."""

    revision: Revision | None
    added: Contents
    warnings: list[str]
    notes: list[str]


def preview(project: Project, surveys: list[Survey], options: ImportOptions) -> Imported:
    """Return what `add` would do, without storing anything."""
    with project._database.reading() as connection:
        base, first_id = reading.contents(connection), Edit(connection, 0).next_id()
    merge = merged(base, surveys, options, first_id)[0]
    return Imported(None, merge.added, merge.warnings, merge.notes)


def add(project: Project, surveys: list[Survey], options: ImportOptions) -> Imported:
    """Add files that were already read, as one revision."""
    return _import(project._database, surveys, options)


def import_files(
    path: str | Path, files: Iterable[str | Path], options: ImportOptions | None = None
) -> Imported:
    """Add files to a project as one revision, creating it if needed. On any error nothing changes."""
    options = options or ImportOptions()
    return import_surveys(Path(path), lambda: read_files(files, options), options)[0]


def import_surveys(
    path: Path, read: Callable[[], list[Survey]], options: ImportOptions
) -> tuple[Imported, list[Survey]]:
    """The same, with what was read. A project that cannot be opened does not wait for a long file."""
    if path.exists():
        return add(Project(path), surveys := read(), options), surveys
    surveys = read()
    with new_project(path) as database:
        return _import(database, surveys, options), surveys


def _import(database: Database, surveys: list[Survey], options: ImportOptions) -> Imported:
    with editing(database) as edit:
        base = edit.contents()
        merge = merged(base, surveys, options, edit.next_id())[0]
        if not base.observations and any(survey.angles == "gon" for survey in surveys):
            edit.set_display({"angles": "gon"})
        added = merge.added
        epoch = f" as epoch {options.epoch}" if options.epoch else ""
        edit.summary = (
            f"import {listed((source.name for source in added.sources), 3)}{epoch}: "
            f"{counted(len(added.stations), 'station')}, {counted(len(added.observations), 'observation')}"
        )
        edit.put_contents(added)
        if (name := options.epoch.strip()) and added.observations and name not in edit.variants():
            edit.add_variant(name, DEFAULT)
            edit.change_variant(name, {"epoch": name})
            merge.notes.append(f"The variant {name} adjusts this epoch by itself.")
        for variant in edit.variants() if merge.excluded else ():
            edit.exclude(variant, merge.excluded)
    return Imported(edit.revision, added, merge.warnings, merge.notes)
