"""What an export is of: a project, and none, one or several of its runs."""

from collections.abc import Sequence
from functools import cached_property

from adjust import Settings
from adjust.wording import counted
from store import Project, ProjectError, queries
from store.contents import Contents
from store.exporting import own_tables
from store.runs import Run
from store.runs.comparison import Comparison, Questions, runs_of
from tui.export import mending
from tui.plot import scene
from tui.plot.scene import Scene
from tui.report import comparison, run
from tui.report.display import Display
from tui.report.grid import Line, Report


class Subject:
    """Reads from the project only what a writer asks for."""

    def __init__(self, project: Project, numbers: Sequence[int], questions: Questions) -> None:
        self.project, self.numbers, self._questions = project, numbers, questions
        self.display = Display.of(queries.preferences(project))
        self.remarks: list[str] = []  # what a writer has to tell the user
        self.warnings: list[str] = []

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Each further run against the first."""
        return self.project.compare(*self.numbers, **vars(self._questions)) if len(self.numbers) > 1 else []

    @cached_property
    def runs(self) -> list[Run]:
        """The runs that were named, or else the latest."""
        if self.comparisons:
            return runs_of(self.comparisons)
        if numbers := self.numbers or [info.number for info in self.project.runs()[-1:]]:
            return [self.project.run(numbers[0])]
        raise ProjectError("That format needs a run, and there is none yet. Adjust first.")

    @cached_property
    def contents(self) -> Contents:
        """The data behind the last run that was named, or else the present ones."""
        return self.project.contents(self.runs[-1].info.revision if self.numbers else None)

    @cached_property
    def adjusted(self) -> Contents:
        """The data as the first run had them."""
        return self.project.contents(self.runs[0].info.revision)

    @property
    def settings(self) -> Settings:
        """The settings of the last run that was named, or else the default variant's."""
        return self.runs[-1].result.settings if self.numbers else self.project.settings()

    @cached_property
    def network_rows(self) -> own_tables.Rows:
        """The settings, stations and observations in our own columns."""
        return own_tables.rows_of(self.contents, self.settings, self.display.angles)

    @cached_property
    def report(self) -> Report:
        """The run in full, or the comparison."""
        if self.comparisons:
            return comparison.report(self.comparisons, self.display)
        result, info = self.runs[0].result, self.runs[0].info
        body = run.full(result, info, self.display, to_sign=True)
        repairs = mending.repairs(self.adjusted)
        own = [
            grid for grid in (repairs, mending.set_aside(result, self.adjusted, self.display)) if grid.rows
        ]
        said = [Line(f"The data have had {counted(len(repairs.rows), 'repair')}. See Repairs.", "warning")]
        at = [grid.title for grid in body.grids].index("Coordinates")
        return Report(body.lead + said * bool(repairs.rows), [*body.grids[:at], *own, *body.grids[at:]])

    @cached_property
    def scene(self) -> Scene:
        """The last run's network, with its shifts if it is compared."""
        drawn = scene.of_result(self.runs[-1].result)
        return drawn.with_shifts(self.comparisons[-1].shifts_to_show) if self.comparisons else drawn

    @property
    def plan(self) -> Scene:
        """The scene, if it is to scale."""
        if self.scene.is_schematic or not self.scene.names:
            raise ProjectError(
                "This run has no plan coordinates to draw. Export it as .csv or .html instead."
            )
        return self.scene

    @property
    def title(self) -> str:
        """The heading of a report."""
        numbers = ", ".join(
            f"{each.number} ({epoch})" if (epoch := each.result.settings.epoch) else str(each.number)
            for each in self.runs
        )
        return (
            f"{self.project.path.stem}: {'comparison of runs' if self.comparisons else 'adjustment, run'} "
            f"{numbers}"
        )
