"""Commands that make, list and compare runs."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tui.cli import options, output
from tui.cli.grids import refuse_words
from tui.cli.options import AsJson, Assignments, Full, Inputs, ProjectPath, RunNumber, VariantName, opened

if TYPE_CHECKING:
    from adjust import Result
    from store import Project
    from store.importing.files import Loaded
    from store.runs import RunInfo

commands = typer.Typer()


@commands.command()
@options.reads_files
def adjust(
    inputs: Inputs,
    variant: VariantName = "default",
    assignments: Assignments = None,
    label: Annotated[str, typer.Option(metavar="TEXT", help="A few words to know the run by.")] = "",
    full: Full = False,
    as_json: AsJson = False,
    **reading: str,
) -> None:
    """Adjust a project and store the run, or adjust data files."""
    from store import load_files

    refuse_words(options.assigned(assignments), inputs, reading)
    settings = options.settings(assignments)
    project = options.project_among(inputs, variant, label)
    info = None
    with output.progress("Reading") as stage:
        if project:
            run = project.adjust(variant, settings, label=label, progress=stage)
            result, info = run.result, run.info
        else:
            result = _of_files(load_files(inputs, options.import_options(reading), settings), stage)
    _print_run(result, info, project, full=full, as_json=as_json)


def _of_files(loaded: "Loaded", stage: Callable[[str], None]) -> "Result":
    from adjust import UnsolvableError
    from adjust import adjust as adjust_network
    from adjust.wording import labelled

    try:
        result = adjust_network(loaded.network, loaded.settings, progress=stage)
    except UnsolvableError as error:  # what the readers noticed may be the cause
        raise UnsolvableError("\n".join([str(error), *map(labelled, loaded.warnings)])) from None
    return replace(result, warnings=(*loaded.warnings, *result.warnings))


def _print_run(
    result: "Result", info: "RunInfo | None", project: "Project | None", *, full: bool, as_json: bool
) -> None:
    if as_json:
        from tui.report.as_json import run as run_json

        output.print_json(run_json(result, info))
        return
    from tui.report import run

    display, remedy = (
        options.display_of(project),
        output.how_to_repair(project, info.number if info else None),
    )
    if full:
        output.show(run.full(result, info, display, remedy=remedy))
    else:
        output.show(run.brief(result, info, display, shutil.get_terminal_size().columns, remedy), fit=True)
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
@options.reads_files
def compare(
    path: ProjectPath,
    sides: Annotated[
        list[str], typer.Argument(metavar="RUN RUN...", help="Runs; after the first, also coordinate files.")
    ],
    align: options.Align = False,
    over: options.Over = "",
    explain: options.Explain = False,
    congruence: options.Congruence = False,
    reference: options.Reference = "",
    full: Full = False,
    as_json: AsJson = False,
    **reading: str,
) -> None:
    """Compare runs, or coordinate lists, with a first run."""
    from store import queries

    files = [side for side in sides if not side.isdecimal()]
    if len(sides) < 2 or sides[0] in files or (files and (explain or congruence or reference)):
        raise typer.BadParameter(
            "Give two or more runs. A coordinate file may follow a run, but can only be aligned."
        )
    first, *others = (int(side) for side in sides if side not in files)
    project = opened(path)
    questions = options.questions(align, over, explain, congruence, reference)
    with output.progress("Comparing") as stage:
        comparisons = project.compare(first, *others, **vars(questions), progress=stage) if others else []
        comparisons += [
            queries.compare_with_file(project, first, file, questions, options.import_options(reading))
            for file in files
        ]
    if as_json:
        from tui.report.as_json import comparison as comparison_json

        output.print_json(comparison_json(comparisons))
        return
    from tui.report import comparison

    output.show(comparison.report(comparisons, options.display_of(project)), full=full)


@commands.command()
def export(
    path: ProjectPath,
    out: Annotated[
        Path,
        typer.Argument(metavar="OUT", help=".html .txt .csv .xlsx .dxf .geojson or .gkf", readable=False),
    ],
    numbers: Annotated[
        list[int] | None, typer.Option("--run", metavar="RUN", help="Repeat it for a comparison.")
    ] = None,
    align: options.Align = False,
    over: options.Over = "",
    explain: options.Explain = False,
    congruence: options.Congruence = False,
    reference: options.Reference = "",
) -> None:
    """Write a report, tables, a drawing or the network, as OUT's ending says."""
    from tui.export import export as write
    from tui.export import outcome
    from tui.report.grid import Report

    if reference and len(numbers or ()) < 2:
        raise typer.BadParameter("--reference is for a comparison. Give --run twice.")
    questions = options.questions(align, over, explain, congruence, reference)
    with output.progress("Writing"):
        done = write(opened(path), out, numbers or (), questions)
    output.show(Report(outcome(done)))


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
def adopt(
    path: ProjectPath,
    number: RunNumber,
    variant: Annotated[
        str | None, typer.Option(metavar="NAME", help="Adopt its settings instead, as this variant.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Make a run's coordinates the stations' own, or its settings a variant."""
    project = opened(path)
    output.announce(
        project.adopt(number) if variant is None else project.adopt_as_variant(number, variant), as_json
    )


@commands.command()
def verify(path: ProjectPath, as_json: AsJson = False) -> None:
    """Check the file and recompute every run from its revision."""
    from adjust.wording import counted

    project = opened(path)
    with output.progress("Checking the file") as stage:
        faults, corrected = project.verification(stage)
    count = project.status().runs
    if as_json:
        corrections = [run._asdict() for run in corrected]
        output.print_json({"ok": not faults, "runs": count, "faults": faults, "corrections": corrections})
    else:
        differing = f"{len(corrected):,} corrected, no other" if corrected else "none"
        sound = f"{path.name} is sound: {counted(count, 'run')} recomputed, {differing} differs."
        output.say("\n".join([*(run.text for run in corrected), *(faults or [sound])]))
    raise typer.Exit(1 if faults else 0)
