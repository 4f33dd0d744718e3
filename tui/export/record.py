"""What a signed report adds to a run's own tables: the decisions behind it, and what it was made from."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from adjust import Network, Result, Station, TrigpointError, check
from adjust.columns import plain
from adjust.model.placing import on_the_grid, site_of
from adjust.network.records import AXES, HEIGHT
from adjust.units import KM
from adjust.wording import counted, listed, named, sentence
from store import queries
from store.contents import Contents, Source
from store.formats.geographic import lettered
from tui.export.subject import Subject
from tui.report import gnss, sheets
from tui.report import run as run_report
from tui.report.display import Display, fixed, local_time, metres, millimetres
from tui.report.grid import Column, Grid, Line

_MOST_NAMED = 12
_MOST_FOR_LOOPS = 5000  # sections; beyond that finding the loops takes longer than all the rest


def decisions(result: Result, contents: Contents) -> Iterator[Line]:
    """Yield the datum, what was left out, and what nothing checks."""
    s, o, summary = result.stations, result.observations, result.summary
    is_held = s.fixed != ""
    if is_held.any():
        held = (
            f"{name} ({letters})" for name, letters in zip(s.name[is_held], s.fixed[is_held], strict=True)
        )
        yield Line(f"Held fixed: {listed(held, _MOST_NAMED)}.")
    if len(weighted := o.from_station[(o.kind == "coordinate") & ~np.isnan(o.residual)]):
        yield Line(f"Weighted control: {named(set(weighted), _MOST_NAMED)}.")
    if len(observed := o.from_station[(o.kind == "position") & ~np.isnan(o.sd)]):
        yield Line(f"Observed positions: {named(set(observed), _MOST_NAMED)}.")
    if summary.defect:
        yield Line(f"Free datum: minimum trace over {named(s.name[s.datum != ''], _MOST_NAMED)}.")
    now = dict(zip(s.name, s.fixed, strict=True))
    if freed := [
        name for name, own in contents.stations.items() if set(own.fixed) - set(now.get(name, own.fixed))
    ]:
        yield Line(
            f"{sentence(named(freed, _MOST_NAMED))}: given as fixed, but not held. See Control.", "warning"
        )
    unchecked = o.unchecked() & bool(summary.dof)
    for words, chosen in (("Excluded", o.excluded), ("Checked by nothing", unchecked)):
        if len(rows := gnss.once(o, chosen)):
            names = listed((o.whole_name(row) for row in rows), _MOST_NAMED // 2)
            yield Line(f"{words}, {counted(len(rows), 'observation')}: {names}.", "warning")
    used = set(o.id[~np.isnan(o.residual)].tolist())
    if lengths := [each.length for each in contents.observations if each.length and each.id in used]:
        yield Line(f"Levelled: {sum(lengths) / KM:.3f} km in {counted(len(lengths), 'section')}.")
    if summary.chi2_lower is not None and summary.chi2_upper is not None:
        limits = f"{summary.chi2_lower:.3f} and {summary.chi2_upper:.3f}"
        yield Line(f"Chi-square is {summary.chi2:.3f}; the test's limits are {limits}.")


def control(result: Result, contents: Contents, display: Display) -> Grid:
    """Return the control as it was given, and how far the run puts it from there."""
    s = result.stations
    row_of = {name: row for row, name in enumerate(s.name.tolist())}

    def moved(station: Station, axis: str) -> str:
        given, is_held = getattr(station, axis), axis[0].upper() in s.fixed[row_of[station.name]]
        shift = None if given is None else getattr(s, axis)[row_of[station.name]] - given
        return "held" if is_held else millimetres(shift, signed=True)

    def columns(axis: str) -> tuple[Column, Column]:
        return (
            Column(f"given {axis} m", lambda station: metres(getattr(station, axis)), True),
            Column(f"d{axis[0].upper()} mm", lambda station: moved(station, axis), True),
        )

    given, shifts = zip(*map(columns, display.axis_order), strict=True)
    stations = (contents.stations[name] for name in row_of)
    rows = [
        station
        for station in stations
        if station.fixed
        or s.fixed[row_of[station.name]]
        or any(getattr(station, f"sd_{axis}") for axis in AXES)
    ]
    entered = {station.name: words for station in rows if (words := _other_forms(station))}
    return Grid(
        "Control",
        [
            Column("station", lambda station: station.name),
            *given,
            *shifts,
            Column("entered as", lambda station: entered.get(station.name, ""), elastic=True),
        ],
        _on_the_grid(rows, result, contents) if entered else rows,
        "Adjusted minus given.",
    )


def _other_forms(station: Station) -> str:
    parts = [lettered(getattr(station, name), name) for name in ("latitude", "longitude")]
    lengths = {"h": station.ellipsoid_height, "X": station.ecef_x, "Y": station.ecef_y, "Z": station.ecef_z}
    parts += [f"{letter} {metres(value)}" for letter, value in lengths.items() if value is not None]
    return ", ".join(filter(None, parts))


def _on_the_grid(control: list[Station], result: Result, contents: Contents) -> list[Station]:
    """Return the control as the run saw it, with the geoid read where the run puts each station."""
    network, s = Network(contents.stations.values()).with_geoid(result.geoid), result.stations
    site = site_of(network, replace(result.settings, geoid_model=result.geoid.name if result.geoid else ""))
    stations = on_the_grid(network.stations, site)
    row_of = {name: row for row, name in enumerate(stations.name.tolist())}
    plan = np.full((len(stations), 2), np.nan)
    plan[[row_of[name] for name in s.name]] = s.position[:, :HEIGHT]
    position = on_the_grid(stations, site, plan).position
    return [
        own._replace(**dict(zip(AXES, plain(position[row_of[own.name]]), strict=True))) for own in control
    ]


def loops(result: Result, contents: Contents, display: Display) -> list[Grid]:
    """Return the misclosures of a levelling network, among the observations that the run used."""
    o = result.observations
    if set(o.kind) - {"coordinate"} == {"height_difference"} and len(o) <= _MOST_FOR_LOOPS:
        with suppress(TrigpointError):
            network = contents.network().with_geoid(result.geoid)
            found = check(network, replace(result.settings, exclude=o.id[o.excluded].tolist()))
            return [sheets.grid(found.tables[key], display) for key in ("closures", "repeats")]
    return []


def with_entered(grid: Grid, result: Result, contents: Contents) -> Grid:
    """Return a run's table with what only the entered data say: descriptions, and sections' lengths."""
    if grid.title == "Coordinates":
        names = result.stations.name
        more = Column("description", lambda row: contents.stations[names[row]].description, elastic=True)
    elif grid.title == "Residuals":
        lengths = {each.id: each.length for each in contents.observations}
        more = Column("km", lambda row: fixed(lengths.get(result.observations.id[row]), 3, KM), True)
    else:
        return grid
    return replace(grid, columns=[*grid.columns, more])


def provenance(subject: Subject) -> list[Grid]:
    """Return what the result was made from: runs, files, and for a comparison each run's settings."""
    sources: dict[Source, None] = {}
    for revision in {run.info.revision for run in subject.runs}:
        sources |= dict.fromkeys(queries.sources(subject.project, revision))
    of_runs: list[Column] = [
        Column("run", lambda run: str(run.number), True),
        Column("label", lambda run: run.info.label, elastic=True),
        Column("variant", lambda run: run.info.variant),
        Column("revision", lambda run: str(run.info.revision), True),
        Column("computed", lambda run: local_time(run.info.time)),
        Column("by", lambda run: run.info.author),
        Column("Trigpoint", lambda run: run.info.program),
    ]
    of_sources = [
        Column("file", lambda source: source.name, elastic=True),
        Column("format", lambda source: source.format),
        Column("epoch", lambda source: source.epoch),
        Column("stations", lambda source: f"{source.stations:,}", True),
        Column("observations", lambda source: f"{source.observations:,}", True),
        Column("SHA-256 begins", lambda source: source.digest[:16]),
    ]
    last = max(run.info.revision for run in subject.runs)
    history = [
        Column("revision", lambda revision: str(revision.number), True),
        Column("time", lambda revision: local_time(revision.time)),
        Column("by", lambda revision: revision.author),
        Column("change", lambda revision: revision.summary, elastic=True),
    ]
    settings = [
        replace(run_report.settings_used(run.result), title=f"Settings of run {run.number}")
        for run in subject.runs
    ]
    return [
        Grid("Runs", of_runs, subject.runs),
        Grid("Sources", of_sources, list(sources)),
        *(settings if subject.comparisons else []),
        Grid("History", history, subject.project.history()[1 : last + 1]),
    ]
