"""A safe, streaming walk through XML, with line numbers."""

from collections.abc import Callable
from pyexpat import ErrorString, ExpatError, ParserCreate
from typing import NoReturn

from adjust import DataError

Attributes = dict[str, str]


def walk(
    text: str,
    source: str,
    opened: Callable[[str, Attributes, int], None],
    closed: Callable[[], None],
    written: Callable[[str, int], None],
) -> None:
    """Report each element as it opens (tag, attributes, line) and closes, and any text with its line.

    Nothing is fetched or expanded.
    """
    parser = ParserCreate()
    parser.buffer_text = True
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    pieces: list[str] = []

    def flush() -> None:
        if words := "".join(pieces).lstrip():
            written(words, parser.CurrentLineNumber + skipped - words.count("\n"))
        pieces.clear()

    def start(tag: str, attributes: Attributes) -> None:
        if pieces:
            flush()
        opened(tag.rpartition(":")[2] if ":" in tag else tag, attributes, parser.CurrentLineNumber + skipped)

    def end(_: str) -> None:
        if pieces:
            flush()
        closed()

    def refuse(*_: object) -> NoReturn:
        raise ValueError("the file defines or uses XML entities of its own. Write their text out")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(body, True)
    except ExpatError as error:
        raise DataError(
            f"{source}, line {error.lineno + skipped}: the XML is damaged ({ErrorString(error.code)}). "
            "Mend it there, or export the file again."
        ) from None
    except ValueError as error:
        raise DataError(f"{source}, line {parser.CurrentLineNumber + skipped}: {error}.") from None
