"""The observations, with their tests in the run that is shown."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import ClassVar

import numpy as np
from textual.binding import Binding, BindingType

from adjust import DataError, Observation, Result
from adjust.columns import Floats
from adjust.network.records import GNSS_KINDS
from adjust.settings.lists import factor_entries, factor_list
from adjust.wording import counted
from tui.report import project
from tui.report.display import bracketed, fixed
from tui.report.grid import Column, Grid
from tui.workbench.dialogs import instruments
from tui.workbench.dialogs.form import Field, Form, Values
from tui.workbench.dialogs.observations import EditObservations, FieldBook
from tui.workbench.host import Host
from tui.workbench.panes.base import ListPane


class ObservationsPane(ListPane):
    TITLE = "Observations"
    IS_ON_PLOT = True
    HELP = (
        "The observations as measured, with the residual v, redundancy number r and standardised residual w "
        "from the run that is shown; ✖ marks a flagged one. A baseline shows its length, and the tests of "
        "its worst component: N, E or U. Excluding changes only the present variant, and rejecting all. "
        "The v of such a one, in brackets, is how far it is from the adjusted network. "
        "Filter words: flagged, excluded, rejected, repaired, and @ with part of a file's name."
    )
    WHEN_EMPTY = (
        "No observations yet. Press a to type in a field book, i to import a file, or paste rows from a "
        "spreadsheet."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "add", "Add", tooltip="Add observations", id="observation-add"),
        Binding("e", "edit", "Edit", tooltip="Edit the observation, or all marked", id="observation-edit"),
        Binding(
            "x", "exclude", "Exclude", tooltip="Exclude from this variant, or include again", id="exclude"
        ),
        Binding("X", "reject", "Reject from every variant, or lift that", show=False, id="reject"),
        Binding("n", "assign", "Name the instrument", show=False, id="observation-instrument"),
        Binding("N", "instruments", "Instruments and their precisions", show=False, id="instruments"),
        Binding("w", "weigh", "Set the standard deviation", show=False, id="observation-sd"),
        Binding("W", "reweight", "Multiply it, in this variant only", show=False, id="variant-reweight"),
        Binding("d,delete", "delete", "Delete observations", show=False, id="observation-delete"),
    ]

    def __init__(self, host: Host) -> None:
        super().__init__(host, attrgetter("id"))
        self._tested: Result | None = None
        self._row_of: dict[int | None, int] = {}
        self._flagged: set[int | None] = set()

    def version(self) -> object:
        return self.session.observations_version

    def records(self) -> list[Observation]:
        observations = self.session.observations
        ids = list(observations)  # in order already, unless an undo has brought one back
        return (
            list(observations.values())
            if ids == sorted(ids)
            else [observations[number] for number in sorted(ids)]
        )

    def grid(self, rows: Sequence[Observation]) -> Grid:
        result = self.session.run.result if self.session.run else None
        if result is not self._tested:
            self._tested = result
            # Of a baseline's three rows the worst is shown, and so it comes last.
            own = result.observations if result else None
            order = np.lexsort(np.nan_to_num(np.abs([own.misfit, own.w]))) if own else None
            ids = result.observations.id[order].tolist() if result else []
            self._row_of = dict(zip(ids, () if order is None else order.tolist(), strict=True))
            self._flagged = (
                set(result.observations.id[result.observations.flagged].tolist()) if result else set()
            )
        grid = project.observations(rows, self.session.display, self.session.settings.exclude, self._tests)
        return replace(grid, tone=lambda o: grid.tone(o) or ("bad" if o.id in self._flagged else ""))

    def _tests(self, unit: str) -> list[Column]:
        if self._tested is None:
            return []
        tested, display = self._tested.observations, self.session.display

        def column(
            header: str, values: Floats, text: Callable[[Observation, float], str], spare: int
        ) -> Column:
            def value(o: Observation) -> float:
                return float(values[self._row_of[o.id]]) if o.id in self._row_of else math.nan

            return Column(
                header,
                lambda o: text(o, value(o)),
                True,
                spare,
                lambda o: -1 if math.isnan(v := value(o)) else abs(v),
            )

        def residual(o: Observation, v: float) -> str:
            text = display.small(o.kind, v, signed=True)
            if text and tested.excluded[self._row_of[o.id]]:
                text = bracketed(text)
            has_three = text and o.kind in GNSS_KINDS
            return f"{tested.component[self._row_of[o.id]][:1].upper()} {text}" if has_three else text

        return [
            column(f"v {unit}", np.where(tested.excluded, tested.misfit, tested.residual), residual, 1),
            column("r", tested.redundancy, lambda _, r: fixed(r, 2), 2),
            column(
                "w",
                tested.w,
                lambda o, w: ("✖ " if o.id in self._flagged else "") + fixed(w, 1, signed=True),
                0,
            ),
        ]

    def words(self, rows: Sequence[Observation]) -> list[str]:
        return [
            f"{o.kind} {o.from_station} {o.to_station} {o.backsight} {o.epoch} {o.instrument} #{o.id}"
            for o in rows
        ]

    def matching(self, word: str) -> Callable[[Observation], bool] | None:
        if word.startswith("@"):
            return lambda o: word[1:] in o.source.casefold()
        if word == "rejected":
            return lambda o: bool(o.rejected)
        if word == "repaired":
            return lambda o: bool(o.repaired or o.unknowns)
        ids = {"flagged": self._flagged, "excluded": self.session.settings.exclude}.get(word)
        return None if ids is None else lambda o: o.id in ids

    def remarks(self) -> list[str]:
        run, excluded = self.session.run, len(self.session.settings.exclude)
        tested = [f"{len(self._flagged):,} flagged in run {run.number}"] if run else []
        return tested + ([f"{excluded:,} excluded"] if excluded else [])

    def pointed_observation(self) -> int | None:
        return self.table.row.id if self.table.row else None

    def pointed_at(self) -> Sequence[str]:
        return self.table.row.stations if self.table.row else []

    def action_add(self) -> None:
        self.app.push_screen(FieldBook(self.host, self.table.row))

    def action_edit(self) -> None:
        if observations := self.table.chosen_rows():
            self.app.push_screen(EditObservations(self.host, observations))

    def action_weigh(self) -> None:
        if observations := self.table.chosen_rows():
            self.app.push_screen(EditObservations(self.host, observations, "sd"))

    def action_reweight(self) -> None:
        def save(values: Values) -> None:
            typed = factor_entries(
                ",".join(f"{number}:{values['factor'].replace(',', '.')}" for number in ids)
            )
            factors = factor_entries(self.session.settings.reweight) | typed
            text = factor_list({group: factor for group, factor in factors.items() if factor != 1})
            with self.host.editing() as edit:
                edit.change_variant(self.session.variant, {"reweight": text or None})

        if ids := [o.id for o in self.table.chosen_rows()]:
            field = Field(
                "factor", "Factor", "2", "The standard deviation is multiplied by this; 1 takes that back."
            )
            self.app.push_screen(Form(f"Reweight in variant {self.session.variant}", [field], save))

    def on_grid_view_chosen(self) -> None:
        self.action_edit()

    def action_exclude(self) -> None:
        toggle_exclusion(self.host, {o.id for o in self.table.chosen_rows()})

    def action_reject(self) -> None:
        toggle_rejection(self.host, self.table.chosen_rows(), self.app.push_screen)

    def action_assign(self) -> None:
        if observations := self.table.chosen_rows():
            self.app.push_screen(instruments.assigning(self.host, observations))

    def action_instruments(self) -> None:
        def edit(name: str) -> None:
            self.app.push_screen(instruments.EditInstrument(self.host, name))

        self.app.push_screen(instruments.listing(self.host, edit))

    def action_delete(self) -> None:
        observations = self.table.chosen_rows()
        self.table.clear_marks()
        with self.host.editing() as edit:
            edit.delete_observations(observations)


def toggle_exclusion(host: Host, ids: set[int]) -> None:
    """Exclude observations from the present variant, or include them if all are excluded."""
    if ids and all((known := host.session.observations.get(number)) and known.rejected for number in ids):
        raise DataError("That is rejected from every variant. X lifts the rejection.")
    with host.editing() as edit:
        edit.exclude(host.session.variant, ids, excluded=not ids <= host.session.settings.exclude)


def toggle_rejection(host: Host, observations: Sequence[Observation], show: Callable[[Form], object]) -> None:
    """Ask why these are rejected from every variant, or lift that if all are."""

    def save(values: Values) -> None:
        with host.editing() as edit:
            edit.reject(observations, values["reason"])

    if all(o.rejected for o in observations):
        save({"reason": ""})
    else:
        field = Field("reason", "Reason", "", "It is kept with them. X takes them back in.", required=True)
        show(Form(f"Reject {counted(len(observations), 'observation')} from every variant", [field], save))
