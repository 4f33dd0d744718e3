"""What a column of a table can hold, and in which units."""

from dataclasses import dataclass, field

from adjust.network.kinds import ANGULAR_NAMES
from adjust.network.records import COVARIANCES, GEOCENTRIC
from adjust.units import ARCSECOND, DEGREE, FOOT, GON, KM, MM, US_FOOT

STATIONS, OBSERVATIONS, LEVELS, SETTINGS = "stations", "observations", "levels", "settings"
BASELINES = "baselines"

STATION_COLUMNS = {
    "name": "a point's name",
    "north": "its northing",
    "east": "its easting",
    "height": "its height, or reduced level",
    "x": "X, north or east as you then say",
    "y": "Y, east or north as you then say",
    "latitude": "in degrees, positive to the north",
    "longitude": "in degrees, positive east of Greenwich",
    "ellipsoid_height": "its height above the ellipsoid",
    **{name: f"geocentric {name[-1].upper()}" for name in GEOCENTRIC},
    "fixed": "which of N, E and H are held",
    "datum": "which of N, E and H carry the datum",
    "ignored": "which of N, E and H take no part",
    "sd_north": "standard deviation of north, in mm",
    "sd_east": "standard deviation of east, in mm",
    "sd_height": "standard deviation of height, in mm",
    "order": "the station's order",
    "geoid": "geoid undulation",
    "xi": "deflection to the north",
    "eta": "deflection to the east",
    "description": "a code or remark",
    "frame": "the reference frame and its epoch",
    "repaired": "what a repair changed",
}
OBSERVATION_COLUMNS = {
    "from": "the station that is occupied",
    "to": "the target",
    "backsight": "the station from which an angle turns",
    "kind": "direction, distance and so on, row by row",
    "value": "the value of the row's kind",
    "sd": "standard deviation, in mm or arcseconds",
    "set": "the round of a direction",
    "component": "of a vector or coordinate",
    "length_km": "length of a levelled section",
    "instrument_height": "above the station",
    "target_height": "above the target's mark",
    "pressure": "hPa",
    "temperature": "°C",
    "humidity": "per cent",
    "wet_bulb": "of a psychrometer, °C",
    "target_pressure": "at the target, hPa",
    "target_temperature": "at the target, °C",
    "target_humidity": "at the target, per cent",
    "target_wet_bulb": "at the target, °C",
    "epoch": "the campaign",
    "instrument": "the instrument's name or number",
    "readings": "raw readings, as text",
    "frame": "the reference frame and its epoch",
    "rejected": "a reason to leave it out of every variant",
    "unknowns": "heights or a constant that are estimated",
    "repaired": "what a repair changed",
    "excluded": "yes, to leave it out",
    "correlations": "with other rows",
}
GEOGRAPHIC, DIFFERENCES = ("latitude", "longitude"), ("dx", "dy", "dz")
AXIS_SDS, AXIS_CORRELATIONS = ("sd_x", "sd_y", "sd_z"), ("corr_xy", "corr_xz", "corr_yz")
PRECISION = (*COVARIANCES, *AXIS_SDS, *AXIS_CORRELATIONS)
GNSS_COLUMNS = {
    **{name: f"a baseline's geocentric {name[-1].upper()}, to minus from" for name in DIFFERENCES},
    **{name: f"GNSS covariance of {' and '.join(name[-2:].upper())}, in m²" for name in COVARIANCES},
    **{name: f"GNSS standard deviation of {name[-1].upper()}, in mm" for name in AXIS_SDS},
    **{name: f"GNSS correlation of {' and '.join(name[-2:].upper())}" for name in AXIS_CORRELATIONS},
}
# What a list of points may say of an observed position.
OF_POSITIONS = {*PRECISION, "sd", "instrument_height", "epoch", "instrument", "excluded", "correlations"}
OF_POSITIONS |= {"frame", "rejected", "unknowns", "repaired"}
ONLY_OF_POSITIONS = OF_POSITIONS - {*STATION_COLUMNS}
# A table may have a column for each kind, in place of kind and value.
WIDE_KINDS = {
    "direction": "horizontal circle reading",
    "angle": "horizontal angle from a backsight",
    "azimuth": "azimuth or quadrant bearing",
    "true_azimuth": "azimuth by gyro or sun",
    "zenith": "zenith angle",
    "distance": "horizontal distance",
    "slope_distance": "slope distance",
    "height_difference": "to minus from",
}
SECOND_FACES = {kind: f"{kind}_ii" for kind in WIDE_KINDS if kind != "height_difference"}
OWN_SDS = {kind: f"sd_{kind}" for kind in WIDE_KINDS}
PACKED_NAMES = {"at_from_to": ("from", "backsight", "to"), "from_at_to": ("backsight", "from", "to")}
PARTS = ("minutes", "seconds")
FIELD_BOOK_COLUMNS = {
    "minutes": "of the angle to the left",
    "seconds": "of the angle to the left",
    "elevation_angle": "vertical angle above the horizon",
    "face": "I or II, row by row",
    "quadrant": "of the bearing: NE, SE, SW, NW, or one letter of it",
    **{name: f"{WIDE_KINDS[kind]} in face II" for kind, name in SECOND_FACES.items()},
    **{name: f"standard deviation of the {kind.replace('_', ' ')}" for kind, name in OWN_SDS.items()},
    "at_from_to": "names in one cell, station first: S_A_B",
    "from_at_to": "names in one cell, backsight first: A_S_B",
}
STAFF_READINGS = ("back_reading", "intermediate_reading", "fore_reading")
SECOND_RUN = {name: f"{name}_ii" for name in STAFF_READINGS[::2]}
WIRES = {f"{end}_reading": (f"{end}_upper", f"{end}_lower") for end in ("back", "fore")}
LEVEL_COLUMNS = {
    "back_reading": "on a levelling staff (BS)",
    "intermediate_reading": "on a levelling staff (IS)",
    "fore_reading": "on a levelling staff (FS)",
    **dict.fromkeys(SECOND_RUN.values(), "of a second run of levels"),
    **{wire: "a stadia wire on the staff" for wires in WIRES.values() for wire in wires},
    "rise": "checks the staff readings",
    "fall": "checks the staff readings",
    "collimation": "height of the level's line of sight",
    "back_length": "from the level to the back staff",
    "fore_length": "from the level to the fore staff",
    "chainage": "distance along a line of levels",
}
COORDINATES = ("north", "east", "height", "x", "y")
MEANINGS = {**STATION_COLUMNS, **WIDE_KINDS, **OBSERVATION_COLUMNS, **FIELD_BOOK_COLUMNS, **LEVEL_COLUMNS}
MEANINGS |= {**GNSS_COLUMNS, "hemisphere": "N or S of the latitude, or E or W of the longitude"}
COLUMNS_OF = {
    STATIONS: {*STATION_COLUMNS, *OF_POSITIONS, *PARTS, "hemisphere"},
    OBSERVATIONS: {*WIDE_KINDS, *OBSERVATION_COLUMNS, *FIELD_BOOK_COLUMNS, *COORDINATES, "description"}
    | {*GNSS_COLUMNS, *GEOCENTRIC},
    BASELINES: {*DIFFERENCES, *OF_POSITIONS, "from", "to", "target_height", "set", "readings", "description"},
    LEVELS: {*LEVEL_COLUMNS, "name", "from", "to", "height", "height_difference", "length_km"}
    | {"description", "epoch"},
}
SKIPPED, OPEN = "-", "?"

