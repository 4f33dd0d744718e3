"""The network as GNU Gama's XML, as one variant sees it.

Gama has no exclusions, defaults for centring, reductions or curvature, so it gets the observations that
take part, reduced, each with its standard deviation. Our coordinates are its start values.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from xml.sax.saxutils import escape, quoteattr

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust import DataError, Network, Result, Settings, TrigpointError, UnsolvableError, adjust, earth
from adjust.columns import Bools, Floats, Ints, grouped
from adjust.methods.problem import prepare
from adjust.model.equations import Model
from adjust.model.selection import require_observations, select, set_numbers, without_planned
from adjust.model.weights import Weights
from adjust.network import kinds
from adjust.network.records import EAST, GNSS_KINDS, HEIGHT, NORTH
from adjust.reductions.applying import with_reductions
from adjust.run.analysis import as_in
from adjust.units import GON, MM
from adjust.wording import listed, named
from store.formats.gama.grammar import SIGHTS
from store.formats.gama.values import CC
from store.formats.tables.to_cells import on_circle

_TAGS = {kinds.CODES[kind]: tag for tag, (kind, _) in SIGHTS.items()}
_GROUPS = {
    kinds.HEIGHT_DIFFERENCE: "height-differences",
    kinds.VECTOR: "vectors",
    kinds.COORDINATE: "coordinates",
}
_NOT_IN_GAMA = (*GNSS_KINDS, "true_azimuth")
_ANY_MISFIT = 1e12  # mm; Gama drops an observation that misses its start values by more than tol-abs


def document(
    network: Network, settings: Settings, description: str, result: Result | None = None
) -> tuple[str, list[str]]:
    """Return the XML, with x north, clockwise angles and gon; and where Gama's result may not be ours.

    With a `result`, it has the exclusions and weights that this ended on.
    """
    _require_plane(network, settings)
    selection = select(network, settings)
    selection = with_reductions(without_planned(as_in(result, selection) if result else selection))
    require_observations(selection)
    model = Model(selection)
    position, notes = model.stations.position, []
    datum = model.stations.datum & ~np.isnan(position)
    datum[:, :HEIGHT] = datum[:, :HEIGHT].all(axis=1, keepdims=True)
    written = position
    with suppress(UnsolvableError):  # a network that has no solution yet can be exported too
        problem = prepare(selection)
        if (hanging := (model.observed & ~problem.model.observed).any(axis=1)).any():
            notes.append(f"Left out, for too few observations: {named(model.stations.name[hanging], 50)}.")
        model = problem.model
        position = _adjusted(model, model.position(problem.start), network, settings, result)
        datum |= model.position(problem.carriers)
        # The minimum trace counts from the datum stations' values, so those stay as they were given.
        written = np.where(datum, model.position(problem.reference), position)
        written = np.where(model.observed & ~model.stations.fixed, written, model.stations.position)
    if settings.method not in ("parametric", "conditions") or (not result and _changes_weights(settings)):
        notes.append("Gama adjusts all of this at once and as it is weighted here, so its result may differ.")
    scaled_by = result.summary.variance if result else settings.variance
    variance = "apriori" if scaled_by == "apriori" else "aposteriori"
    points = _points(model, written, datum)
    o = model.observations
    # In Gama an observed coordinate replaces the point's own, so a fixed one is said again.
    again = np.unique(o.start[(o.kind == kinds.COORDINATE) & model.stations.fixed[o.start, o.axis]])
    about = "".join(filter(str.isprintable, " ".join([description, *notes])))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        '<network axes-xy="ne" angles="left-handed">',
        f"<description>{escape(about)}</description>",
        f'<parameters sigma-apr="1" conf-pr="{settings.confidence}" tol-abs="{_ANY_MISFIT:.0f}" '
        f'sigma-act="{variance}"/>',
        "<points-observations>",
        *points,
        *_groups(model, position),
        *(points[row] for row in again),
        "</points-observations>\n</network>\n</gama-local>\n",
    ]
    return "\n".join(lines), notes


def _require_plane(network: Network, settings: Settings) -> None:
    o = network.observations
    used = o.kind[~np.isin(o.id, list(settings.exclude)) & (o.rejected == "")]
    reasons = [f"{name.replace('_', ' ')}s" for name in _NOT_IN_GAMA if kinds.CODES[name] in used]
    reasons += ["model=geodetic"] * (settings.model == "geodetic")
    s = network.stations
    if (off_grid := (s.given & np.isnan(s.position)).any(axis=1)).any():
        reasons.append(f"the geographic or geocentric coordinates of {named(s.name[off_grid], 3)}")
    if reasons:
        raise DataError(
            f"Nothing was written: gama-local adjusts in a plane, and cannot take "
            f"{listed(reasons, last='or')}. Export the network as .csv or .xlsx."
        )


def _changes_weights(settings: Settings) -> bool:
    return (settings.snoop, settings.robust, settings.variance_components) != ("off",) * 3


def _adjusted(
    model: Model, start: Floats, network: Network, settings: Settings, result: Result | None
) -> Floats:
    """Gama finds fewer start values than we do, and does not iterate on account of zenith angles."""
    try:
        found = (result or adjust(network, settings)).stations
    except TrigpointError:
        return start
    rows = {name: row for row, name in enumerate(model.stations.name.tolist())}
    position = start.copy()
    own = [rows[name] for name in found.name.tolist()]
    position[own] = np.where(np.isnan(found.position), start[own], found.position)
    return position


def _element(tag: str, **attributes: str | float) -> str:
    texts = {
        key.rstrip("_"): value if isinstance(value, str) else f"{value:.14g}"
        for key, value in attributes.items()
    }
    return (
        f"<{tag} "
        f"{' '.join(f'{key}={quoteattr(text)}' for key, text in texts.items() if text not in ('', 'nan'))}/>"
    )


def _points(model: Model, position: Floats, datum: Bools) -> list[str]:
    stations, points = model.stations, []
    fixed, adjusted = stations.fixed.copy(), model.observed & ~stations.fixed
    in_plan = model.observed[:, :HEIGHT].any(axis=1)
    for what, marks in (("fixes", fixed), ("takes the datum from", datum & adjusted)):
        if (halves := in_plan & (marks[:, NORTH] != marks[:, EAST])).any():
            raise DataError(
                f"Gama {what} north and east only together, so it cannot hold "
                f"{named(stations.name[halves])}. Use both or neither, or export our CSV instead."
            )
    fixed[:, :HEIGHT] = fixed[:, :HEIGHT].all(axis=1, keepdims=True)
    for row, name in enumerate(stations.name.tolist()):
        letters = np.where(datum[row], list("XYZ"), list("xyz"))
        fix, adj = "".join(np.compress(fixed[row], list("xyz"))), "".join(letters[adjusted[row]])
        values = dict(zip("xyz", position[row].tolist(), strict=True))
        points.append(_element("point", id=name, **values, fix=fix, adj=adj))
    return points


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
    attributes |= {"val": on_circle(value % math.tau) / GON if kinds.IS_ANGULAR[kind] else value, "stdev": sd}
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
        if ("x" in values) != ("y" in values):
            raise DataError(
                f"Gama observes north and east only together, so it cannot hold the {model.describe(first)}. "
                "Give both, or export our CSV instead."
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
