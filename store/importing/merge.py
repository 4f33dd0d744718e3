"""What a project would hold with some files added. Nothing is stored here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from operator import attrgetter

from adjust import Network, Observation, SettingError, Station
from adjust.network.records import GNSS_KINDS, AnyCorrelation
from adjust.network.validation import RecordsError
from adjust.wording import counted, listed, named
from store.answers import CHOICES
from store.contents import Contents, Source
from store.formats.survey import TURNING_POINT, ReadOptions, Survey
from store.importing.defaults import adopt_settings
from store.importing.grids import settle_grid
from store.importing.instruments import with_own_instruments
from store.importing.places import swapped
from store.importing.repeats import without_repeats
from store.merging.sets import SetKey, fresh_set_labels, set_key
from store.merging.stations import combined

GEODETIC_NOTE = "GNSS observations are adjusted on the ellipsoid, so model=geodetic is now the default."


@dataclass(frozen=True, kw_only=True)
class ImportOptions(ReadOptions):
    """How to read files, and what to do where they overlap with what is there."""

    epoch: str = ""
    crs: str = ""  # the EPSG code of the files' grid, which becomes the project's
    conflicts: str = ""  # keep or replace a known station's differing values
    repeats: str = ""  # skip or add observations that are there already

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (answer := getattr(self, name)) not in ("", *choices):
                raise SettingError(f"{name} cannot be '{answer}'. Use {listed(choices, last='or')}.")


@dataclass
class Merge:
    """The `whole` contents after an import, and the part of them that it `added` or changed."""

    whole: Contents
    next_id: int
    added: Contents = field(default_factory=Contents)
    excluded: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def merged(
    base: Contents, surveys: list[Survey], options: ImportOptions, next_id: int = 1
) -> tuple[Merge, Network]:
    """Add the surveys to a copy of the contents, and check the whole as a network."""
    while True:
        merge = _merge(base, surveys, options, next_id)
        try:
            return merge, merge.whole.network()
        except RecordsError as error:
            if (fewer := _without_faulty(surveys, error)) is None:
                raise
            surveys = fewer


def _without_faulty(surveys: list[Survey], error: RecordsError) -> list[Survey] | None:
    """Return the surveys less the records that are wrong, or None if they hold none of them."""
    reasons = {(r.source, r.line): f"{subject}: {fault}" for r, subject, fault in reversed(error.faults)}
    kept, is_any_left = [], False
    for survey in surveys:
        records: list[Station | Observation] = [*survey.stations, *survey.observations]
        for place in sorted({(r.source, r.line or 0) for r in records} & reasons.keys()):
            survey.faulty(place[1], reasons[place], place[0])
            is_any_left = True
        kept.append(
            replace(
                survey,
                stations=[s for s in survey.stations if (s.source, s.line) not in reasons],
                observations=[o for o in survey.observations if (o.source, o.line) not in reasons],
            )
        )
    return kept if is_any_left else None


def _merge(base: Contents, surveys: list[Survey], options: ImportOptions, next_id: int) -> Merge:
    whole = Contents(
        dict(base.stations),
        list(base.observations),
        list(base.correlations),
        dict(base.defaults),
        list(base.sources),
    )
    merge = Merge(whole, next_id, warnings=settle_grid(surveys, whole.defaults, options.crs))
    for survey in surveys:
        _add(merge, base, survey, options)
    if "model" not in whole.defaults and any(o.kind in GNSS_KINDS for o in merge.added.observations):
        whole.defaults["model"] = "geodetic"
        merge.notes.append(GEODETIC_NOTE)
    merge.added.stations = {name: s for name, s in whole.stations.items() if base.stations.get(name) != s}
    merge.warnings += swapped(merge.added, whole)
    merge.added.defaults = {
        key: text for key, text in whole.defaults.items() if base.defaults.get(key) != text
    }
    return merge


def _add(merge: Merge, base: Contents, survey: Survey, options: ImportOptions) -> None:
    whole, epoch = merge.whole, options.epoch.strip()
    earlier = [o for o in whole.observations if o.epoch == epoch]
    twin = next((s for s in whole.sources if (s.digest, s.epoch) == (survey.digest, epoch)), None)
    if twin and survey.observations and options.repeats != "add" and _is_still_there(twin, survey, whole):
        alias = "" if twin.name == survey.source else f", as {twin.name}"
        merge.warnings.append(
            f"{survey.source} is already imported{alias}, so it is skipped. --repeats add forces it."
        )
        return
    merge.warnings += [*survey.warnings, *survey.doubts()]
    merge.notes += [*survey.notes, *survey.assurances()]
    survey, warnings = with_own_instruments(survey, whole.defaults, [*base.observations, *whole.observations])
    merge.warnings += warnings
    observations, warnings = adopt_settings(survey, whole.defaults, base.observations, whole.observations)
    merge.warnings += warnings
    observations, continued, warnings = without_repeats(earlier, observations, survey.source, options.repeats)
    merge.warnings += warnings
    survey, observations = _with_own_turning_points(merge, survey, observations)
    labels = fresh_set_labels(earlier, observations, epoch) | continued
    observations, correlations = _numbered(merge, survey, observations, labels, epoch)

    known = dict(whole.stations)
    _add_stations(merge, base, survey, options.conflicts)
    _add_observed_stations(whole.stations, observations)
    merge.warnings += _look_alikes(survey.source, known, whole.stations)
    if not observations and known == whole.stations and (survey.stations or survey.observations or twin):
        if survey.stations and not survey.observations:
            merge.warnings.append(f"{survey.source} is already imported: it adds nothing to its stations.")
        return
    source = Source(
        survey.digest, epoch, survey.source, survey.format, len(survey.stations), len(observations)
    )
    for contents in (whole, merge.added):
        contents.observations += observations
        contents.correlations += correlations
        contents.sources.append(source)


def _is_still_there(twin: Source, survey: Survey, contents: Contents) -> bool:
    """Say whether any observation of an earlier import is left. One may stand in a sheet or included file."""
    own = {o.source for o in survey.observations}
    names = own | {name.replace(survey.source, twin.name, 1) for name in own}
    return any(o.source in names for o in contents.observations)


def _numbered(
    merge: Merge, survey: Survey, observations: list[Observation], labels: dict[SetKey, str], epoch: str
) -> tuple[list[Observation], list[AnyCorrelation]]:
    """Return the observations and their correlations under the project's ids, epoch and set labels."""
    is_renumbered = merge.next_id > 1 or any(o.id != len(observations) for o in observations[-1:])
    ids: Mapping[int | None, int] = {}
    if is_renumbered or survey.correlations or survey.excluded:
        ids = {o.id: number for number, o in enumerate(observations, merge.next_id)}
    merge.next_id += len(observations)
    merge.excluded += [ids[number] for number in survey.excluded if number in ids]
    if epoch or labels or is_renumbered:
        observations = [
            o._replace(id=ids.get(o.id, o.id), epoch=epoch or o.epoch, set=labels.get(set_key(o), o.set))
            for o in observations
        ]
    correlations = [
        pair._replace(first=ids[pair.first], second=ids[pair.second])
        for pair in survey.correlations
        if pair.first in ids and pair.second in ids
    ]
    if lost := sum((pair.first in ids) != (pair.second in ids) for pair in survey.correlations):
        merge.warnings.append(
            f"{survey.source}: {counted(lost, 'correlation')} with observations that are not added "
            f"{'is' if lost == 1 else 'are'} left out."
        )
    return observations, correlations


