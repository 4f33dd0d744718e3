"""Carry bearings from set to set, without coordinates.

Sets and angles that share a line are oriented against each other. That gathers the lines into
*clusters*, each of which needs only one turn to point north. Errors then grow as along a traverse,
and do not feed back from rough positions.
"""

from collections import defaultdict, deque
from collections.abc import Sequence

Line = tuple[int, int]  # the lower station first
Bundle = list[tuple[Line, complex]]  # readings, as unit numbers, with one unknown orientation

AGREEMENT = 0.02  # radians, or parts of a length
_MOST_VOTES = 12


def consensus(votes: Sequence[complex]) -> tuple[complex, int]:
    """Return the mean of the largest group of agreeing unit numbers, and its size."""
    votes = votes[:_MOST_VOTES]
    agreeing: list[complex] = []
    for candidate in votes:
        near = [vote for vote in votes if abs(vote - candidate) < AGREEMENT]
        agreeing = max(agreeing, near, key=len)
        if 2 * len(agreeing) > len(votes):
            break
    total = sum(agreeing)
    return total / abs(total), len(agreeing)


def carried(bundles: list[Bundle]) -> dict[Line, tuple[int, complex]]:
    """Return each line's cluster and its bearing in it. A cluster has the number of its first bundle."""
    bundles_on: defaultdict[Line, list[int]] = defaultdict(list)
    for number, bundle in enumerate(bundles):
        for line, _ in bundle:
            bundles_on[line].append(number)
    bearings: dict[Line, tuple[int, complex]] = {}
    oriented = [False] * len(bundles)
    for cluster in range(len(bundles)):
        # A bundle with a single tie waits for a second, which lets a wrong reading be outvoted.
        fresh, waiting = deque([cluster]), deque[int]()
        while fresh or waiting:
            last_resort = not fresh
            number = (fresh or waiting).popleft()
            if oriented[number]:
                continue
            votes = [bearings[line][1] / reading for line, reading in bundles[number] if line in bearings]
            turn, support = consensus(votes or [1])
            if votes and support < 2 and not last_resort:
                waiting.append(number)
                continue
            oriented[number] = True
            for line, reading in bundles[number]:
                if line not in bearings:
                    bearings[line] = cluster, reading * turn
                    fresh.extend(bundles_on[line])
    return bearings
