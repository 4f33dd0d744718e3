"""One run's tables."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from adjust import Result, Settings
from adjust.result.sheets import Sheet
from adjust.settings.relevance import applies
from tui.report import earth, gnss, mistakes, parameters, sheets, specification, verdict
from tui.report.columns import numbers, texts
from tui.report.display import Display, bracketed, fixed, metres, millimetres, percent
from tui.report.grid import Column, Grid, Line, Report, warning_lines

if TYPE_CHECKING:
    from store.runs import RunInfo

_SCREEN = 22  # lines, leaving the command and the next prompt in sight
_MOST_MISTAKES = 3  # on that screen
_BAR = 36  # cells
_LINES_OF_A_TABLE = 4  # besides its rows


def heading(info: "RunInfo") -> Line:
    """Return the line that identifies a stored run."""
    label = f" '{info.label}'" if info.label else ""
    stale = "" if info.current else "; the data have changed since"
    return Line(f"Run {info.number}{label}: variant {info.variant}, revision {info.revision}{stale}", "title")


def coordinates(result: Result, display: Display) -> Grid:
    """Return the stations with their standard deviations and ellipses."""
    s = result.stations
    columns = texts("station", s.name)
    for axis in display.axis_order:
        columns += numbers(f"{axis} m", getattr(s, axis), metres)
    for axis in display.axis_order:
        columns += numbers(f"s{axis[0].upper()} mm", getattr(s, f"sd_{axis}"), millimetres, 1)
    columns += numbers("a mm", s.major, millimetres, 3) + numbers("b mm", s.minor, millimetres, 4)
    columns += numbers(
        f"az {display.angle_unit}", np.where(s.major > 0, s.azimuth, np.nan), display.rough_angle, 5
    )
    columns += texts("fixed", s.fixed, 2) + texts("datum", s.datum, 6)
    ellipse = "; a, b and az are the standard ellipse" if not np.isnan(s.major).all() else ""
    return Grid(
        "Coordinates",
        columns,
        range(len(s)),
        f"One sigma, {result.summary.scaling}{ellipse}.",
        stations=lambda row: [s.name[row]],
    )


def identity_columns(result: Result) -> list[Column]:
    """Return the columns that say which observation a row is."""
    o = result.observations
    return [
        Column("id", lambda row: str(o.id[row]) if o.id[row] > 0 else "", True, key=o.id.__getitem__),
        Column("kind", lambda row: kind_label(o.kind[row], o.component[row])),
        *texts("from", o.from_station),
        *texts("back", o.backsight),
        *texts("to", o.to_station),
    ]


def kind_label(kind: str, component: str) -> str:
    """Return a kind in the few letters that a table has room for."""
    short = {"slope_distance": "slope", "height_difference": "height diff", "coordinate": "coord"}.get(
        kind, kind
    )
    return f"{short} {component[0].upper()}" if component else short


def state_of(result: Result, row: int, mistake: int = 0) -> str:
    """Return the mark beside an observation: why it has no test, or that it failed."""
    o = result.observations
    if o.excluded[row] or o.left_out[row]:
        return "excluded" if o.excluded[row] else "left out"
    if o.flagged[row]:
        return mistakes.flag(mistake)
    return "unchecked" if np.isnan(o.minimal_detectable_bias[row]) else ""


def residuals(result: Result, display: Display, to_exclude: Collection[int] = ()) -> Grid:
    """Return the observations, by mistake and worst first, marking those that the next run is `to_exclude`.

    Baselines and positions have tables of their own.
    """
    o = result.observations
    kinds, rows, causes = set(o.kind), mistakes.grouped(result), mistakes.explaining(result)
    if not kinds.isdisjoint(gnss.TITLES):
        rows = rows[~gnss.is_gnss(o)[rows]]
    large, small = display.units(kinds - gnss.TITLES.keys())

    def by_kind(header: str, values: NDArray[Any], spare: int, *, signed: bool = False) -> Column:
        sizes = np.nan_to_num(np.abs(values), nan=-1)
        return Column(
            header,
            lambda row: display.small(o.kind[row], values[row], signed=signed),
            True,
            spare,
            sizes.__getitem__,
        )

    v, misfit = (by_kind(f"v {small}", values, 0, signed=True) for values in (o.residual, o.misfit))
    columns = [
        *identity_columns(result),
        Column(
            f"value {large}",
            lambda row: display.value(o.kind[row], o.value[row]),
            True,
            1,
            o.value.__getitem__,
        ),
        by_kind(f"sd {small}", o.sd, 2),
        v._replace(cell=lambda row: v.cell(row) or bracketed(misfit.cell(row))),
        *numbers("r", o.redundancy, lambda r: fixed(r, 2)),
        *numbers("w", o.w, lambda w: fixed(w, 1, signed=True)),
        by_kind(f"mdb {small}", o.minimal_detectable_bias, 3),
        Column(
            "",
            lambda row: (
                "→ exclude"
                if o.id[row] in to_exclude and not o.excluded[row]
                else state_of(result, row, causes[row])
            ),
        ),
    ]
    note = (
        f"{mistakes.legend(result)}v is adjusted minus observed; r the redundancy number; ✖ marks "
        f"{_limit(result)}; mdb is the minimal detectable bias."
    )

    def tone(row: int) -> str:
        return "bad" if o.flagged[row] else "faint" if o.excluded[row] or o.left_out[row] else ""

    return Grid("Residuals", columns, rows.tolist(), note, tone, o.stations, lambda row: int(o.id[row]))


def _limit(result: Result) -> str:
    summary = result.summary
    limit = (
        f"|w| over {summary.critical_w:.2f}"
        if result.settings.test == "baarda"
        else f"|τ| over {summary.critical_tau or math.inf:.2f}"
    )
    return f"{limit} ({percent(result.settings.significance)})"


def title_of_worst(result: Result) -> str:
    """Return the title of the table that opens with the run's worst observation."""
    o = result.observations
    return (
        gnss.TITLES.get(o.kind[mistakes.grouped(result)[0]], "Residuals")
        if gnss.is_gnss(o).any()
        else "Residuals"
    )


