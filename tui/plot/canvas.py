"""A page of terminal cells, each two braille dots wide and four high, which makes the dots square."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
from rich.cells import cell_len

from tui.plot.scene import Points

_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], np.uint8)


class Canvas:
    """Lines in dots, and text over them. A point is x + i y in dots, from the top left."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._dots = np.zeros((height, width), np.uint8)
        self._text = np.full((height, width), None, object)
        self._tones = np.full((height, width), "", object)

    def lines(self, starts: Points, ends: Points, tone: str, *, dotted: bool = False) -> None:
        """Draw straight lines. A cell has one colour, so they replace the dots of other tones there."""
        starts, ends = self._clipped(starts, ends)
        counts = (np.abs(ends - starts) / (2.2 if dotted else 0.95)).astype(int) + 2
        line = np.repeat(np.arange(len(counts)), counts)
        along = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line]) / (counts - 1)[line]
        dots = starts[line] + along * (ends - starts)[line]
        x = np.clip(dots.real.astype(int), 0, 2 * self.width - 1)
        y = np.clip(dots.imag.astype(int), 0, 4 * self.height - 1)
        fresh = np.zeros_like(self._dots)
        np.bitwise_or.at(fresh, (y // 4, x // 2), _DOT_BITS[y % 4, x % 2])
        self._dots[fresh > 0], self._tones[fresh > 0] = fresh[fresh > 0], tone

    def _clipped(self, starts: Points, ends: Points) -> tuple[Points, Points]:
        low, high, step = np.zeros(len(starts)), np.ones(len(starts)), ends - starts
        for origin, change, size in (
            (starts.real, step.real, 2 * self.width),
            (starts.imag, step.imag, 4 * self.height),
        ):
            crossings = (np.array([[0], [size]]) - origin) / np.where(np.abs(change) < 1e-9, 1e-9, change)
            low, high = np.maximum(low, crossings.min(axis=0)), np.minimum(high, crossings.max(axis=0))
        return (starts + low * step)[low <= high], (starts + high * step)[low <= high]

    def is_free(self, column: int, row: int, length: int) -> bool:
        """Say whether these cells are on the page and hold no text."""
        inside = 0 <= row < self.height and column >= 0 and column + length <= self.width
        return inside and all(cell is None for cell in self._text[row, column : column + length])

    def write(self, column: int, row: int, text: str, tone: str) -> None:
        """Put text on the page, as far as it fits."""
        for letter in text:
            size = cell_len(letter)
            if size and 0 <= row < self.height and 0 <= column <= self.width - size:
                self._text[row, column : column + size], self._tones[row, column : column + size] = "", tone
                self._text[row, column] = letter
            column += size

    def rows(self) -> Iterator[list[tuple[str, str]]]:
        """Yield each row as pieces of text with their tone."""
        for dots, texts, tones in zip(
            self._dots.tolist(), self._text.tolist(), self._tones.tolist(), strict=True
        ):
            cells = [
                (chr(0x2800 + d) if d else " ") if text is None else text
                for d, text in zip(dots, texts, strict=True)
            ]
            runs = groupby(zip(cells, tones, strict=True), key=lambda cell: cell[1])
            yield [("".join(text for text, _ in run), tone) for tone, run in runs]
