"""Commands that make, list and compare runs."""

import shutil
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from tui.cli import options, output
from tui.cli.options import AsJson, Assignments, Inputs, ProjectPath, VariantName, opened

if TYPE_CHECKING:
    from adjust import Result
    from store import Project
    from store.runs import RunInfo

commands = typer.Typer()

Full = Annotated[bool, typer.Option("--full", help="Print every row.")]
RunNumber = Annotated[int, typer.Argument(metavar="RUN", help="A run's number.")]

_ROWS_COMPARED = 10


@commands.command()
def adjust(
    context: typer.Context,
    inputs: Inputs,
    variant: VariantName = "default",
    assignments: Assignments = None,
    label: Annotated[str, typer.Option(metavar="TEXT", help="A few words to know the run by.")] = "",
    full: Full = False,
    as_json: AsJson = False,
    encoding: options.EncodingOption = "",
    angles: options.AnglesOption = None,
    axes: options.AxesOption = None,
    decimal: options.DecimalOption = None,
    columns: options.ColumnsOption = "",
    conflicts: options.ConflictsOption = None,
    repeats: options.RepeatsOption = None,
) -> None:
    """Adjust a project and store the run, or adjust data files."""
    from adjust import adjust as adjust_network
    from store import load_files

    settings, project, info = (
        options.settings(assignments),
        options.project_among(inputs, variant, label),
        None,
    )
    with output.progress("Reading") as stage:
        if project:
            run = project.adjust(variant, settings, label=label, progress=stage)
            result, info = run.result, run.info
        else:
            loaded = load_files(inputs, options.import_options(context))
            result = adjust_network(loaded.network, loaded.settings.updated(settings), progress=stage)
            result = replace(result, warnings=(*loaded.warnings, *result.warnings))
    _print_run(result, info, project, full=full, as_json=as_json)


@commands.command()
def reduce(
    context: typer.Context,
    inputs: Inputs,
    variant: VariantName = "default",
    assignments: Assignments = None,
    as_json: AsJson = False,
    encoding: options.EncodingOption = "",
    angles: options.AnglesOption = None,
    axes: options.AxesOption = None,
    decimal: options.DecimalOption = None,
    columns: options.ColumnsOption = "",
    conflicts: options.ConflictsOption = None,
    repeats: options.RepeatsOption = None,
) -> None:
    """Print the distance reductions and their error budget."""
    from adjust import reduce as reduce_network

    project = options.project_among(inputs, variant)
    loaded = options.loaded(context, inputs, project, variant)
    found = reduce_network(loaded.network, loaded.settings.updated(options.settings(assignments)))
    output.show_sheets(found._replace(warnings=(*loaded.warnings, *found.warnings)), project, as_json)


def _print_run(
    result: "Result", info: "RunInfo | None", project: "Project | None", *, full: bool, as_json: bool
) -> None:
    if as_json:
        from tui.report.as_json import run as run_json

        output.print_json(run_json(result, info))
        return
    from tui.report import run
    from tui.report.display import Display

    display = Display.of(project.preferences() if project else {})
    if full:
        output.show(run.full(result, info, display))
    else:
        output.show(run.brief(result, info, display, shutil.get_terminal_size().columns), fit=True)
        output.say(
            f"'trigpoint show {project.path} {info.number}' prints it all."
            if project and info
            else "--full prints it all."
        )


@commands.command()
def runs(path: ProjectPath, as_json: AsJson = False) -> None:
    """List the runs."""
    from tui.report import project
    from tui.report.as_json import run_info

    infos = opened(path).runs()
    if as_json:
        output.print_json([run_info(info) for info in infos])
    else:
        output.show_grid(project.runs(infos), "There are no runs yet. 'trigpoint adjust' makes one.")


@commands.command()
def show(path: ProjectPath, number: RunNumber, as_json: AsJson = False) -> None:
    """Print one run in full."""
    project = opened(path)
    run = project.run(number)
    _print_run(run.result, run.info, project, full=True, as_json=as_json)


@commands.command()
def compare(
    path: ProjectPath,
    numbers: Annotated[list[int], typer.Argument(metavar="RUN RUN...", help="Two or more runs.")],
    full: Full = False,
    as_json: AsJson = False,
) -> None:
    """Compare runs with the first of them."""
    if len(numbers) < 2:
        raise typer.BadParameter("Give two or more runs.")
    project = opened(path)
    comparisons = project.compare(*numbers)
    if as_json:
        from tui.report.as_json import comparison as comparison_json

        output.print_json(comparison_json(comparisons))
        return
    from tui.report import comparison
    from tui.report.display import Display

    report = comparison.report(comparisons, Display.of(project.preferences()))
    if not full:
        statistics, *others = report.grids
        cut = [
            grid.first(_ROWS_COMPARED, f"{grid.title}, largest differences (--full for all)")
            for grid in others
        ]
        report = replace(report, grids=[statistics, *cut])
    output.show(report)


@commands.command()
def note(
    path: ProjectPath,
    number: RunNumber,
    text: Annotated[str | None, typer.Argument(metavar="[TEXT]", help="The note.")] = None,
    label: Annotated[str | None, typer.Option(metavar="TEXT", help="A few words to know the run by.")] = None,
) -> None:
    """Give a run a note or another label."""
    if text is None and label is None:
        raise typer.BadParameter("Give a note, or --label.")
    opened(path).annotate(number, label=label, note=text)


@commands.command("delete-runs")
def delete_runs(path: ProjectPath, numbers: Annotated[list[int], typer.Argument(metavar="RUN...")]) -> None:
    """Delete runs to reclaim their space. The history says so."""
    from adjust.wording import listed

    opened(path).delete_runs(*numbers)
    output.say(f"Deleted run {listed(map(str, numbers))}.")


@commands.command()
def adopt(path: ProjectPath, number: RunNumber, as_json: AsJson = False) -> None:
    """Make a run's coordinates the stations' own, as an edit."""
    output.announce(opened(path).adopt(number), as_json)


@commands.command()
def verify(path: ProjectPath, as_json: AsJson = False) -> None:
    """Check the file and recompute every run from its revision."""
    from adjust.wording import counted

    project = opened(path)
    with output.progress("Checking the file") as stage:
        faults = project.verify(stage)
    count = project.status().runs
    if as_json:
        output.print_json({"ok": not faults, "runs": count, "faults": faults})
    else:
        output.say(
            "\n".join(faults) or f"{path.name} is sound: {counted(count, 'run')} recomputed, none differs."
        )
    raise typer.Exit(1 if faults else 0)
