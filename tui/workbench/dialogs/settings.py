"""Forms for variants, the project's defaults and its display choices."""

from collections.abc import Collection

from adjust import Settings
from adjust.settings import OPTIONS
from store.editing.settings import DISPLAY_CHOICES
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.host import Host

# Settings that are offered only where another has a certain value.
_ONLY_WITH = {
    "conditions.": ("method", "conditions"),
    "variance_components.": ("variance_components", "on"),
    "orders.": ("method", "orders"),
    "single_point.": ("method", "single-point"),
}


class _SettingsForm(Form):
    """Every setting, over those that apply where it is left empty."""

    def __init__(
        self, title: str, chosen: Settings, usual: Settings, first: list[Field], without: Collection[str] = ()
    ) -> None:
        self._usual, values = usual.as_text(), chosen.as_text()
        fields = [
            Field(
                key,
                key,
                values[key] if option.choices or values[key] != self._usual[key] else "",
                f"{option.help}.",
                option.choices,
                placeholder=self._usual[key],
            )
            for key, option in OPTIONS.items()
            if key not in without
        ]
        super().__init__(title, [*first, *fields])

    def visible_keys(self, values: Values) -> list[str]:
        idle = tuple(prefix for prefix, (key, value) in _ONLY_WITH.items() if values[key] != value)
        return [key for key in values if not key.startswith(idle)]

    def check(self, values: Values) -> str:
        Settings().updated({key: text for key, text in values.items() if key in OPTIONS and text})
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
        super().__init__(title, project.settings(name), project.settings(None), [named])
        self._host, self._variant, self._is_new = host, name, is_new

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
            "The project's defaults", host.session.project.settings(None), Settings(), [], ["exclude"]
        )
        self._host = host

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
    ]
    return Form("How this project is shown", fields, save)
