import re

import pytest
from pytest import approx

from adjust import Settings, adjust
from adjust.comparing.difference import difference
from tests.support.simulation import Field, mixed
from tui.plot import drawing, scene
from tui.plot.drawing import View
from tui.report.run import histogram


def picture(drawn, view=None, pointed=(), size=(78, 30)):
    canvas = drawing.draw(drawn, view or View(), pointed, *size)
    return ["".join(text for text, _ in row) for row in canvas.rows()]


def place(rows, label):
    [(row, column)] = [(y, line.index(label)) for y, line in enumerate(rows) if label in line]
    return row, column


@pytest.fixture
def square():
    field = Field({"SW": (0, 0), "SE": (0, 400), "NE": (400, 400), "NW": (400, 0)})
    return field.lines("distance", "SW-SE SE-NE NE-NW NW-SW SW-NE SE-NW").network(["SW", "SE"], rough=0.1)


def test_north_is_up_and_the_scale_bar_is_true(square):
    rows = picture(scene.of_result(adjust(square)))
    (south, west), (_, east), (north, _) = place(rows, "▲SW"), place(rows, "▲SE"), place(rows, "●NW")
    assert east - west == approx(2 * (south - north), abs=2)  # a cell is twice as high as wide
    bar, metres = re.search(r"(├─*┤) (\d+) m ", rows[-1]).groups()
    assert (east - west) * int(metres) / 400 == approx(len(bar) - 1, abs=1)


def test_labels_never_run_into_each_other():
    result = adjust(mixed(100, 1, "NE").network(["P1", "P100"]))
    labels = re.findall(r"P?[0-9]+P?", "\n".join(picture(scene.of_result(result))[:-1]))
    assert len(labels) > 50 and len(set(labels)) == len(labels) and set(labels) <= set(result.stations.name)


def test_it_follows_the_cursor_and_shows_shifts(square):
    first, second = adjust(square), adjust(square, Settings(exclude=5))
    drawn = scene.of_result(second).with_shifts(difference(first, second).shifts)
    close = View(zoom=10)
    assert not any("NE" in row for row in picture(drawn, close))
    rows = picture(drawn, drawing.following(drawn, close, ["NE"], 78, 30), ["NE"])
    assert place(rows, "●NE") == (14, 39) and "shift ├" in rows[-1]


def test_the_histogram_counts_every_tested_observation():
    result = adjust(mixed(30, 1, "NE").network(["P1", "P30"]))
    grid, w = histogram(result), result.observations.w
    counts = {grid.cells(row)[0]: int(grid.cells(row)[1]) for row in grid.rows}
    assert sum(counts.values()) == len(w)
    assert counts["+0.5 to +1.0"] == ((w >= 0.5) & (w < 1)).sum()
