"""Errors of usage quote what was typed, which the terminal must not obey."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from typer.core import TyperGroup


class Commands(TyperGroup):
    """The group of all commands."""

    def make_context(self, *arguments: Any, **keywords: Any) -> Any:
        with _printable_errors():
            return super().make_context(*arguments, **keywords)

    def invoke(self, ctx: Any) -> Any:
        with _printable_errors():
            return super().invoke(ctx)


@contextmanager
def _printable_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # their class is click's or Typer's own, by Typer's version
        if isinstance(message := vars(error).get("message"), str):
            from tui.report.grid import printable

            vars(error)["message"] = printable(message, "\n")
        raise
