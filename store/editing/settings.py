"""Edits of variants, defaults and display choices."""

from collections.abc import Iterable, Mapping

from sqlalchemy import Table

from adjust import DataError, SettingError, Settings
from adjust.settings.lists import STATION_LISTS, factor_entries, factor_list, renamed_stations
from adjust.wording import listed
from store.database import tables
from store.database.versioned import Row, at, fetch
from store.editing.writer import Writer, observations_in_words
from store.errors import ProjectError
from store.history import variants

DISPLAY_CHOICES = {"angles": ("degrees", "gon"), "axes": ("ne", "en"), "tables": ("results", "method")}


class SettingEdits(Writer):
    """The part of an Edit that leaves measurements alone."""

    def variants(self) -> list[str]:
        """Return the variants' names."""
        return list(variants.variants(self._connection))

    def exclude(self, variant: str, ids: Iterable[int], *, excluded: bool = True) -> None:
        """Leave observations out of a variant, or take them back in."""
        present = Settings().updated(variants.stated_by(self._connection, variant)).exclude
        chosen = set(ids) - present if excluded else set(ids) & present
        found = self._observations(chosen)
        if excluded and (unknown := chosen - found.keys()):
            raise DataError(f"There is no observation with id {listed(map(str, sorted(unknown)))}.")
        keys = [(variant, number) for number in sorted(chosen)]
        (self._put if excluded else self._close)(tables.exclusions, keys)
        what = observations_in_words(list(found.values()))
        self._note(keys, f"{'exclude' if excluded else 'include'} {what} in variant {variant}")

    def set_defaults(self, changes: Mapping[str, object]) -> None:
        """Change the settings that all variants start from; None returns one to its built-in value."""
        if "exclude" in changes:
            raise ProjectError("Exclusions belong to a variant. Set exclude there.")
        present: dict[str, str] = dict(fetch(self._connection, at(tables.defaults)))
        words = self._set(tables.defaults, (), present, changes)
        self._note(words, f"set the defaults {listed(words, 3)}")

    def add_variant(self, name: str, copy_of: str | None = None) -> None:
        """Create a variant, empty or as a copy of another."""
        self._create_variant(name, variants.stated_by(self._connection, copy_of) if copy_of else {})
        self._steps.append(f"copy variant {copy_of} to {name}" if copy_of else f"add variant {name}")

    def change_variant(self, name: str, changes: Mapping[str, object]) -> None:
        """Change a variant's settings; None returns one to the project's default."""
        present, changes = variants.stated_by(self._connection, name), dict(changes)
        if "exclude" in changes:
            wanted = Settings().updated({"exclude": changes.pop("exclude") or ""}).exclude
            self.exclude(name, Settings().updated(present).exclude - wanted, excluded=False)
            self.exclude(name, wanted)
        words = self._set(tables.variant_settings, (name,), present, changes)
        self._note(words, f"set {listed(words, 3)} in variant {name}")

    def change_instrument(self, name: str, changes: Mapping[str, object], variant: str | None = None) -> None:
        """Change an instrument's own settings, by their usual keys, in all variants or one; None clears."""
        own = {f"{key}@{name}": value for key, value in changes.items()}
        if variant is None:
            self.set_defaults(own)
        else:
            self.change_variant(variant, own)

    def rename_variant(self, name: str, new_name: str) -> None:
        """Rename a variant. Its earlier runs keep the name that it had then."""
        self._create_variant(new_name, self._remove_variant(name))
        self._steps.append(f"rename variant {name} to {new_name}")

    def delete_variant(self, name: str) -> None:
        """Delete a variant. Its runs stay."""
        self._remove_variant(name)
        self._steps.append(f"delete variant {name}")

    def set_display(self, choices: Mapping[str, str]) -> None:
        """Choose how angles, axes and runs are shown."""
        present: dict[str, str] = dict(fetch(self._connection, at(tables.preferences)))
        for key, choice in choices.items():
            if choice not in DISPLAY_CHOICES.get(key, ()):
                raise SettingError(
                    "The display takes angles=degrees or gon, axes=ne or en, and tables=results or method."
                )
        changed = [
            (key, choice)
            for key, choice in choices.items()
            if choice != present.get(key, DISPLAY_CHOICES[key][0])
        ]
        self._put(tables.preferences, changed)
        self._note(changed, f"show {listed(f'{key} as {choice}' for key, choice in changed)}")

    def _rename_in_settings(self, names: Mapping[str, str | None]) -> None:
        """Follow stations to their new names, or with None drop them, wherever a setting lists them."""
        for table in (tables.defaults, tables.variant_settings):
            for *owner, key, text in fetch(self._connection, at(table).where(table.c.key.in_(STATION_LISTS))):
                if (renamed := renamed_stations(text, names)) != text:
                    self._put(table, [(*owner, key, renamed)])

    def _rename_instrument_in_settings(self, name: str, new_name: str) -> None:
        """The new name keeps what it has of its own."""
        for table in (tables.defaults, tables.variant_settings):
            rows = {tuple(row[:-1]): row[-1] for row in fetch(self._connection, at(table))}
            for (*owner, full_key), text in rows.items():
                key, _, instrument = full_key.partition("@")
                if instrument == name:
                    self._close(table, [(*owner, full_key)])
                    if (renamed := (*owner, f"{key}@{new_name}")) not in rows:
                        self._put(table, [(*renamed, text)])
                if instrument == "" and key == "reweight" and f"@{name}" in (factors := factor_entries(text)):
                    factors.setdefault(f"@{new_name}", factors.pop(f"@{name}"))
                    self._put(table, [(*owner, key, factor_list(factors))])

    def _set(
        self, table: Table, owner: Row, present: dict[str, str], changes: Mapping[str, object]
    ) -> list[str]:
        stated = {key: value for key, value in changes.items() if value is not None}
        Settings().updated(dict.fromkeys(changes.keys() - Settings().as_text().keys(), ""))
        texts = Settings().updated(stated).as_text()
        stated = {key: value for key, value in stated.items() if key in texts}  # an instrument's can be empty
        changed = [key for key in stated if texts[key] != present.get(key)]
        cleared = [key for key in changes if key not in stated and key in present]
        self._put(table, [(*owner, key, texts[key]) for key in changed])
        self._close(table, [(*owner, key) for key in cleared])
        return [*(f"{key}={texts[key]}" for key in changed), *(f"{key} to its default" for key in cleared)]

    def _create_variant(self, name: str, stated: dict[str, str]) -> None:
        if not name.strip() or name != name.strip() or not name.isprintable():
            raise ProjectError("A variant needs a name of plain text, with no blanks around it.")
        if name in variants.variants(self._connection):
            raise ProjectError(f"There is already a variant '{name}'. Choose another name.")
        self._put(tables.variants, [(name,)])
        self._put(
            tables.variant_settings, [(name, key, text) for key, text in stated.items() if key != "exclude"]
        )
        self._put(tables.exclusions, [(name, number) for number in Settings().updated(stated).exclude])

    def _remove_variant(self, name: str) -> dict[str, str]:
        stated = variants.stated_by(self._connection, name)
        if name == variants.DEFAULT:
            raise ProjectError(f"The variant '{name}' always stays. Copy it under another name instead.")
        self._close(tables.variants, [(name,)])
        self._close(tables.variant_settings, [(name, key) for key in stated])
        self._close(tables.exclusions, [(name, number) for number in Settings().updated(stated).exclude])
        return stated
