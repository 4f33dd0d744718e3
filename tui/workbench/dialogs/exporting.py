"""Exporting from inside: the run that is shown, the comparison, or the network."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from textual.app import App

from store import ProjectError
from store.runs.comparison import Comparison, Questions, runs_of
from tui.export import FORMATS, export, outcome
from tui.workbench import places
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.help import Notice
from tui.workbench.host import Host
from tui.workbench.widgets.text import paragraphs


class Export(Form):
    """Asks what to write, in which format, and where."""

    def __init__(self, host: Host, comparisons: Sequence[Comparison], *, comparison_first: bool) -> None:
        session = host.session
        self._host = host
        self._subjects: dict[str, list[int]] = (
            {f"run {session.run.number}": [session.run.number]} if session.run else {}
        )
        self._questions = Questions()
        if comparisons and comparisons[0].second:
            self._subjects["comparison"] = [run.number for run in runs_of(comparisons)]
            self._questions = comparisons[0].questions
        self._subjects["network"] = []
        first = "comparison" if comparison_first else ""
        fields = [
            Field(
                "format",
                "Format",
                "html" if session.run else "csv",
                "← and → choose. A report prints the run's label and note (e in Runs).",
                [e[1:] for e in FORMATS],
            ),
            Field(
                "what",
                "Of",
                first,
                "The network is the present data, with the default variant's settings.",
                list(self._subjects),
            ),
            Field("name", "Name", help="Leave it empty for the project's name and what is written."),
            Field("folder", "Folder", str(session.folder)),
        ]
        super().__init__("Export", fields)

    def _path(self, values: Values) -> Path:
        name = values["name"] or f"{self._host.session.project.path.stem}-{values['what'].replace(' ', '-')}"
        ending = f".{values['format']}"
        return places.typed_folder(values["folder"]) / f"{name.removesuffix(ending)}{ending}"

    def check(self, values: Values) -> str:
        path = self._path(values)
        return f"{FORMATS[path.suffix][2]}. {'Replaces' if os.path.exists(path) else 'Writes'} {path.name}."

    def save(self, values: Values) -> None:
        path = self._path(values)
        runs = self._subjects[values["what"]]
        project = self._host.session.patient_project
        if not os.path.isdir(path.parent):
            raise ProjectError(f"There is no folder {path.parent}.")
        self._host.session.folder = path.parent
        self._host.start(
            "Exporting",
            lambda job: export(project, path, runs, self._questions),
            partial(_tell, self._host, self.app),
        )
        self.close()


def _tell(host: Host, app: App[object], done: str) -> None:
    first, *more = lines = outcome(done)
    host.say(first.text, "warning" if any(line.tone for line in more) else "good")
    if more:  # which the status line would cut short
        app.push_screen(Notice("Exported", paragraphs(lines)))
