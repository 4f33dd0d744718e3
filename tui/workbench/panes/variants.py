"""The variants."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import Binding, BindingType

from store import queries
from store.runs.board import Board, Standing
from tui.report import board
from tui.report.grid import Grid
from tui.workbench.dialogs.settings import EditDefaults, EditVariant
from tui.workbench.host import Host
from tui.workbench.panes.base import ListPane


class VariantsPane(ListPane):
    TITLE = "Variants"
    HELP = (
        "A variant is a named way to adjust: method, datum, control, weights, exclusions and reductions. "
        "It never alters a measurement. The one in use is the one that r runs and that x, F and W change. "
        "What a variant does not set comes from the project's defaults. "
        "The figures are of its latest run: the largest standard ellipse, or height sigma, and the largest "
        "shift from the variant in use. The run is outdated once the data or the variant have changed."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "add", "Add", tooltip="Add a variant", id="variant-add"),
        Binding("e", "edit", "Edit", tooltip="Edit or rename the variant", id="variant-edit"),
        Binding("y", "copy", "Copy", tooltip="Copy the variant, with its exclusions", id="variant-copy"),
        Binding(
            "r", "run", "Run", tooltip="Use this variant and run it; or run all marked", id="variant-run"
        ),
        Binding("p", "defaults", "Edit the project's default settings", show=False, id="defaults"),
        Binding("d,delete", "delete", "Delete variants; their runs stay", show=False, id="variant-delete"),
    ]

    def __init__(self, host: Host) -> None:
        super().__init__(host, str)
        self._board = Board()
        self._standings: dict[str, Standing] = {}

    def version(self) -> object:
        return self.session.pulse, self.session.variant

    def records(self) -> list[str]:
        self._standings = queries.standings(self.session.project, self.session.variant, self._board)
        return list(self.session.variants)

    def grid(self, rows: Sequence[str]) -> Grid:
        return board.grid(self.session.variants, self._standings, self.session.variant)

    def remarks(self) -> list[str]:
        return ["Enter uses one", "R runs all", "p edits the defaults"]

    def on_grid_view_chosen(self) -> None:
        self.host.guarded(lambda: self.host.use_variant(self.table.row))

    def action_add(self) -> None:
        self.app.push_screen(EditVariant(self.host, None, is_new=True))

    def action_edit(self) -> None:
        if self.table.row:
            self.app.push_screen(EditVariant(self.host, self.table.row, is_new=False))

    def action_copy(self) -> None:
        if self.table.row:
            self.app.push_screen(EditVariant(self.host, self.table.row, is_new=True))

    def action_defaults(self) -> None:
        self.app.push_screen(EditDefaults(self.host))

    def action_run(self) -> None:
        if names := self.table.chosen_rows():
            self.table.clear_marks()
            self.host.use_variant(names[-1])
            self.host.run_variants(names)

    def action_delete(self) -> None:
        names = self.table.chosen_rows()
        self.table.clear_marks()
        with self.host.editing() as edit:
            for name in names:
                edit.delete_variant(name)
