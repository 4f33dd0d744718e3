"""Commands that open the workbench."""

import sys
from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command("open")
def open_(path: Annotated[Path | None, typer.Argument(metavar="[PROJECT]", readable=False)] = None) -> None:
    """Open the workbench; the word 'open' may be left out."""
    from store import Project
    from tui.workbench import places

    project = Project(path) if path else places.example_project()
    _require_terminal()
    from tui.workbench.app import Workbench

    _finish(Workbench(project).run_to_end())


@commands.command()
def demo() -> None:
    """Open the workbench on an example project."""
    _require_terminal()
    from tui.workbench import places
    from tui.workbench.app import Workbench

    _finish(Workbench(places.example_project()).run_to_end())


def _finish(status: int) -> None:
    raise typer.Exit(status)


def _require_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise typer.BadParameter(
            "The workbench needs a terminal. 'trigpoint --help' lists the commands for scripts."
        )
