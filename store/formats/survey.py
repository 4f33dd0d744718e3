"""What a reader makes of a file, and what it may need to be told first."""

from bisect import bisect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from adjust import DataError, Observation, Station
from adjust.network.records import AnyCorrelation
from adjust.units import FOOT, US_FOOT
from store.formats.account import Account

FEET = {"metres": 1.0, "international": FOOT, "us": US_FOOT}
AXES_CHOICES = {"ne": "X, or the first, is north", "en": "it is east"}
FAULTY = "faulty records"
TURNING_POINT = "turning point"  # the description of a station whose name is only the level's counting


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to what a file may leave open; an empty one is not given."""

    encoding: str = ""
    angles: str = ""  # unit of angles written as bare numbers: gon, degrees or packed
    axes: str = ""  # where X and Y point: ne or en
    decimal: str = ""  # point or comma
    columns: str = ""  # of a table with no header, such as name,east,north
    station: str = ""  # of sightings that come before any set-up
    ends: str = ""  # of an RTKLIB baseline, such as BASE,ROVER
    unit: str = ""  # of length: metres, or international or us feet
    dimension: str = ""  # of STAR*NET data: 2d or 3d
    corrections: str = ""  # whether distances have the file's scale or EDM offset: included or missing
    faulty: str = ""  # leave or refuse a record that cannot be read
    unsupported: str = ""  # leave or refuse another program's option that cannot be applied
    # These two come from the files themselves.
    folder: Path | None = None
    starnet_project: Mapping[str, str] = field(default_factory=dict)


class QuestionError(DataError):
    """The import needs an answer for the `option`: one of the `choices`, or with none any text."""

    def __init__(self, cause: str, option: str, choices: dict[str, str]) -> None:
        remedies = "; ".join(f"--{option} {choice} ({meaning})" for choice, meaning in choices.items())
        lead = "Or give" if option in ("faulty", "unsupported") else "Say which:"
        super().__init__(f"{cause} {lead} {remedies or f'--{option} NAME'}.")
        self.cause, self.option, self.choices = cause, option, choices


class NamedGrid(NamedTuple):
    """A file's own name for its grid, which the import matches or asks about."""

    name: str
    line: int


@dataclass
class Survey(Account):
    """The content of one file. Observations are numbered from 1, and `settings` are those it states.

    `warnings` may bear on a result; `notes` only report on the reading. A `lenient` one leaves a
    faulty record, where another refuses the file.
    """

    format: str
    stations: list[Station] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    correlations: list[AnyCorrelation] = field(default_factory=list)
    excluded: list[int] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    lenient: bool = False
    digest: str = ""
    angles: str = ""  # "gon" if its surveyor works in gon
    instruments: dict[int, str] = field(default_factory=dict)  # by the line from which each is in use
    grid: NamedGrid | None = None

    def add(self, observation: Observation) -> Observation:
        """Append an observation under the next number, and return it."""
        self.observations.append(
            observation._replace(source=observation.source or self.source, id=len(self.observations) + 1)
        )
        return self.observations[-1]

    def name_instrument(self, line: int, name: str) -> None:
        """Note the instrument that measures from this line on. The first also has any lines before."""
        self.instruments[line] = " ".join(name.replace(",", " ").split())

    def assign_instruments(self) -> None:
        """Give those names to the observations that have none."""
        if lines := sorted(self.instruments):
            names = [self.instruments[line] for line in lines]
            self.observations = [
                o if o.instrument else o._replace(instrument=names[max(bisect(lines, o.line or 0) - 1, 0)])
                for o in self.observations
            ]

    def faulty(self, line: int, reason: str, source: str = "") -> None:
        """Leave a record that cannot be read, or else raise the question whether to."""
        reason = reason.removesuffix(".")
        if not self.lenient:
            cause = f"{source or self.source}, line {line}: {reason}."
            raise QuestionError(
                cause, "faulty", {"leave": "import the rest, and list what is left"}
            ) from None
        self.leave(line, FAULTY, reason.partition(". ")[0], source)


def each_line(text: str, survey: Survey, read: Callable[[int, str], None], source: str = "") -> None:
    """Pass each line that is not blank to a reader, whose ValueError makes it a faulty record."""
    for line, content in enumerate(text.split("\n"), 1):
        try:
            if content.strip():
                read(line, content)
        except ValueError as error:
            survey.faulty(line, str(error), source)


def foot(options: ReadOptions, source: str, line: int) -> float:
    """Return the foot of a file that says only 'feet'.

    The two differ by 2 ppm, which is metres on a state grid.
    """
    if options.unit not in ("international", "us"):
        choices = {"international": "0.3048 m", "us": "the US survey foot"}
        raise QuestionError(
            f"{source}, line {line}: the file is in feet, and does not say which.", "unit", choices
        )
    return FEET[options.unit]


def unit_of_length(options: ReadOptions, cause: str) -> float:
    """Return the unit of a file that states none."""
    if options.unit not in FEET:
        choices = {"metres": "metres", "international": "feet of 0.3048 m", "us": "US survey feet"}
        raise QuestionError(cause, "unit", choices)
    return FEET[options.unit]


def holds_correction(options: ReadOptions, source: str, line: int, what: str) -> bool:
    """Say whether the distances include a scale or offset that their file states."""
    if not options.corrections:
        cause = f"{source}, line {line}: the file has {what}, and does not say whether its distances hold it."
        raise QuestionError(cause, "corrections", {"included": "they do", "missing": "they are as measured"})
    return options.corrections == "included"
