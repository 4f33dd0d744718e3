"""The settings that a file states, which must not reweight the observations that came before it."""

from collections.abc import Sequence

from adjust import Network, Observation, Settings
from adjust.wording import listed
from store.formats.survey import Survey

_LENGTHS = ("distance", "slope_distance", "vector")
_WEIGHTED_KINDS = {
    **{f"sd.{kind}": (kind,) for kind in ("direction", "angle", "azimuth", "zenith")},
    "sd.distance": _LENGTHS,
    "sd.distance_ppm": _LENGTHS,
    "sd.level_per_km": ("height_difference",),
}


def adopt_settings(
    survey: Survey, defaults: dict[str, str], stored: Sequence[Observation], earlier: Sequence[Observation]
) -> tuple[list[Observation], list[str]]:
    """Update the defaults. Return the file's observations, weighted as it meant them, and any warnings."""
    present = Settings().updated(defaults).as_text()
    stated = Settings().updated(survey.settings).as_text()
    changed = [key for key in survey.settings if stated[key] != present[key]]
    refused = [k for k in changed if _relied_on(k, stored) or (k in defaults and _relied_on(k, earlier))]
    if refused_kinds := {kind for key in refused for kind in _WEIGHTED_KINDS.get(key, ())}:
        refused = [
            key for key in changed if key in refused or refused_kinds & set(_WEIGHTED_KINDS.get(key, ()))
        ]
    warnings = [
        f"{survey.source} changes the default of {key} from {present[key]} to {stated[key]}."
        for key in changed
        if key in defaults and key not in refused
    ]
    defaults |= {key: stated[key] for key in survey.settings if key not in refused}
    if "curvature" in refused and _relied_on("curvature", survey.observations):
        warnings.append(
            f"{survey.source} is meant for curvature={stated['curvature']}, but earlier zenith angles use "
            f"curvature={present['curvature']}, which stays and applies to all."
        )
    if kept := [key for key in refused if key not in _WEIGHTED_KINDS and key != "curvature"]:
        warnings.append(
            f"{survey.source} has another {listed(kept)} than earlier observations rely on; the project's "
            "stays."
        )
    if not refused_kinds or not survey.observations:
        return survey.observations, warnings + (
            [f"The project's {listed(refused)} stay, as earlier observations rely on them."]
            if refused_kinds
            else []
        )
    keys = listed(key for key in refused if key in _WEIGHTED_KINDS)
    warnings.append(
        f"{survey.source} has its own {keys}, so its observations carry their standard deviations."
    )
    return _weighted(survey, refused_kinds), warnings


def _relied_on(key: str, observations: Sequence[Observation]) -> bool:
    if key in ("curvature", "reduce.refraction", "reduce.radius"):
        return any(o.kind == "zenith" for o in observations)
    if key.startswith("sd.centring"):
        return any(o.sd is None and o.kind != "height_difference" for o in observations)
    kinds = _WEIGHTED_KINDS.get(key, ())
    return bool(kinds) and any(o.sd is None and o.kind in kinds for o in observations)


def _weighted(survey: Survey, kinds: set[str]) -> list[Observation]:
    from adjust.model.weights import default_sd  # loads scipy, which an import otherwise does without

    sds = default_sd(Network((), survey.observations).observations, Settings().updated(survey.settings))
    return [
        o._replace(sd=sd) if o.sd is None and o.kind in kinds else o
        for o, sd in zip(survey.observations, sds.tolist(), strict=True)
    ]
