"""Forms for variants, the project's defaults and its display choices."""

from collections.abc import Collection

from textual.widgets import Static

from adjust import SettingError, Settings
from adjust.earth.search import grid_name
from adjust.settings import OPTIONS
from adjust.settings.relevance import applies
from adjust.wording import listed
from store import queries
from store.editing.settings import DISPLAY_CHOICES
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.grids import GridChooser
from tui.workbench.host import Host
from tui.workbench.widgets.text import toned

_FIRST = ("method", "datum", "epoch", "model", "crs", "geoid.model", "sd.")  # those that most jobs need
_HELP = {
    "crs": "The grid's EPSG code. To search, type words or ?, and press Enter.",
    "geoid.model": "A GeoTIFF or GTX file beside the project, or its full path.",
}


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
                _HELP.get(key, f"{option.help}."),
                option.choices,
                self._epochs if key == "epoch" else None,
                self._usual[key],
            )
            for key, option in OPTIONS.items()
            if key not in without
        ]
        fields.sort(key=lambda field: _place(field.key))
        super().__init__(title, [*first, *fields])
        self._grid_name = Static(classes="grid-name")

    def on_mount(self) -> None:
        self._rows["crs"].mount(self._grid_name)

    def visible_keys(self, values: Values) -> list[str]:
        return [key for key in values if applies(key, values, self._kinds)]

    def check(self, values: Values) -> str:
        self._grid_name.update("")
        if _are_words(values.get("crs", "")):
            return "Enter lists the grids that match."
        if code := Settings(crs=values.get("crs") or self._usual["crs"]).crs:
            try:
                self._grid_name.update(toned(grid_name(code)))
            except SettingError:
                self._grid_name.update(toned("cannot be used", "warning"))
                if "crs" in self.changes:
                    raise
        Settings().updated({key: text for key, text in values.items() if key in OPTIONS and text})
        if values["epoch"] not in ("", "all", *self._epochs):
            raise SettingError(
                f"No observation is of that epoch. There is {listed(sorted(self._epochs)) or 'none'}."
            )
        return " ".join(queries.check_geoid(self._host.session.project, self.changes))

    def action_enter(self) -> None:
        if not _are_words(words := self.values.get("crs", "")):
            super().action_enter()
            return

        def take(code: str) -> None:
            self.controls["crs"].value = code
            self.go_to("crs")

        self.app.push_screen(GridChooser(self._host.session, take, words.strip("? ")))

    def setting_changes(self) -> dict[str, str | None]:
        """Return the settings that were edited, with None for those that are back at the usual."""
        edited = {key: text for key, text in self.changes.items() if key in OPTIONS}
        return {key: None if text in ("", self._usual[key]) else text for key, text in edited.items()}


def _place(key: str) -> int:
    group = _FIRST[-1] if key.startswith(_FIRST[-1]) else key
    return _FIRST.index(group) if group in _FIRST else len(_FIRST)


def _are_words(crs: str) -> bool:
    try:
        Settings(crs=crs)
    except SettingError:
        return True
    return False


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
        queries.check_geoid(self._host.session.project, self.changes)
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
        queries.check_geoid(self._host.session.project, self.changes)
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
