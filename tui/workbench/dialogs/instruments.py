"""Forms that assign an instrument to observations, and give it precisions of its own."""

from collections.abc import Callable, Sequence

from adjust import Observation, Settings
from adjust.settings import OF_INSTRUMENTS, OPTIONS
from adjust.settings.relevance import applies
from adjust.wording import counted
from tui.report.instruments import in_words, instruments
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.menu import Menu
from tui.workbench.host import Host

_ALL, _ONE = "all variants", "this variant"


def assigning(host: Host, observations: Sequence[Observation]) -> Form:
    """Return the form that names the instrument of these observations."""

    def save(values: Values) -> None:
        with host.editing() as edit:
            edit.assign_instrument(observations, values["instrument"])

    known = [each.name for each in instruments(host.session.observations.values(), host.session.settings)]
    present = {o.instrument for o in observations}
    text = "A known name or a new one; empty for none. N then gives it precisions."
    field = Field("instrument", "Instrument", present.pop() if len(present) == 1 else "", text, (), known)
    return Form(f"The instrument of {counted(len(observations), 'observation')}", [field], save)


def listing(host: Host, chosen: Callable[[str], object]) -> Menu:
    """Return the list of instruments."""
    found = instruments(host.session.observations.values(), host.session.settings)
    answers = {
        each.name: f"{each.name}: {counted(each.observations, 'observation')}; {in_words(each)}"
        for each in found
    }
    return Menu(
        "Instruments", answers, chosen, "" if found else "There is none yet. n assigns one to observations."
    )


class EditInstrument(Form):
    """One instrument's settings as the variant in use has them, over those that apply where one is empty."""

    def __init__(self, host: Host, name: str) -> None:
        session = host.session
        self._host, self._instrument, texts = host, name, session.settings.as_text()
        kinds = {o.kind for o in session.observations.values() if o.instrument == name}
        fields = [
            Field("name", "name", name, "Renaming it to another's name makes them one."),
            Field("scope", "change in", _ALL, f"The variant in use is {session.variant}.", (_ALL, _ONE)),
            *(
                Field(key, key, texts.get(f"{key}@{name}", ""), f"{OPTIONS[key].help}.", (), None, texts[key])
                for key in OF_INSTRUMENTS
                if f"{key}@{name}" in texts or applies(key, texts, kinds)
            ),
        ]
        super().__init__(f"Instrument {name}", fields)

    def check(self, values: Values) -> str:
        Settings().updated({key: text for key, text in values.items() if key in OPTIONS and text})
        return ""

    def save(self, values: Values) -> None:
        changes = {key: text or None for key, text in self.changes.items() if key in OPTIONS}
        with self._host.editing() as edit:
            # The form showed this variant's own values, so they give way too.
            own = changes if values["scope"] == _ONE else dict.fromkeys(changes)
            edit.change_instrument(self._instrument, own, self._host.session.variant)
            edit.change_instrument(self._instrument, changes if values["scope"] == _ALL else {})
            if values["name"] != self._instrument:
                edit.rename_instrument(self._instrument, values["name"])
        self.close()
