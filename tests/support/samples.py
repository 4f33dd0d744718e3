"""One small set-up and one small line of levels, written in each format."""

# From S1, 1.6 m high, in both faces: target, its height, direction and zenith in gon, and distance.
SHOTS = [
    ("Čuk", 1.3, 10.0000, 99.0000, 100.002),
    ("20", 1.5, 110.0000, 102.0000, 50.000),
    ("20", 1.5, 310.0020, 298.0010, 50.002),
    ("Čuk", 1.3, 210.0010, 301.0020, 100.000),
]
MEANS = [
    ("direction", "Čuk", 10.0005, None),
    ("zenith", "Čuk", 98.9990, 1.3),
    ("slope_distance", "Čuk", 100.001, 1.3),
    ("direction", "20", 110.0010, None),
    ("zenith", "20", 101.9995, 1.5),
    ("slope_distance", "20", 50.001, 1.5),
]
# From, to, back and fore readings, and the length of each sight.
SET_UPS = [("Čuk", "1", 1.5, 1.2, 20.0), ("1", "BM2", 0.9, 1.45, 25.0)]


def packed(gon):
    minutes, seconds = divmod(round(gon * 0.9 * 3600, 2), 60)
    return f"{int(minutes // 60)}.{int(minutes % 60):02}{round(seconds * 100):04}"


def gsi(width):
    def block(*words):
        cells = (f"{head}+{data if isinstance(data, str) else round(data):0>{width}}" for head, data in words)
        return "*" * (width == 16) + " ".join(cells) + " \n"

    return block


def gsi_total_station(width=16):
    block = gsi(width)
    return block(("410001", "21"), ("42....", "S1"), ("43....", 1600)) + "".join(
        block(
            ("110002", name),
            ("21.322", hz * 1e5),
            ("22.322", v * 1e5),
            ("31..00", sd * 1e3),
            ("87..10", th * 1e3),
        )
        for name, th, hz, v, sd in SHOTS
    )


def gsi_levels(set_ups=SET_UPS):
    block, height = gsi(8), 0
    text = block(("410001", "?......1")) + block(("110002", set_ups[0][0]), ("83..58", 0))
    for start, end, back, fore, sight in set_ups:
        height += back - fore
        text += block(("110003", start), ("32...8", sight * 1e5), ("331.28", back * 1e5))
        text += block(("110004", end), ("32...8", sight * 1e5), ("332.28", fore * 1e5))
        text += block(("110005", end), ("83..28", abs(height) * 1e5)).replace(
            "83..28+", "83..28-" if height < 0 else "83..28+"
        )
    return text


def m5(kind, information, *cells):
    values = [f"{label:<2} {value:>14} {unit:<4}" for label, value, unit in cells] + [" " * 22] * (
        3 - len(cells)
    )
    return f"For M5|Adr     1|{kind:<3} {information:<27}|{'|'.join(values)}| \n"


def m5_total_station():
    text = m5("PI1", "S S1", ("Y", "0.000", "m"), ("X", "0.000", "m")) + m5(
        "TI", "INPUT", ("ih", "1.600", "m")
    )
    for name, th, hz, v, sd in SHOTS:
        text += m5("TI", "INPUT", ("th", th, "m")) + m5(
            "PI1", name, ("SD", sd, "m"), ("Hz", packed(hz), "DMS"), ("V1", packed(v), "DMS")
        )
    return text


def m5_levels():
    text = m5("TO", "Start-Line         BF     1") + m5("KD1", "     Čuk", ("Z", "0.0", "m"))
    for start, end, back, fore, sight in SET_UPS:
        text += m5("KD1", f"{start:>8}", ("Rb", back, "m"), ("HD", sight, "m"))
        text += m5("KD1", f"{end:>8}#####", ("Rf", 0.1, "m"), ("HD", sight, "m"))
        text += m5("KD1", f"{end:>8}", ("Rf", fore, "m"), ("HD", sight, "m"))
    return text


