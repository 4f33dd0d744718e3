"""A total station's field book. A reader enters what the file says, and the book draws the conclusions."""

import math
from statistics import median

from adjust import Station
from adjust.units import DEGREE
from store.formats.instruments.polar import backsights, faces, moves, own_results, resections, rounds
from store.formats.instruments.polar.sightings import (
    OTHER_MARK,
    SAME_MARK,
    Backsight,
    Place,
    SetUp,
    Shot,
    SpareNames,
)
from store.formats.survey import QuestionError, ReadOptions, Survey

STATION, INSTRUMENT_HEIGHT, TARGET_HEIGHT = "station", "instrument height", "target height"

_STEEP = 60 * DEGREE


class Book:
    """Takes set-ups, shots and coordinates in the order of the file, and fills a survey at the end."""

    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self._survey, self._options = survey, options
        self._set_ups: list[SetUp] = []
        self._resection: list[Shot] = []
        self._places: dict[str, Place] = {}  # those that are stated, not computed from one shot
        self._descriptions: dict[str, str] = {}
        self._latest: dict[str, Shot] = {}  # by target
        self._heights: dict[str, float | None] = dict.fromkeys((INSTRUMENT_HEIGHT, TARGET_HEIGHT))
        self._doubts: dict[str, int] = {}

    @property
    def current(self) -> SetUp | None:
        """The latest set-up."""
        return self._set_ups[-1] if self._set_ups else None

    @property
    def station(self) -> str:
        """The station that is occupied, if it has a name."""
        return self._set_ups[-1].station if self._set_ups else ""

    def height(self, which: str) -> float | None:
        """Return the instrument's or the target's height that is in force."""
        return self._heights[which]

    def set_height(self, which: str, value: float | None) -> None:
        """Put the instrument's or the target's height in force."""
        self._heights[which] = value
        self._doubts.pop(which, None)

    def doubt(self, line: int, *settings: str) -> None:
        """Note that a faulty record may have changed the station or a height."""
        self._doubts |= dict.fromkeys(settings, line)

    def point(self, name: str, place: Place, description: str = "") -> None:
        """Note a point's coordinates. They are start values, and later ones replace earlier ones."""
        if not name:
            raise ValueError("the point has no name")
        if (place.north is None) != (place.east is None):
            self._survey.leave(place.line, "a north without its east, or an east without its north")
        if not (old := self._places.get(name)):
            if shot := self._latest.get(name):
                shot.stored_place = place
            old = Place(place.line)
        gaps = [
            abs(a - b) for a, b in zip(old[1:], place[1:], strict=True) if a is not None and b is not None
        ]
        if max(gaps, default=0) > SAME_MARK:
            detail = f"{name} by {max(gaps):.3f} m at line {place.line}"
            self._survey.leave(old.line, "coordinates that later ones replace", detail)
        north, east = (old if place.plan is None else place)[1:3]
        self._places[name] = Place(
            place.line, north, east, old.height if place.height is None else place.height
        )
        if description:
            self._descriptions[name] = description

    def set_up(self, station: str, line: int, place: Place | None = None, guess: str = "") -> None:
        """Start a new set at a station, after any sightings that found its position."""
        self._doubts.pop(STATION, None)
        if place and station:
            self.point(station, place)
        if not place or place[1:] == (None, None, None):
            place = self._places.get(station)
        if self._resection:
            self._set_ups.append(SetUp(station, self._resection[0].line, place, shots=self._resection))
            self._resection = []
        self._set_ups.append(SetUp(station, line, place, guess=guess))

    def new_circle(self, line: int, backsight: Backsight | None = None, guess: str = "") -> None:
        """Start a new set by a record that names no station, so that any doubt of the station stays."""
        doubts = dict(self._doubts)
        if backsight:
            self.orient(self.station, backsight)
        else:
            self.set_up(self.station, line, guess=guess)
        self._doubts = doubts

    def mark_as_resected(self, turn: float | None) -> None:
        """Note that the instrument computed the latest set-up, and then turned its circle."""
        self._set_ups[-1].is_resected, self._set_ups[-1].turn = True, turn

    def set_up_again(self, place: Place) -> None:
        """Go on with the same circle, from corrected coordinates of the station."""
        last = self._set_ups[-1]
        for shot in last.shots:
            shot.station_place = shot.station_place or last.place
        last.place = self._places.get(last.station, place)

    def change_circle(self, station: str, line: int, *, to_azimuths: bool) -> None:
        """Go on with azimuths in place of the circle's readings, or back to these."""
        backsight = next(
            (
                each.backsight
                for each in self._set_ups[::-1]
                if each.backsight and each.backsight.name and each.station == station
            ),
            None,
        )
        if backsight and to_azimuths:
            backsight = backsight._replace(circle=backsight.azimuth)
        self.orient(station, backsight or Backsight("", line, 0.0, 0.0 if to_azimuths else None))

    def forget_instrument_height(self, line: int) -> None:
        """Note that the instrument has moved, and its new height is not recorded."""
        self._heights[INSTRUMENT_HEIGHT] = None
        self._survey.guess(line, "an instrument height that is not recorded is zero")

    def has_sighted(self, target: str) -> bool:
        """Say whether the latest set has a shot to the target."""
        return any(shot.target == target for each in self._set_ups[-1:] for shot in each.shots)

    def orient(self, station: str, backsight: Backsight) -> None:
        """Start a new set, whose circle was set on a backsight."""
        last = self.current
        self.set_up(station, backsight.line)
        self._set_ups[-1].backsight = backsight._replace(place=self._places.get(backsight.name))
        if last and last.station == station:
            self._set_ups[-1].place = last.place

    def resect(self, shot: Shot) -> None:
        """Add a sighting from the station that is recorded next."""
        self._resection.append(self._checked(shot))
        shot.stored_place = self._places.get(shot.target)

    def abandon_resection(self) -> None:
        """Leave the sightings that still wait for their station."""
        for shot in self._resection:
            self._survey.leave(shot.line, "sightings of a resection that gave no station")
        self._resection = []

    def raise_resection(self, instrument_height: float | None) -> None:
        """Give those sightings an instrument height that is recorded only after them."""
        for shot in self._resection:
            shot.instrument_height = instrument_height

    def shot(self, shot: Shot, station: str = "") -> None:
        """Add a sighting, from the station that it names or else the one that is occupied."""
        shot = self._checked(shot)
        in_space = shot.zenith or shot.slope_distance
        if self.is_in_doubt(shot.line, STATION, *(self._heights if in_space else ())):
            return
        if station and station != self.station:
            self.set_up(station, shot.line, guess="a set-up that only its shots name" * bool(self._set_ups))
        elif not self._set_ups:
            self.set_up("", shot.line)
        self._set_ups[-1].shots.append(shot)
        self._latest[shot.target] = shot

    def _checked(self, shot: Shot) -> Shot:
        if not shot.target:
            raise ValueError("the target has no name")
        if shot.zenith is not None and not 0 <= shot.zenith <= math.tau:
            raise ValueError("the zenith angle is negative, or more than a full turn")
        if shot.direction is not None and abs(shot.direction) > math.tau + 1e-9:
            raise ValueError("the direction is more than a full turn")
        if min(shot.slope_distance or 0, shot.distance or 0) < 0:
            raise ValueError("the distance is negative")
        shot.in_face_two = shot.zenith > math.pi if shot.zenith else shot.in_face_two
        is_level = shot.zenith is not None and abs(math.cos(shot.zenith)) < 1e-9
        if shot.zenith in (0, math.tau) or (is_level and shot.slope_distance == 0 and not shot.distance):
            self._survey.leave(shot.line, "a zenith angle of just 0°, or of just 90° with a distance of zero")
            shot.zenith = None
        # Instruments write zero for no distance.
        shot.slope_distance, shot.distance = shot.slope_distance or None, shot.distance or None
        if shot.slope_distance and shot.zenith and shot.distance:
            shot.own_distance, shot.distance = shot.distance, None
        if shot.instrument_height is None:
            shot.instrument_height = self._heights[INSTRUMENT_HEIGHT]
        if shot.target_height is None:
            shot.target_height = self._heights[TARGET_HEIGHT]
        return shot

    def is_in_doubt(self, shot_line: int, *settings: str) -> bool:
        """Say whether a shot is left, since a faulty record may hold one of the settings that it needs."""
        for setting, line in self._doubts.items():
            if setting in settings:
                if self._options.faulty != "leave":
                    raise QuestionError(
                        f"{self._survey.source}, line {line} is faulty, and may hold the {setting} of the "
                        f"shots from line {shot_line} on. Mend it.",
                        "faulty",
                        {"leave": f"import all but those shots, up to the next {setting}"},
                    )
                self._survey.leave(shot_line, f"shots whose {setting} may be in the faulty line {line}")
                return True
        return False

    def finish(self) -> None:
        """Write the stations and observations."""
        self.abandon_resection()
        survey = self._survey
        set_ups = resections.with_their_sightings(self._set_ups, self._places, self._options.station, survey)
        for each in set_ups:
            if each.guess:
                survey.guess(each.line, each.guess, each.station)
        names = SpareNames([*self._places, *self._latest, *(each.station for each in set_ups)])
        set_ups = moves.with_moves(set_ups, self._places, self._options.station, names, survey)
        set_ups = rounds.in_rounds(set_ups, names, survey)
        backsights.add_unsighted(set_ups, survey)
        own_results.check(set_ups, survey)
        faces.write(set_ups, survey)
        backsights.write_azimuths(set_ups, survey)
        self._write_stations(set_ups)
        slopes = [abs(math.cos(shot.zenith)) for each in set_ups for shot in each.shots if shot.zenith]
        if slopes and median(slopes) > math.sin(_STEEP):
            survey.warnings.append(
                f"{survey.source}: most sights are steeper than 60°. If the instrument counted its vertical "
                "angles from the horizon, set it to zenith angles and export again."
            )

    def _write_stations(self, set_ups: list[SetUp]) -> None:
        """Stated coordinates go before those of a shot."""
        places: dict[str, Place] = {}
        descriptions: dict[str, Shot] = {}
        for each in set_ups:
            if each.place:
                places.setdefault(each.station, each.place)
            for shot in each.shots:
                if shot.description:
                    descriptions[shot.target] = shot
                if own := shot.own_place:
                    first = places.setdefault(shot.target, own)
                    here, there = own.plan, first.plan
                    if here is not None and there is not None and (gap := abs(here - there)) > OTHER_MARK:
                        detail = f"{shot.target}, {gap:.3f} m from line {first.line}"
                        self._survey.guess(own.line, "one name at two positions is still one point", detail)
        places = {name: Place(shot.line) for name, shot in descriptions.items()} | places | self._places
        texts = {name: shot.description for name, shot in descriptions.items()} | self._descriptions
        for name, place in sorted(places.items(), key=lambda pair: pair[1].line):
            north, east = (None, None) if place.plan is None else place[1:3]
            self._survey.stations.append(
                Station(
                    name,
                    north,
                    east,
                    place.height,
                    description=texts.get(name, ""),
                    source=self._survey.source,
                    line=place.line,
                )
            )
