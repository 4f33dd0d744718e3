"""A form: labelled fields, a line of help, and a line that says what is wrong."""

from collections.abc import Callable, Collection, Sequence
from typing import ClassVar, NamedTuple

from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.suggester import Suggester
from textual.widgets import Input, Label, Static

from adjust import TrigpointError
from tui.workbench.widgets.choice import Choice
from tui.workbench.widgets.entry import Entry
from tui.workbench.widgets.text import toned

Values = dict[str, str]


class Field(NamedTuple):
    """One line of a form: free text, perhaps completed from `names`, or one of the `choices`."""

    key: str
    label: str
    value: str = ""
    help: str = ""
    choices: Sequence[str] = ()
    names: Collection[str] | None = None
    placeholder: str = ""
    required: bool = False


class _Completion(Suggester):
    def __init__(self, names: Collection[str]) -> None:
        super().__init__(use_cache=False, case_sensitive=True)
        self._names = names

    async def get_suggestion(self, value: str) -> str | None:
        matches = (name for name in self._names if name.startswith(value))
        return None if value in self._names else min(matches, key=len, default=None)


class _Line(Entry):
    def _on_paste(self, event: events.Paste) -> None:
        # Of rows, a field would keep only a scrap.
        if "\t" in event.text.strip() or "\n" in event.text.strip():
            event.prevent_default()


class Form(ModalScreen[None]):
    """Enter hands the values to `save`. If that raises, the form stays as it is and says why."""

    KEYS = "Enter saves · ↑↓ move · Esc cancels"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "enter", "Save", priority=True, id="form-save"),
        Binding("escape", "dismiss", "Cancel", priority=True, id="form-cancel"),
        Binding("down,tab", "move(1)", "Next field", priority=True, id="form-next"),
        Binding("up,shift+tab", "move(-1)", "Previous field", priority=True, id="form-previous"),
    ]

    def __init__(
        self,
        title: str,
        fields: Sequence[Field],
        save: Callable[[Values], object] | None = None,
        *,
        start: str = "",
        text: str = "",
    ) -> None:
        super().__init__()
        self.fields = {field.key: field for field in fields}
        self.controls = {field.key: _control(field) for field in fields}
        self._rows = {key: Horizontal(classes="field") for key in self.fields}
        self._labels = {field.key: Label(toned(field.label)) for field in fields}
        self._title, self._save, self._start = title, save, start or fields[0].key
        self._help, self._message = Static(classes="help"), Static(classes="message")
        self._checked: Values = {}
        self._text = text

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title, dialog.border_subtitle = toned(self._title), toned(self.KEYS)
            if self._text:
                yield Static(toned(self._text), classes="question")
            with VerticalScroll(classes="fields", can_focus=False):
                for key, row in self._rows.items():
                    self._labels[key].styles.width = (
                        max(len(field.label) for field in self.fields.values()) + 2
                    )
                    with row:
                        yield self._labels[key]
                        yield self.controls[key]
            yield self._help
            yield self._message

    def on_mount(self) -> None:
        self._changed()
        self.go_to(self._start)

    @property
    def values(self) -> Values:
        """What the fields in sight hold."""
        everything = {key: control.value.strip() for key, control in self.controls.items()}
        return {key: everything[key] for key in self.visible_keys(everything)}

    @property
    def changes(self) -> Values:
        """The values that differ from those that the form opened with."""
        return {key: text for key, text in self.values.items() if text != self.fields[key].value.strip()}

    @property
    def key(self) -> str:
        """The field that has the focus."""
        return next((key for key, control in self.controls.items() if control is self.focused), self._start)

    def visible_keys(self, values: Values) -> list[str]:
        """Return the fields that apply, given all the values."""
        return list(values)

    def check(self, values: Values) -> str:
        """Return a remark on what is typed so far, or raise TrigpointError if it is wrong."""
        return ""

    def save(self, values: Values) -> None:
        """Store the values and close."""
        if self._save:
            self._save(values)
        self.close()

    def close(self) -> None:
        """Close, unless saving has already led to another screen."""
        if self.is_current:
            self.dismiss()

    def go_to(self, key: str) -> None:
        """Focus a field, with its text selected."""
        control = self.controls[key]
        self.set_focus(control)
        if isinstance(control, Input):
            control.select_all()
        self._help.update(toned(self.fields[key].help, "faint"))

    def relabel(self, key: str, label: str) -> None:
        """Change a field's label."""
        self._labels[key].update(toned(label))

    def say(self, text: str, tone: str = "") -> None:
        """Show a message until something else is typed."""
        self._checked = self.values
        self._message.update(toned(text, tone))

    def on_paste(self) -> None:
        self.say("To paste rows, close this form with Esc and paste into the table.", "warning")

    def action_move(self, step: int) -> None:
        keys = list(self.values)
        self.go_to(keys[(keys.index(self.key) + step) % len(keys)] if self.key in keys else keys[0])

    def action_enter(self) -> None:
        if empty := [key for key, text in self.values.items() if self.fields[key].required and not text]:
            self.go_to(empty[0])
            return
        try:
            self.save(self.values)
        except TrigpointError as error:
            self.say(str(error), "bad")

    @on(Input.Changed)
    @on(Choice.Changed)
    def _changed(self) -> None:
        values = self.values
        for key, row in self._rows.items():
            row.display = key in values
        if values != self._checked:
            try:
                self.say(self.check(values))
            except TrigpointError as error:
                self.say(str(error), "warning")


def _control(field: Field) -> Input | Choice:
    if field.choices:
        return Choice(field.choices, field.value)
    suggester = None if field.names is None else _Completion(field.names)
    return _Line(field.value, field.placeholder, suggester, select_on_focus=False)
