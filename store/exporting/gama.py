"""The network as GNU Gama's XML, as one variant sees it.

Gama has no exclusions, defaults for centring, reductions or curvature, so it gets the observations that
take part, reduced, each with its standard deviation.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from xml.sax.saxutils import escape, quoteattr

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust import DataError, Network, Result, Settings, UnsolvableError, earth
from adjust.columns import Floats, Ints, grouped
from adjust.methods.problem import prepare
from adjust.model.equations import Model
from adjust.model.selection import require_observations, select, set_numbers, without_planned
from adjust.model.weights import Weights
from adjust.network import kinds
from adjust.network.records import HEIGHT
from adjust.reductions.applying import with_reductions
from adjust.run.analysis import as_in
from adjust.units import GON, MM
from store.formats.gama import CC, SIGHTS

_TAGS = {kinds.CODES[kind]: tag for tag, (kind, _) in SIGHTS.items()}
_GROUPS = {
    kinds.HEIGHT_DIFFERENCE: "height-differences",
    kinds.VECTOR: "vectors",
    kinds.COORDINATE: "coordinates",
}


def document(network: Network, settings: Settings, description: str, result: Result | None = None) -> str:
    """Return the XML, with x north, clockwise angles and gon.

    With a `result`, it has the exclusions and weights that this ended on.
    """
    selection = select(network, settings)
    selection = with_reductions(without_planned(as_in(result, selection) if result else selection))
    require_observations(selection)
    model = Model(selection)
    position, datum = model.stations.position, model.stations.datum
    with suppress(UnsolvableError):  # a network that has no solution yet can be exported too
        problem = prepare(selection)
        position = problem.model.position(problem.start)
        datum = datum | problem.model.position(problem.carriers)
    variance = "apriori" if settings.variance == "apriori" else "aposteriori"
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        '<network axes-xy="ne" angles="left-handed">',
        f"<description>{escape(''.join(filter(str.isprintable, description)))}</description>",
        f'<parameters sigma-apr="1" conf-pr="{settings.confidence}" sigma-act="{variance}"/>',
        "<points-observations>",
        *_points(model, datum),
        *_groups(model, position),
        "</points-observations>\n</network>\n</gama-local>\n",
    ]
    return "\n".join(lines)


def _element(tag: str, **attributes: str | float) -> str:
    texts = {
        key.rstrip("_"): value if isinstance(value, str) else f"{value:.14g}"
        for key, value in attributes.items()
    }
    return (
        f"<{tag} "
        f"{' '.join(f'{key}={quoteattr(text)}' for key, text in texts.items() if text not in ('', 'nan'))}/>"
    )


def _points(model: Model, datum: np.ndarray) -> Iterator[str]:
    stations = model.stations
    for row, name in enumerate(stations.name.tolist()):
        fixed, given = stations.fixed[row], ~np.isnan(stations.position[row])
        letters = [
            letter.upper() if datum[row, axis] and (given[axis] or stations.datum[row, axis]) else letter
            for axis, letter in enumerate("xyz")
        ]
        adjusted = "".join(np.compress(model.observed[row] & ~fixed, letters))
        position = dict(zip("xyz", stations.position[row].tolist(), strict=True))
        yield _element(
            "point", id=name, **position, fix="".join(np.compress(fixed, list("xyz"))), adj=adjusted
        )


def _groups(model: Model, position: Floats) -> Iterator[str]:
    o, stochastic = model.observations, Weights(model)
    sd = stochastic.sd(np.nan_to_num(position)) / np.where(kinds.IS_ANGULAR[o.kind], CC, MM)
    flat = np.nan_to_num(np.linalg.norm((position[o.end] - position[o.start])[:, :HEIGHT], axis=1))
    values = o.value - (o.kind == kinds.ZENITH) * earth.bending(model.selection.settings) * flat
    # What must share a group: correlated observations, a set, a vector's components, a point's coordinates.
    leader = np.arange(len(o))
    for kind, stations in (
        (kinds.DIRECTION, [o.start]),
        (kinds.VECTOR, [o.start, o.end]),
        (kinds.COORDINATE, [o.start]),
    ):
        rows = np.flatnonzero(o.kind == kind)
        numbers = set_numbers(o, rows, *stations)
        if kind != kinds.DIRECTION:  # a component that comes again begins another element
            turn = np.zeros(len(o), np.intp)
            for _, again in grouped(numbers * 3 + o.axis[rows]):
                turn[rows[again]] = np.arange(len(again))
            numbers = set_numbers(o, rows, *stations, turn)
        leader[rows] = rows[np.unique(numbers, return_index=True)[1]][numbers]
    ties = sparse.csr_array((np.ones(len(o)), (np.arange(len(o)), leader)), shape=(len(o),) * 2)
    for _, rows in grouped(connected_components(ties + abs(stochastic.correlation), directed=False)[1]):
        rows = rows[np.lexsort((o.axis[rows], leader[rows] * (o.axis[rows] >= 0)))]
        [tag, *others] = {_GROUPS.get(kind, "obs") for kind in o.kind[rows].tolist()}
        if others or len(np.unique(leader[rows][o.kind[rows] == kinds.DIRECTION])) > 1:
            raise DataError(
                f"Gama cannot hold the correlations of the {model.describe(rows[0])}. Export our CSV instead."
            )
        yield f"<obs from={quoteattr(model.stations.name[o.start[rows[0]]])}>" if tag == "obs" else f"<{tag}>"
        if tag in ("vectors", "coordinates"):
            yield from _components(model, rows, leader)
        else:
            yield from (_sight(model, row, values[row], sd[row], o.start[rows[0]]) for row in rows.tolist())
        block = stochastic.correlation[rows][:, rows].tocoo() if len(rows) > 1 or tag != "obs" else None
        if block is not None and (block.nnz > len(rows) or tag in ("vectors", "coordinates")):
            band = int(np.abs(np.subtract(*block.coords)).max())
            covariance = block.toarray() * np.outer(sd[rows], sd[rows])
            yield f'<cov-mat dim="{len(rows)}" band="{band}">'
            yield from (
                " ".join(f"{x:.14g}" for x in row[k : k + band + 1]) for k, row in enumerate(covariance)
            )
            yield "</cov-mat>"
        yield f"</{tag}>"


def _sight(model: Model, row: int, value: float, sd: float, group_start: int) -> str:
    o, names = model.observations, model.stations.name
    kind, end, lift = o.kind[row], names[o.end[row]], o.target_height[row] - o.instrument_height[row]
    if kind == kinds.HEIGHT_DIFFERENCE:
        return _element("dh", from_=names[o.start[row]], to=end, val=value - lift, stdev=sd)
    attributes: dict[str, str | float] = {"from_": names[o.start[row]]} if o.start[row] != group_start else {}
    attributes |= {"bs": names[o.back[row]], "fs": end} if kind == kinds.ANGLE else {"to": end}
    attributes |= {"val": value % math.tau / GON if kinds.IS_ANGULAR[kind] else value, "stdev": sd}
    if kind in (kinds.ZENITH, kinds.SLOPE_DISTANCE):
        attributes |= {"from_dh": o.instrument_height[row] or "", "to_dh": o.target_height[row] or ""}
    return _element(_TAGS[kind], **attributes)


def _components(model: Model, rows: Ints, leader: Ints) -> Iterator[str]:
    o, names = model.observations, model.stations.name
    for first, members in grouped(leader[rows]):
        own = rows[members]
        values = {
            "xyz"[axis]: value
            for axis, value in zip(o.axis[own].tolist(), o.value[own].tolist(), strict=True)
        }
        if o.kind[first] == kinds.VECTOR and len(own) != 3:
            raise DataError(
                f"Gama needs all three components of the {model.describe(first)}. Export our CSV instead."
            )
        if o.kind[first] == kinds.COORDINATE:
            yield _element("point", id=names[o.start[first]], **values)
        else:
            values["z"] -= o.target_height[own[-1]] - o.instrument_height[own[-1]]
            yield _element(
                "vec",
                from_=names[o.start[first]],
                to=names[o.end[first]],
                **{f"d{key}": d for key, d in values.items()},
            )
