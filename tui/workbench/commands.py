"""The actions that apply at the moment, for the help and the command palette alike."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from textual.binding import Binding
from textual.dom import DOMNode
from textual.screen import Screen

from tui.workbench.widgets.table import GridView


class Command(NamedTuple):
    """An action with its keys, and the widget that performs it."""

    keys: str
    text: str
    action: str
    node: DOMNode


def commands(screen: Screen[Any]) -> Iterator[Command]:
    """Yield each of our own bindings that is in force; those have an id."""
    found: dict[str, tuple[DOMNode, list[Binding]]] = {}
    for node, binding, *_ in screen.active_bindings.values():
        if binding.id:
            found.setdefault(binding.id, (node, []))[1].append(binding)
    for node, (first, *others) in found.values():
        keys = " ".join(screen.app.get_key_display(binding) for binding in (first, *others))
        yield Command(keys, first.tooltip or first.description, first.action, node)


def key_groups(screen: Screen[Any]) -> dict[str, Iterable[tuple[str, str]]]:
    """Return keys and their meanings, under the headings of the help."""
    groups: dict[str, list[tuple[str, str]]] = {"In this pane": [], "Everywhere": [], "In tables": []}
    for keys, text, _, node in commands(screen):
        heading = "In tables" if isinstance(node, GridView) else "In this pane"
        if node in (screen, screen.app):
            heading = "Everywhere"
        groups[heading].append((keys, text))
    return {heading: keys for heading, keys in groups.items() if keys}


def unexpected(error: Exception) -> str:
    """Return the message for a failure that is Trigpoint's fault, not the data's."""
    return (
        f"That failed inside Trigpoint ({type(error).__name__}: {error}). All that was entered is still "
        "stored."
    )
