"""A project: the operations that the workbench, the command line and scripts share."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

from sqlalchemy import func, select

from adjust import Settings, TrigpointError, adjust
from adjust.network.records import AXES, LETTERS
from adjust.settings.lists import factor_entries, factor_list
from store import runs
from store.contents import Contents
from store.database import migrating, tables, versioned
from store.database.file import PATIENCE, Database
from store.editing.edit import Edit
from store.errors import ProjectError
from store.geoids import model_named
from store.history import reading, revisions, variants
from store.history.revisions import Revision
from store.history.variants import DEFAULT
from store.runs import Run, RunInfo, comparison, run_events, verification
from store.runs.comparison import Comparison, Questions
from store.runs.corrections import Verification, verified


class Status(NamedTuple):
    """How much a project holds now."""

    stations: int
    observations: int
    runs: int
    revision: int


class Project:
    """A `.trig` file. Every change is stored at once, so there is nothing to save or close.

    Raises ProjectError if the file is missing or is no project. An older one is migrated.
    `patience` is how many seconds to wait while another program writes.
    """

    def __init__(self, path: str | Path, *, patience: float = PATIENCE) -> None:
        self.path = Path(path)
        self._database = Database(self.path, patience=patience)  # for the store's own modules
        self._database.require_project()
        self._database = migrating.up_to_date(self._database)

    @classmethod
    def create(cls, path: str | Path) -> Self:
        """Create an empty project. An existing file is never replaced."""
        with new_project(Path(path)):
            pass
        return cls(path)

    def status(self) -> Status:
        """Return the counts and the latest revision."""
        with self._database.reading() as connection:
            counts = [
                select(func.count()).where(versioned.holds(t)) for t in (tables.stations, tables.observations)
            ]
            gone = select(tables.run_events.c.run).where(tables.run_events.c.kind == run_events.DELETION)
            counts.append(select(func.count()).where(tables.runs.c.number.not_in(gone)))
            stations, observations, run_count = (connection.execute(query).scalar_one() for query in counts)
            return Status(stations, observations, run_count, revisions.head(connection).number)

    def contents(self, revision: int | None = None) -> Contents:
        """Return the stations, observations and defaults as they are, or were at a revision."""
        with self._database.reading() as connection:
            if revision is not None:
                revisions.entry(connection, revision)
            return reading.contents(connection, revision)

    def variants(self) -> dict[str, dict[str, str]]:
        """Return the settings that each variant states, by its name."""
        with self._database.reading() as connection:
            return variants.variants(connection)

    def settings(self, variant: str | None = DEFAULT) -> Settings:
        """Return a variant's full settings, or with None the project's defaults."""
        with self._database.reading() as connection:
            return variants.settings(connection, variant)

    @contextmanager
    def edit(self, summary: str = "") -> Iterator[Edit]:
        """Yield an Edit. What the block does with it is stored as one revision, or not at all."""
        with editing(self._database, summary) as edit:
            yield edit

    def history(self) -> list[Revision]:
        """Return every revision, oldest first."""
        with self._database.reading() as connection:
            return revisions.log(connection)

    def undo(self, *, seen: int | None = None) -> Revision:
        """Revert the latest change. With `seen`, only if that is still the latest revision."""
        with self._database.writing() as connection:
            return revisions.undo(connection, seen)

    def redo(self, *, seen: int | None = None) -> Revision:
        """Revert the latest undo."""
        with self._database.writing() as connection:
            return revisions.redo(connection, seen)

    def restore(self, revision: int, *, seen: int | None = None) -> Revision | None:
        """Return to an earlier revision's state, as a new revision; None if nothing differs."""
        with self._database.writing() as connection:
            return revisions.restore(connection, revision, seen)

    def adjust(
        self,
        variant: str = DEFAULT,
        settings: Mapping[str, object] | None = None,
        *,
        label: str = "",
        progress: Callable[[str], None] | None = None,
    ) -> Run:
        """Adjust by a variant, with some `settings` overridden, and store the run."""
        with self._database.reading() as connection:
            revision = revisions.head(connection).number
            chosen = variants.settings(connection, variant).updated(settings or {})
            earlier = runs.geoid_uses(connection, chosen.geoid_model, variant)
            contents = reading.contents(connection)
        model = model_named(chosen.geoid_model, self.path.parent, earlier)
        network = contents.network().with_geoid(model.geoid)
        del contents  # records take several times the memory of columns
        with model.explaining():
            result = adjust(network, chosen, progress=progress)
        result = replace(result, warnings=(*model.warnings, *result.warnings))
        if progress:
            progress("Storing the run")
        with self._database.writing() as connection:
            return Run(runs.save(connection, result, revision, variant, label), result)

    def runs(self) -> list[RunInfo]:
        """Return every run without its tables, oldest first."""
        with self._database.reading() as connection:
            return [info for info in runs.infos(connection) if not info.deleted]

    def annotate(self, run: int, *, label: str | None = None, note: str | None = None) -> None:
        """Give a run a label or a note."""
        with self._database.writing() as connection:
            runs.annotate(connection, run, label, note)

    def delete_runs(self, *numbers: int) -> None:
        """Delete runs for good, and give their space back. The history says so."""
        with self._database.writing() as connection:
            for number in dict.fromkeys(numbers):
                runs.delete(connection, number)
        self._database.shrink()

    def run(self, number: int) -> Run:
        """Return one run in full."""
        with self._database.reading() as connection:
            return runs.load(connection, number)

    def compare(
        self,
        first: int,
        *others: int,
        align: bool = False,
        over: Collection[str] = (),
        explain: bool = False,
        congruence: bool = False,
        reference: Collection[str] = (),
        progress: Callable[[str], None] | None = None,
    ) -> list[Comparison]:
        """Compare each of the other runs with the first.

        `over` names the stations to align on, and `reference` those that the congruence test relies on.
        """
        questions = Questions(
            align=align, over=over, explain=explain, congruence=congruence, reference=reference
        )
        return comparison.compare(self._database, first, others, questions, progress or (lambda stage: None))

    def adopt_as_variant(self, run: int, name: str) -> Revision | None:
        """Keep a run's settings as a new variant, with what it found: its removals and variance factors."""
        result = self.run(run).result
        factors = factor_entries(result.settings.reweight)
        for row in result.sheet("variance_components"):
            factors[row["group"]] = float(f"{factors.get(row['group'], 1) * row['sd_factor']:.4g}")
        gone = set(result.observations.id[result.observations.excluded].tolist())
        gone -= {o.id for o in self.contents().observations if o.rejected} - result.settings.exclude
        found = replace(
            result.settings,
            snoop="off",
            variance_components="off",
            reweight=factor_list(factors),
            exclude=frozenset(gone),
        )
        usual = self.settings(None).as_text()
        with self.edit(f"Adopt the settings of run {run} as variant {name}") as edit:
            edit.add_variant(name)
            edit.change_variant(
                name, {key: text for key, text in found.as_text().items() if text != usual.get(key)}
            )
        return edit.revision

    def adopt(self, run: int) -> Revision | None:
        """Make a run's coordinates the stations' own. Fixed and weighted ones are control, and stay."""
        adjusted = {row["name"]: row for row in self.run(run).result.stations.rows()}
        pairs = []
        for station in self.contents().stations.values():
            found = adjusted.get(station.name, {})
            values = {
                axis: found[axis]
                for axis, letter in zip(AXES, LETTERS, strict=True)
                if found.get(axis) is not None
                and letter not in station.fixed
                and not getattr(station, f"sd_{axis}")
            }
            pairs.append((station, station.on_grid(values)))
        with self.edit(f"Adopt the coordinates of run {run}") as edit:
            edit.change_stations(pairs)
        return edit.revision

    def verify(self, progress: Callable[[str], None] | None = None) -> list[str]:
        """Check the file, and recompute every run from its revision. Return what is wrong."""
        return self.verification(progress).faults

    def verification(self, progress: Callable[[str], None] | None = None) -> Verification:
        """Verify, and return the faults together with the runs that a later release has corrected."""
        with self._database.reading() as connection:
            found = Verification(list(verification.file_faults(connection)), [])
        for about in self.runs():
            if progress:
                progress(f"Run {about.number}")
            try:
                faults, corrected = verified(self.run(about.number), self.contents(about.revision).network())
            except TrigpointError as error:
                faults, corrected = [f"Run {about.number} cannot be recomputed. {error}"], []
            found.faults.extend(faults)
            found.corrections.extend(corrected)
        return found


@contextmanager
def editing(database: Database, summary: str = "") -> Iterator[Edit]:
    """Yield an Edit, and store it as the next revision."""
    with database.writing() as connection:
        last = revisions.head(connection)
        edit = Edit(connection, last.number + 1)
        yield edit
        edit.revision = revisions.record(connection, last, summary or edit.in_words())


@contextmanager
def new_project(path: Path) -> Iterator[Database]:
    """Yield an empty project, which gets its name only if the block succeeds."""
    if path.suffix.lower() != ".trig":
        raise ProjectError(
            f"A project's name ends in .trig, and '{path.name}' does not. Name the project first."
        )
    with migrating.created(path) as database:
        with database.writing() as connection:
            revisions.begin(connection)
        yield database
