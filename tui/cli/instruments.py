"""The command for instruments."""

from typing import Annotated

import typer

from tui.cli import options, output
from tui.cli.options import AsJson, Assignments, ProjectPath, opened
from tui.cli.settings import Unset

commands = typer.Typer()


@commands.command()
def instruments(
    path: ProjectPath,
    name: Annotated[str, typer.Argument(metavar="[NAME]")] = "",
    assignments: Assignments = None,
    unset: Unset = None,
    ids: Annotated[str, typer.Option("--assign", metavar="IDS", help="Observations, such as 4,20-25.")] = "",
    new_name: Annotated[str, typer.Option("--rename", metavar="NAME")] = "",
    variant: Annotated[str, typer.Option(metavar="NAME", help="In this variant only.")] = "",
    as_json: AsJson = False,
) -> None:
    """List the instruments, or change one: its sd.* settings, its observations or its name."""
    from tui.report import instruments as report

    project, changes = opened(path), {**options.assigned(assignments), **dict.fromkeys(unset or ())}
    if not (changes or ids or new_name):
        rows = report.instruments(project.contents().observations, project.settings(variant or None))
        rows = [row for row in rows if name in ("", row.name)]
        if as_json:
            output.print_json([row._asdict() for row in rows])
        else:
            output.show_grid(report.table(rows), f"There is no instrument{f' {name}' if name else ' yet'}.")
        return
    if not name or (variant and (ids or new_name)):
        raise typer.BadParameter("Name the instrument. A variant changes only its settings.")
    with project.edit() as edit:
        if ids:
            edit.assign_instrument(options.observations_with(edit.contents(), ids), name)
        edit.change_instrument(name, changes, variant or None)
        if new_name:
            edit.rename_instrument(name, new_name)
    output.announce(edit.revision, as_json)
