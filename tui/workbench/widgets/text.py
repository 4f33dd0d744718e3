"""Words on the screen. Nothing a user wrote is ever parsed as markup."""

from collections.abc import Iterable

from textual.content import Content

from tui.report.grid import Line, printable

_STYLES = {
    "title": "bold",
    "good": "$text-success",
    "bad": "bold $text-error",
    "warning": "$text-warning",
    "faint": "$foreground 70%",
    "line": "$foreground 45%",
    "baseline": "#8f7ee6",  # the theme has no fifth colour; this one reads on light and on dark
    "ellipse": "$text-primary",
    "key": "bold $text-accent",
    "chosen": "bold reverse",
    "": "",
}


def toned(text: str, tone: str = "") -> Content:
    """Return text in the theme's style for a tone."""
    return Content.styled(printable(text, "\n"), _STYLES[tone]) if tone else Content(printable(text, "\n"))


def paragraphs(lines: Iterable[Line]) -> Content:
    """Return a report's lines, one under the other."""
    return Content("\n").join(toned(*line) for line in lines)
