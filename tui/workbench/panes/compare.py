"""Runs side by side."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from adjust.wording import listed
from store import ImportOptions, queries
from store.runs.comparison import Comparison, Questions, runs_of
from tui.report import comparison
from tui.report.grid import Report
from tui.workbench.dialogs.files import FilePicker
from tui.workbench.dialogs.help import Notice
from tui.workbench.dialogs.importing import with_questions
from tui.workbench.host import Host
from tui.workbench.jobs import Job
from tui.workbench.panes.base import Pane
from tui.workbench.widgets.report import ReportView
from tui.workbench.widgets.text import toned


class ComparePane(Pane):
    TITLE = "Compare"
    IS_ON_PLOT = True
    HELP = (
        "Runs compared with the first of them: what differs in data and settings, then the tables, largest "
        "differences first. Press c for the last two runs, or mark any in the Runs pane first."
    )

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "a",
            "ask('align')",
            "Align",
            tooltip="Remove the datum's difference, over any marked stations",
            id="align",
        ),
        Binding("e", "ask('explain')", "Explain", tooltip="Split each shift among its causes", id="explain"),
        Binding(
            "m",
            "ask('congruence')",
            "Moved?",
            tooltip="Test two epochs for movement, against any marked stations or else the control",
            id="congruence",
        ),
        Binding(
            "l", "list", "Compare the run that is shown with a coordinate list", show=False, id="compare-list"
        ),
    ]

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.report = ReportView()
        self.comparisons: list[Comparison] = []
        self._drawn: object = None
        self._list: tuple[Path, ImportOptions] | None = None

    def compose(self) -> ComposeResult:
        yield self.report

    def update(self) -> None:
        pairs, display = self.comparisons, self.session.display
        if self._drawn == (state := (tuple(map(id, pairs)), display)):
            return
        self._drawn = state
        self.report.forget_section()
        numbers = [run.number for run in runs_of(pairs)]
        lists = "".join(f" with {pair.name}" for pair in pairs if not pair.second)
        runs = f" run{'s' * (len(numbers) > 1)} {listed(map(str, numbers))}" if pairs else ""
        self.border_title = toned(f"Compare{runs}{lists}")
        self.report.show(
            comparison.report(pairs, display) if pairs else Report([]),
            "Press c to compare the last two runs, or mark runs with space in the Runs pane (4) first.",
        )

    def pointed_at(self) -> Sequence[str]:
        return self.report.pointed_at()

    def on_grid_view_chosen(self) -> None:
        table = self.report.table
        cells = zip(table.grid.columns, table.grid.cells(table.row), strict=True)
        self.app.push_screen(
            Notice(
                table.grid.title, toned("\n".join(f"{c.header.strip()}: {text}" for c, text in cells if text))
            )
        )

    def action_ask(self, question: str) -> None:
        if not self.comparisons:
            self.host.say("Compare two runs first: press c.", "warning")
            return
        pair = self.comparisons[0]
        asked = {
            "align": bool(pair.alignment),
            "explain": bool(pair.explanation),
            "congruence": bool(pair.congruence),
        }
        asked[question] = not asked[question]
        marked = self.host.marked_stations()
        reference = marked if question == "congruence" else pair.questions.reference
        questions = Questions(
            over=marked if asked["align"] else (), reference=reference if asked["congruence"] else (), **asked
        )
        runs = runs_of(self.comparisons)
        # A run of all epochs together is no epoch to test against.
        epochs = [run for run in runs if run.result.settings.epoch not in ("", "all")]
        numbers = [run.number for run in (epochs if asked["congruence"] and len(epochs) > 1 else runs)]
        if pair.second:
            project = self.session.patient_project
            self.host.start(
                "Comparing",
                lambda job: project.compare(*numbers, **vars(questions), progress=job.report),
                self.host.show_comparison,
            )
        elif question != "align":
            self.host.say("A coordinate list can only be aligned. Compare two runs for that.", "warning")
        elif self._list:
            self._compare_list(pair.first.number, self._list[0], questions, self._list[1])

    def action_list(self) -> None:
        if run := self.session.run:
            picker = FilePicker(
                f"Compare run {run.number} with",
                self.session.folder,
                lambda path: path.suffix != ".trig",
                lambda paths: self._compare_list(run.number, paths[0], Questions(), ImportOptions()),
                many=False,
            )
            self.app.push_screen(picker)
        else:
            self.host.say("That needs a run. Press r to adjust first.", "warning")

    def _compare_list(self, run: int, path: Path, questions: Questions, options: ImportOptions) -> None:
        def work(answers: ImportOptions, job: Job) -> Comparison:
            return queries.compare_with_file(self.session.patient_project, run, path, questions, answers)

        def show(found: Comparison, answers: ImportOptions) -> None:
            self._list = path, answers
            self.host.show_comparison([found])

        with_questions(self.app, self.host, "Comparing", options, work, show)
