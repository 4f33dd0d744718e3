"""What became of each record of a file. All that is not simply read is entered here, by line."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from adjust.wording import counted, listed

NO_EFFECT, NOT_READ, GUESSED, DISAGREES = "no effect", "not read", "guessed", "disagrees"

_MOST_SPANS, _MOST_DETAILS, _MOST_ENTRIES = 12, 4, 12


class Entry(NamedTuple):
    """Records of one file or sheet that had one fate, for one reason."""

    source: str
    fate: str
    what: str


@dataclass
class Account:
    """Every method takes a `source` for a sheet or an included file, and a `detail` of that one line."""

    source: str
    entries: dict[Entry, dict[int, str]] = field(default_factory=dict, kw_only=True)  # details by line
    compared: Counter[str] = field(default_factory=Counter, kw_only=True)
    disagreeing: Counter[str] = field(default_factory=Counter, kw_only=True)

    def ignore(self, line: int, what: str, source: str = "") -> None:
        """Enter something that is understood, and cannot bear on a result."""
        self._enter(NO_EFFECT, line, what, "", source)

    def leave(self, line: int, what: str, detail: str = "", source: str = "") -> None:
        """Enter something that is not read, though it might matter."""
        self._enter(NOT_READ, line, what, detail, source)

    def guess(self, line: int, what: str, detail: str = "", source: str = "") -> None:
        """Enter a meaning that the file does not state."""
        self._enter(GUESSED, line, what, detail, source)

    def compare(self, line: int, what: str, gap: float, limit: float, source: str = "") -> bool:
        """Enter the file's own 'height', say, less the one from our reading. Return whether they agree."""
        self.compared[what] += 1
        if abs(gap) > limit:
            self.disagreeing[what] += 1
            detail = f"{gap * 1e3:+.1f} mm" if abs(gap) < 0.1 else f"{gap:+.3f} m"
            self._enter(DISAGREES, line, what, detail, source)
        return abs(gap) <= limit

    def _enter(self, fate: str, line: int, what: str, detail: str, source: str) -> None:
        self.entries.setdefault(Entry(source or self.source, fate, what), {}).setdefault(line, detail)

    def doubts(self) -> list[str]:
        """Return a warning for each entry that may bear on a result."""
        found = []
        for fate in (DISAGREES, GUESSED, NOT_READ):
            own = [(entry, lines) for entry, lines in self.entries.items() if entry.fate == fate]
            if len(own) > _MOST_ENTRIES + 1:  # a file of another kind has a new reason on every line
                rest = {line: "" for _, lines in own[_MOST_ENTRIES:] for line in lines}
                own[_MOST_ENTRIES:] = [
                    (Entry(own[-1][0].source, fate, "more, which import --json lists"), rest)
                ]
            found += [_sentence(entry, lines) for entry, lines in own]
        return found

    def assurances(self) -> Iterator[str]:
        """Yield how far the file's own results bear out our reading, and what had no effect."""
        if self.compared:
            counts = (
                f"{count - self.disagreeing[what]:,} of {counted(count, what)}"
                for what, count in self.compared.items()
            )
            yield f"{self.source}: our reading agrees with the file's own results in {listed(counts)}."
        idle: dict[str, list[str]] = {}
        for entry, lines in self.entries.items():
            if entry.fate == NO_EFFECT:
                idle.setdefault(entry.source, []).append(f"{entry.what} ({_spans(lines, 3)})")
        for source, parts in idle.items():
            yield f"{source}: without effect: {'; '.join(parts)}."


def _sentence(entry: Entry, lines: dict[int, str]) -> str:
    where = _spans(lines, _MOST_SPANS)
    if any(lines.values()):
        by_detail: dict[str, list[int]] = {}
        for line, detail in sorted(lines.items()):
            by_detail.setdefault(detail, []).append(line)
        parts = [f"{_spans(own, _MOST_SPANS)}{detail and ': '}{detail}" for detail, own in by_detail.items()]
        if rest := [line for own in list(by_detail.values())[_MOST_DETAILS:] for line in own]:
            parts[_MOST_DETAILS:] = [f"also {_spans(rest, _MOST_SPANS)}"]
        where = "; ".join(parts)
    if entry.fate == DISAGREES:
        return (
            f"{entry.source}: the file's own {entry.what} does not follow from its readings ({where}). "
            "The readings are used; check for missing or edited records."
        )
    return f"{entry.source}: {entry.fate}: {entry.what} ({where})."


def _spans(lines: Iterable[int], most: int) -> str:
    runs = (
        [line for _, line in run]
        for _, run in groupby(enumerate(sorted(lines)), key=lambda pair: pair[1] - pair[0])
    )
    return "line " + listed((f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs), most)
