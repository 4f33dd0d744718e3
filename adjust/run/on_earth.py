"""What a run says of the earth: its stations in all three forms, and what it took for granted."""

import numpy as np

from adjust.columns import Bools, Floats
from adjust.earth.area import checked_positions, within_reach
from adjust.earth.ellipsoid import GRS80
from adjust.earth.grid import Grid
from adjust.errors import SettingError
from adjust.model.equations import Model
from adjust.model.footing import require_geoid
from adjust.model.placing import in_other_forms
from adjust.network import kinds
from adjust.network.geoid import Geoid
from adjust.network.records import HEIGHT, NORTH
from adjust.result import ON_THE_EARTH
from adjust.units import DEGREE, MM, PPM
from adjust.wording import Note, named

_SAME_ELLIPSOID = 0.5  # metres, of the major axis
_NEAR_THE_SEA = 20.0  # metres; beside higher marks, a height of exactly 0 looks like a placeholder
_EACH_PPM = "Each 6.4 m of height is 1 ppm of a distance."


def forms(model: Model, position: Floats) -> dict[str, Floats]:
    """Return the result's columns on the earth, for these positions of all stations."""
    site, own = model.selection.site, model.stations.geoid
    if not site or model.selection.settings.model != "geodetic":
        return dict.fromkeys(ON_THE_EARTH, np.broadcast_to(np.nan, len(position)))
    latitude, longitude = site.grid.to_ellipsoid(position[:, :HEIGHT])
    undulations = site.known_undulations(own, latitude, longitude)
    if not site.geoid:
        undulations[np.isnan(own) & ~np.isnan(latitude)] = site.usual_undulation
    height = position[:, HEIGHT] + undulations
    values = latitude, longitude, height, *site.grid.ellipsoid.geocentric(latitude, longitude, height).T
    return dict(zip(ON_THE_EARTH, (*values, *site.grid.distortion(latitude, longitude)), strict=True))


def geoid_in_use(model: Model, position: Floats) -> Geoid | None:
    """Return the part of the geoid model around the job. Raises UnsolvableError if it lacks a station."""
    selection, stations = model.selection, model.stations
    if not (site := selection.site) or not site.geoid:
        return None
    plan = np.where(np.isnan(position), stations.position, position)[:, :HEIGHT]
    require_geoid(selection, _needing_geoid(model), plan)
    kept = np.vstack([plan[~np.isnan(position).all(axis=1)], stations.position[selection.control, :HEIGHT]])
    places = np.array(site.grid.to_ellipsoid(kept)) / DEGREE
    return site.geoid.around(*places[:, ~np.isnan(places[0])])


def _needing_geoid(model: Model) -> Bools:
    stations = model.stations
    is_datum = stations.fixed | stations.datum | ~np.isnan(stations.sd) | model.selection.free_axes
    needs: Bools = (in_other_forms(stations) & is_datum & (model.observed | stations.fixed))[:, HEIGHT]
    needs[model.placed] = True
    return needs


def remarks(model: Model, state: Floats, sd: Floats, carriers: Bools) -> list[str]:
    """Return what a surveyor should know of grid, geoid, heights and frames."""
    site, settings, plan = model.selection.site, model.selection.settings, model.position(state)[:, :HEIGHT]
    said = [*_of_geoid(model), *_of_ignored_scale(model, state, sd)]
    if site and len(model.placed):
        if settings.model == "geodetic":
            said += checked_positions(site.grid, model.stations.name[model.placed], plan[model.placed])
            is_adrift = (
                bool(model.position(carriers)[model.placed, HEIGHT].any()) and settings.datum != "free"
            )
            said += _of_heights(model, state, is_adrift=is_adrift)
        said += [*_of_frames(model, site.grid), *_of_idle_factors(model)]
    return said


def _of_geoid(model: Model) -> list[str]:
    stations, settings, needs = model.stations, model.selection.settings, _needing_geoid(model)
    lacking = needs & np.isnan(stations.geoid)
    if settings.geoid_model:
        if lacking.any() or (model.selection.reduction != "none" and np.isnan(stations.geoid).any()):
            return []
        reason = "every station has its own geoid" if needs.any() else "nothing in this run needs the geoid"
        return [f"geoid.model has no effect: {reason}."]
    if not lacking.any() or model.selection.reduction in ("ellipsoid", "grid"):  # the reductions say it
        return []
    if not np.isnan(stations.geoid).all():
        return [f"The mean geoid undulation is used for {named(stations.name[lacking])}, having none."]
    o = model.observations
    has_levels = np.any(o.kind == kinds.HEIGHT_DIFFERENCE) and kinds.IS_GNSS[o.kind].any()
    text = "No geoid is given, so heights count as ellipsoidal. For heights above sea level, set geoid.model."
    return [f"{text} Levelling and GNSS differ by the geoid's slope." if has_levels else Note(text)]


