"""Example projects, each built from the CSV files in its folder."""

from pathlib import Path
from typing import NamedTuple

from adjust.settings import OPTIONS
from store.editing.edit import Edit
from store.errors import ProjectError
from store.importing.merge import ImportOptions
from store.importing.storing import import_files
from store.project import Project


class Example(NamedTuple):
    """What an example shows, its default settings, and its variants."""

    title: str
    defaults: dict[str, object]
    variants: dict[str, dict[str, object]]
    epochs: tuple[str, ...] = ()  # each in a file of its name
    files: tuple[str, ...] = ("observations",)  # besides the stations and the epochs


_SET_UP = "Set up the example's weights and variants"
# The papers' examples, with the settings that make the paper's method their default.
PAPERS: dict[str, dict[str, object]] = {
    "free-trilateration": {"method": "conditions"},
    "rigidity-1": {"method": "conditions"},
    "rigidity-2": {"method": "conditions"},
    "tunnel-line": {},
    "mountain": {},
    "single-point": {"method": "single-point"},
    "levelling-orders": {"method": "orders", "orders.model": "fictitious"},
}


def _forms(as_printed: dict[str, dict[str, object]]) -> dict[str, dict[str, object]]:
    """Return a variant for each form of rigidity, with the paper's own poles and routes where it has any."""
    return {
        form: {"method": "conditions", "conditions.rigidity": form, **as_printed.get(form, {})}
        for form in OPTIONS["conditions.rigidity"].choices
    }


EXAMPLES = {
    "bridge": Example(
        "Simulated control network with a blunder",
        {"sd.direction": 1.5, "sd.distance": 1.5, "sd.distance_ppm": 2},
        {"free": {"datum": "free"}},
    ),
    "dam": Example(
        "Two simulated epochs, with a hidden blunder",
        {"sd.direction": 1, "sd.distance": 1, "sd.distance_ppm": 1},
        {},
        ("spring", "autumn"),
        (),
    ),
    "quarry": Example(
        "Simulated rounds that hide three mistakes",
        {"sd.direction": 2, "sd.zenith": 3, "sd.distance": 1.5, "sd.distance_ppm": 0},
        {"free": {"datum": "free"}},
    ),
    "valley": Example(
        "Simulated GNSS, total station and levelling",
        {
            "model": "geodetic",
            "crs": 3765,
            "sd.direction": 1,
            "sd.zenith": 2,
            "sd.distance": 1,
            "sd.distance_ppm": 1,
            "sd.level_per_km": 0.8,
        },
        {
            "constant": {"estimate": "constant"},
            "free": {"estimate": "constant", "datum": "free"},
            "gnss-ppm": {"estimate": "constant", "gnss.weights": "ppm"},
            "plane": {"model": "plane", "reduce.to": "grid"},
        },
        files=("observations", "baselines", "positions"),
    ),
    "free-trilateration": Example(
        "By conditions (Roić and Rožić)", {}, {"conditions": {"method": "conditions"}}
    ),
    "rigidity-1": Example(
        "Forms of rigidity (Kostetska and Revutska)",
        {},
        _forms(
            {
                "classical": {"conditions.routes": "1-2-6-7,1-4,2-7"},
                "angle-sums": {"conditions.routes": "1-2-6-7", "conditions.poles": "3,9,8,5"},
            }
        ),
    ),
    "rigidity-2": Example(
        "The same paper's second network", {}, _forms({"angle-sums": {"conditions.poles": "7,5"}})
    ),
    "tunnel-line": Example(
        "Reduction, forward and back (Bilajbegović)",
        {
            "reduce.to": "ellipsoid",
            "reduce.heights": "reciprocal",
            "reduce.radius": 6_370_000,
            "reduce.deflection_sd": 0,  # the zenith angles include the paper's deflections
            "sd.distance": 4,
        },
        {"horizontal": {"reduce.to": "horizontal"}, "zenith": {"reduce.heights": "zenith"}},
    ),
    "mountain": Example(
        "Simulated lines by his three routes",
        {
            "reduce.to": "ellipsoid",
            "reduce.latitude": 36.4,
            "reduce.heights": "reciprocal",
            "reduce.refraction_sd": 0,
        },
        {
            "no-deflections": {"reduce.deflection": "off"},
            "stations": {"reduce.heights": "stations"},
            "zenith": {"reduce.heights": "zenith"},
            "zenith-no-deflections": {"reduce.heights": "zenith", "reduce.deflection": "off"},
        },
    ),
    "single-point": Example(
        "Customary and rigorous accuracy (Pašalić)",
        {},
        {
            kind: {"method": "single-point", "single_point.accuracy": kind}
            for kind in ("customary", "rigorous")
        },
    ),
    "levelling-orders": Example(
        "Two orders by four models (Molnar)",
        {"sd.level_per_km": 5, "orders.unit_length": 12},
        {model: {"method": "orders", "orders.model": model} for model in OPTIONS["orders.model"].choices},
    ),
}


def create(name: str, path: Path) -> Project:
    """Create an example as a new project."""
    if path.exists():
        raise ProjectError(f"{path} already exists. Open it, or choose another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ProjectError(f"The folder {path.parent} cannot be made: {error.strerror}.") from None
    folder, example = Path(__file__).parent / name, EXAMPLES[name]
    import_files(path, [folder / f"{file}.csv" for file in ("stations", *example.files)])
    for epoch in example.epochs:
        import_files(path, [folder / f"{epoch}.csv"], ImportOptions(epoch=epoch))
    project = Project(path)
    with project.edit(_SET_UP) as edit:
        edit.set_defaults(example.defaults)
        for variant, settings in example.variants.items():
            edit.add_variant(variant)
            edit.change_variant(variant, settings)
        if name in PAPERS:
            _open_on_the_paper(edit, name)
    return project


def reopen(name: str, path: Path) -> Project:
    """Open a kept copy. One that an earlier release made, and nobody changed, now opens on its paper."""
    project = Project(path)
    if name in PAPERS and project.history()[-1].summary == _SET_UP:
        with project.edit("Open the example on its paper's method") as edit:
            _open_on_the_paper(edit, name)
    return project


def _open_on_the_paper(edit: Edit, name: str) -> None:
    edit.set_display({"tables": "method"})
    if PAPERS[name] and "parametric" not in edit.variants():
        edit.set_defaults(PAPERS[name])
        edit.add_variant("parametric")
        edit.change_variant("parametric", {"method": "parametric"})
