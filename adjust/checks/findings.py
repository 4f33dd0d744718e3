"""Checks of the data before adjusting. They work on a network that has no solution, too."""

import numpy as np

from adjust.checks import closures, figures, names
from adjust.checks.baselines import Baselines
from adjust.checks.closures import Closure
from adjust.checks.plumb import about_normals
from adjust.checks.traverses.tables import tables as traverse_tables
from adjust.model.selection import require_observations, select, without_planned
from adjust.network import Network, kinds
from adjust.result.sheets import NUMBER, OWN, SMALL_ANGLE, SMALL_LENGTH, Heading, Sheet, Sheets, sheet
from adjust.settings import Settings
from adjust.statistics.distributions import critical_w
from adjust.units import KM
from adjust.wording import counted


def checks(network: Network, settings: Settings) -> Sheets:
    """Return the traverses, the tables `names`, `repeats` and `closures`, worst first, and warnings."""
    selection = without_planned(select(network, settings))
    require_observations(selection)
    upright = about_normals(selection)
    data, limit = closures.Measured(upright), critical_w(settings.significance)
    doubts = [*names.misspelt(selection), *names.swapped(selection)]
    conditions, notes = figures.conditions(upright)
    triangles = list(closures.triangles(data))
    if figures.lack_excess(selection):
        own = {closure.text for closure in triangles}
        conditions = [closure for closure in conditions if closure.text not in own]
    covered = {closure.text for closure in conditions}
    triangles = [closure for closure in triangles if closure.text not in covered]
    traverses = traverse_tables(upright)
    repeats, loops = list(closures.repeats(data)), list(closures.loops(data))
    if kinds.IS_GNSS[selection.observations.kind[selection.used]].any():
        vectors = Baselines(selection)
        repeats, loops = repeats + vectors.repeats(), loops + vectors.loops() + vectors.traverses()
        if count := int(vectors.unplaced.sum()):
            notes.append(
                f"Not checked: {counted(count, 'baseline')} with antenna heights. Give a station a position."
            )
    tables = [
        Sheet(
            "names",
            "Names",
            [Heading("id", "id", "count"), Heading("stations", ""), Heading("text", "doubt")],
            [*traverses.doubts, *doubts],
        ),
        _table("repeats", "Repeats", repeats, limit),
        _table("closures", "Closures", [*loops, *triangles, *conditions], limit),
    ]
    warnings = [f"{counted(len(doubts), 'doubtful name')}. First: {doubts[0]['text']}"] if doubts else []
    if not notes and not any(table.rows for table in (*traverses.sheets, *tables[1:])):
        warnings.append("Nothing is measured twice and no figure closes, so no value could be checked.")
    for table in tables[1:]:
        if over := [row for row in table.rows if row["exceeded"]]:
            warnings.append(
                f"{len(over):,} of {len(table.rows):,} {table.key} exceed their limit. Worst: "
                f"{over[0]['text']}."
            )
    tables.reverse()
    tables.sort(key=lambda table: not any(row.get("exceeded") for row in table.rows))
    # The traverses lead, but not with an empty table.
    tables = [*traverses.sheets, *tables] if traverses.sheets[0].rows else [*tables, *traverses.sheets]
    said = (*selection.warnings, *traverses.warnings, *warnings, *notes)
    return Sheets({table.key: table for table in tables}, said)


def _table(key: str, title: str, found: list[Closure], limit: float) -> Sheet:
    found.sort(key=lambda closure: -abs(closure.misclosure) / closure.sd)
    misclosures, sds = np.array([(closure.misclosure, closure.sd) for closure in found]).reshape(-1, 2).T
    columns = [
        (Heading("text", "what"), [closure.text for closure in found]),
        (Heading("stations", ""), [closure.stations for closure in found]),
        (Heading("ids", ""), [closure.ids for closure in found]),
        (
            Heading("length_km", "km", NUMBER, 2),
            [closure.length and closure.length / KM for closure in found],
        ),
        (Heading("quantity", ""), [SMALL_ANGLE if closure.angular else SMALL_LENGTH for closure in found]),
        (Heading("misclosure", "misclosure", OWN), misclosures),
        (Heading("limit", "limit", OWN), limit * sds),
        (Heading("sigmas", "σ", NUMBER, 1), np.abs(misclosures) / sds),
        (Heading("exceeded", "over"), np.abs(misclosures) > limit * sds),
    ]
    return sheet(
        key,
        title,
        columns,
        f"The limit is {limit:.2f} times what the standard deviations let one expect, and σ how many times "
        "it is.",
    )
