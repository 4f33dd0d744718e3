"""One small network, written as each GNSS program would write it."""

from itertools import combinations

import numpy as np
from pyproj import Transformer

PLACES = {"Čuk": (45.5, 15.25, 200.0), "B 2": (45.51, 15.27, 260.0), "C3": (45.49, 15.28, 180.0)}
_TO_GEOCENTRIC = Transformer.from_crs("EPSG:4937", "EPSG:4936")
XYZ = {name: np.array(_TO_GEOCENTRIC.transform(*place)) for name, place in PLACES.items()}
LINES = list(combinations(PLACES, 2))
_ROOT = np.random.default_rng(1).normal(size=(9, 12)) * 2e-3
JOINT = _ROOT @ _ROOT.T  # of three positions or baselines; no block between two is symmetric
OWN = JOINT[:3, :3]
UPPER = np.triu_indices(3)


def vector(start, end):
    return XYZ[end] - XYZ[start]


def horizon(name):
    """North, east and up, by moving the place a little."""
    steps = [np.array(_TO_GEOCENTRIC.transform(*(PLACES[name] + step))) for step in np.diag([1e-5, 1e-5, 1])]
    return np.array([(step - XYZ[name]) / np.linalg.norm(step - XYZ[name]) for step in steps])


def _dms(degrees):
    minutes, seconds = divmod(round(degrees * 3600, 5), 60)
    return f"{minutes // 60:.0f} {minutes % 60:02.0f} {seconds:08.5f}"


def trimble():
    general = (
        "[General]\nSource=Trimble Business Center\nProjCoordinateSystem=Default\nGPSVectors=MarkToMark\n"
        "CoordinateUnits=meters\nElevationHeightUnits=meters\nDistanceUnits=meters\nAngularUnits=degrees\n"
        "MissingValue=?\nSeparator=:\n[Stations]\n"
    )
    stations = "".join(
        f"Station=2:?:{name}:{lat:.9f}N:{lon:.9f}E:{h}:?:?:?:0:0:0:PILLAR:?\n"
        for name, (lat, lon, h) in PLACES.items()
    )
    vectors = "".join(
        f"Vector=1:?:{a}:{b}:{':'.join(f'{x:.4f}' for x in vector(a, b))}:"
        f"{':'.join(f'{x:.10e}' for x in OWN[UPPER])}:1.7:1.5:PostProcessed:?:0.01:?:"
        "01 03 2026:10 00 00.0:01 03 2026:11 00 00.0:E:Static:Static:Fixed:L2\n"
        for a, b in LINES
    )
    return f"{general}{stations}[GPS]\n{vectors}"


TRIMBLE_SIGHTS = (
    trimble().partition("[Stations]")[0]
    + """[Stations]
Station=2:?:A:?:?:?:1000:2000:50:0:0:0:?:?
Station=2:?:B:?:?:?:1100:2000:50.2:0:0:0:?:?
Station=2:?:C:?:?:?:1000:2040:80:0:0:0:?:?
[Keyed In Coordinates]
GridCoord=1:?:A:1000:2000:50:?:C:C:U:E
[Terrestrial]
TerrObs=1:?:A:B:B:0.0:0.0005:90.0:0.001:100.0:2.5:0.0:1.5:1.3:?:?:7:E
TerrObs=1:?:A:B:C:90.0:0.0005:53.13010235:0.001:50.0:?:0.0:1.5:1.5:?:?:7:E
TerrObs=1:?:B:A:C:338.19859051:0.0005:?:?:?:?:?:1.5:1.5:?:?:8:E
"""
)


