"""What a reader makes of a file, and what it may need to be told first."""

from dataclasses import dataclass, field

from adjust import Correlation, DataError, Observation, Station


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to what a file may leave open; an empty one is not given."""

    encoding: str = ""
    angles: str = ""  # unit of angles written as bare numbers: gon, degrees or packed
    axes: str = ""  # where X and Y point: ne or en
    decimal: str = ""  # point or comma
    columns: str = ""  # of a table with no header, such as name,east,north


class QuestionError(DataError):
    """The import needs an answer: one of the `choices` for the `option`."""

    def __init__(self, cause: str, option: str, choices: dict[str, str]) -> None:
        remedies = "; ".join(f"--{option} {choice} ({meaning})" for choice, meaning in choices.items())
        super().__init__(f"{cause} Say which: {remedies}.")
        self.cause, self.option, self.choices = cause, option, choices


@dataclass
class Survey:
    """The content of one file. Observations are numbered from 1, and `settings` are those it states."""

    source: str
    format: str
    stations: list[Station] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    correlations: list[Correlation] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    digest: str = ""
    angles: str = ""  # "gon" if its surveyor works in gon
