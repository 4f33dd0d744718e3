"""Commands for a project's history."""

from typing import Annotated

import typer

from tui.cli import output
from tui.cli.options import AsJson, ProjectPath, opened

commands = typer.Typer()


@commands.command()
def history(path: ProjectPath, as_json: AsJson = False) -> None:
    """List every revision and run in order."""
    from tui.report import project as tables

    project = opened(path)
    events = tables.events(project)
    if not as_json:
        output.show_grid(tables.history(events))
        return
    runs: dict[int, list[int]] = {event.revision: [] for event in events}
    remarks: dict[int, list[str]] = {event.revision: [] for event in events}
    for event in events:
        remarks[event.revision] += [event.text] if event.is_remark else []
        runs[event.revision] += [event.run] if event.run and not event.is_remark else []
    output.print_json(
        [
            {
                "revision": e.revision,
                "time": e.time,
                "author": e.author,
                "summary": e.text,
                "runs": runs[e.revision],
                "remarks": remarks[e.revision],
            }
            for e in events
            if not e.run
        ]
    )


@commands.command()
def undo(path: ProjectPath, as_json: AsJson = False) -> None:
    """Revert the latest change, as a new revision."""
    output.announce(opened(path).undo(), as_json)


@commands.command()
def redo(path: ProjectPath, as_json: AsJson = False) -> None:
    """Revert the latest undo."""
    output.announce(opened(path).redo(), as_json)


@commands.command()
def restore(
    path: ProjectPath, revision: Annotated[int, typer.Argument(metavar="REVISION")], as_json: AsJson = False
) -> None:
    """Return to the state of an earlier revision, as a new one."""
    output.announce(opened(path).restore(revision), as_json)
