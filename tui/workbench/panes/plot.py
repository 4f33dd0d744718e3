"""The plot: a pane of its own, and on a wide screen a companion to the tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widget import Widget

from store.runs.comparison import Comparison
from tui.plot import drawing, projecting, scene
from tui.plot.drawing import View
from tui.plot.scene import Scene
from tui.report.run import histogram
from tui.workbench.host import Host
from tui.workbench.jobs import in_background
from tui.workbench.panes.base import Pane
from tui.workbench.widgets.table import GridView
from tui.workbench.widgets.text import toned

_AT_ONCE = 5000  # observations; the scene of a larger network is built in the background


class Picture(Widget, can_focus=True):
    """A scene in braille cells."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("plus,equals_sign", "zoom(1.6)", "Zoom in", id="zoom-in"),
        Binding("minus", "zoom(0.625)", "Zoom out", id="zoom-out"),
        Binding("0,home", "fit", "Fit", tooltip="Fit the whole network", id="fit"),
        Binding("left", "pan(-1, 0)", "Pan west", show=False, id="pan-west"),
        Binding("right", "pan(1, 0)", "Pan east", show=False, id="pan-east"),
        Binding("up", "pan(0, 1)", "Pan north", show=False, id="pan-north"),
        Binding("down", "pan(0, -1)", "Pan south", show=False, id="pan-south"),
        Binding("e", "switch('ellipses')", "Show or hide the ellipses", show=False, id="ellipses"),
        Binding(
            "s", "switch('shifts')", "Show or hide the last comparison's shifts", show=False, id="shifts"
        ),
        Binding("l", "lines", "Show or hide the lines", show=False, id="lines"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self.view = View()
        self.pointed: Sequence[str] = ()

    def render(self) -> Content:
        width, height = self.size
        if not self.scene or not self.scene.names or not width or height < 2:
            return toned(
                "\n Nothing to draw yet. Add stations (1) or observations (2)." if self.scene else "", "faint"
            )
        rows = drawing.draw(self.scene, self.view, self.pointed, width, height).rows()
        return Content("\n").join(Content("").join(toned(*piece) for piece in row) for row in rows)

    def point_at(self, names: Sequence[str]) -> None:
        """Pick these stations out, and bring them into sight."""
        self.pointed = names
        if self.scene and self.size.height:
            self.view = drawing.following(self.scene, self.view, names, *self.size)
        self.refresh()

    def action_zoom(self, factor: float) -> None:
        self.view = replace(self.view, zoom=min(max(self.view.zoom * factor, 0.25), 1e6))
        if self.view.centre is None:
            self.point_at(self.pointed)
        self.refresh()

    def action_fit(self) -> None:
        self.view = replace(self.view, centre=None, zoom=1)
        self.refresh()

    def action_pan(self, east: int, north: int) -> None:
        if self.scene and self.scene.names:
            centre, scale = drawing.placement(self.scene, self.view, *self.size)
            self.view = replace(self.view, centre=centre + complex(east, north) * self.size.height / scale)
            self.refresh()

    def action_lines(self) -> None:
        self.view = replace(self.view, lines=not self.view.lines)
        self.refresh()

    def action_switch(self, layer: str) -> None:
        view = self.view
        self.view = (
            replace(view, shifts=not view.shifts)
            if layer == "shifts"
            else replace(view, ellipses=not view.ellipses, shifts=False)
        )
        self.refresh()


class PlotPane(Pane):
    TITLE = "Plot"
    HELP = (
        "The network, north up and true to scale, with the ellipses and flagged observations of the run that "
        "is shown. After a comparison it shows the shifts instead. Both are enlarged; see the bars below. It "
        "picks out what the cursor is on in the tables. A network with no plan coordinates gets a schematic. "
        "Baselines are solid and sights dotted; ◆ is a station with an observed position. ✖1 is the place of "
        "mistake 1; the flags that it explains are not drawn."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "h",
            "histogram",
            "Histogram",
            tooltip="Histogram of standardised residuals, or back",
            id="histogram",
        ),
    ]

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.picture, self._histogram = Picture(), GridView()
        self._histogram.display = False
        self.comparison: Comparison | None = None
        self._state: object = None

    def compose(self) -> ComposeResult:
        yield self.picture
        yield self._histogram

    def take_focus(self) -> None:
        self.screen.set_focus(self.picture if self.picture.display else self._histogram)

    def update(self) -> None:
        session, comparison = self.session, self.comparison
        run = (comparison.second or comparison.first) if comparison else session.run
        if self._histogram.display:
            self.border_title = toned(
                f"Standardised residuals of run {run.number}" if run else "Standardised residuals"
            )
            self._histogram.show(
                histogram(run.result) if run else self._histogram.grid,
                "Run an adjustment with redundancy first: press r.",
            )
            return
        title = f"run {run.number}" if run else ""
        if comparison:
            title = f"run {comparison.first.number} to {comparison.name}"
        self.border_title = toned(f"Plot: {title}" if title else "Plot")
        crs = run.result.settings.crs if run else session.settings.crs
        if self._state == (
            state := (session.stations_version, session.observations_version, title, id(comparison), crs)
        ):
            return
        self._state = state
        stations, observations = list(session.stations.values()), list(session.observations.values())

        def build() -> Scene:
            projected = projecting.places(stations, observations, crs)
            built = scene.of_data(stations, observations, run.result if run else None, projected)
            return built.with_shifts(comparison.shifts_to_show) if comparison else built

        async def build_later() -> None:
            self._show(await in_background(build))

        if len(observations) > _AT_ONCE:
            self.run_worker(build_later(), group="scene", exclusive=True, exit_on_error=False)
        else:
            self._show(build())

    def _show(self, built: Scene) -> None:
        if self.picture.scene and self.picture.scene.is_schematic != built.is_schematic:
            self.picture.action_fit()
        self.picture.scene = built
        self.border_subtitle = toned(f"{built.unplaced:,} without a position" if built.unplaced else "")
        self.picture.refresh()

    def action_histogram(self) -> None:
        self.picture.display, self._histogram.display = self._histogram.display, self.picture.display
        self.update()
        self.take_focus()
