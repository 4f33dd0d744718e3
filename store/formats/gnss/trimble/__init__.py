"""Trimble Data Exchange Format: the stations, GNSS vectors and total-station means of a Trimble project."""

import re

from adjust import DataError
from store.formats.gnss.solutions import (
    CODE,
    FLOAT,
    add_solution,
    new_survey,
    numbers,
    record,
    symmetric,
    warn_of_rejected,
)
from store.formats.gnss.trimble.records import General, Record
from store.formats.gnss.trimble.sights import Sights
from store.formats.gnss.trimble.stations import Stations
from store.formats.survey import ReadOptions, Survey, each_line

_MARK = re.compile(r"\s*\[General\]\s*\n(?:.*\n){0,30}?\s*(GPSVectors\s*=|Source\s*=\s*Trimble)", re.I)
_REASONS = {"float": FLOAT, "code": CODE, "dgps": CODE, "autonomous": CODE}


def recognises(text: str) -> bool:
    """Say whether the text begins with Trimble's section [General]."""
    return _MARK.match(text[:4000]) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read the vectors and sightings, with the project's coordinates as start values."""
    survey = new_survey(source, "Trimble Data Exchange", options)
    general, stations, sights = General(survey), Stations(survey), Sights(survey, options)
    readers = {
        "station": (14, stations.computed),
        "llcoord": (12, stations.keyed_in),
        "gridcoord": (11, stations.keyed_in),
        "vector": (28, lambda own: _vector(own, general, survey)),
        "terrobs": (18, sights.take),
    }
    section = ""

    def take(line: int, content: str) -> None:
        nonlocal section
        key, equals, value = (part.strip() for part in content.partition("="))
        if not equals and (heading := re.fullmatch(r"\[(.*)\]", key)):
            section = heading[1].strip()
        elif not equals:
            raise ValueError("the line is no record")
        elif key.lower() in readers and section.lower() != "observed coordinates":
            width, reader = readers[key.lower()]
            reader(general.record(line, key.lower(), value, width))
        elif section.lower() == "general":
            general.take(line, key, value)
        else:
            survey.leave(line, f"{key[:30]} records of [{section}]")

    each_line(text, survey, take)
    sights.finish()
    stations.finish(has_grid=general.names_a_grid)
    survey.notes += general.notes()
    warn_of_rejected(survey)
    return survey


def _vector(own: Record, general: General, survey: Survey) -> None:
    if (ends := general.stated("GPSVectors")).lower() != "marktomark":
        raise DataError(
            f"{survey.source}, line {own.line}: the header has GPSVectors={ends}. Export the vectors from "
            "mark to mark."
        )
    fields = own.fields
    # The header calls the antenna heights raw, but the vectors are already rid of them.
    baseline = record(fields[2], fields[3], numbers(fields[4:7]), own.line)._replace(
        readings=f"antenna heights {fields[13] or '?'} and {fields[14] or '?'} applied",
        rejected=own.why_disabled(23, survey) or _reason(fields[26], own.line, survey),
    )
    if all(fields[7:13]):
        add_solution(survey, [baseline], symmetric(numbers(fields[7:13])))
    else:
        survey.add(baseline)
        survey.leave(own.line, "covariances that lack a term, so that the sd.gnss settings weight the vector")
    survey.ignore(own.line, "times and statistics of the processing")


def _reason(solution: str, line: int, survey: Survey) -> str:
    if not solution:
        survey.guess(line, "a vector that does not say so is a fixed solution")
    if solution.lower() in ("", "fixed"):
        return ""
    known = (reason for word, reason in _REASONS.items() if word in solution.lower())
    return next(known, f"not fixed, but {solution}")
