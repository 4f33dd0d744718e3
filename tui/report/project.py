"""Tables of what a project holds: stations, observations, variants, runs and history."""

from collections.abc import Callable, Collection, Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from adjust import Observation, SettingError, Settings, Station
from adjust.earth.search import grid_name
from adjust.network.records import GNSS_KINDS
from adjust.settings import option_of
from adjust.units import ARCSECOND, KM
from adjust.wording import counted, listed, located
from store import Project, queries
from store.runs import RunInfo
from store.runs.run_events import DELETION
from tui.report import entered, verdict
from tui.report.display import Display, fixed, local_time, millimetres
from tui.report.grid import Column, Grid
from tui.report.run import kind_label


def _number(header: str, field: str, text: Callable[[Any], str], spare: int = 0) -> Column:
    value = attrgetter(field)
    return Column(
        header, lambda r: text(value(r)), True, spare, lambda r: -1e99 if value(r) is None else value(r)
    )


def _text(header: str, field: str, spare: int = 0) -> Column:
    return Column(header, attrgetter(field), False, spare)


_SOURCE = Column("source", lambda r: located(r.source, r.line), False, 9, lambda r: (r.source, r.line or 0))
_REPAIRED = Column("repair", attrgetter("repaired"), False, 4, elastic=True)


def stations(rows: Sequence[Station], display: Display, remarks: Mapping[str, str] | None = None) -> Grid:
    """Return the stations as they were entered, with any `remarks` on what a variant makes of them."""
    columns = [
        _text("station", "name"),
        *entered.coordinates(rows, display),
        _text("fixed", "fixed"),
        Column("in this variant", lambda station: (remarks or {}).get(station.name, "")),
        Column("", lambda station: "repaired" if station.repaired else ""),
        _text("datum", "datum", 1),
        _text("ignored", "ignored", 1),
        *(_number(f"s{axis[0].upper()} mm", f"sd_{axis}", millimetres, 2) for axis in display.axis_order),
        _number("order", "order", lambda order: fixed(order, 0), 3),
        _number("geoid m", "geoid", lambda geoid: fixed(geoid, 3), 5),
        *(_number(f'{name} "', name, lambda angle: fixed(angle, 1, ARCSECOND), 6) for name in ("xi", "eta")),
        _text("description", "description", 4),
        _text("frame", "frame", 6),
        _REPAIRED,
        _SOURCE,
    ]
    return Grid("Stations", columns, rows)


def observations(
    rows: Sequence[Observation],
    display: Display,
    excluded: Collection[int],
    tests: Callable[[str], Sequence[Column]] = lambda unit: (),
) -> Grid:
    """Return the observations as they were entered, with any columns of `tests` after their values."""

    def state(o: Observation) -> str:
        if o.rejected or o.id in excluded:
            return "rejected" if o.rejected else "excluded"
        return "repaired" if o.repaired or o.unknowns else ""

    kinds = {o.kind for o in rows}
    large, small = display.units(kinds)
    # A baseline shows its length, and its three values only where there is room.
    is_gnss = bool(kinds) and kinds.issubset(GNSS_KINDS)
    gnss = [] if kinds.isdisjoint(GNSS_KINDS) else [entered.geocentric_values(rows, 3 if is_gnss else 8)]
    columns = [
        _number("id", "id", str),
        Column("kind", lambda o: kind_label(o.kind, o.component)),
        _text("from", "from_station"),
        _text("back", "backsight"),
        _text("to", "to_station"),
        Column(
            "length m" if is_gnss else f"value {large}",
            lambda o: entered.value_text(o, display),
            True,
            0,
            lambda o: entered.size(o) or 0,
        ),
        *gnss,
        Column(f"sd {small}", lambda o: display.small(o.kind, o.sd), True, 2, lambda o: o.sd or 0),
        *(entered.geocentric_sds(4 if is_gnss else 6) for _ in gnss),
        *tests(small),
        Column("", state),
        _text("why", "rejected", 2),
        _text("unknowns", "unknowns", 3),
        _REPAIRED,
        _text("set", "set", 4),
        _number("km", "length", lambda length: fixed(length, 3, KM), 3),
        _number("hi m", "instrument_height", lambda height: fixed(height, 3), 5),
        _number("ht m", "target_height", lambda height: fixed(height, 3), 5),
        _number("hPa", "pressure", lambda pressure: fixed(pressure, 1), 7),
        _number("°C", "temperature", lambda temperature: fixed(temperature, 1), 7),
        _number("%", "humidity", lambda humidity: fixed(humidity, 0), 7),
        _number("wet °C", "wet_bulb", lambda temperature: fixed(temperature, 1), 7),
        _number("target hPa", "target_pressure", lambda pressure: fixed(pressure, 1), 8),
        _number("target °C", "target_temperature", lambda temperature: fixed(temperature, 1), 8),
        _number("target %", "target_humidity", lambda humidity: fixed(humidity, 0), 8),
        _number("target wet °C", "target_wet_bulb", lambda temperature: fixed(temperature, 1), 8),
        _text("epoch", "epoch", 6),
        _text("instrument", "instrument", 6),
        _text("frame", "frame", 6),
        _text("readings", "readings", 10),
        _SOURCE,
    ]
    return Grid(
        "Observations", columns, rows, tone=lambda o: "faint" if o.rejected or o.id in excluded else ""
    )


