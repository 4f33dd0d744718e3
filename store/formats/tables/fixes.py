"""A receiver's list says of each row whether its GNSS solution was fixed."""

import re

from adjust.wording import listed
from store.formats.survey import Survey
from store.formats.tables.columns import BASELINES, PRECISION, SKIPPED, STATIONS
from store.formats.tables.section import Section

_HEADING = re.compile(r"status|solution|\bfix|quality", re.IGNORECASE)
_REASONS = {
    "": re.compile(r"(rtk ?|network ?)?fix(ed)?", re.IGNORECASE),
    "float solution": re.compile(r".*float.*", re.IGNORECASE),
    "code solution": re.compile(r"single|code|d(gps|gnss)|sbas|autonomous|standalone", re.IGNORECASE),
}


def rejections(section: Section, survey: Survey) -> dict[int, str]:
    """Return, by line, why an observation is rejected. A station cannot be, so it is warned of."""
    if section.of not in (STATIONS, BASELINES):
        return {}
    reasons = {
        line: reason
        for k in section.find("", SKIPPED, "description")
        if _HEADING.search(section.columns[k].heading)
        for line, cell in section.cells(k)
        for reason, pattern in _REASONS.items()
        if pattern.fullmatch(cell)
    }
    is_observed = section.of == BASELINES or bool(section.find("ecef_x") and section.find(*PRECISION, "sd"))
    outcome = "come in rejected" if is_observed else "may be decimetres or metres off. Hold none as control"
    for reason in sorted(set(reasons.values()) - {""}):
        lines = listed(str(line) for line, own in reasons.items() if own == reason)
        survey.warnings.append(f"{section.source}, line {lines}: the rows of a {reason} {outcome}.")
    if reasons and section.find("latitude") and not section.find("ellipsoid_height", "north"):
        for k in () if section.is_stated else section.find("height"):
            what = f"{section.title(k)} is above the geoid; if it is ellipsoidal, say ellipsoid_height"
            survey.guess(section.line, what, source=section.source)
    return {line: reason for line, reason in reasons.items() if reason and is_observed}
