"""Whether the job meets its tolerances, in a line and as JSON."""

from typing import Any

from adjust import Result
from adjust.result.sheets import SPECIFICATION
from adjust.settings.tolerances import limits_of
from tui.report.display import millimetres
from tui.report.grid import Line


def in_words(result: Result) -> list[Line]:
    """Return the line of the verdict, if any tolerance is set."""
    if not (table := next((each for each in result.sheets if each.key == SPECIFICATION), None)):
        return []
    if not table.rows:
        return [Line(f"Specification met. {table.note}", "good")]
    if (worst := table.rows[0])["value"] is None:
        return [Line("Specification not met: nothing in this run could be tested against it.", "bad")]
    if worst["what"] == "traverse":
        figures = f"closes to 1:{worst['value']:,}, against 1:{worst['limit']:,}"
    else:
        figures = f"has {millimetres(worst['value'])} mm, against {millimetres(worst['limit'])} mm"
    count = f"{len(table.rows):,} fail{'s' * (len(table.rows) == 1)}"
    return [Line(f"Specification not met: {count}. Worst: {worst['what']} {worst['text']} {figures}.", "bad")]


def as_json(result: Result) -> dict[str, Any] | None:
    """Return `passed` and the `failures`, or None with no tolerance."""
    if not limits_of(result.settings):
        return None
    failures = [
        {key: row[key] for key in ("what", "stations", "value", "limit")}
        for row in result.sheet(SPECIFICATION)
    ]
    return {"passed": not failures, "failures": failures}
