"""The variants side by side, each with its latest run."""

from collections.abc import Callable, Mapping
from typing import Any

from adjust.wording import natural_key
from store.runs.board import Standing
from tui.report.display import fixed, millimetres
from tui.report.grid import Column, Grid
from tui.report.project import stated_in_words


def grid(
    stated: Mapping[str, Mapping[str, str]], standings: Mapping[str, Standing], in_use: str = ""
) -> Grid:
    """Return a line for each variant. A column with nothing in it is left out."""

    def of_run(
        header: str, value: Callable[[Standing], Any], text: Callable[[Any], str], spare: int
    ) -> list[Column]:
        values = {name: found for name, each in standings.items() if (found := value(each)) is not None}
        is_number = not any(isinstance(each, str) for each in values.values())
        column = Column(
            header,
            lambda name: text(values[name]) if name in values else "",
            is_number,
            spare,
            lambda name: values.get(name, -1 if is_number else ""),
        )
        return [column] if values else []

    columns = [
        Column("", lambda name: "in use" if name == in_use else ""),
        Column("variant", str, key=natural_key),
        *of_run("run", lambda each: each.run.number, str, 3),
        *of_run("ratio", lambda each: each.run.summary.tested_ratio, lambda ratio: fixed(ratio, 2), 0),
        *of_run("flags", lambda each: each.run.flagged, str, 0),
        *of_run("sigma mm", lambda each: each.largest_ellipse, millimetres, 2),
        *of_run("shift mm", lambda each: each.largest_shift, millimetres, 0),
        *of_run("spec", _specification, str, 0),
        *of_run("state", _state, str, 0),
        Column("settings", lambda name: stated_in_words(stated[name]), elastic=True),
    ]
    return Grid("Variants", columns, list(stated))


def as_json(standing: Standing) -> dict[str, Any]:
    """Return a variant's latest run, in metres."""
    return {
        "run": standing.run.number,
        "current": _state(standing) == "current",
        "sigma0_ratio": standing.run.summary.tested_ratio,
        "flagged": standing.run.flagged,
        "largest_ellipse": standing.largest_ellipse,
        "largest_shift": standing.largest_shift,
        "specification": standing.meets_specification,
    }


def _specification(standing: Standing) -> str | None:
    return {True: "met", False: "fails", None: None}[standing.meets_specification]


def _state(standing: Standing) -> str:
    return "current" if standing.run.current and standing.same_settings else "outdated"
