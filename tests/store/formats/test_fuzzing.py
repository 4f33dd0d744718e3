"""Damaged files give an error that says where, and leave the project as it was.

TRIGPOINT_DAMAGES=1000 runs a long series.
"""

import os
import random

import pytest

from adjust import DataError, TrigpointError, adjust
from store import import_files, load_files
from tests.support import controllers, samples
from tests.support.files import OBSERVATIONS, STATIONS, gama

DAMAGES = int(os.environ.get("TRIGPOINT_DAMAGES", 90))  # for each format
XML = gama(
    '<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" x="9" y="1" adj="xyz"/>\n'
    '<obs from="A"><direction to="B" val="1"/>\n'
    '<s-distance to="B" val="9" stdev="2"/><azimuth to="B" val="6-20-0"/></obs>\n'
    '<vectors><vec from="A" to="B" dx="9" dy="1" dz="0"/>\n'
    '<cov-mat dim="3" band="1">4 1 4 1 4</cov-mat></vectors>',
    defaults='distance-stdev="2 1 0.5"',
)
SAMPLES = {
    **samples.TOTAL_STATIONS,
    **controllers.JOBS,
    "gsi levels": samples.LEVELS["gsi"],
    "m5 levels": samples.LEVELS["m5"],
    "starnet": samples.STARNET,
    "starnet vectors": samples.STARNET_VECTORS,
    "csv": STATIONS + OBSERVATIONS,
    "csv books": (
        "Station,HI,Target,Hz I,,,Hz II,V,SD,HD,Z\n,,,deg,min,sec\n"
        'A,1.5,B,0,0,0,180-0-2,90-0-0,10.125,10.125,5\n",,C,9,0,0,189-0-2,90-0-0,20.125,20.125,5\n\n'
        "Point,BS,IS,FS,RL,Distance\nA,1.5,,,100,0\nB,,1.2,,100.3,20\nC,1.1,,1.0,100.5,50\nD,,,1.0,,90\n"
    ),
    "gama": XML,
}
JUNK = [
    b"",
    b"-",
    b"0",
    b"9" * 30,
    b"1e999",
    b"nan",
    b",",
    b" ",
    b"\n",
    b"\0",
    b"\xff",
    b'"',
    b".",
    b"|",
    b"?",
    b"*",
    "²".encode(),
    b"/",
]


def damaged(content, choose):
    for _ in range(choose.randint(1, 3)):
        at, lines = choose.randrange(len(content) + 1), content.splitlines(keepends=True) or [b""]
        line = choose.randrange(len(lines))
        content = choose.choice(
            [
                *[content[:at] + choose.choice(JUNK) + content[at + choose.choice([0, 1, 1, 5]) :]] * 4,
                content[:at],
                b"".join(lines[:line] + lines[line + 1 :]),
                b"".join([*lines[:line], choose.choice(lines), *lines[line:]]),
            ]
        )
    return content


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_input(name, write, project):
    choose, before, refused = random.Random(name), project.path.read_bytes(), 0
    for _ in range(DAMAGES):
        path = write("damaged.txt", damaged(SAMPLES[name].encode(), choose))
        try:
            network, settings, _ = load_files([path])
        except DataError as error:
            assert "damaged.txt" in str(error)
            if (refused := refused + 1) < 5:
                with pytest.raises(DataError):
                    import_files(project.path, [path])
        else:
            try:
                assert adjust(network, settings).summary.chi2 >= 0
            except TrigpointError as error:
                assert str(error).endswith(".")
    assert refused > DAMAGES / 30 and project.path.read_bytes() == before