def _of_heights(model: Model, state: Floats, *, is_adrift: bool) -> list[str]:
    o, stations, settings = model.observations, model.stations, model.selection.settings
    placed, said = np.isin(np.arange(len(stations)), model.placed), []
    on_lengths = o.take(kinds.IS_LENGTH[o.kind]).components(len(stations))[:, NORTH]
    is_deflected = ~np.isnan(np.fmax(stations.xi, stations.eta)) & (settings.reduce_deflection == "on")
    is_idle = placed & ~model.observed[:, HEIGHT] & ~stations.fixed[:, HEIGHT]
    given, in_use = model.given_heights, model.heights_in_use(state)
    is_given, matters = ~np.isnan(given), is_idle & (on_lengths | is_deflected.any())
    is_impossible = is_idle & ~is_given & ~np.isnan(stations.position[:, HEIGHT])
    if (lacking := matters & ~is_given | is_impossible).any():
        whose, height = named(stations.name[lacking], 4), in_use[lacking[model.placed]][0]
        said.append(
            f"There is no {'possible ' * bool(is_impossible.any())}height for {whose}, so {height:,.0f} m is "
            f"taken. Give rough ones. {_EACH_PPM}"
        )
    others = in_use[(is_given | ~is_idle)[model.placed] & (in_use != 0)]
    is_zero = matters & (given == 0) & (np.abs(others).min(initial=np.inf) > _NEAR_THE_SEA) & others.any()
    if is_zero.any():
        said.append(
            f"Nothing observes the height of {named(stations.name[is_zero], 4)}, so the given 0 counts, "
            f"though the others lie at about {np.median(others):,.0f} m. Correct or clear a placeholder. "
            f"{_EACH_PPM}"
        )
    if (taken := matters & is_given & ~is_zero).any():
        whose = named(stations.name[taken], 4)
        said.append(Note(f"Nothing observes the height of {whose}: the given one counts. {_EACH_PPM}"))
    if is_adrift and (stations.fixed | ~np.isnan(stations.sd))[model.placed, NORTH].sum() > 1:
        said.append(f"The heights' datum is free, so start heights set the scale of the plan. {_EACH_PPM}")
    poles = np.unique(o.start[kinds.IS_ANGULAR[o.kind] & (o.kind != kinds.AZIMUTH)])
    if is_deflected.any() and len(plain := poles[~is_deflected[poles]]):
        said.append(f"No deflection is given at {named(stations.name[plain], 4)}, so it counts as zero.")
    for key, value in settings.as_text().items():
        if key in ("reduce.heights", "reduce.latitude") and value not in ("auto", ""):
            said.append(f"{key}={value} has no effect: model=geodetic reduces nothing.")
    if settings.curvature == "off" and np.any(o.kind == kinds.ZENITH):
        said.append("curvature=off has no effect: model=geodetic always holds the earth's curvature.")
    return said


def _of_frames(model: Model, grid: Grid) -> list[str]:
    """A datum on another ellipsoid than that of GNSS is shifted, turned and scaled against it."""
    o, stations = model.observations, model.stations
    if abs(grid.ellipsoid.major - GRS80.major) < _SAME_ELLIPSOID:
        return []
    opening, said = f"{grid.name} is on the datum {grid.geodetic.name}, and no datum is transformed.", []
    if np.any(o.kind == kinds.POSITION) or np.any(~np.isnan(stations.geocentric[model.placed])):
        said.append(
            f"{opening} Geocentric coordinates count as being on it; those from GNSS would be off by up to "
            "hundreds of metres. Use a grid of their own frame, or control on this one."
        )
    if np.any(o.kind == kinds.BASELINE) and "gnss" not in model.selection.settings.estimate:
        said.append(f"{opening} To fit baselines to its control, set estimate=gnss-scale,gnss-rotation.")
    return said


def _of_idle_factors(model: Model) -> list[str]:
    o, settings = model.observations, model.selection.settings
    is_gnss = kinds.IS_GNSS[o.kind]
    if not is_gnss.any() or not np.isnan(o.sd[is_gnss]).all():
        return []
    factors = {
        "gnss.factor_plan": settings.gnss_factor_plan,
        "gnss.factor_height": settings.gnss_factor_height,
    }
    return [
        f"{key}={factor:g} has no effect: it scales given covariances, and none are in use. Set sd.gnss_*."
        for key, factor in factors.items()
        if factor != 1
    ]


def _of_ignored_scale(model: Model, state: Floats, sd: Floats) -> list[str]:
    o, settings = model.observations, model.selection.settings
    is_plain = (
        settings.model == "plane" and model.selection.reduction != "grid" and "scale" not in settings.estimate
    )
    if not (is_plain and settings.crs and len(rows := np.flatnonzero(kinds.IS_LENGTH[o.kind]))):
        return []
    row = rows[np.argmax(o.value[rows] / sd[rows])]
    try:
        grid = model.selection.site.grid if model.selection.site else Grid(settings.crs)
    except SettingError as error:  # a plane run does without it
        return [str(error)]
    position = np.where(model.observed, model.position(state), model.stations.position)
    place, heights = position[[o.start[row]]], position[~np.isnan(position[:, HEIGHT]), HEIGHT]
    if not within_reach(grid, place[:, :HEIGHT])[0]:
        return []
    height = np.median(heights) if len(heights) and model.selection.reduction != "ellipsoid" else 0.0
    excess = grid.distortion(*grid.to_ellipsoid(place[:, :HEIGHT]))[0][0] / (1 + height / GRS80.major) - 1
    if not abs(excess) * o.value[row] > sd[row]:
        return []
    return [
        f"This plane run ignores the scale of {grid.name}, here {excess / PPM:+.0f} ppm: "
        f"{abs(excess) * o.value[row] / MM:.0f} mm in the {o.name(row, model.stations.name)}. Unless the "
        "distances are already on the grid, set model=geodetic or reduce.to=grid."
    ]
