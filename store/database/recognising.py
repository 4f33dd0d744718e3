"""Whether a file is a project, found without loading the database libraries."""

from pathlib import Path


def is_project(path: Path) -> bool:
    """Say whether a path is meant as a project, by its ending or else by its content."""
    try:
        return path.suffix.lower() == ".trig" or (path.is_file() and is_sqlite(path))
    except OSError:
        return False


def is_sqlite(path: Path) -> bool:
    """Say whether a file begins as an SQLite database does."""
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"
