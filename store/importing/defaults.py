"""The settings that a file states, which must not reweight the observations that came before it."""

from collections.abc import Sequence
from functools import partial

from adjust import Network, Observation, Settings
from adjust.network.records import GNSS_KINDS
from adjust.wording import listed
from store.formats.survey import Survey

_LENGTHS = ("distance", "slope_distance", "vector")
_WEIGHTED_KINDS = {
    **{f"sd.{kind}": (kind,) for kind in ("direction", "angle", "azimuth", "true_azimuth", "zenith")},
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
    defaults |= {key: text for key, text in stated.items() if "@" in key}  # instruments never clash by now
    changed = [key for key in survey.settings if "@" not in key and stated[key] != present[key]]
    relies = partial(_relied_on, by_ppm=present["gnss.weights"] == "ppm")
    refused = [key for key in changed if relies(key, stored) or (key in defaults and relies(key, earlier))]
    if refused_kinds := {kind for key in refused for kind in _WEIGHTED_KINDS.get(key, ())}:
        refused = [
            key for key in changed if key in refused or refused_kinds & set(_WEIGHTED_KINDS.get(key, ()))
        ]
    warnings = [
        f"{survey.source} changes the default of {key} from {present[key]} to {stated[key]}."
        for key in changed
        if key in defaults and key not in refused
    ]
    defaults |= {key: stated[key] for key in survey.settings if key not in refused and "@" not in key}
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


def _relied_on(key: str, observations: Sequence[Observation], *, by_ppm: bool = False) -> bool:
    if key in ("curvature", "reduce.refraction", "reduce.radius"):
        return any(o.kind == "zenith" for o in observations)
    if key.startswith("sd.centring"):
        return any(o.sd is None and o.kind not in ("height_difference", *GNSS_KINDS) for o in observations)
    if key.startswith(("gnss.", "sd.gnss_")):
        return any(_weights_gnss(key, o, by_ppm=by_ppm) for o in observations if o.kind in GNSS_KINDS)
    kinds = _WEIGHTED_KINDS.get(key, ())
    return bool(kinds) and any(o.sd is None and o.kind in kinds for o in observations)


def _weights_gnss(key: str, o: Observation, *, by_ppm: bool) -> bool:
    has_own = o.cov_xx is not None or o.sd is not None
    if key == "gnss.weights":
        return has_own
    if key.startswith("sd.gnss_centring"):
        return True
    return (has_own and not by_ppm) == key.startswith("gnss.factor")


def _weighted(survey: Survey, kinds: set[str]) -> list[Observation]:
    from adjust.model.weights import default_sd  # loads scipy, which an import otherwise does without

    own = [o for o in survey.observations if o.sd is None and o.kind in kinds]
    sds = default_sd(Network((), own).observations, Settings().updated(survey.settings))
    sd_of = dict(zip((o.id for o in own), sds.tolist(), strict=True))
    return [o._replace(sd=sd_of[o.id]) if o.id in sd_of else o for o in survey.observations]
