"""Forms for variants, the project's defaults and its display choices."""

from collections.abc import Collection

from adjust import SettingError, Settings
from adjust.settings import OPTIONS
from adjust.settings.relevance import applies
from adjust.wording import listed
from store.editing.settings import DISPLAY_CHOICES
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.host import Host

_FIRST = ("method", "datum", "epoch", "sd.")  # those that most jobs need


class _SettingsForm(Form):
    """Every setting, over those that apply where it is left empty."""

    def __init__(
        self,
        host: Host,
        title: str,
        chosen: Settings,
        usual: Settings,
        first: list[Field],
        without: Collection[str] = (),
    ) -> None:
        self._host, self._usual, values = host, usual.as_text(), chosen.as_text()
        self._kinds = {o.kind for o in host.session.observations.values()}
        self._epochs = {o.epoch for o in host.session.observations.values()} - {""}
        fields = [
            Field(
                key,
                key,
                values[key] if option.choices or values[key] != self._usual[key] else "",
                f"{option.help}.",
                option.choices,
                self._epochs if key == "epoch" else None,
                self._usual[key],
            )
            for key, option in OPTIONS.items()
            if key not in without
        ]
        fields.sort(key=lambda field: field.key not in _FIRST and not field.key.startswith(_FIRST[-1]))
        super().__init__(title, [*first, *fields])

    def visible_keys(self, values: Values) -> list[str]:
        return [key for key in values if applies(key, values, self._kinds)]

    def check(self, values: Values) -> str:
        Settings().updated({key: text for key, text in values.items() if key in OPTIONS and text})
        if values["epoch"] not in ("", "all", *self._epochs):
            raise SettingError(
                f"No observation is of that epoch. There is {listed(sorted(self._epochs)) or 'none'}."
            )
        return ""

    def setting_changes(self) -> dict[str, str | None]:
        """Return the settings that were edited, with None for those that are back at the usual."""
        edited = {key: text for key, text in self.changes.items() if key in OPTIONS}
        return {key: None if text in ("", self._usual[key]) else text for key, text in edited.items()}


class EditVariant(_SettingsForm):
    """Creates, copies, renames or changes a variant."""

    def __init__(self, host: Host, name: str | None, *, is_new: bool) -> None:
        project = host.session.project
        title = "Add a variant" if name is None else f"{'Copy' if is_new else 'Edit'} variant {name}"
        named = Field("name", "name", "" if is_new else name or "", "A few words that say what it tries.")
        super().__init__(host, title, project.settings(name), project.settings(None), [named])
        self._variant, self._is_new = name, is_new

    def save(self, values: Values) -> None:
        name = values["name"]
        with self._host.editing() as edit:
            if self._is_new:
                edit.add_variant(name, self._variant)
            elif self._variant and name != self._variant:
                edit.rename_variant(self._variant, name)
            edit.change_variant(name, self.setting_changes())
        self._host.use_variant(name)
        self.close()


class EditDefaults(_SettingsForm):
    """Changes the settings that every variant starts from."""

    def __init__(self, host: Host) -> None:
        super().__init__(
            host, "The project's defaults", host.session.project.settings(None), Settings(), [], ["exclude"]
        )

    def save(self, values: Values) -> None:
        with self._host.editing() as edit:
            edit.set_defaults(self.setting_changes())
        self.close()


def display_form(host: Host) -> Form:
    """Return the form for the project's display choices."""

    def save(values: Values) -> None:
        with host.editing() as edit:
            edit.set_display(values)

    display = host.session.display
    fields = [
        Field(
            "angles",
            "Angles",
            display.angles,
            "Degrees with arcseconds, or gon with milligon.",
            DISPLAY_CHOICES["angles"],
        ),
        Field(
            "axes", "Axis order", display.axes, "ne shows north first, and en east.", DISPLAY_CHOICES["axes"]
        ),
        Field(
            "tables",
            "Open a run on",
            display.tables,
            "Its results, or the method's own tables.",
            DISPLAY_CHOICES["tables"],
        ),
    ]
    return Form("How this project is shown", fields, save)