NAMES = {"name", "from", "to", "backsight", *PACKED_NAMES}
TEXTS = {*NAMES, "description", "set", "epoch", "readings", "instrument", "frame", "rejected"}
TEXTS |= {"unknowns", "repaired"}
NOT_NUMBERS = {"", SKIPPED, "kind", "fixed", "datum", "ignored", "correlations", "face", "excluded", *TEXTS}
NOT_NUMBERS |= {"component", "setting", "quadrant", "hemisphere"}
REPEATABLE = (*PARTS, "quadrant", "hemisphere")
ANGLES = {*ANGULAR_NAMES, *(SECOND_FACES[kind] for kind in ANGULAR_NAMES), "elevation_angle"}
MEASURED = {"value", *WIDE_KINDS, *SECOND_FACES.values(), "elevation_angle"}

ANY_FOOT = {"ft", "feet"}
FEET = {*ANY_FOOT, "ift", "usft", "ftus"}
EAST_O, WEST_O = "o-east", "o-west"  # what the letter O is in a bearing, said like a unit
# The columns that are metres unless something says otherwise.
IN_METRES = {*COORDINATES, "geoid", "instrument_height", "target_height", *LEVEL_COLUMNS, *MEASURED - ANGLES}
IN_METRES |= {"ellipsoid_height", *DIFFERENCES}
LENGTH_UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "metros"), 1.0),
    "mm": MM,
    "cm": 10 * MM,
    "km": KM,
    "ift": FOOT,
    "usft": US_FOOT,
    "ftus": US_FOOT,
}
ANGLE_UNITS = {
    **dict.fromkeys(("gon", "g", "grad", "grads", "gr", "grades"), "gon"),
    **dict.fromkeys(("°", "d", "deg", "degrees", "degres", "stupnjevi"), "degrees"),
    **dict.fromkeys(("ddd.mmss", "packed"), "packed"),
    **dict.fromkeys(("dms", "gms", "grados"), ""),  # Spanish degrees may be of either kind
}
GEOGRAPHIC_UNITS = ANGLE_UNITS | dict.fromkeys(("dd", "decimal", "decimaldegrees", "decdeg"), "degrees")
# By what a heading says, the hemisphere towards which a column counts.
SIDES = {
    name: {
        lead + word: side[0].upper()
        for side in sides
        for word in (side, side[0])
        for lead in ("", "°", "deg", "degrees")
    }
    for name, sides in (("latitude", ("north", "south")), ("longitude", ("east", "west")))
}
SQUARED_UNITS = {
    unit + power: metres**2
    for unit, metres in (("m", 1.0), ("cm", 10 * MM), ("mm", MM), ("ft", FOOT))
    for power in ("2", "²", "^2")
}
SMALL_ANGLE_UNITS = {
    **dict.fromkeys(('"', "s", "sec", "arcsec", "arcseconds"), ARCSECOND),
    "cc": GON / 1e4,
    "mgon": GON / 1e3,
    "gon": GON,
    "deg": DEGREE,
}
# The factor and then the offset that give hPa or °C.
_PRESSURE_UNITS = {
    **dict.fromkeys(("hpa", "mbar", "mb"), (1.0, 0.0)),
    **dict.fromkeys(("mmhg", "torr"), (1013.25 / 760, 0.0)),
    "inhg": (25.4 * 1013.25 / 760, 0.0),
    "kpa": (10.0, 0.0),
}
_TEMPERATURE_UNITS = {
    **dict.fromkeys(("°c", "c", "degc"), (1.0, 0.0)),
    **dict.fromkeys(("°f", "f", "degf"), (5 / 9, -160 / 9)),
}
WEATHER_UNITS = {
    end + name: _PRESSURE_UNITS if name == "pressure" else _TEMPERATURE_UNITS
    for end in ("", "target_")
    for name in ("pressure", "temperature", "wet_bulb")
}
LENGTHS, _SMALL = set(LENGTH_UNITS) | ANY_FOOT, set(SMALL_ANGLE_UNITS)
UNITS = {
    **dict.fromkeys((*IN_METRES, "length_km", "sd_north", "sd_east", "sd_height"), LENGTHS),
    **{name: set(ANGLE_UNITS) for name in ANGLES},
    **{name: _SMALL if kind in ANGULAR_NAMES else LENGTHS for kind, name in OWN_SDS.items()},
    **dict.fromkeys((*GEOCENTRIC, *AXIS_SDS), LENGTHS),
    **{name: set(SQUARED_UNITS) for name in COVARIANCES},
    **{name: {*GEOGRAPHIC_UNITS, *SIDES[name]} for name in GEOGRAPHIC},
    "xi": _SMALL,
    "eta": _SMALL,
    "sd": LENGTHS | _SMALL,
    **{name: {*ANGLE_UNITS, EAST_O, WEST_O} for name in ("azimuth", "azimuth_ii")},
    "value": {*LENGTHS, *ANGLE_UNITS, EAST_O, WEST_O},
    **{name: set(units) for name, units in WEATHER_UNITS.items()},
    **{end + "humidity": {"%"} for end in ("", "target_")},
}
ANY_UNIT = {unit for name, units in UNITS.items() if name not in GEOGRAPHIC for unit in units}


