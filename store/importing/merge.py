"""What a project would hold with some files added. Nothing is stored here."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from operator import attrgetter

from adjust import Correlation, Network, Observation, SettingError, Station
from adjust.wording import counted, listed, located, named
from store.contents import Contents, Source
from store.formats.survey import TURNING_POINT, QuestionError, ReadOptions, Survey
from store.importing.defaults import adopt_settings
from store.importing.stations import combined

REPEATS = {"skip": "add only the others", "add": "they were measured again"}

_reading = attrgetter("kind", "from_station", "to_station", "backsight", "component", "value")

_CHOICES = {
    "angles": ("gon", "degrees", "packed"),
    "axes": ("ne", "en"),
    "unit": ("metres", "international", "us"),
    "decimal": ("point", "comma"),
    "dimension": ("2d", "3d"),
    "conflicts": ("keep", "replace"),
    "repeats": ("skip", "add"),
}


@dataclass(frozen=True, kw_only=True)
class ImportOptions(ReadOptions):
    """How to read files, and what to do where they overlap with what is there."""

    epoch: str = ""
    conflicts: str = ""  # keep or replace a known station's differing values
    repeats: str = ""  # skip or add observations that are there already

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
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
    whole = Contents(
        dict(base.stations),
        list(base.observations),
        list(base.correlations),
        dict(base.defaults),
        list(base.sources),
    )
    merge = Merge(whole, next_id)
    for survey in surveys:
        _add(merge, base, survey, options)
    merge.added.stations = {name: s for name, s in whole.stations.items() if base.stations.get(name) != s}
    merge.added.defaults = {
        key: text for key, text in whole.defaults.items() if base.defaults.get(key) != text
    }
    return merge, whole.network()


def _add(merge: Merge, base: Contents, survey: Survey, options: ImportOptions) -> None:
    whole, epoch = merge.whole, options.epoch.strip()
    twin = next((s for s in whole.sources if (s.digest, s.epoch) == (survey.digest, epoch)), None)
    if twin and survey.observations and options.repeats != "add":
        alias = "" if twin.name == survey.source else f", as {twin.name}"
        merge.warnings.append(
            f"{survey.source} is already imported{alias}, so it is skipped. --repeats add forces it."
        )
        return
    merge.warnings += survey.warnings
    merge.notes += survey.notes
    observations, warnings = adopt_settings(survey, whole.defaults, base.observations, whole.observations)
    merge.warnings += warnings
    observations = _without_repeats(merge, survey.source, observations, options)
    survey, observations = _with_own_turning_points(merge, survey, observations)
    is_renumbered = merge.next_id > 1 or len(observations) < len(survey.observations)
    ids: Mapping[int | None, int] = {}
    if is_renumbered or survey.correlations or survey.excluded:
        ids = {o.id: number for number, o in enumerate(observations, merge.next_id)}
    merge.next_id += len(observations)
    merge.excluded += [ids[number] for number in survey.excluded if number in ids]
    labels = fresh_set_labels(whole.observations, observations, epoch)
    if epoch or labels or is_renumbered:
        observations = [
            o._replace(id=ids.get(o.id, o.id), epoch=epoch or o.epoch, set=labels.get(set_key(o), o.set))
            for o in observations
        ]
    correlations = [
        Correlation(ids[a], ids[b], r) for a, b, r in survey.correlations if a in ids and b in ids
    ]

    known = dict(whole.stations)
    _add_stations(merge, base, survey, options.conflicts)
    for end in map(attrgetter, ("from_station", "to_station", "backsight")):
        if unknown := set(map(end, observations)) - whole.stations.keys() - {""}:
            firsts = {name: o for o in reversed(observations) if (name := end(o)) in unknown}
            whole.stations |= {
                name: Station(name, source=o.source, line=o.line) for name, o in firsts.items()
            }
    if not observations and known == whole.stations and (survey.stations or survey.observations or twin):
        if survey.stations and not survey.observations:
            merge.warnings.append(
                f"{survey.source} is already imported: it says nothing new of its stations."
            )
        return
    source = Source(
        survey.digest, epoch, survey.source, survey.format, len(survey.stations), len(observations)
    )
    for contents in (whole, merge.added):
        contents.observations += observations
        contents.correlations += correlations
        contents.sources.append(source)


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
    stations, differing = merge.whole.stations, []
    for station in survey.stations:
        if old := stations.get(station.name):
            station, dropped = combined(
                old, station, stored=station.name in base.stations, conflicts=conflicts
            )
            differing += [station.name] if dropped else []
        stations[station.name] = station
    if differing:
        outcome = {"keep": "The earlier ones stay", "replace": "They replace the earlier ones"}.get(
            conflicts, "Control goes before start values, and otherwise the earlier ones stay"
        )
        merge.warnings.append(f"{survey.source} has other values for {named(set(differing))}. {outcome}.")


def _without_repeats(
    merge: Merge, source: str, observations: list[Observation], options: ImportOptions
) -> list[Observation]:
    """A file saved anew, or downloaded again after more work, has other bytes but the same readings."""
    earlier = [o for o in merge.whole.observations if o.epoch == options.epoch.strip()]
    if not earlier or options.repeats == "add":
        return observations
    origin = {_reading(o): o.source for o in earlier}
    repeated = [o for o in observations if _reading(o) in origin and o.value is not None]
    if not repeated:
        return observations
    other, overlap = Counter(origin[_reading(o)] for o in repeated).most_common(1)[0]
    cause = (
        f"{located(source, repeated[0].line)}: {counted(len(repeated), 'observation')} of "
        f"{len(observations):,}, from here on, {'is' if len(repeated) == 1 else 'are'} already imported "
        f"from {other or 'the keyboard'}."
    )
    if options.repeats == "skip" or len(repeated) == len(observations):
        merge.warnings.append(f"{cause} Skipped; --repeats add forces it.")
        return [o for o in observations if _reading(o) not in origin]
    # A few equal values are chance: short lines and zero readings do come out the same.
    if overlap > 2 and overlap > 0.8 * min(len(observations), sum(o.source == other for o in earlier)):
        raise QuestionError(cause, "repeats", REPEATS)
    return observations


def set_key(o: Observation) -> tuple[str, ...]:
    """Return what ties an observation to its set or vector within an epoch; nothing for other kinds."""
    if o.kind == "direction":
        return o.from_station, "", o.set
    return (o.from_station, o.to_station, o.set) if o.kind == "vector" else ()


def fresh_set_labels(
    earlier: list[Observation], observations: list[Observation], epoch: str
) -> dict[tuple[str, ...], str]:
    """A set never spans two files, so a label that is taken at its station gives way to a number."""
    taken = {set_key(o) for o in earlier if o.epoch == epoch} - {()}
    own = dict.fromkeys(map(set_key, observations)) if taken else {}
    clashes = [key for key in own if key in taken]
    taken |= own.keys()
    labels = {}
    for key in clashes:
        labels[key] = next(str(number) for number in count(2) if (*key[:2], str(number)) not in taken)
        taken.add((*key[:2], labels[key]))
    return labels
