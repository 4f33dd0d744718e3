"""Simulated jobs as field controllers write them. The truth comes from PROJ, not from our own geodesy."""

import math

import numpy as np
from pyproj import Transformer

from tests.support.samples import SHOTS

GRID = "EPSG:25833"
# East, north and ellipsoidal height.
MARKS = {
    "Base": (420_000.0, 5_100_000.0, 300.0),
    "Čuk": (424_000.0, 5_103_000.0, 350.0),
    "2": (424_060.0, 5_103_080.0, 353.0),
    "3": (423_900.0, 5_103_100.0, 341.0),
}
_GEOGRAPHIC = Transformer.from_crs(GRID, "EPSG:4258", always_xy=True)
_GEOCENTRIC = Transformer.from_crs("EPSG:4937", "EPSG:4936", always_xy=True)


def geographic(name, up=0.0):
    east, north, height = MARKS[name]
    longitude, latitude = _GEOGRAPHIC.transform(east, north)
    return latitude, longitude, height + up


def geocentric(name, up=0.0):
    latitude, longitude, height = geographic(name, up)
    return np.array(_GEOCENTRIC.transform(longitude, latitude, height))


def element(tag, ID="", **values):
    """One line of XML. A dictionary is an element within it."""
    inner = "".join(
        element(key, **value).strip() if isinstance(value, dict) else f"<{key}>{value}</{key}>"
        for key, value in values.items()
    )
    return f"<{tag}{f' ID={chr(34)}{ID}{chr(34)}' * bool(ID)}>{inner}</{tag}>\n"


def job(field_book, reductions="", environment=""):
    """The field book starts on line 3."""
    return (
        f'<?xml version="1.0"?>\n<JOBFile jobName="x"><FieldBook>\n{field_book}</FieldBook>\n'
        f"<Reductions>\n{reductions}</Reductions><Environment>\n{environment}</Environment></JOBFile>\n"
    )


def sighting(name, circle, zenith, distance, target="t", bearing="b", station="s", **more):
    """Angles in degrees."""
    face = "Face2" if zenith > 180 else "Face1"
    readings = {"HorizontalCircle": circle, "VerticalCircle": zenith, "EDMDistance": distance, "Face": face}
    references = {"StationID": station, "TargetID": target, "BackBearingID": bearing}
    return element("PointRecord", Name=name, Circle=readings, **references, **more)


def set_up(ppm=20):
    """On S1, in three lines."""
    precisions = {"HorizontalAnglePrecision": 2 / 3600, "EDMPrecision": 0.001, "EDMppm": 2}
    return (
        element("InstrumentRecord", "i", Model="S7", Serial="123", **precisions)
        + element("AtmosphereRecord", "a", PPM=ppm, Pressure=980)
        + element(
            "StationRecord", "s", StationName="S1", TheodoliteHeight=1.6, AtmosphereID="a", InstrumentID="i"
        )
    )


def total_station():
    """The shots of `samples`, less 20 ppm and a prism constant of -30 mm."""
    return set_up() + "".join(
        element("TargetRecord", "t", PrismConstant=-0.03, TargetHeight=height)
        + sighting(name, hz * 0.9, v * 0.9, round((sd + 0.03) / 1.00002, 8), bearing="")
        for name, height, hz, v, sd in SHOTS
    )


def wgs84(name):
    return dict(zip(("Latitude", "Longitude", "Height"), geographic(name), strict=True))


def rover(lift=0.0):
    """A base and a pole of 2.1 m, in five lines."""
    return (
        element("PointRecord", Name="Base", Method="FromBase", WGS84=wgs84("Base"))
        + element("AntennaRecord", "a1", ReducedHeight=lift)
        + element("ReferenceRecord", "r", PointName="Base", AntennaID="a1")
        + element("GPSEquipmentRecord", "e", ReceiverType="R10", ReceiverSerialNumber="77")
        + element("AntennaRecord", "a2", MeasuredHeight=2, ReducedHeight=2.1, GPSEquipmentID="e")
    )


def vector(mark, lift=0.0, base="Base", **more):
    deltas = dict(
        zip(("DeltaX", "DeltaY", "DeltaZ"), geocentric(mark, 2.1) - geocentric(base, lift), strict=True)
    )
    values = {"Name": mark, "SurveyMethod": "Fix", "Precision": {"Horizontal": 0.01, "Vertical": 0.02}}
    values |= {"RTK_Base": "Base", "ReferenceRecordID": "r", "AntennaID": "a2"}
    return element("PointRecord", f"p{mark}", ECEFDeltas=deltas, **values | more)


def reduction(name):
    return element("Point", Name=name, WGS84=wgs84(name)).replace("<Name>", f"<ID>p{name}</ID><Name>")


def _packed(degrees):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 8), 60)
    return f"{'-' * (degrees < 0)}{int(minutes // 60)}.{int(minutes % 60):02}{round(seconds * 1e8):010}"


def position(mark, name="", quality="HRMS:0.010, VRMS:0.020, STATUS:FIXED", unit=1.0):
    """Three lines of RW5, with a pole of 2.1 m. The grid is localised: turned, shifted and on a geoid."""
    latitude, longitude, height = geographic(mark, 2.1)
    east, north, own_height = MARKS[mark]
    plan = complex(north - 5_100_000, east - 420_000) * complex(math.cos(0.3), math.sin(0.3)) / unit
    return (
        f"GPS,PN{name or mark},LA{_packed(latitude)},LN{_packed(longitude)},EL{height:.6f},--peg\n"
        f"--GS,PN{name or mark},N {plan.real:.4f},E {plan.imag:.4f},EL{(own_height - 45) / unit:.4f},--peg\n"
        f"--{quality}\n"
    )


RW5_HEAD = (
    "MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\n--Equipment: Acme, G1, SN:55, FW:1\n"
    "BP,PN2,LA46.02,LN13.58,EL300.0,AG0.0,PA0.0,ATAPC,SRROVER,--\nLS,HR2.1000\n"
)
ROVED = ("Čuk", "2", "3")
JOBS = {
    "jobxml": job(total_station()),
    "jobxml rtk": job(rover() + "".join(map(vector, ROVED)), "".join(map(reduction, ROVED))),
    "rw5 rtk": RW5_HEAD + "".join(map(position, ROVED)),
}
