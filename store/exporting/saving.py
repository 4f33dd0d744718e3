"""Saving an export: whole or not at all, and never over a project or a file that was imported."""

import hashlib
import os
import shutil
from collections.abc import Collection
from itertools import count
from pathlib import Path

from store.contents import Source
from store.database.migrating import beside
from store.database.recognising import is_project
from store.errors import ProjectError
from store.names import legible


def require_target(path: Path, sources: Collection[Source]) -> None:
    """Raise ProjectError if the path holds something that must not be replaced."""
    if is_project(path):
        raise ProjectError(
            f"{path} is a project, or is named like one, and an export never replaces that. Choose another "
            "name."
        )
    try:
        digest = hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
    except OSError as error:
        raise ProjectError(f"{path} cannot be replaced: {error.strerror}. Choose another name.") from None
    if digest and any(source.digest == digest or source.name == legible(path.name) for source in sources):
        raise ProjectError(
            f"{path} is one of the files that were imported, and stays as the record. Choose another name."
        )


def save(path: Path, content: bytes, *, keep_old: bool) -> Path | None:
    """Write beside the target, and then take its place. Return where an old file was kept, if one was."""
    kept = None
    with beside(path) as draft:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if keep_old and path.is_file() and path.read_bytes() != content:
            names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
            kept = next(name for name in names if not os.path.lexists(name))
            shutil.copy2(path, kept)
        draft.replace(path)
    return kept