def _worst_residuals(result: Result, display: Display) -> tuple[Grid, str]:
    title = title_of_worst(result)
    for kind in (kind for kind, own in gnss.TITLES.items() if own == title):
        return gnss.residuals(result, kind, _limit(result)), f"Worst {kind}s"
    return residuals(result, display), "Worst residuals"


def histogram(result: Result) -> Grid:
    """Return the standardised residuals in classes of one half, beside what a normal distribution gives."""
    w = result.observations.w[~np.isnan(result.observations.w)]
    edges = [-math.inf, *np.arange(-3, 3.5, 0.5).tolist(), math.inf]
    counts = np.histogram(w, edges)[0]
    expected = np.diff([math.erf(edge / math.sqrt(2)) / 2 for edge in edges]) * len(w)
    scale = _BAR / max(counts.max(), expected.max(), 1)

    def bar(row: int) -> str:
        cells = list(("█" * math.ceil(counts[row] * scale)).ljust(_BAR + 1))
        at = round(expected[row] * scale)
        cells[at] = "▒" if cells[at] != " " else "│"
        return "".join(cells).rstrip()

    def span(row: int) -> str:
        low, high = edges[row : row + 2]
        if row == 0:
            return f"below {high:+.1f}"
        return f"above {low:+.1f}" if math.isinf(high) else f"{low:+.1f} to {high:+.1f}"

    columns = [
        Column("w", span, True),
        Column("count", lambda row: f"{counts[row]:,}", True),
        Column("normal", lambda row: fixed(expected[row], 1), True),
        Column("", bar),
    ]
    return Grid(
        "Histogram",
        columns,
        range(len(counts) if len(w) else 0),
        "│ and ▒ mark what a normal distribution gives.",
    )


def orientations(result: Result, display: Display) -> Grid:
    """Return the orientation of each set of directions."""
    o, is_true = result.orientations, result.settings.model == "geodetic"
    header = "true azimuth" if is_true else "orientation"
    columns = [
        *texts("station", o.station),
        *texts("set", o.set),
        *texts("epoch", o.epoch),
        *numbers(f"{header} {display.angle_unit}", o.value, display.angle),
        *numbers(f"sd {display.small_unit}", o.sd, display.small_angle),
    ]
    note = "Of each circle's zero, about the plumb line and from true north, not from grid north." * is_true
    return Grid("Orientations", columns, range(len(o)), note)


