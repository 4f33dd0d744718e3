"""The instrument's own coordinates, heights and distances, as a check of our reading."""

import cmath
from statistics import median

from adjust.earth import MEAN_RADIUS
from adjust.units import MM, PPM
from store.formats.instruments.polar.backsights import orientation
from store.formats.instruments.polar.sightings import Place, SetUp, Shot
from store.formats.survey import Survey

_OF_ONE_SHOT = 3 * MM, 50 * PPM  # rounding
_OF_A_STORED_POINT = 20 * MM, 200 * PPM  # it may be a mean, or given
_LARGEST_SCALE = 2000 * PPM  # of any grid and height


def check(set_ups: list[SetUp], survey: Survey) -> None:
    """Enter each comparison in the account, and mark the set-ups whose circle proves to be oriented."""
    scale = _scale(set_ups)
    if abs(scale - 1) > _OF_ONE_SHOT[1]:
        survey.warnings.append(
            f"{survey.source}: the file's own results are {(scale - 1) / PPM:+.0f} ppm from its distances. "
            "If that is a grid's scale, set crs, and either model=geodetic or, in the plane, reduce.to=grid."
        )
    for each in set_ups:
        turn = _turn(each, scale)
        for shot in each.shots:
            _check_lengths(shot, scale, survey)
            if (station := shot.station_place or each.place) and (own := _own(shot)):
                own_turn = turn if shot.own_turn is None else cmath.rect(1, shot.own_turn)
                _check_place(station, shot, *own, scale, own_turn, survey)


def _own(shot: Shot) -> tuple[Place, float] | None:
    """Return the target's coordinates by the file, and how far off they may be."""
    constant, share = _OF_ONE_SHOT if shot.own_place else _OF_A_STORED_POINT
    place = shot.own_place or shot.stored_place
    return (place, constant + share * (shot.flat or 0)) if place else None


def _lines(set_up: SetUp) -> list[tuple[complex, complex, float]]:
    """Return each sight by the file's coordinates and by its readings, with the limit."""
    here = set_up.plan
    return [
        (there - here, shot.ahead, own[1])
        for shot in set_up.shots
        if here is not None and (own := _own(shot)) and (there := own[0].plan) is not None and shot.ahead
    ]


def _scale(set_ups: list[SetUp]) -> float:
    """An instrument may put a grid's scale on what it computes. Short sights cannot show that."""
    pairs = [(abs(own), abs(ours)) for each in set_ups for own, ours, _ in _lines(each)]
    pairs = pairs or [(s.own_distance, s.flat) for e in set_ups for s in e.shots if s.own_distance and s.flat]
    pairs = [(own, ours) for own, ours in pairs if ours > 20]
    scale = median(own / ours for own, ours in pairs) if len(pairs) > 2 else 1
    fitting = sum(abs(own - scale * ours) < _OF_ONE_SHOT[0] for own, ours in pairs)
    return scale if abs(scale - 1) < _LARGEST_SCALE and 4 * fitting > 3 * len(pairs) else 1


def _turn(set_up: SetUp, scale: float) -> complex | None:
    """Return the circle's orientation as a factor: as recorded, or else as most of its shots show it."""
    if (zero := orientation(set_up, by_coordinates=True)) is not None:
        return cmath.rect(1, zero)
    lines = _lines(set_up)
    longest = sorted(lines, key=lambda line: -abs(line[1]))[:5]
    turns = [complex(1), *(cmath.rect(1, cmath.phase(own / ours)) for own, ours, _ in longest)]
    votes = [sum(abs(own - scale * ours * turn) <= limit for own, ours, limit in lines) for turn in turns]
    set_up.is_oriented = votes[0] == max(votes) > 0
    return turns[votes.index(max(votes))] if set_up.is_oriented or max(votes) > 1 else None


def _bulge(shot: Shot) -> float:
    """Instruments differ in whether they allow for the earth's curvature."""
    return (shot.flat or 0) ** 2 / (2 * MEAN_RADIUS)


def _check_lengths(shot: Shot, scale: float, survey: Survey) -> None:
    if not (flat := shot.flat):
        return
    limit = _OF_ONE_SHOT[0] + _OF_ONE_SHOT[1] * flat
    if shot.own_distance:
        gap = min((shot.own_distance - factor * flat for factor in (1, scale)), key=abs)
        survey.compare(shot.line, "horizontal distance", gap, limit)
    if shot.own_rise is not None and (rise := shot.rise) is not None:
        # From mark to mark, or from the instrument to the prism.
        lift = (shot.instrument_height or 0) - (shot.target_height or 0)
        gap = min(shot.own_rise - rise, shot.own_rise - rise + lift, key=abs)
        survey.compare(shot.line, "height difference", gap, limit + _bulge(shot))


def _check_place(
    station: Place, shot: Shot, own: Place, limit: float, scale: float, turn: complex | None, survey: Survey
) -> None:
    stored = "" if shot.own_place else "stored "
    if station.plan is not None and own.plan is not None and (flat := shot.flat):
        line, ahead = own.plan - station.plan, shot.ahead
        if turn is not None and ahead is not None:
            survey.compare(own.line, f"{stored}position", abs(line - scale * ahead * turn), limit)
        else:
            survey.compare(own.line, f"{stored}position", abs(line) - scale * flat, limit)
    if station.height is not None and own.height is not None and (rise := shot.rise) is not None:
        survey.compare(own.line, f"{stored}height", own.height - station.height - rise, limit + _bulge(shot))
