import pytest

from store import Project, examples, import_files
from tests.support.driving import story, workbench
from tests.support.files import ROOT


@pytest.mark.parametrize("name", examples.EXAMPLES)
def test_every_variant_of_an_example_runs_is_stored_whole_and_compares(name, tmp_path, command):
    project = examples.create(name, tmp_path / "new folder" / f"{name}.trig")
    runs = [project.adjust(variant) for variant in project.variants()]
    for run in runs:
        assert project.run(run.number).result.sheets == run.result.sheets
        printed = command("show", project.path, run.number).out
        assert all(sheet.title in printed for sheet in run.result.sheets if sheet.rows)
    assert len(runs) > 1 and project.verify() == []
    assert "Setting " in command("compare", project.path, *(run.number for run in runs)).out


METHODS_AND_SHEETS = {
    "free-trilateration": ("conditions", "conditions"),
    "rigidity-1": ("conditions", "conditions"),
    "rigidity-2": ("conditions", "conditions"),
    "tunnel-line": ("parametric", "lines"),
    "mountain": ("parametric", "lines"),
    "single-point": ("single-point", "accuracies"),
    "levelling-orders": ("orders", "stages"),
}


@pytest.mark.parametrize("name", METHODS_AND_SHEETS)
def test_a_papers_demo_runs_its_method_and_prints_its_sheets(name, tmp_path, command):
    command("demo", name, "--save", path := tmp_path / "demo.trig")
    lines = command("adjust", path).out.splitlines()
    result, (method, key) = Project(path).run(1).result, METHODS_AND_SHEETS[name]
    assert result.settings.method == method and result.sheet(key)
    assert all(sheet.title in lines for sheet in result.sheets if sheet.rows)


@story
async def test_the_workbench_opens_the_run_on_the_first_sheet(tmp_path):
    async with workbench(examples.create("single-point", tmp_path / "demo.trig")) as user:
        await user.keys("r")
        screen = await user.sees()
    assert "customary" in screen and "124.07" in screen


def as_released(path):
    folder = ROOT / "store" / "examples" / "single-point"
    import_files(path, [folder / "stations.csv", folder / "observations.csv"])
    with (project := Project(path)).edit("Set up the example's weights and variants") as edit:
        edit.add_variant("rigorous")
    return project


def test_a_kept_copy_opens_on_the_paper_too_unless_it_was_changed(tmp_path):
    as_released(path := tmp_path / "kept.trig")
    assert examples.reopen("single-point", path).settings("default").method == "single-point"
    Project(path).undo()
    assert examples.reopen("single-point", path).settings("default").method == "parametric"
    history = examples.create("single-point", path := tmp_path / "new.trig").history()
    assert examples.reopen("single-point", path).history() == history
