"""Commands that bring data in, list it and edit it."""

from pathlib import Path
from typing import Annotated

import typer

from tui.cli import options, output
from tui.cli.grids import refuse_words
from tui.cli.options import AsJson, Assignments, ProjectPath, VariantName, opened

commands = typer.Typer()


@commands.command("import")
@options.reads_files
def import_(
    path: ProjectPath,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Data files.", readable=False)],
    epoch: Annotated[str, typer.Option(metavar="NAME", help="A name for this campaign.")] = "",
    crs: Annotated[str, typer.Option(metavar="CODE", help="The EPSG code of the files' grid.")] = "",
    as_json: AsJson = False,
    **reading: str,
) -> None:
    """Add files as one revision, creating the project if needed."""
    from adjust.wording import counted
    from store.formats import read_files
    from store.importing.storing import import_surveys

    refuse_words({"crs": crs}, files, reading)
    answers = options.import_options(reading | {"epoch": epoch, "crs": crs})
    with output.progress("Importing"):
        imported, surveys = import_surveys(path, lambda: read_files(files, answers), answers)
    revision, added, warnings, notes = imported
    if as_json:
        counts = {"stations": len(added.stations), "observations": len(added.observations)}
        account = [
            entry._asdict() | {"lines": sorted(lines)}
            for each in surveys
            for entry, lines in each.entries.items()
        ]
        said = {"warnings": warnings, "notes": notes, "account": account}
        output.print_json({"revision": revision and revision.number, **counts, **said})
    else:
        read = (
            f"{s.name}: {s.format}, {counted(s.stations, 'station')} and "
            f"{counted(s.observations, 'observation')}."
            for s in added.sources
        )
        done = f"Revision {revision.number}: {revision.summary}" if revision else "Nothing was added."
        output.say("\n".join([done, *read, *notes]), warnings)


@commands.command()
def status(path: ProjectPath, as_json: AsJson = False) -> None:
    """Count what a project holds."""
    from adjust.wording import counted

    counts = opened(path).status()
    if as_json:
        output.print_json(counts._asdict())
    else:
        held = map(counted, counts, ("station", "observation", "run"))
        output.say(f"{path.name}, revision {counts.revision}: {', '.join(held)}.")


@commands.command()
def stations(path: ProjectPath, as_json: AsJson = False) -> None:
    """List the stations as they were entered."""
    from adjust.wording import natural_key
    from tui.report import project as tables
    from tui.report.as_json import entered

    project = opened(path)
    rows = sorted(project.contents().stations.values(), key=lambda station: natural_key(station.name))
    if as_json:
        output.print_json([entered(station) for station in rows])
    else:
        output.show_grid(tables.stations(rows, options.display_of(project)), "There are no stations yet.")


@commands.command()
def observations(path: ProjectPath, variant: VariantName = "default", as_json: AsJson = False) -> None:
    """List the observations as they were entered, with their ids."""
    from tui.report import project as tables
    from tui.report.as_json import entered

    project = opened(path)
    rows, excluded = project.contents().observations, project.settings(variant).exclude
    if as_json:
        output.print_json([entered(o) | {"excluded": bool(o.rejected) or o.id in excluded} for o in rows])
    else:
        grid = tables.observations(rows, options.display_of(project), excluded)
        output.show_grid(grid, "There are no observations yet.")


@commands.command()
def edit(
    path: ProjectPath,
    names: Annotated[
        list[str] | None, typer.Option("--station", metavar="NAME", help="May be repeated.")
    ] = None,
    ids: Annotated[str, typer.Option("--observation", metavar="IDS", help="Such as 4,17,20-25.")] = "",
    assignments: Assignments = None,
    delete: Annotated[bool, typer.Option("--delete", help="Delete them instead.")] = False,
    as_json: AsJson = False,
) -> None:
    """Change or delete stations or observations. The keys of --set are the CSV columns."""
    from store.formats.tables.amending import amended_observation, amended_station

    cells = options.assigned(assignments)
    if bool(names) == bool(ids) or bool(cells) == delete:
        raise typer.BadParameter("Give either --station or --observation, and either --set or --delete.")
    with opened(path).edit() as change:
        contents = change.contents()
        some_stations = contents.named(dict.fromkeys(names or ()))
        some_observations = options.observations_with(contents, ids)
        if delete:
            change.delete_stations(some_stations)
            change.delete_observations(some_observations)
        else:
            change.change_stations((station, amended_station(station, cells)) for station in some_stations)
            change.change_observations((o, amended_observation(o, cells)) for o in some_observations)
    output.announce(change.revision, as_json)


@commands.command()
def reject(
    path: ProjectPath,
    ids: Annotated[str, typer.Argument(metavar="IDS", help="Such as 4,17,20-25.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why; it is kept with them.")] = "",
    lift: Annotated[bool, typer.Option("--lift", help="Take them back in.")] = False,
    as_json: AsJson = False,
) -> None:
    """Exclude observations from every variant."""
    if bool(reason.strip()) == lift:
        raise typer.BadParameter("Give either --reason or --lift.")
    with opened(path).edit() as change:
        change.reject(options.observations_with(change.contents(), ids), reason)
    output.announce(change.revision, as_json)


@commands.command()
def merge(
    path: ProjectPath,
    other: Annotated[str, typer.Argument(metavar="STATION")],
    into: Annotated[str, typer.Argument(metavar="INTO")],
    as_json: AsJson = False,
) -> None:
    """Make two names one station."""
    with opened(path).edit() as change:
        change.merge_stations(*change.contents().named([other, into]))
    output.announce(change.revision, as_json)
