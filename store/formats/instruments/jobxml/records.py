"""A JobXML file as a list of flat records, whose values remember whether a reader has looked at them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from adjust import DataError
from adjust.network.validation import LARGEST
from adjust.units import DEGREE
from store.formats.gama import xml
from store.formats.numbers import parse_number
from store.formats.survey import Survey

FIELD_BOOK, REDUCTIONS, ENVIRONMENT = "fieldbook", "reductions", "environment"

_DEEPEST = 20  # levels; the schema has about ten


@dataclass(slots=True)
class Record:
    """A child of one of the three sections. Its values go by their path, such as Circle/Face, in any case."""

    section: str
    tag: str
    id: str
    line: int
    _values: dict[str, str] = field(default_factory=dict)
    _untaken: dict[str, str] = field(default_factory=dict)  # each path as it is written
    _doubled: tuple[str, ...] = ()

    @property
    def kind(self) -> str:
        """Its tag in small letters."""
        return self.tag.lower()

    def enter(self, path: str, text: str) -> None:
        """Add a value."""
        key = path.lower()
        if self._values.setdefault(key, text) != text and key not in self._doubled:
            self._doubled += (key,)
        self._untaken[key] = path

    def has(self, group: str) -> bool:
        """Say whether anything within this element is filled."""
        start = f"{group.lower()}/"
        return any(key.startswith(start) for key in self._values)

    def text(self, path: str) -> str:
        """Return a value, which then counts as read."""
        if (key := path.lower()) in self._doubled:
            raise ValueError(f"the {self.tag} at line {self.line} has two values for {path}. Remove one")
        self._untaken.pop(key, None)
        return self._values.get(key, "")

    def word(self, path: str) -> str:
        """Return a keyword in small letters."""
        return self.text(path).lower()

    def flag(self, path: str, *, usual: bool = False) -> bool:
        """Return true or false."""
        if (word := self.word(path)) not in ("", "true", "false", "1", "0"):
            raise ValueError(f"{path} at line {self.line} is neither true nor false. Mend it")
        return word in ("true", "1") if word else usual

    def number(self, path: str) -> float | None:
        """Return a number, if it is filled."""
        if not (text := self.text(path)):
            return None
        try:
            if abs(number := parse_number(text)) < LARGEST:
                return number
        except ValueError:
            pass
        raise ValueError(f"'{text[:40]}' cannot be the {path} of the {self.tag} at line {self.line}. Mend it")

    def angle(self, path: str) -> float | None:
        """Return an angle in radians. The file has degrees, whatever the controller displayed."""
        return None if (degrees := self.number(path)) is None else degrees * DEGREE

    def numbers(self, group: str, labels: str) -> list[float]:
        """Return the blank-separated values of an element that needs them all; none if it is empty."""
        found = [x for label in labels.split() if (x := self.number(f"{group}/{label}")) is not None]
        if 0 < len(found) < len(labels.split()):
            raise ValueError(f"{group} lacks some of {labels.replace(' ', ', ')}. Mend it")
        return found

    def take_all(self) -> None:
        """Let the record's own entry in the account speak for all its values."""
        self._untaken.clear()

    def account_for_the_rest(self, survey: Survey, harmless: Mapping[str, str]) -> None:
        """Enter each value that was not taken. `harmless` names whole paths, or the elements above them."""
        for key, path in self._untaken.items():
            if meaning := harmless.get(key) or harmless.get(key.partition("/")[0]):
                survey.ignore(self.line, meaning)
            else:
                survey.leave(self.line, f"elements {'/'.join(path.split('/')[:2])} of a {self.tag}")
        self.take_all()


class Index:
    """The records that others refer to. One that is written again under its ID holds from there on."""

    def __init__(self, records: list[Record]) -> None:
        self._records = {(r.kind, r.id): r for r in reversed(records)}
        self.used: set[int] = set()

    def reach(self, record: Record) -> None:
        """Note that the reading has come to this record."""
        self._records[record.kind, record.id] = record

    def follow(self, record: Record, path: str, tag: str) -> Record | None:
        """Return the record that a value refers to, if it is filled."""
        if not (key := record.word(path)):
            return None
        if not (found := self._records.get((tag.lower(), key))):
            raise ValueError(f"there is no {tag} {key}, which {path} names. Export the whole job again")
        self.used.add(id(found))
        return found


def records_of(text: str, survey: Survey) -> list[Record]:
    """Return the records in the order of the file."""
    records: list[Record] = []
    path: list[str] = []

    def opened(tag: str, attributes: xml.Attributes, line: int) -> None:
        path.append(tag)
        if len(path) > _DEEPEST:
            raise DataError(
                f"{survey.source}, line {line}: the XML is over {_DEEPEST} levels deep, which is the limit. "
                "Export the job again."
            )
        if len(path) == 2 and tag.lower() not in (FIELD_BOOK, REDUCTIONS, ENVIRONMENT):
            survey.leave(line, f"the section {tag}")
        elif len(path) == 3:
            key = next((value for name, value in attributes.items() if name.lower() == "id"), "")
            records.append(Record(path[1].lower(), tag, key.strip().lower(), line))

    def closed() -> None:
        path.pop()

    def written(words: str, line: int) -> None:
        if len(path) > 3:
            records[-1].enter("/".join(path[3:]), " ".join(words.split()))
        else:
            survey.leave(line, "text between the elements")

    xml.walk(text, survey.source, opened, closed, written)
    return [record for record in records if record.section in (FIELD_BOOK, REDUCTIONS, ENVIRONMENT)]
