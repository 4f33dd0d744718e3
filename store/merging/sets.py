"""What ties directions into a set, and components into a vector."""

from itertools import count

from adjust import Observation

SetKey = tuple[str, ...]


def set_key(o: Observation) -> SetKey:
    """Return what ties an observation to its set or vector within an epoch; nothing for other kinds."""
    if o.kind == "direction":
        return o.from_station, "", o.set
    return (o.from_station, o.to_station, o.set) if o.kind == "vector" else ()


def fresh_set_labels(
    earlier: list[Observation], observations: list[Observation], epoch: str
) -> dict[SetKey, str]:
    """A set never spans two files, so a label that is taken at its station gives way to a number."""
    taken = {set_key(o) for o in earlier if o.epoch == epoch} - {()}
    own = dict.fromkeys(map(set_key, observations)) if taken else {}
    clashes = [key for key in own if key in taken]
    taken |= own.keys()
    labels = {}
    for key in clashes:
        labels[key] = next(str(number) for number in count(2) if (*key[:2], str(number)) not in taken)
        taken.add((*key[:2], labels[key]))
    return labels
