"""Commands for settings and variants."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tui.cli import options, output
from tui.cli.grids import refuse_words
from tui.cli.options import AsJson, Assignments, ProjectPath, opened

if TYPE_CHECKING:
    from store import Project

commands = typer.Typer()

Unset = Annotated[
    list[str] | None, typer.Option("--unset", metavar="KEY", help="Return a setting to its default.")
]


@commands.command()
def settings(
    path: Annotated[Path | None, typer.Argument(metavar="[PROJECT]", readable=False)] = None,
    assignments: Assignments = None,
    unset: Unset = None,
    as_json: AsJson = False,
) -> None:
    """List the settings, or change a project's defaults."""
    from adjust import Settings
    from tui.report import project as tables

    if changes := {**options.assigned(assignments), **dict.fromkeys(unset or ())}:
        if path is None:
            raise typer.BadParameter("Name the project whose defaults are to change.")
        project = opened(path)
        remarks = _checked(project, changes)
        with project.edit() as edit:
            edit.set_defaults(changes)
        output.announce(edit.revision, as_json, remarks)
        return
    chosen = opened(path).settings(None) if path else Settings()
    if as_json:
        output.print_json(chosen.as_text())
    else:
        output.show_grid(tables.settings(chosen))


@commands.command()
def variants(path: ProjectPath, as_json: AsJson = False) -> None:
    """List the variants, each with its latest run."""
    from store import queries
    from store.history.variants import DEFAULT
    from tui.report import board

    project = opened(path)
    stated, standings = project.variants(), queries.standings(project, DEFAULT)
    if as_json:
        output.print_json(
            [
                {"name": name, "settings": own}
                | ({"latest": board.as_json(standings[name])} if name in standings else {})
                for name, own in stated.items()
            ]
        )
    else:
        output.show_grid(board.grid(stated, standings))


@commands.command()
def variant(
    path: ProjectPath,
    name: Annotated[str, typer.Argument(metavar="NAME")],
    assignments: Assignments = None,
    unset: Unset = None,
    copy: Annotated[str | None, typer.Option(metavar="NAME", help="Start as a copy of this variant.")] = None,
    rename: Annotated[str | None, typer.Option(metavar="NAME", help="Its new name.")] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Delete it; its runs stay.")] = False,
    as_json: AsJson = False,
) -> None:
    """Create, change, copy, rename or delete a variant."""
    project = opened(path)
    is_new = copy is not None or (name not in project.variants() and rename is None and not delete)
    changes = {**options.assigned(assignments), **dict.fromkeys(unset or ())}
    remarks = _checked(project, changes)
    with project.edit() as edit:
        if is_new:
            edit.add_variant(name, copy)
        edit.change_variant(name, changes)
        if delete:
            edit.delete_variant(name)
        elif rename is not None:
            edit.rename_variant(name, rename)
    output.announce(edit.revision, as_json, remarks)


def _checked(project: "Project", changes: Mapping[str, str | None]) -> list[str]:
    """Refuse words for a grid and a geoid file that cannot be read. Return what the two stand for."""
    from adjust import SettingError, Settings
    from adjust.earth.search import grid_name
    from adjust.wording import Note
    from store import queries

    refuse_words(changes, [project.path])
    remarks = queries.check_geoid(project, changes)
    if code := Settings(crs=changes.get("crs") or "").crs:
        try:
            remarks.append(Note(f"{code} is {grid_name(code)}."))
        except SettingError as error:
            remarks.append(str(error))
    return remarks


@commands.command()
def display(path: ProjectPath, assignments: Assignments = None, as_json: AsJson = False) -> None:
    """Choose how a project is shown: angles=degrees or gon, axes=ne or en, tables=results or method."""
    with opened(path).edit() as edit:
        edit.set_display(options.assigned(assignments))
    output.announce(edit.revision, as_json)