def rtklib(form="xyz", qualities=(1,), start="Čuk", end="B 2"):
    """Every epoch but the last is a metre off."""

    def written(name, up=0):
        lat, lon, h = PLACES[name]
        if form == "xyz":
            return " ".join(f"{x:.4f}" for x in XYZ[name] + up)
        return f"{_dms(lat)} {_dms(lon)} {h + up}" if form == "dms" else f"{lat:.9f} {lon:.9f} {h + up}"

    axes = {"xyz": np.eye(3), "enu": horizon(start)[[1, 0, 2]]}.get(form, horizon(end))
    own = (axes @ OWN @ axes.T)[[0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]]
    errors = " ".join(f"{x:.7f}" for x in np.sign(own) * np.sqrt(abs(own)))
    columns = {
        "xyz": "x-ecef(m) y-ecef(m) z-ecef(m)",
        "llh": "latitude(deg) longitude(deg) height(m)",
        "dms": "latitude(d'\") longitude(d'\") height(m)",
        "enu": "e-baseline(m) n-baseline(m) u-baseline(m)",
    }[form]
    lines = [
        "% program   : RTKPOST ver.2.4.3",
        f"% inp file  : C:\\job\\{end}.obs",
        "% inp file  : C:\\job\\brdc0600.26n",
        f"% inp file  : C:\\job\\{start}.obs",
        "% pos mode  : Static",
        "% antenna1  :   ( 0.0000  0.0000  1.5000)",
        "% antenna2  :   ( 0.0000  0.0000  1.7000)",
        f"% ref pos   : {written(start)}",
        "% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float,3:sbas,4:dgps,5:single,6:ppp)",
        f"%  GPST {columns} Q ns sd1(m) sd2(m) sd3(m) sd12(m) sd23(m) sd31(m) age(s) ratio",
    ]
    for k, quality in enumerate(qualities, 1):
        place = written(end, k < len(qualities))
        if form == "enu":
            place = " ".join(f"{x:.4f}" for x in axes @ vector(start, end))
        lines.append(f"2026/03/01 10:00:{k:02}.000 {place} {quality} 9 {errors} 0.00 25.0")
    return "\n".join(lines) + "\n"


SITES = dict(zip(("Čuka", "BBBB", "CCCC"), XYZ.values(), strict=True))


def sinex(sites=SITES, joint=JOINT, triangle="L"):
    """The first estimate is the pole's, so that indices and rows differ."""
    rows = [(f"STA{axis}", code, x) for code, at in sites.items() for axis, x in zip("XYZ", at, strict=True)]
    whole = np.pad(joint, (1, 0), constant_values=1e-9)
    lines = ["%=SNX 2.02 XYZ 26:061:00000 XYZ 26:060:00000 26:060:86370 P 00010 2 S", "+SITE/ID"]
    lines += [f" {code}  A 10000M001 P {'pillar':22}  15 15  0.0  45 30  0.0   200.0" for code in sites]
    lines += [
        "-SITE/ID",
        "+SOLUTION/ESTIMATE",
        "     1 XPO    ---- --    1 26:060:43200 mas  2 0.1E+03 0.1E-01",
    ]
    lines += [
        f" {k + 1:5} {sort}   {code}  A    1 26:183:43200 m    2 {x:.14E} {whole[k, k] ** 0.5:.5E}"
        for k, (sort, code, x) in enumerate(rows, 1)
    ]
    lines += ["-SOLUTION/ESTIMATE", f"+SOLUTION/MATRIX_ESTIMATE {triangle} COVA"]
    for k, row in enumerate(whole):
        first, end = (0, k + 1) if triangle == "L" else (k, len(row))
        for at in range(first, end, 3):
            lines.append(
                f" {k + 1:5} {at + 1:5} " + " ".join(f"{x:.14E}" for x in row[at : min(at + 3, end)])
            )
    return "\n".join([*lines, f"-SOLUTION/MATRIX_ESTIMATE {triangle} COVA", "%ENDSNX\n"])


# Of each measurement: its type, its members and its Vscale.
MEASUREMENTS = [("G", LINES[2:], 4), ("X", LINES[:2], 9), ("Y", [(name, "") for name in PLACES], 1)]
STATIONS = [
    ("Čuk", "CCC", "XYZ", [f"{x:.4f}" for x in XYZ["Čuk"]]),
    ("B 2", "FFF", "LLH", ["45.3036", "15.1612", "260.0"]),
    ("C3", "FFF", "LLH", ["45.2924", "15.1648", "180.0"]),
]


def _members(ends):
    for k, (a, b) in enumerate(ends):
        blocks = [JOINT[3 * k : 3 * k + 3, 3 * j : 3 * j + 3] for j in range(k, len(ends))]
        yield a, b, vector(a, b) if b else XYZ[a], blocks[0], blocks[1:]


