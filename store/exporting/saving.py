"""Saving an export: whole or not at all, and never over a project or a file that was imported."""

import hashlib
import os
from collections.abc import Collection
from pathlib import Path

from store.database.migrating import beside
from store.errors import ProjectError
from store.files import is_project


def require_target(path: Path, source_digests: Collection[str]) -> None:
    """Raise ProjectError if the path holds something that must not be replaced."""
    if is_project(path):
        raise ProjectError(
            f"{path} is a project, or is named like one, and an export never replaces that. Choose another "
            "name."
        )
    try:
        is_source = path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() in source_digests
    except OSError as error:
        raise ProjectError(f"{path} cannot be replaced: {error.strerror}. Choose another name.") from None
    if is_source:
        raise ProjectError(
            f"{path} is one of the files that were imported, and stays as the record. Choose another name."
        )


def save(path: Path, content: bytes) -> None:
    """Write beside the target, and then take its place."""
    with beside(path) as draft:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
