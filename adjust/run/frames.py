"""The reference frames that the data state, held against each other and the grid. None is transformed."""

import re
from collections import defaultdict
from collections.abc import Iterable

from adjust.model.equations import Model
from adjust.network import kinds
from adjust.wording import Note, listed, natural_key


def of_frames(model: Model) -> list[str]:
    """Coordinates in another frame are decimetres to metres off. Baselines mostly differ by far less."""
    selection, o = model.selection, model.observations
    if not selection.site:
        return []
    is_control = selection.control & model.observed.any(axis=1)
    absolute = _gathered([*o.frame[o.kind == kinds.POSITION], *model.stations.frame[is_control]])
    relative = _gathered(o.frame[o.kind == kinds.BASELINE])
    grid, said = selection.site.grid, []
    if len(absolute) > 1 or any(len(epochs) > 1 for epochs in absolute.values()):
        said.append(
            f"Positions and control are in different frames or epochs: {_in_words(absolute)}. Nothing is "
            "transformed, so bring them into one first."
        )
    elif absolute and not _is_same(next(iter(absolute)), grid.geodetic.name):
        said.append(
            f"Positions and control are stated to be in {_in_words(absolute)}, and {grid.name} is on "
            f"{grid.geodetic.name}. Nothing is transformed, so the results are in the first."
        )
    if others := {
        name: epochs for name, epochs in relative.items() if not _is_same(name, grid.geodetic.name)
    }:
        remedy = (
            ""
            if "gnss" in selection.settings.estimate
            else " estimate=gnss-scale,gnss-rotation shows the gap."
        )
        said.append(
            Note(f"Baselines in {_in_words(others)} are not transformed to {grid.geodetic.name}.{remedy}")
        )
    return said


def _gathered(frames: Iterable[str]) -> dict[str, set[str]]:
    epochs: defaultdict[str, set[str]] = defaultdict(set)
    for name, _, epoch in (frame.partition(" at ") for frame in set(frames) - {""}):
        epochs[name or "an unnamed frame"].update([epoch] if epoch else [])
    return dict(sorted(epochs.items()))


def _in_words(frames: dict[str, set[str]]) -> str:
    def when(epochs: list[str]) -> str:
        return f" at {' to '.join(dict.fromkeys((epochs[0], epochs[-1])))}" if epochs else ""

    return listed((name + when(sorted(epochs, key=natural_key)) for name, epochs in frames.items()), 4)


def _is_same(one: str, other: str) -> bool:
    return re.sub(r"[\W_]", "", one).casefold() == re.sub(r"[\W_]", "", other).casefold()
