"""The form that repairs a mistake: first a preview, and then one revision."""

from functools import partial
from typing import Any

from textual.app import App

from adjust import DataError, TrigpointError
from store import repairing
from store.editing.repairs import Mistake, takes_a_value
from store.formats.numbers import parse_number
from store.runs import Run
from tui.report import repairs
from tui.workbench import commands
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.menu import Menu
from tui.workbench.host import Host
from tui.workbench.jobs import CancelledByUserError, Job, in_background

_UNKNOWN = "Left empty, it becomes an unknown, at the cost of one redundancy."


def _fields(mistake: Mistake, run: Run) -> list[Field]:
    reason = Field(
        "reason", "Reason", "", "It is kept with the records.", placeholder=f"found by run {run.number}"
    )
    if not takes_a_value(mistake):
        return [reason]
    is_height = mistake["kind"].endswith("_height") and (mistake["recorded"] or mistake["scope"] != "antenna")
    label = "True height m" if is_height else "Size of the error m"
    return [Field("value", label, "", f"Only a value that you can confirm. {_UNKNOWN}"), reason]


def _confirmed(values: Values) -> float | None:
    try:
        return parse_number(text) if (text := values.get("value")) else None
    except ValueError:
        raise DataError(f"'{values['value']}' is not a number. Give metres, or leave it empty.") from None


class RepairForm(Form):
    """Stores only what its preview has shown: typing anything discards that preview."""

    KEYS = "Enter previews, and then repairs · ↑↓ move · Esc cancels"

    def __init__(self, host: Host, run: Run, mistake: Mistake) -> None:
        title = f"Repair mistake {mistake['number']} of run {run.number}"
        super().__init__(title, _fields(mistake, run), text=mistake["text"])
        self._host, self._run, self._number = host, run, mistake["number"]
        self._trial: repairing.Trial | None = None
        self._job: Job | None = None

    def _discard(self) -> None:
        if self._job:
            self._job.cancelled = True
        self._job = self._trial = None

    def on_unmount(self) -> None:
        self._discard()

    def check(self, values: Values) -> str:
        self._discard()
        _confirmed(values)
        return ""

    def save(self, values: Values) -> None:
        if values != self._checked:  # Enter has overtaken the news of a change
            self._discard()
        if trial := self._trial:
            self._trial = None
            revision = repairing.store_repair(self._host.session.project, trial)
            self.close()
            self._host.changed(revision)
            _offer_a_run(self.app, self._host, self._run)
        elif not self._job:
            value = _confirmed(values)
            self._job = Job("Trying the repair")
            self.say("Trying the repair… Nothing is stored yet; Esc cancels.")
            work: Any = partial(self._preview, self._job, value, values["reason"])
            self.run_worker(work, group="repair")

    async def _preview(self, job: Job, value: float | None, reason: str) -> None:
        project, trial = self._host.session.patient_project, None
        try:
            trial = await in_background(
                lambda: repairing.tried(project, self._run.number, self._number, value, reason, job.report)
            )
            text = f"{repairs.in_words(trial)}\nEnter stores this repair."
        except CancelledByUserError:
            return
        except Exception as error:
            text = str(error) if isinstance(error, TrigpointError) else commands.unexpected(error)
        if job is self._job and self.values == self._checked:
            self._job, self._trial = None, trial
            self.say(text, "good" if trial else "bad")


def _offer_a_run(app: App[Any], host: Host, run: Run) -> None:
    def answered(answer: str) -> None:
        if answer == "run":
            host.run_variants([variant])

    variant = run.info.variant if run.info.variant in host.session.variants else host.session.variant
    text = f"That is revision {host.session.revision}; u takes it back. Run {run.number} is from before it."
    app.push_screen(Menu("Repaired", {"run": "Adjust again", "later": "Later"}, answered, text))
