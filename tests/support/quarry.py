"""The truth behind the example `quarry`. `python -m tests.support.quarry` writes its files again."""

import csv

from adjust.units import ARCSECOND
from store.formats.angles import angle_text
from tests.support.files import ROOT
from tests.support.slips import Crew


def quarry():
    """Return the crew, and the mistakes that it made."""
    crew = Crew(4, rounds=2)
    return crew, [
        crew.plant("instrument_height", 0.1),
        crew.plant("prism_constant"),
        crew.plant("centring", 0.025),
    ]


def _value(o):
    if o.kind == "slope_distance":
        return f"{o.value:.4f}"
    return angle_text(round(o.value / ARCSECOND, 1) * ARCSECOND, "degrees")


def write(folder):
    crew, _ = quarry()
    stations = [["name", "north", "east", "height", "fixed"]]
    stations += [[name, *(f"{value:.4f}" for value in place), "NEH"] for name, place in crew.given.items()]
    observations = [["kind", "from", "to", "value", "set", "instrument_height", "target_height"]]
    for o in crew.observations():
        heights = (f"{height:.3f}" if height else "" for height in (o.instrument_height, o.target_height))
        observations.append([o.kind, o.from_station, o.to_station, _value(o), o.set[-1:], *heights])
    folder.mkdir(exist_ok=True)
    for title, rows in (("stations", stations), ("observations", observations)):
        with (folder / f"{title}.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    write(ROOT / "store" / "examples" / "quarry")
