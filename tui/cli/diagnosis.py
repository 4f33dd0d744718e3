"""Commands that look into the data and into a run."""

from typing import Annotated

import typer

from tui.cli import options, output
from tui.cli.grids import refuse_words
from tui.cli.options import AsJson, Assignments, Full, Inputs, ProjectPath, RunNumber, VariantName, opened

commands = typer.Typer()


@commands.command("check", help="Check the data before adjusting: traverses, repeats, closures and names.")
@commands.command("reduce", help="Print the distance reductions and their error budget.")
@options.reads_files
def tables_of_data(
    context: typer.Context,
    inputs: Inputs,
    variant: VariantName = "default",
    assignments: Assignments = None,
    full: Full = False,
    as_json: AsJson = False,
    **reading: str,
) -> None:
    from adjust import check, reduce
    from store import load_files

    is_check = context.info_name == "check"
    tables = check if is_check else reduce
    refuse_words(options.assigned(assignments), inputs, reading)
    settings, project = options.settings(assignments), options.project_among(inputs, variant)
    with output.progress("Checking" if is_check else "Reducing"):
        if project:
            from store import queries

            found = queries.tables_of_data(project, project.settings(variant).updated(settings), tables)
        else:
            loaded = load_files(inputs, options.import_options(reading), settings)
            found = tables(loaded.network, loaded.settings)
            found = found._replace(warnings=(*loaded.warnings, *found.warnings))
    output.show_sheets(
        found,
        project,
        as_json,
        full=full or not is_check,
        when_sound="All are within their limits." if is_check else "",
    )


@commands.command()
def diagnose(path: ProjectPath, number: RunNumber, full: Full = False, as_json: AsJson = False) -> None:
    """Print a run's mistakes, suspects, reliability, control and relative precision."""
    from adjust.diagnosis.findings import diagnosis
    from store import queries

    project = opened(path)
    with output.progress("Diagnosing"):
        found = diagnosis(queries.analysis(project, number))
    output.show_sheets(found, project, as_json, full=full, remedy=output.how_to_repair(project, number))


@commands.command()
def preview(
    path: ProjectPath,
    number: RunNumber,
    observation: Annotated[int, typer.Argument(metavar="ID", help="An observation's id.")],
    as_json: AsJson = False,
) -> None:
    """Say what excluding an observation would do to a run."""
    from adjust.diagnosis.preview import without
    from store import queries
    from tui.report import verdict
    from tui.report.as_json import preview as preview_json

    with output.progress("Computing"):
        found = without(queries.analysis(opened(path), number), observation)
    if as_json:
        output.print_json(preview_json(found))
    else:
        output.say(verdict.preview(found))


@commands.command()
def repair(
    path: ProjectPath,
    run: RunNumber,
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="A mistake's number in that run.")],
    value: Annotated[
        str, typer.Option(metavar="V", help="The true height, or the constant's size, in metres.")
    ] = "",
    reason: Annotated[str, typer.Option(metavar="TEXT", help="It is kept with the records.")] = "",
    only_preview: Annotated[bool, typer.Option("--preview", help="Only say what it would do.")] = False,
    as_json: AsJson = False,
) -> None:
    """Mend a mistake that a run found, as one revision."""
    from store import repairing
    from store.formats.numbers import parse_number
    from tui.report import repairs

    try:
        confirmed = parse_number(value) if value else None
    except ValueError:
        raise typer.BadParameter(f"--value needs metres, and '{value}' is no number.") from None
    project = opened(path)
    with output.progress("Trying the repair"):
        trial = repairing.tried(project, run, number, confirmed, reason)
    revision = None if only_preview else repairing.store_repair(project, trial)
    if as_json:
        output.print_json({"revision": revision and revision.number, **repairs.as_json(trial)})
        return
    output.say(repairs.in_words(trial))
    if not only_preview:
        output.announce(revision, as_json)


@commands.command()
def between(
    path: ProjectPath,
    number: RunNumber,
    start: Annotated[str, typer.Argument(metavar="FROM")],
    ends: Annotated[list[str], typer.Argument(metavar="TO...")],
    as_json: AsJson = False,
) -> None:
    """Print distance, azimuth and height difference, with their precision."""
    from adjust.diagnosis import relative
    from store import queries

    project = opened(path)
    with output.progress("Computing"):
        found = relative.between(queries.analysis(project, number), [(start, end) for end in ends])
    output.show_sheets(found, project, as_json, full=True)
