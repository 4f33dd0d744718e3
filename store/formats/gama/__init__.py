"""GNU Gama's gama-local XML."""

import re

from store.formats.gama import xml
from store.formats.gama.document import Document
from store.formats.survey import ReadOptions, Survey


def recognises(text: str) -> bool:
    """Say whether the text is XML; the reader tells the user if it is of another kind."""
    return re.match(r"\s*<(\?xml|!--|!DOCTYPE|[\w:]*gama)", text) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read a gama-local network into north, east, height and clockwise angles."""
    survey = Survey(source, "Gama XML", settings={"curvature": "off"}, lenient=options.faulty == "leave")
    document = Document(survey, options)
    xml.walk(text, source, document.opened, document.closed, document.written)
    document.finish()
    return survey
