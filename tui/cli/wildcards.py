"""Wildcards in file names, which the shells of Windows leave to the program."""

import glob
import os
from collections.abc import Iterable


def expanded(names: Iterable[object]) -> list[str]:
    """Replace each pattern by its files, in natural order. One that matches none stays, for the error."""
    return [match for name in map(str, names) for match in _matches(name) or [name]]


def _matches(name: str) -> list[str]:
    if os.path.lexists(name) or not {"*", "?"} & set(name):
        return []
    from adjust.wording import natural_key

    found = glob.glob(name.replace("[", "[[]"))  # noqa: PTH207 - brackets are no wildcards on Windows
    return sorted(filter(os.path.isfile, found), key=natural_key)
