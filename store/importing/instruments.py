"""A file's instruments, which must not reweight earlier observations that name the same one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from adjust import Observation, Settings
from store.formats.survey import Survey


def with_own_instruments(
    survey: Survey, defaults: dict[str, str], earlier: Sequence[Observation]
) -> tuple[Survey, list[str]]:
    """Return the file with another name for each instrument whose precisions the project has otherwise."""
    if not (stated := Settings().updated(survey.settings).instruments()):
        return survey, []
    present, in_use = Settings().updated(defaults).instruments(), {o.instrument for o in earlier}
    names = {}
    for name, own in stated.items():
        if name in {*in_use, *present} and present.get(name) != own:
            others = (f"{name} ({k})" for k in count(2))
            names[name] = next(
                n for n in others if present.get(n) == own or n not in {*in_use, *present, *stated}
            )
    if not names:
        return survey, []

    def renamed(full_key: str) -> str:
        key, at, name = full_key.partition("@")
        return f"{key}{at}{names.get(name, name)}"

    observations = [o._replace(instrument=names.get(o.instrument, o.instrument)) for o in survey.observations]
    settings = {renamed(key): text for key, text in survey.settings.items()}
    return replace(survey, observations=observations, settings=settings), [
        f"{survey.source} and the project differ on the instrument {old}, so the file's is named {new}."
        for old, new in names.items()
    ]
