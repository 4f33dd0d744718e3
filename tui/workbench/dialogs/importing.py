"""Importing from inside: read, ask what is open, show what would be added, and add it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen

from adjust.wording import counted
from store import ImportOptions
from store.formats import read_files, read_pasted
from store.formats.gnss import ends
from store.formats.survey import QuestionError, Survey
from store.formats.tables import stated
from store.formats.tables.section import TableQuestionError, View, views_of
from store.importing import storing
from store.importing.grids import GridQuestionError
from store.importing.storing import Imported
from tui.report import project
from tui.report.display import Display
from tui.report.grid import Line, Report
from tui.workbench.dialogs.columns import ColumnsDialog
from tui.workbench.dialogs.files import FilePicker
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.grids import GridChooser
from tui.workbench.dialogs.menu import Menu
from tui.workbench.host import Host, Outcome
from tui.workbench.jobs import Job
from tui.workbench.widgets.report import ReportView
from tui.workbench.widgets.text import toned

_OTHER = "\0other"


def pick_files(app: App[Any], host: Host) -> None:
    """Let the user choose files, and import them."""

    def chosen(paths: list[Path]) -> None:
        host.session.folder = paths[0].parent
        Import(app, host, lambda options: read_files(paths, options)).attempt(ImportOptions())

    app.push_screen(
        FilePicker("Import", host.session.folder, lambda path: path.suffix != ".trig", chosen, many=True)
    )


def paste_rows(app: App[Any], host: Host, text: str) -> None:
    """Import rows from the clipboard. In a project in gon, bare angles are gon, as when they are typed."""
    options = ImportOptions(angles="gon" if host.session.display.angles == "gon" else "")
    Import(app, host, lambda options: [read_pasted(text, options)]).attempt(options)


def with_questions(
    app: App[Any],
    host: Host,
    title: str,
    options: ImportOptions,
    work: Callable[[ImportOptions, Job], Outcome],
    done: Callable[[Outcome, ImportOptions], object],
) -> None:
    """Read in the background, and again after each question that a reader asks. `done` gets the answers."""

    def attempt(job: Job) -> Outcome | QuestionError:
        try:
            return work(options, job)
        except QuestionError as question:
            return question

    def again(answers: ImportOptions) -> None:
        with_questions(app, host, title, answers, work, done)

    def with_grid(code: str) -> None:
        again(replace(options, crs=code))

    def go_on(outcome: Outcome | QuestionError) -> None:
        host.say("")
        if isinstance(outcome, GridQuestionError):
            app.push_screen(
                GridChooser(host.session, with_grid, outcome.words, outcome.cause, outcome.stations)
            )
        elif isinstance(outcome, QuestionError):
            _ask(app, outcome, options, again)
        else:
            done(outcome, options)

    host.start(title, attempt, go_on)


def _ask(
    app: App[Any], question: QuestionError, options: ImportOptions, go_on: Callable[[ImportOptions], object]
) -> None:
    """Put a reader's question to the user, and go on with the answer among the options."""

    def chosen(answer: Any) -> None:
        if view and answer == _OTHER:
            _ask_columns(app, view, options, go_on, question.cause)
        else:
            go_on(replace(options, **{question.option: answer}))

    view = question.view if isinstance(question, TableQuestionError) else None
    answers = {choice: f"{choice}: {meaning}" for choice, meaning in question.choices.items()}
    if view and question.option == "columns":
        _ask_columns(app, view, options, go_on, question.cause, question.choices)
    elif isinstance(question, ends.EndsQuestionError):
        _ask_ends(app, question.source, ("", ""), options, go_on, question.cause)
    elif answers:
        other = {_OTHER: "show the table, and let me say what its columns are"} if view else {}
        app.push_screen(Menu("A question", answers | other, chosen, question.cause))
    else:
        field = Field(question.option, question.option.capitalize(), "", question.cause)
        app.push_screen(Form("A question", [field], lambda values: chosen(values[question.option])))


def _ask_ends(
    app: App[Any],
    source: str,
    names: Sequence[str],
    options: ImportOptions,
    go_on: Callable[[ImportOptions], object],
    cause: str = "The file names no stations.",
) -> None:
    def chosen(values: Values) -> None:
        go_on(replace(options, ends=ends.with_names(options.ends, source, values["base"], values["rover"])))

    fields = [
        Field(key, key.capitalize(), name, cause, required=True)
        for key, name in zip(("base", "rover"), names, strict=True)
    ]
    app.push_screen(Form(f"The ends of {source}", fields, chosen))


def _ask_columns(
    app: App[Any],
    view: View,
    options: ImportOptions,
    go_on: Callable[[ImportOptions], object],
    cause: str = "",
    proposals: dict[str, str] | None = None,
) -> None:
    def chosen(words: str) -> None:
        go_on(replace(options, columns=stated.with_list(options.columns, view.scope, words)))

    proposals = proposals or {}
    for scope, words in list(stated.lists(options.columns).items())[-1:]:
        if not view.of and len(stated.parsed(words)[1]) == len(view.words):  # a job's files are often alike
            proposals = {words: f"as {scope}"} | {k: text for k, text in proposals.items() if k != words}
    app.push_screen(ColumnsDialog(view, chosen, cause, proposals))


