"""GNU Gama's gama-local XML."""

import re

from adjust import Network, Observation
from adjust.network.validation import RecordsError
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
    if survey.lenient:
        _leave_impossible(survey)
    return survey


def _leave_impossible(survey: Survey) -> None:
    """The import would leave their whole lines, and a line of XML can hold any number of elements."""
    try:
        Network((), survey.observations)
    except RecordsError as error:
        left = set()
        for record, subject, fault in error.faults:
            survey.faulty(record.line or 0, f"{subject}: {fault}")
            if isinstance(record, Observation):
                left.add(_element(record))
        survey.observations = [o for o in survey.observations if _element(o) not in left]


def _element(o: Observation) -> object:
    return (o.from_station, o.to_station, o.set) if o.kind == "vector" else o.id