def stated_in_words(stated: Mapping[str, str]) -> str:
    """Return a variant's own settings on one line."""
    words = [f"{key}={text}" for key, text in stated.items() if key != "exclude"]
    if "exclude" in stated:
        words.append(f"{stated['exclude'].count(',') + 1} excluded")
    return ", ".join(words) or "the project's defaults"


def settings(chosen: Settings) -> Grid:
    """Return every setting with its value and meaning."""
    values = chosen.as_text()

    def meaning(key: str) -> str:
        option = option_of(key)
        if key == "crs" and chosen.crs:
            try:
                return f"The grid {grid_name(chosen.crs)}"
            except SettingError as error:
                return str(error)
        return f"{option.help} ({listed(option.choices, last='or')})" if option.choices else option.help

    return Grid(
        "Settings",
        [Column("setting", str), Column("value", values.__getitem__), Column("meaning", meaning)],
        list(values),
    )


def runs(infos: Sequence[RunInfo]) -> Grid:
    """Return a line for each run."""
    columns = [
        _number("run", "number", str),
        Column("time", lambda run: local_time(run.time), spare=3),
        _text("author", "author", 5),
        _text("variant", "variant"),
        _number("rev", "revision", str, 2),
        _number("dof", "summary.dof", str, 4),
        _number("ratio", "summary.tested_ratio", lambda ratio: fixed(ratio, 2)),
        Column("global test", lambda run: verdict.test_outcome(run.summary)),
        _number("flagged", "flagged", str, 1),
        Column("data", lambda run: "current" if run.current else "changed"),
        Column("label", attrgetter("label"), elastic=True),
    ]
    return Grid("Runs", columns, infos)


class Event(NamedTuple):
    """A revision, or a run on it."""

    time: str
    author: str
    revision: int
    run: int | None
    text: str
    is_remark: bool = False


def events(project: Project) -> list[Event]:
    """Return the revisions in order, each followed by its runs and by what was said of runs then."""
    found = [Event(r.time, r.author, r.number, None, r.summary) for r in project.history()]
    for run in queries.all_runs(project):
        label = f" '{run.label}'" if run.label else ""
        flagged = f", {counted(run.flagged, 'observation')} flagged" if run.flagged else ""
        text = f"Run {run.number}{label} of {run.variant}: test {verdict.test_outcome(run.summary)}{flagged}"
        found.append(Event(run.time, run.author, run.revision, run.number, text))
    for e in queries.events(project):
        text = (
            f"Delete run {e.run}"
            if e.kind == DELETION
            else f"{e.kind.capitalize()} run {e.run}: {e.text or '(none)'}"
        )
        found.append(Event(e.time, e.author, e.revision, e.run, text, is_remark=True))
    return sorted(found, key=lambda event: (event.revision, event.time if event.run else ""))


def history(rows: Sequence[Event]) -> Grid:
    """Return the revisions and runs."""
    columns = [
        Column(
            "rev", lambda event: "" if event.run else str(event.revision), True, key=attrgetter("revision")
        ),
        Column("time", lambda event: local_time(event.time), spare=1),
        _text("author", "author", 2),
        Column("what", attrgetter("text"), elastic=True),
    ]
    return Grid("History", columns, rows)
