import pytest

from store import examples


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
