"""Arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from store.answers import CHOICES
from tui.cli import wildcards

if TYPE_CHECKING:
    from adjust import Observation
    from store import ImportOptions, Project
    from store.contents import Contents
    from store.runs.comparison import Questions
    from tui.report.display import Display

ProjectPath = Annotated[Path, typer.Argument(metavar="PROJECT", help="A .trig file.", readable=False)]
Inputs = Annotated[
    list[Path], typer.Argument(metavar="INPUT...", help="A project, or data files.", readable=False)
]
Full = Annotated[bool, typer.Option("--full", help="Print every row.")]
RunNumber = Annotated[int, typer.Argument(metavar="RUN", help="A run's number.")]
Align = Annotated[bool, typer.Option("--align", help="Remove shift, rotation and scale.")]
Over = Annotated[str, typer.Option("--over", metavar="STATIONS", help="Align on these only, such as A,B,C.")]
Explain = Annotated[bool, typer.Option("--explain", help="Split each shift among its causes.")]
Congruence = Annotated[bool, typer.Option("--congruence", help="Test two epochs for movement.")]
Reference = Annotated[
    str,
    typer.Option("--reference", metavar="STATIONS", help="That test's reference stations; else the control."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Assignments = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="May be repeated.")]
VariantName = Annotated[str, typer.Option("--variant", metavar="NAME", help="One of the project's variants.")]

_FILE_LISTS = {"files": Path, "inputs": Path, "sides": str}  # the arguments that name data files

# What a file may leave open, with each option's help.
_READING = {
    "encoding": "Of a file that is not UTF-8.",
    "angles": "The unit of angles that are bare numbers.",
    "axes": "Whether X, or the first coordinate, is north or east.",
    "unit": "The unit of length, or which foot.",
    "decimal": "The decimal mark, where it is unclear.",
    "columns": "What a table's columns hold, such as name,east,north or book.csv:from,to,angle.",
    "station": "Of sightings that come before any set-up.",
    "ends": "Of an RTKLIB baseline: BASE,ROVER, or a.pos:BASE,ROVER;b.pos:BASE,ROVER.",
    "dimension": "Of STAR*NET data.",
    "corrections": "Whether distances hold the file's scale or EDM offset.",
    "faulty": "For a record that cannot be read.",
    "unsupported": "For an option of STAR*NET or Gama that cannot be applied.",
    "conflicts": "For a known station that a file gives other values.",
    "repeats": "For observations that are there already.",
}


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for reading files, in place of its `**reading`, and wildcards."""
    signature = inspect.signature(command)
    parameters = list(signature.parameters.values())[:-1]
    for name, text in _READING.items():
        choices = CHOICES.get(name, ())
        metavar = "|".join(choices) or ("NAMES" if name in ("columns", "ends") else "NAME")
        option = typer.Option(
            f"--{name}", metavar=metavar, help=text, callback=_one_of(choices) if choices else None
        )
        annotation: Any = Annotated[str, option]
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default="", annotation=annotation)
        )

    @functools.wraps(command)
    def with_wildcards(**given: Any) -> None:
        for name in given.keys() & _FILE_LISTS:
            given[name] = list(map(_FILE_LISTS[name], wildcards.expanded(given[name])))
        command(**given)

    vars(with_wildcards)["__signature__"] = signature.replace(parameters=parameters)
    return with_wildcards


def _one_of(choices: tuple[str, ...]) -> Callable[[str], str]:
    def checked(value: str) -> str:
        if value.lower() not in ("", *choices):
            raise typer.BadParameter(f"Use one of {', '.join(choices)}.")
        return value.lower()

    return checked


def assigned(assignments: list[str] | None) -> dict[str, str]:
    """Return the keys and values of --set. A list that is set twice adds up."""
    from adjust.settings.lists import LISTS

    values: dict[str, str] = {}
    for assignment in assignments or ():
        key, sign, value = (part.strip() for part in assignment.partition("="))
        if not sign or not key:
            raise typer.BadParameter(f"'{assignment}' is not KEY=VALUE.", param_hint="--set")
        values[key] = f"{values[key]},{value}" if key in LISTS and key in values else value
    return values


def import_options(reading: dict[str, Any]) -> "ImportOptions":
    """Return the options for reading files that a command was given."""
    from store import ImportOptions

    return ImportOptions(**reading)


def opened(path: Path) -> "Project":
    """Return a project, loading the store only now."""
    from store import Project

    return Project(path)


def display_of(project: "Project | None") -> "Display":
    """Return how a project is shown, or how files are."""
    from tui.report.display import Display

    if not project:
        return Display()
    from store import queries

    return Display.of(queries.preferences(project))


def settings(assignments: list[str] | None) -> dict[str, str]:
    """Return the settings of --set, checked, so that a slip does not wait for a long file."""
    from adjust import Settings

    Settings().updated(values := assigned(assignments))
    return values


def project_among(inputs: list[Path], variant: str, label: str = "") -> "Project | None":
    """Return the project that INPUT names, or None if it is data files."""
    from store.database.recognising import is_project

    if not any(map(is_project, inputs)):
        if variant != "default" or label:
            raise typer.BadParameter("--variant and --label need a project. 'trigpoint import' makes one.")
        return None
    if len(inputs) > 1:
        raise typer.BadParameter("Give one project, or only data files. 'trigpoint import' adds files to it.")
    return opened(inputs[0])


def questions(align: bool, over: str, explain: bool, congruence: bool, reference: str) -> "Questions":
    """Return what a comparison was asked."""
    from adjust.settings.lists import station_entries
    from store.runs.comparison import Questions

    return Questions(
        align=align,
        over=station_entries(over),
        explain=explain,
        congruence=congruence,
        reference=station_entries(reference),
    )


def observations_with(contents: "Contents", ids: str) -> list["Observation"]:
    """Return the observations with these ids, such as 4,20-25."""
    from adjust import DataError, Settings
    from adjust.wording import listed

    wanted = Settings().updated({"exclude": ids}).exclude
    found = [o for o in contents.observations if o.id in wanted]
    if missing := sorted(wanted - {o.id for o in found}):
        raise DataError(
            f"No observation has the id {listed(map(str, missing))}. 'trigpoint observations' lists them."
        )
    return found