def _add_observed_stations(stations: dict[str, Station], observations: list[Observation]) -> None:
    for end in map(attrgetter, ("from_station", "to_station", "backsight")):
        if unknown := set(map(end, observations)) - stations.keys() - {""}:
            firsts = {name: o for o in reversed(observations) if (name := end(o)) in unknown}
            stations |= {name: Station(name, source=o.source, line=o.line) for name, o in firsts.items()}


def _look_alikes(source: str, known: Collection[str], names: Collection[str]) -> list[str]:
    """Instruments and spreadsheets drop leading zeros, and some know only capitals."""
    bare = {name.lstrip("0").casefold(): name for name in known}
    new = (name for name in names if name not in known) if known else ()
    pairs = [f"{name} and {other}" for name in new if (other := bare.get(name.lstrip("0").casefold()))]
    warning = (
        f"{source} has names like known ones, which stay apart: {'; '.join(pairs[:5])}. Merge any that are "
        "one."
    )
    return [warning] if pairs else []


def _with_own_turning_points(
    merge: Merge, survey: Survey, observations: list[Observation]
) -> tuple[Survey, list[Observation]]:
    """Turning point 5 of one day's levelling is not that of another's."""
    known = merge.whole.stations
    again = [
        s.name
        for s in survey.stations
        if s.description == TURNING_POINT
        and known.get(s.name, s).description == TURNING_POINT
        and s.name in known
    ]
    if not again or not observations:
        return survey, observations
    taken = known.keys() | {station.name for station in survey.stations}
    names = {}
    for name in again:
        names[name] = next(new for k in count(2) if (new := f"{name.partition('~')[0]}~{k}") not in taken)
        taken.add(names[name])
    merge.warnings.append(
        f"{survey.source}: kept apart from another file's turning points, as NAME~2 and so on: "
        f"{named(again)}."
    )
    stations = [station._replace(name=names.get(station.name, station.name)) for station in survey.stations]
    return replace(survey, stations=stations), [o.renamed(names) for o in observations]


def _add_stations(merge: Merge, base: Contents, survey: Survey, conflicts: str) -> None:
    stations, differing, crs = merge.whole.stations, [], merge.whole.defaults.get("crs", "")
    states_fixing = any(station.fixed for station in survey.stations)
    held = [
        s.name
        for s in survey.stations
        if states_fixing and not s.fixed and base.stations.get(s.name, s).fixed
    ]
    if held:
        merge.warnings.append(
            f"{survey.source} does not fix {named(held)}, but an import frees none. Edit any that should be "
            "free."
        )
    for station in survey.stations:
        if old := stations.get(station.name):
            station, dropped = combined(
                old, station, stored=station.name in base.stations, conflicts=conflicts, crs=crs
            )
            differing += [station.name] if dropped else []
        stations[station.name] = station
    if differing:
        outcome = {"keep": "The earlier ones stay", "replace": "They replace the earlier ones"}.get(
            conflicts, "Control goes before start values, and otherwise the earlier ones stay"
        )
        merge.warnings.append(f"{survey.source} has other values for {named(set(differing))}. {outcome}.")