class Import:
    """One import, through its questions to its preview."""

    def __init__(self, app: App[Any], host: Host, read: Callable[[ImportOptions], list[Survey]]) -> None:
        self._app, self._host, self._read = app, host, read

    def attempt(self, options: ImportOptions) -> None:
        """Read with the answers so far."""

        def work(answers: ImportOptions, job: Job) -> tuple[list[Survey], Imported]:
            surveys = self._read(answers)
            job.report("Checking")
            return surveys, storing.preview(self._host.session.patient_project, surveys, answers)

        with_questions(
            self._app,
            self._host,
            "Reading",
            options,
            work,
            lambda read, answers: self._preview(*read, answers),
        )

    def _preview(self, surveys: list[Survey], found: Imported, options: ImportOptions) -> None:
        def add() -> None:
            project = self._host.session.patient_project
            self._host.start("Importing", lambda job: storing.add(project, surveys, options), self._added)

        def name_epoch() -> None:
            field = Field(
                "epoch",
                "Epoch",
                options.epoch,
                "A name for this campaign, to adjust it apart and compare it.",
            )
            self._app.push_screen(Form("Import", [field], again))

        def again(values: Values) -> None:
            self._app.pop_screen()  # the form, and then the preview that Esc would have led back to
            self._app.pop_screen()
            self.attempt(replace(options, epoch=values["epoch"]))

        def reread(answers: ImportOptions) -> None:
            self._app.pop_screen()  # the preview
            self.attempt(answers)

        def name_columns(scope: str = "") -> None:
            if scope or len(views) == 1:
                _ask_columns(self._app, views[scope or next(iter(views))], options, reread)
            else:
                tables = {scope: f"{scope}: {', '.join(view.words)}" for scope, view in views.items()}
                self._app.push_screen(Menu("Which table?", tables, name_columns))

        def renamed(answers: ImportOptions) -> None:
            self._app.pop_screen()  # the form
            reread(answers)

        def name_ends(source: str = "") -> None:
            if source := source or (next(iter(unnamed)) if len(unnamed) == 1 else ""):
                _ask_ends(self._app, source, unnamed[source], options, renamed)
            else:
                files = {source: f"{source}: {' to '.join(names)}" for source, names in unnamed.items()}
                self._app.push_screen(Menu("Which baseline?", files, name_ends))

        unnamed = {s.source: s.observations[0].stations for s in surveys if s.format == ends.UNNAMED}
        views = {view.scope: view for view in views_of(surveys)}
        display = self._host.session.display
        display = (
            replace(display, angles="gon") if any(survey.angles == "gon" for survey in surveys) else display
        )
        self._app.push_screen(
            Preview(
                _report(found, options, display),
                add,
                name_epoch,
                name_columns if views else None,
                name_ends if unnamed else None,
            )
        )

    def _added(self, done: Imported) -> None:
        self._host.changed(done.revision)
        for records in (list(done.added.stations.values()), done.added.observations):
            if records:
                self._host.reveal(records[0], switch=True)


def _report(found: Imported, options: ImportOptions, display: Display) -> Report:
    added = found.added
    epoch = f", as epoch {options.epoch}" if options.epoch else ""
    counts = (
        f"{counted(len(added.stations), 'new or changed station')} and "
        f"{counted(len(added.observations), 'observation')}"
    )
    lines = [
        Line(f"This adds {counts}{epoch}.", "title"),
        *(Line(f"{s.name}: {s.format}") for s in added.sources),
    ]
    lines += [Line(f"New defaults: {project.stated_in_words(added.defaults)}")] if added.defaults else []
    lines += [Line(warning, "warning") for warning in found.warnings] + list(map(Line, found.notes))
    grids = [
        project.observations(added.observations, display, ()),
        project.stations(list(added.stations.values()), display),
    ]
    return Report(lines, [grid for grid in grids if grid.rows])


class Preview(ModalScreen[None]):
    """What an import would add."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "add", "Import", priority=True, id="preview-import"),
        Binding("e", "epoch", "Name an epoch", id="preview-epoch"),
        Binding("c", "columns", "Say what the columns are", id="preview-columns"),
        Binding("n", "ends", "Name a baseline's ends", id="preview-ends"),
        Binding("escape,q", "dismiss", "Cancel", id="preview-cancel"),
    ]

    def __init__(
        self,
        report: Report,
        add: Callable[[], None],
        name_epoch: Callable[[], None],
        name_columns: Callable[[], None] | None,
        name_ends: Callable[[], None] | None,
    ) -> None:
        super().__init__()
        self._report, self._add, self._name_epoch, self._view = report, add, name_epoch, ReportView()
        self._name_columns, self._name_ends = name_columns, name_ends

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog tall wide") as dialog:
            dialog.border_title = toned("Import")
            dialog.border_subtitle = (
                f"Enter imports · {'c columns · ' * bool(self._name_columns)}"
                f"{'n names · ' * bool(self._name_ends)}e epoch · Tab scrolls · Esc cancels"
            )
            yield self._view

    def on_mount(self) -> None:
        self._view.show(self._report)
        self.set_focus(self._view.table)

    def action_add(self) -> None:
        self.dismiss()
        self._add()

    def action_epoch(self) -> None:
        self._name_epoch()

    def action_ends(self) -> None:
        if self._name_ends:
            self._name_ends()

    def action_columns(self) -> None:
        if self._name_columns:
            self._name_columns()
