"""What was done to the measurements: every repair, and every observation that was set aside."""

import re
from collections import Counter

import numpy as np

from adjust import Observation, Result, Station
from store.contents import Contents
from tui.report import gnss
from tui.report.display import Display
from tui.report.grid import Column, Grid

_BETWEEN_REPAIRS = re.compile(r"(?<=\)); ")  # each ends with its reason in brackets


def repairs(contents: Contents) -> Grid:
    """Return each repair once, with how many records it changed."""
    records: list[Station | Observation] = [*contents.stations.values(), *contents.observations]
    counts = Counter(
        text for each in records if each.repaired for text in _BETWEEN_REPAIRS.split(each.repaired)
    )
    columns = [Column("records", lambda text: f"{counts[text]:,}", True), Column("repair", str, elastic=True)]
    return Grid("Repairs", columns, list(counts), "The reason is in brackets.")


def set_aside(result: Result, contents: Contents, display: Display) -> Grid:
    """Return the excluded and the rejected observations, with their misfits and reasons."""
    o = result.observations
    reasons = {each.id: each.rejected for each in contents.observations if each.rejected}
    rows = gnss.once(o, o.excluded).tolist()

    def misfit(row: int) -> str:
        own = range(row, row + (3 if o.kind[row] in gnss.TITLES else 1))
        return ", ".join(
            f"{o.component[k][:1].upper()} {display.small(o.kind[k], o.misfit[k], signed=True)}".strip()
            for k in own
            if not np.isnan(o.misfit[k])
        )

    columns = [
        Column("id", lambda row: str(o.id[row]) if o.id[row] > 0 else "", True),
        Column("observation", o.whole_name),
        Column(f"misfit {display.units(set(o.kind[rows]))[1]}", misfit, True),
        Column("", lambda row: "rejected" if o.id[row] in reasons else "excluded"),
        Column("reason", lambda row: reasons.get(o.id[row], ""), elastic=True),
    ]
    return Grid("Set aside", columns, rows, "The misfit is what the adjusted network gives, less the value.")