def settings_used(result: Result) -> Grid:
    """Return a run's settings, the changed ones first, without built-in ones that cannot bear on it."""
    usual, chosen, kinds = Settings().as_text(), result.settings.as_text(), set(result.observations.kind)
    rows = [(key, text) for key, text in chosen.items() if text != usual.get(key)]
    rows += [
        (key, text)
        for key, text in chosen.items()
        if text and text == usual.get(key) and applies(key, chosen, kinds)
    ]
    columns = [
        Column("setting", lambda item: item[0]),
        Column("value", lambda item: item[1]),
        Column("", lambda item: "built-in" if item[1] == usual[item[0]] else ""),
    ]
    return Grid("Settings", columns, rows, tone=lambda item: "faint" if item[1] == usual[item[0]] else "")


def lead(
    result: Result,
    info: "RunInfo | None",
    display: Display,
    *,
    to_sign: bool = False,
    most: int | None = None,
    remedy: str = "",
) -> list[Line]:
    """Return the verdict, the counts and the warnings. A report `to_sign` has the geoid's digest too.

    The verdict gives the `most` likely mistakes, or all, and the `remedy` says how to repair them.
    """
    warnings = warning_lines(result.warnings)
    note = [Line(f"Note: {info.note}")] if info and info.note else []
    return [
        *([heading(info)] if info else []),
        *earth.frame(result, with_digest=to_sign),
        *verdict.verdict(result, display, most),
        *([Line(remedy)] if remedy and result.sheet(mistakes.KEY) else []),
        *specification.in_words(result),
        *parameters.in_words(result, display),
        *warnings,
        verdict.extent(result.summary, result.observations),
        *note,
    ]


def of_method(result: Result) -> list[Sheet]:
    """Return the method's own tables."""
    return [sheet for sheet in result.sheets if sheet.key not in (parameters.KEY, mistakes.KEY)]


def full(
    result: Result,
    info: "RunInfo | None",
    display: Display,
    to_exclude: Collection[int] = (),
    *,
    to_sign: bool = False,
    most: int | None = None,
    remedy: str = "",
) -> Report:
    """Return all of a run."""
    found = mistakes.among(result.sheets)
    grids = [
        *([mistakes.grid(found, display)] if found else []),
        *parameters.grids(result, display),
        coordinates(result, display),
        residuals(result, display, to_exclude),
        *(gnss.residuals(result, kind, _limit(result), to_exclude) for kind in gnss.TITLES),
        *earth.forms(result, display),
        *(sheets.grid(sheet, display) for sheet in of_method(result)),
        orientations(result, display),
        histogram(result),
    ]
    return Report(
        lead(result, info, display, to_sign=to_sign, most=most, remedy=remedy),
        [*(grid for grid in grids if grid.rows), settings_used(result)],
    )


def brief(result: Result, info: "RunInfo | None", display: Display, width: int, remedy: str = "") -> Report:
    """Return as much of a run as fits one screen, or the method's tables. Warnings are never cut."""
    lines = lead(result, info, display, most=_MOST_MISTAKES, remedy=remedy)
    estimated = parameters.grids(result, display)
    own = of_method(result)
    if display.tables == "method" and (filled := [sheets.grid(s, display) for s in own if s.rows]):
        return Report(lines, [*estimated, *filled, coordinates(result, display)])
    room = _SCREEN - _height(lines, width) - 1 - 2 * _LINES_OF_A_TABLE
    room -= sum(len(grid.rows) + _LINES_OF_A_TABLE for grid in estimated)
    stations, (worst, title) = coordinates(result, display), _worst_residuals(result, display)
    if result.settings.method != "parametric" and own and not result.observations.flagged.any():
        worst, title = sheets.grid(own[0], display), own[0].title
    share = max(1, min(3 if result.summary.dof else 0, room // 2))
    if len(stations.rows) > room - share:
        s = result.stations
        spread = np.nansum(np.square([s.sd_north, s.sd_east, s.sd_height]), axis=0)
        stations = replace(stations, rows=np.argsort(-spread.round(14), kind="stable").tolist())
    stations = stations.first(max(1, room - share), "Least precise stations")
    worst = worst.first(max(share, room - len(stations.rows)), title)
    return Report(lines, [replace(grid, note="") for grid in (*estimated, stations, worst)])


def _height(lines: Sequence[Line], width: int) -> int:
    return sum(len(part) // (width - 6) + 1 for line in lines for part in line.text.split("\n"))
