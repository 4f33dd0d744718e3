"""STAR*NET computes sideshots after the adjustment, each by itself."""

from collections import Counter
from collections.abc import Mapping

from adjust.wording import listed
from store.formats.survey import Survey


def keep_apart(survey: Survey, targets: Mapping[tuple[str, int | None], str]) -> None:
    """Give a sideshot a station of its own where it would otherwise pull on anything."""
    own = [(o.source, o.line) in targets for o in survey.observations]
    pulled = {
        name for o, is_own in zip(survey.observations, own, strict=True) if not is_own for name in o.stations
    }
    pulled |= {s.name for s in survey.stations if s.fixed or s.sd_north or s.sd_height}
    uses, names = Counter(pulled), {}
    for where, target in targets.items():
        uses[target] += 1
        if uses[target] > 1:
            names[where] = f"{target}~{uses[target]}"
    if names:
        survey.observations = [
            o._replace(to_station=names.get((o.source, o.line), o.to_station)) for o in survey.observations
        ]
        survey.warnings.append(
            f"{survey.source}: as in STAR*NET, sideshots are not averaged or adjusted. Those to a station "
            f"that is already determined give {listed(names.values())}."
        )