def _dna_header(sort):
    return f"!#=DNA 3.01 {sort}    01.03.2026{'ETRS89':>14}{'01.01.2020':>14}{3:10}\n* a comment\n"


def dna_stations():
    return _dna_header("STN") + "".join(
        f"{name:20}{held} {form}{''.join(f'{x:>20}' for x in values)}    pillar\n"
        for name, held, form, values in STATIONS
    )


def dna():
    lines = []
    for sort, ends, scale in MEASUREMENTS:
        for k, (a, b, values, own, later) in enumerate(_members(ends)):
            total = "" if sort == "G" else str(len(ends))
            frame = "" if sort == "Y" else f"{'ITRF2020':>20}{'01.03.2026':>20}"
            rest = f"{b or 'XYZ':20}{total:20}{scale:10.2f}{'      1.00' * 3}{frame}"
            lines.append(f"{sort} {a:20}{b if k else rest}")
            lines += [
                f"{values[j]:82.4f}" + "".join(f"{x:20.13e}" for x in own[j, : j + 1]) for j in range(3)
            ]
            lines += [" " * 82 + "".join(f"{x:20.13e}" for x in row) for block in later for row in block]
    return _dna_header("MSR") + "\n".join(lines) + "\n"


def _tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())


def dynaml():
    """A combined file."""
    lines = [
        '<?xml version="1.0"?>',
        '<DnaXmlFormat type="Combined File" referenceframe="ETRS89" epoch="01.01.2020">',
    ]
    for name, held, form, (x, y, z) in STATIONS:
        place = _tags(Name=name, XAxis=x, YAxis=y, Height=z)
        own = _tags(Name=name, Constraints=held, Type=form, StationCoord=place, Description="pillar")
        lines.append(_tags(DnaStation=own))
    for sort, ends, scale in MEASUREMENTS:
        lines.append("<DnaMeasurement>" + _tags(Type=sort, Ignore="", Vscale=scale, Pscale=1))
        lines[-1] += (
            _tags(Coords="XYZ") if sort == "Y" else _tags(ReferenceFrame="ITRF2020", Epoch="01.03.2026")
        )
        lines[-1] += _tags(Total=len(ends)) * (sort != "G")
        part, pair = ("Clusterpoint", "PointCovariance") if sort == "Y" else ("GPSBaseline", "GPSCovariance")
        for a, b, values, own, later in _members(ends):
            body = _tags(**{axis: f"{x:.4f}" for axis, x in zip("XYZ", values, strict=True)})
            body += _tags(**{f"Sigma{'XYZ'[i]}{'XYZ'[j]}": own[i, j] for i, j in zip(*UPPER, strict=True)})
            for block in later:
                body += _tags(
                    **{pair: _tags(**{f"m{i + 1}{j + 1}": x for (i, j), x in np.ndenumerate(block)})}
                )
            lines.append(_tags(First=a) + _tags(Second=b) * bool(b) + _tags(**{part: body}))
        lines.append("</DnaMeasurement>")
    return "\n".join([*lines, "</DnaXmlFormat>\n"])


SAMPLES = {
    "trimble": trimble(),
    "trimble sights": TRIMBLE_SIGHTS,
    "rtklib": rtklib(qualities=(2, 1)),
    "rtklib dms": rtklib("dms"),
    "sinex": sinex(),
    "dna stations": dna_stations(),
    "dna": dna(),
    "dynaml": dynaml(),
}


def values_of(o):
    return np.array([o.ecef_x, o.ecef_y, o.ecef_z])


def joint_of(survey):
    """The covariance matrix of all that was read."""
    joint = np.zeros((len(survey.observations), 3) * 2)
    for k, o in enumerate(survey.observations):
        own = np.array([o.cov_xx, o.cov_xy, o.cov_xz, o.cov_yy, o.cov_yz, o.cov_zz], float)
        joint[k, :, k] = own[[[0, 1, 2], [1, 3, 4], [2, 4, 5]]]
    for first, second, *terms in survey.correlations:
        joint[first - 1, :, second - 1] = np.reshape(terms, (3, 3))
        joint[second - 1, :, first - 1] = np.reshape(terms, (3, 3)).T
    return joint.reshape(3 * len(survey.observations), -1)
