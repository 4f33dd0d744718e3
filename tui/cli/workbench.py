"""Commands that open the workbench."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tui.cli import output
from tui.cli.options import opened

commands = typer.Typer()


@commands.command("open")
def open_(path: Annotated[Path | None, typer.Argument(metavar="[PROJECT]", readable=False)] = None) -> None:
    """Open the workbench; the word 'open' may be left out."""
    project = opened(path) if path else None
    _require_terminal()
    from tui.workbench.app import Workbench

    raise typer.Exit(Workbench(project).run_to_end())


@commands.command()
def demo(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="Which example.")] = "bridge",
    save: Annotated[
        Path | None, typer.Option(metavar="PROJECT", help="Only write a fresh copy to this file.")
    ] = None,
) -> None:
    """Open the workbench on an example project; o there lists the others."""
    from store.examples import EXAMPLES, create

    if name not in EXAMPLES:
        raise typer.BadParameter(f"The examples are {', '.join(EXAMPLES)}.")
    if save:
        create(name, save)
        output.say(f"Wrote {save}")
        return
    _require_terminal()
    from tui.workbench import places
    from tui.workbench.app import Workbench

    raise typer.Exit(Workbench(places.example_project(name)).run_to_end())


def _require_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise typer.BadParameter(
            "The workbench needs a terminal. 'trigpoint --help' lists the commands for scripts."
        )
