"""The conditions of a levelling network: loops, and lines between benchmarks of known height."""

import numpy as np

from adjust.columns import Floats
from adjust.methods.conditions.condition import Condition, linear
from adjust.methods.conditions.cycles import short_cycles
from adjust.model.equations import Model
from adjust.network import NONE
from adjust.network.records import HEIGHT


def loops_and_lines(model: Model, sd: Floats) -> list[Condition]:
    """Return short cycles, by variance.

    A known height is an edge from the datum, so a line is a cycle too.
    """
    o, names = model.observations, model.stations.name
    fixed = np.flatnonzero(model.stations.fixed[:, HEIGHT] & model.observed[:, HEIGHT])
    ends = [
        (NONE, start) if end == NONE else (start, end)
        for start, end in zip(o.start.tolist(), o.end.tolist(), strict=True)
    ]
    ends += [(NONE, station) for station in fixed.tolist()]
    lengths = [*(sd**2).tolist(), *[1e-3 * sd.min() ** 2] * len(fixed)]  # a loop wins a tie with a line
    conditions = []
    for cycle in short_cycles([(a, b, length) for (a, b), length in zip(ends, lengths, strict=True)]):
        signs = {edge: 1.0 if ends[edge][0] == entered else -1.0 for edge, entered in cycle}
        known = sum(
            sign * model.stations.position[ends[k][1], HEIGHT] for k, sign in signs.items() if k >= len(o)
        )
        nodes = [entered for _, entered in cycle]
        if NONE in nodes:
            at = nodes.index(NONE)
            kind, stations = "line", list(names[nodes[at + 1 :] + nodes[:at]])
            text = f"line {'-'.join(stations)}"
        else:
            kind, stations = "loop", list(names[nodes])
            text = f"loop {'-'.join([*stations, stations[0]])}"
        measured = {edge: sign for edge, sign in signs.items() if edge < len(o)}
        conditions.append(Condition(kind, stations, text, linear(measured, float(known))))
    return conditions