@dataclass
class Column:
    """One column. Its `name` is what it holds: '' if that is not known, and '-' if it has no bearing."""

    heading: str = ""
    name: str = ""
    units: list[str] = field(default_factory=list)
    key: str = ""  # the heading without its unit, face, accents and punctuation
    is_part: bool = False  # the heading says face, minutes or seconds
    is_unit_given: bool = False  # by the user, whom we then believe
    is_unit_assumed: bool = False  # it is metres only for want of a word

    @property
    def word(self) -> str:
        """The column as --columns states it. A unit that cannot be stated is left to the heading."""
        if not self.units or not UNITS.get(self.name, set()).issuperset(self.units):
            return self.name or SKIPPED
        return with_unit(self.name, "/".join(self.units))


def with_unit(name: str, unit: str) -> str:
    """Return a word of --columns with its unit."""
    return f"{name.removesuffix('_km')}({unit})"


def usual_units(name: str) -> list[str]:
    """Return the units that are offered for a column."""
    of_angles = (
        ("gon", "degrees", "packed") if name in (*ANGLES, *GEOGRAPHIC, "value") else ("sec", "cc", "mgon")
    )
    of_weather = ("hpa", "mmhg", "inhg", "degc", "degf", "%")
    units = ("m", "cm", "mm", "km", "ft", *of_angles, *of_weather, "m2", "mm2", "south", "west")
    return [unit for unit in units if unit in UNITS.get(name, ())]
