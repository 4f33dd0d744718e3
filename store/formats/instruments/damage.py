"""Damage that leaves a record readable: a number that is cut short, or a line end that is lost."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable

from store.formats.survey import Survey


class Digits:
    """An instrument writes each field with one number of decimals, so a line that ends with fewer is cut."""

    def __init__(self) -> None:
        self._decimals: defaultdict[Hashable, Counter[int]] = defaultdict(Counter)
        self._ends: list[tuple[int, Hashable, str]] = []

    def note(self, line: int, field: Hashable, text: str, *, ends_the_line: bool) -> None:
        """Note a number as it is written."""
        self._decimals[field][len(text.partition(".")[2])] += 1
        if ends_the_line:
            self._ends.append((line, field, text))

    def report(self, survey: Survey) -> None:
        """Enter each line whose last number alone is shorter than the others of its field."""
        for line, field, text in self._ends:
            counts, own = self._decimals[field], len(text.partition(".")[2])
            if len(counts) == 2 and counts[own] == 1 and own < max(counts):
                survey.guess(line, "a line is whole, though its last number is short of decimals", text)


def read_joined(line: int, records: list[str], read: Callable[[int, str], None], survey: Survey) -> None:
    """Read the records that stand on one line."""
    if len(records) > 1:
        survey.guess(line, "a line end is lost between two records")
    for record in records:
        try:
            read(line, record)
        except ValueError as error:
            survey.faulty(line, str(error))