def sdr(version=33):
    name, number = (16, 16) if version == 33 else (4, 10)
    text = (
        f"00NMSDR{version} V04-04.02     01-Jan-26 00:00 "
        f"211111\n02TP{'S1':>{name}}{'':{3 * number}}{1.6:<{number}}\n"
    )
    for target, th, hz, v, sd in SHOTS:
        text += f"03NM{th}\n09F{1 + (v > 200)}"
        text += f"{'S1':>{name}}{target:>{name}}{sd:<{number}}{v:<{number}}{hz:<{number}}\n"
    return text


def rw5():
    def feet(metres):
        return f"{metres * 3937 / 1200:.7f}"

    text = "JB,NMJOB\nMO,AD0,UN2,SF1.0,EC0,EO0.0,AU0\nOC,OPS1,N 0.0,E 0.0,EL0.0\nBK,OPS1,BPČuk,BS,BC9.0000\n"
    for (name, th, hz, v, sd), kind in zip(SHOTS, ("BD", "FD", "FR", "BR"), strict=True):
        text += f"LS,HI{feet(1.6)},HR{feet(th)}\n"
        text += f"{kind},OPS1,FP{name},AR{packed(hz)},ZE{packed(v)},SD{feet(sd)},--peg, bent\n"
    return text


def nikon():
    text = "CO,Nikon RAW data format V2.00\nCO,Instrument: Nivo 2.C\n"
    text += "CO,Dist Units: Metres\nCO,Angle Units: Gons\n"
    text += "CO,Zero VA: Zenith\nCO,Coord Order: ENZ\nCO,HA Raw data: Azimuth\nST,S1,,,,1.600,,\n"
    return text + "".join(
        f"SS,{name},{th:.3f},{sd:.3f},{hz:.4f},{v:.4f},10:15:00,peg\n" for name, th, hz, v, sd in SHOTS
    )


def fbk():
    text = 'JOB "a job"\nUNITS METER DMS ! metric\nHORIZ ANGLE RIGHT\nSTN "S1" 1.600\n'
    for name, th, hz, v, sd in SHOTS:
        text += f'PRISM {th}\nF{1 + (v > 200)} VA "{name}" {packed(hz)} {sd:.3f} {packed(v)} "peg! bent"\n'
    return text


STARNET_GRID = """*STAR*NET 3
[Adjustment]
adjustment_type 3D
linear_units Meters
angle_output_units DMS
local_or_grid_adjustment 1
coordinate_system_name UTM83-19
coordinate_order NE
angle_station_order At-From-To
3D_input_mode Slope/Zenith
longitude_convention 0
[Instrument]
distance_std_err 0.002
zenith_std_err 2
delta_elev_std_err 0.01
level_section_type LENGTH
[InstrumentLibrary]
instrument_name TS 16
distance_std_err 0.0005
edm_ppm 1
delta_elev_std_err 0.004
instrument_name unused
distance_std_err 0.005
"""
STARNET_VECTORS = """.GPS WEIGHT COVARIANCE
.LONGITUDE NegativeWest
PH Čuk 48-00-00 9-00-00 500 ! ! ! 'pillar
G0 'day 1
G1 Čuk-2 -89.041 87.144 66.913
G2 4E-06 2E-06 9E-06
G3 1E-06 2E-06 -1E-06
.GPS FACTOR 2 VERT 3
G1 2-3 -15.643 98.769 0.002
G2 4E-06 2E-06 9E-06
G3 1E-06 2E-06 -1E-06
.GPS WEIGHT STDERRCORR
G1 Čuk-3 -104.680 185.911 66.919
G2 0.002 0.001 0.003
G3 0.5 0.25 -0.1
"""
STARNET = """# A closed traverse
.UNITS METERS
.ORDER NE ATFROMTO
.2D
C Čuk 1000 2000 ! ! 'pillar
B Čuk-2 N90-00-00E !
TB 4
T Čuk 270-00-02 100.002
T 2 270-00-00 50.001
T 3 269-59-57 99.999
T 4 270-00-03 50.000
TE Čuk
"""

TOTAL_STATIONS = {
    "gsi8": gsi_total_station(8),
    "gsi16": gsi_total_station(),
    "m5": m5_total_station(),
    "sdr33": sdr(),
    "sdr20": sdr(20),
    "rw5": rw5(),
    "nikon": nikon(),
    "fbk": fbk(),
}
LEVELS = {"gsi": gsi_levels(), "m5": m5_levels()}
