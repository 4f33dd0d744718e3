"""Traverses walked among known positions."""

import math
import random
from itertools import pairwise

from adjust import Settings, check


def traverses(network, **settings):
    return check(network, Settings(**settings)).tables["traverses"].rows


def ring(count, seed=0, leg=200.0):
    """Stations 1, 2, … round an uneven loop, in hills."""
    choose, radius = random.Random(seed), count * leg / math.tau
    truth = {}
    for k in range(count):
        angle, reach = (
            math.tau * (k + choose.uniform(-0.2, 0.2)) / count,
            radius + choose.uniform(-0.2, 0.2) * leg,
        )
        truth[str(k + 1)] = (reach * math.cos(angle), reach * math.sin(angle), choose.uniform(100, 130))
    return truth


def sights(route):
    """Backsight and foresight at each inner station of a route such as 'A B C'."""
    names = route.split() if isinstance(route, str) else route
    return [(at, to) for (back, at), (_, ahead) in pairwise(pairwise(names)) for to in (back, ahead)]


def walk(field, route, kinds="direction distance", rounds=1, name="", **fields):
    """Set up at each inner station of the route."""
    pairs = sights(route)
    for first in range(0, len(pairs), 2):
        for number in range(rounds):
            field.lines(kinds, pairs[first : first + 2], set=f"{name}{number}", **fields)
    return field


def around(truth):
    names = list(truth)
    return [names[-1], *names, names[0]]


def spoiled(field, kind, start, end, error):
    """Add an error to a sight in all its rounds; to a distance, from both ends."""
    lines = {(start, end), (end, start) if kind == "distance" else None}
    field.observations = [
        o._replace(value=o.value + error) if o.kind == kind and (o.from_station, o.to_station) in lines else o
        for o in field.observations
    ]
    return field
