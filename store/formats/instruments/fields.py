"""The labelled values of one record, which remember whether a reader has looked at them."""

from collections.abc import Iterable, KeysView, Mapping
from typing import Generic, TypeVar

from store.formats.survey import Survey

Value = TypeVar("Value")


class Fields(Generic[Value]):
    """A value that no reader takes ends in the account, so that none is passed over unsaid."""

    def __init__(self, pairs: Iterable[tuple[str, Value]] = ()) -> None:
        self._values: dict[str, Value] = {}
        for label, value in pairs:
            if self._values.setdefault(label, value) != value:
                raise ValueError(f"the record has two values for {label}. Mend or remove it")
        self._untaken = dict.fromkeys(self._values)

    def __contains__(self, label: str) -> bool:
        return label in self._values

    def labels(self) -> KeysView[str]:
        """Return all labels, taken or not."""
        return self._values.keys()

    def has(self, *labels: str) -> bool:
        """Say whether any of these is there."""
        return any(label in self._values for label in labels)

    def take(self, label: str) -> Value | None:
        """Return a value, which then counts as read."""
        self._untaken.pop(label, None)
        return self._values.get(label)

    def take_all(self) -> None:
        """Let the record's own entry in the account speak for all its values."""
        self._untaken.clear()

    def account_for_the_rest(self, survey: Survey, line: int, harmless: Mapping[str, str], noun: str) -> None:
        """Enter each value that was not taken: as without effect if that is known, or else as not read."""
        for label in self._untaken:
            if label in harmless:
                survey.ignore(line, harmless[label])
            else:
                survey.leave(line, f"{noun} {label}")
        self._untaken.clear()


def meanings(labels_by_meaning: Mapping[str, str]) -> dict[str, str]:
    """Return the meaning of each label, from the blank-separated labels of each meaning."""
    return {label: meaning for meaning, labels in labels_by_meaning.items() for label in labels.split()}
