"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from store import ImportOptions, Project
    from store.files import Loaded

Angles = StrEnum("Angles", "gon degrees packed")
Axes = StrEnum("Axes", "ne en")
Decimal = StrEnum("Decimal", "point comma")
Conflicts = StrEnum("Conflicts", "keep replace")
Repeats = StrEnum("Repeats", "skip add")

ProjectPath = Annotated[Path, typer.Argument(metavar="PROJECT", help="A .trig file.", readable=False)]
Inputs = Annotated[
    list[Path], typer.Argument(metavar="INPUT...", help="A project, or data files.", readable=False)
]
Full = Annotated[bool, typer.Option("--full", help="Print every row.")]
RunNumber = Annotated[int, typer.Argument(metavar="RUN", help="A run's number.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Assignments = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="May be repeated.")]
VariantName = Annotated[str, typer.Option("--variant", metavar="NAME", help="One of the project's variants.")]

EncodingOption = Annotated[
    str, typer.Option("--encoding", metavar="NAME", help="Of a file that is not UTF-8.")
]
AnglesOption = Annotated[
    Angles | None, typer.Option("--angles", help="The unit of angles that are bare numbers.")
]
AxesOption = Annotated[Axes | None, typer.Option("--axes", help="Whether X is north (ne) or east (en).")]
DecimalOption = Annotated[
    Decimal | None, typer.Option("--decimal", help="The decimal mark, where it is unclear.")
]
ColumnsOption = Annotated[str, typer.Option("--columns", metavar="NAMES", help="Of a table with no header.")]
ConflictsOption = Annotated[
    Conflicts | None, typer.Option("--conflicts", help="For a known station that a file gives other values.")
]
RepeatsOption = Annotated[
    Repeats | None, typer.Option("--repeats", help="For observations that are there already.")
]


def assigned(assignments: list[str] | None) -> dict[str, str]:
    """Return the keys and values of --set."""
    values: dict[str, str] = {}
    for assignment in assignments or ():
        key, sign, value = (part.strip() for part in assignment.partition("="))
        if not sign or not key:
            raise typer.BadParameter(f"'{assignment}' is not KEY=VALUE.", param_hint="--set")
        values[key] = f"{values[key]},{value}" if key == "exclude" and key in values else value
    return values


def import_options(context: typer.Context) -> "ImportOptions":
    """Return the options for reading files that a command was given."""
    from dataclasses import fields

    from store import ImportOptions

    return ImportOptions(
        **{field.name: str(context.params.get(field.name) or "") for field in fields(ImportOptions)}
    )


def opened(path: Path) -> "Project":
    """Return a project, loading the store only now."""
    from store import Project

    return Project(path)


def settings(assignments: list[str] | None) -> dict[str, str]:
    """Return the settings of --set, checked, so that a slip does not wait for a long file."""
    from adjust import Settings

    Settings().updated(values := assigned(assignments))
    return values


def project_among(inputs: list[Path], variant: str, label: str = "") -> "Project | None":
    """Return the project that INPUT names, or None if it is data files."""
    from store.files import is_project

    if not any(map(is_project, inputs)):
        if variant != "default" or label:
            raise typer.BadParameter("--variant and --label need a project. 'trigpoint import' makes one.")
        return None
    if len(inputs) > 1:
        raise typer.BadParameter("Give one project, or only data files. 'trigpoint import' adds files to it.")
    return opened(inputs[0])


def loaded(context: typer.Context, inputs: list[Path], project: "Project | None", variant: str) -> "Loaded":
    """Return the network and settings of a project, or else of the data files."""
    from store.files import Loaded, load_files

    if project:
        return Loaded(project.contents().network(), project.settings(variant), [])
    return load_files(inputs, import_options(context))
