"""A table that draws only its visible rows, so that its size does not matter."""

import textwrap
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.actions import SkipAction
from textual.binding import Binding, BindingType
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from tui.report.grid import Grid, fitting, padded, printable

_GAP = 2
_SAMPLE = 200  # rows measured for the columns' widths; the rest widen them as they come into view
_LEAST_PROSE = 30


class GridView(ScrollView, can_focus=True):
    """A grid with a cursor and marks. `identify` gives the key by which a row is known across changes."""

    COMPONENT_CLASSES: ClassVar[set[str]] = {
        f"grid--{part}" for part in ("header", "cursor", "marked", "bad", "faint", "empty")
    }
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,k", "step(-1)", "Row above", show=False, id="row-up"),
        Binding("down,j", "step(1)", "Row below", show=False, id="row-down"),
        Binding("pageup", "page(-1)", "Page up", show=False, id="page-up"),
        Binding("pagedown", "page(1)", "Page down", show=False, id="page-down"),
        Binding("home,g", "edge(0)", "First row", show=False, id="first-row"),
        Binding("end,G", "edge(1)", "Last row", show=False, id="last-row"),
        Binding("enter", "choose", "Open the row", show=False, id="open-row"),
        Binding("space", "mark", "Mark or unmark the row", show=False, id="mark"),
        Binding("asterisk", "mark_all", "Mark all rows shown, or none", show=False, id="mark-all"),
        Binding("less_than_sign", "sideways(-1)", "Scroll left", show=False, id="scroll-left"),
        Binding(
            "greater_than_sign",
            "sideways(1)",
            "Show the hidden columns, and scroll right",
            show=False,
            id="scroll-right",
        ),
    ]

    class Moved(Message):
        """The user moved the cursor, or changed the marks."""

    class Chosen(Message):
        """Enter was pressed on a row."""

        def __init__(self, view: "GridView") -> None:
            super().__init__()
            self.view = view

    def __init__(self, identify: Callable[[Any], Hashable] | None = None, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.grid = Grid("", [], [])
        self.cursor = 0
        self.marks: dict[Hashable, None] = {}  # in the order of marking
        self._identify = identify
        self._when_empty = ""
        self._widths: list[int] = []
        self._used: list[bool] = []
        self._shown: dict[int, int] = {}  # the width of each column in sight
        self._gap = _GAP
        self._shows_all = False  # even the columns that need scrolling

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self._identify is not None or not action.startswith("mark")

    # Left and right belong to the pane, which turns its sections with them.
    def action_scroll_left(self) -> None:
        raise SkipAction

    def action_scroll_right(self) -> None:
        raise SkipAction

    @property
    def row(self) -> Any:
        """The row under the cursor, or None."""
        return self.grid.rows[self.cursor] if self.grid.rows else None

    @property
    def headers_in_use(self) -> list[str]:
        """The headers of the columns that hold anything."""
        return [column.header for column, used in zip(self.grid.columns, self._used, strict=True) if used]

    def chosen_rows(self) -> list[Any]:
        """Return the marked rows among those shown, or else the one under the cursor."""
        identify = self._identify
        marked = (
            [row for row in self.grid.rows if identify(row) in self.marks] if identify and self.marks else []
        )
        return marked or ([] if self.row is None else [self.row])

    def show(self, grid: Grid, when_empty: str = "") -> None:
        """Show a grid, with the cursor on the same row as before if that is still there."""
        before, self.grid, self._when_empty = self.row, grid, printable(when_empty)
        self._widths = list(map(cell_len, grid.headers))
        self._used = [False] * len(grid.columns)
        self._measure(grid.rows[:: len(grid.rows) // _SAMPLE + 1])
        self.cursor = max(0, min(self.cursor, len(grid.rows) - 1))
        if self._identify and before is not None and self.row is not None:
            self.go_to(self._identify(before))
        self._lay_out()
        self.move(self.cursor)

    def go_to(self, key: Hashable) -> bool:
        """Put the cursor on the row with this key, and say whether there is one."""
        identify = self._identify
        if identify is None or self.row is None:
            return False
        if identify(self.row) != key:
            try:
                self.move(list(map(identify, self.grid.rows)).index(key))
            except ValueError:
                return False
        return True

    def move(self, number: int) -> None:
        """Put the cursor on a row, and bring that into view."""
        self.cursor = max(0, min(number, len(self.grid.rows) - 1))
        if self.size.height:
            # Two lines high, since the header covers the topmost.
            region = Region(self.scroll_offset.x, self.cursor, 1, 2)
            self.scroll_to_region(region, animate=False, force=True, immediate=True, x_axis=False)
        self.refresh()

    def clear_marks(self) -> None:
        """Unmark every row."""
        self.marks.clear()
        self.refresh()

    def action_step(self, rows: int) -> None:
        self.move(self.cursor + rows)
        self.post_message(self.Moved())

    def action_page(self, pages: int) -> None:
        self.action_step(pages * max(1, self.size.height - 2))

    def action_edge(self, share: int) -> None:
        self.action_step(share * len(self.grid.rows) - self.cursor)

    def action_sideways(self, sense: int) -> None:
        self._shows_all = sense > 0 or self.scroll_offset.x > 0
        self._lay_out()
        self.refresh()
        self.call_after_refresh(self.scroll_relative, x=sense * self.size.width // 2, animate=False)

    def action_choose(self) -> None:
        if self.grid.rows:
            self.post_message(self.Chosen(self))

    def action_mark(self) -> None:
        if self._identify and self.grid.rows:
            if (key := self._identify(self.row)) in self.marks:
                del self.marks[key]
            else:
                self.marks[key] = None
            self.action_step(1)

    def action_mark_all(self) -> None:
        if self._identify:
            self.marks = {} if self.marks else dict.fromkeys(map(self._identify, self.grid.rows))
            self.action_step(0)

    def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) and offset.y:
            self.action_step(self.scroll_offset.y + offset.y - 1 - self.cursor)
            if event.chain > 1:
                self.action_choose()

    def on_resize(self) -> None:
        self._lay_out()
        self.call_after_refresh(lambda: self.move(self.cursor))

    def _measure(self, rows: Sequence[Any]) -> bool:
        """Widen the columns for these rows, and say whether any grew."""
        before = (self._widths.copy(), self._used.copy())
        for row in rows:
            for number, cell in enumerate(self.grid.cells(row)):
                if cell:
                    self._widths[number] = max(self._widths[number], cell_len(cell))
                    self._used[number] = True
        return before != (self._widths, self._used)

    def _lay_out(self) -> None:
        used = [k for k, is_used in enumerate(self._used) if is_used]
        columns, room = self.grid.columns, self.size.width - 2
        least = [
            min(width, _LEAST_PROSE) if column.elastic else width
            for column, width in zip(columns, self._widths, strict=True)
        ]
        own, widths = [columns[k] for k in used], [least[k] for k in used]
        roomy, tight = (fitting(own, widths, room, gap) for gap in (_GAP, 1))
        # Columns move closer rather than lose one of the most needed.
        self._gap = 1 if any(own[k].spare == 1 for k in set(tight) - set(roomy)) else _GAP
        shown = used if self._shows_all else [used[k] for k in (roomy if self._gap == _GAP else tight)]
        left_over = max(room - sum(least[k] + self._gap for k in shown) + self._gap, 0)
        self._shown = {k: min(self._widths[k], least[k] + left_over) for k in shown}
        width = sum(self._shown.values()) + self._gap * (len(shown) - 1) + 1
        self.virtual_size = Size(max(width, 0), len(self.grid.rows) + 1)

    def render_lines(self, crop: Region) -> list[Strip]:
        top = self.scroll_offset.y
        if self._measure(self.grid.rows[top : top + self.size.height]):
            self._lay_out()
            self.refresh()
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        rows, number = self.grid.rows, self.scroll_offset.y + y - 1
        if not rows:
            lines = ["", *textwrap.wrap(self._when_empty, max(self.size.width - 2, 10))]
            text, parts = f" {lines[y]}" if y < len(lines) else "", ["empty"]
        elif y == 0:
            text, parts = " " + self._joined(self.grid.headers), ["header"]
            if len(self._shown) < sum(self._used):
                text = padded(text, max(self.size.width - 1, cell_len(text)), right=False) + ">"
        elif number < len(rows):
            row = rows[number]
            marked = self._identify is not None and self._identify(row) in self.marks
            text = ("●" if marked else "›" if number == self.cursor else " ") + self._joined(
                self.grid.cells(row)
            )
            parts = [
                self.grid.tone(row),
                "marked" if marked else "",
                "cursor" if number == self.cursor else "",
            ]
        else:
            text, parts = "", []
        style = self.rich_style
        for part in filter(None, parts):
            style += self.get_component_rich_style(f"grid--{part}", partial=part in ("bad", "faint", "empty"))
        left = self.scroll_offset.x
        return Strip([Segment(text, style)]).crop_extend(left, left + self.size.width, style)

    def _joined(self, cells: list[str]) -> str:
        columns = self.grid.columns
        return (" " * self._gap).join(
            padded(cells[k], width, right=columns[k].numeric) for k, width in self._shown.items()
        )
