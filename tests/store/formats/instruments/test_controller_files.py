"""Field controllers' jobs as they are saved in other ways, and real ones."""

import json
import math
import re
from collections import Counter

import numpy as np
import pytest
from pyproj import Transformer
from pytest import approx

from store.formats.angles import parse_angle
from tests.support.controllers import JOBS
from tests.support.files import SHARED, needs_shared, read_file

GNSS = SHARED / "gnss"


@pytest.mark.parametrize("name", JOBS)
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("cp1250") + b"\x1a",
        lambda text: text.replace("\n", "\r").rstrip().encode("utf-8-sig"),
        lambda text: ("\n" + text.replace("\n", " \n\n").replace("><", ">\n\t<")).encode("utf-16"),
        lambda text: text.lower(),
    ],
)
def test_other_encodings_line_ends_and_letter_case(write, name, saved):
    clean, other = (read_file(write("job.txt", text)) for text in (JOBS[name], saved(JOBS[name])))
    unplaced = [
        str([o._replace(readings="", line=0) for o in s.observations]).lower() for s in (clean, other)
    ]
    assert clean.observations and unplaced[0] == unplaced[1]
    assert (other.doubts(), other.compared) == ([], clean.compared)


def references():
    entries = json.loads((GNSS / "records.json").read_text()) if GNSS.is_dir() else []
    return [entry for entry in entries if entry["file"].startswith(("jobxml/", "rw5/"))]


@needs_shared
@pytest.mark.parametrize("entry", references(), ids=lambda entry: entry["file"])
def test_reference_values(entry):
    ends = [entry["name"]] if "name" in entry else [entry["from"], entry["to"]]
    found = [o for o in read_file(GNSS / entry["file"]).observations if o.stations == ends]
    o = found[0]
    if entry["kind"] == "sighting":
        firsts = {o.kind: o for o in reversed(found)}
        for kind, slack in (("direction", 5e-8), ("zenith", 5e-8), ("slope_distance", 5e-5)):
            ours, theirs = re.match(r"I (\S+)", firsts[kind].readings)[1], str(entry[kind])
            number = float if kind == "slope_distance" else lambda text: parse_angle(text, "")
            assert number(ours) == approx(number(theirs), abs=slack)
        heights = firsts["zenith"].instrument_height, firsts["zenith"].target_height
        assert heights == approx((entry["instrument_height"], entry["target_height"]), abs=5e-4)
    elif entry["kind"] == "position":
        place = entry["latitude"], entry["longitude"], entry["ellipsoidal_height"]
        mark = Transformer.from_crs("EPSG:4937", "EPSG:4936").transform(*place)
        assert (o.ecef_x, o.ecef_y, o.ecef_z) == approx(mark, abs=1e-4)
        assert o.readings.endswith(" ".join(str(entry[f"field_{x}"]) for x in ("north", "east", "height")))
    else:
        assert (o.ecef_x, o.ecef_y, o.ecef_z) == approx([entry[f"d{axis}"] for axis in "xyz"], abs=1e-4)
        matrix = np.array([[getattr(o, "cov_" + "".join(sorted(a + b))) for a in "xyz"] for b in "xyz"])
        if entry["covariance"]:
            assert matrix == approx(np.array(entry["covariance"]), rel=1e-6)
        else:
            flat, other, up = np.linalg.eigvalsh(matrix)
            sds = entry["sd_horizontal"], entry["sd_vertical"]
            assert (math.sqrt(flat + other), math.sqrt(up)) == approx(sds, abs=5e-5)
    assert not o.rejected


@needs_shared
@pytest.mark.parametrize(
    ("name", "stations", "reasons", "compared", "doubts"),
    [
        ("jobxml/points_only.jxl", 28, {}, 0, ""),
        ("jobxml/rtk.jxl", 130, {"": 63, "float solution": 8, "code solution": 1}, 144, "1301, 332.870 m"),
        ("jobxml/sx10_rounds.jxl", 3, {"": 13}, 16, "centring"),
        ("jobxml/traverse_trimmed.jxl", 4, {"": 31}, 40, ""),
        ("rw5/rtk_localised.rw5", 13, {"": 11}, 20, "localisation"),
        ("rw5/rtk_swiss.rw5", 60, {"": 60}, 118, ""),
        ("../field/rw5/survce_gnss.rw5", 24, {"": 22, "float solution": 2}, 46, ""),
    ],
)
def test_real_jobs_agree_with_their_controllers(name, stations, reasons, compared, doubts):
    survey = read_file(GNSS / name)
    assert (len(survey.stations), Counter(o.rejected for o in survey.observations)) == (stations, reasons)
    assert (survey.compared.total(), survey.disagreeing.total()) == (compared, 0)
    assert [doubts in doubt for doubt in survey.doubts()] == [True] * bool(doubts)
