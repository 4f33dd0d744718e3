"""A design, and the preview of an exclusion, where distances are reduced first."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from adjust import DataError, Network, Settings, UnsolvableError, adjust
from adjust.diagnosis import preview
from adjust.diagnosis.findings import diagnosis
from adjust.run.analysis import Analysis
from tests.support.simulation import Field, scattered, triangulated

ON_THE_GRID = {
    "A": (6347714, 359870, 1500),
    "B": (6348658, 360198, 1700),
    "C": (6348041, 361024, 1530),
    "D": (6347209, 360490, 1480),
}


def sighted(kinds):
    return Field(ON_THE_GRID).lines(kinds, list(permutations(ON_THE_GRID, 2)), instrument_height=1.5)


@pytest.mark.parametrize("goal", ["horizontal", "ellipsoid", "grid"])
@pytest.mark.parametrize(
    ("kinds", "has_heights", "dof"),
    [("slope_distance", True, 8), ("slope_distance zenith direction", False, 16)],
)
def test_a_design_is_reduced_as_the_real_run_is(goal, kinds, has_heights, dof):
    field = sighted(kinds)
    stations = [
        s if s.fixed or has_heights else s._replace(height=None) for s in field.stations("AB", "NEH", 0)
    ]
    settings = Settings(reduce_to=goal, crs="32719", variance="apriori")
    real = adjust(Network(stations, field.observations), settings)
    plan = Network(stations, [o._replace(value=None) for o in field.observations])
    planned = adjust(plan, settings)
    assert planned.summary.dof == real.summary.dof == dof
    assert list(planned.observations.kind) == list(real.observations.kind)
    assert planned.stations.major == approx(real.stations.major, rel=2e-3)
    assert planned.observations.redundancy == approx(real.observations.redundancy, rel=2e-3, nan_ok=True)
    assert len(diagnosis(Analysis(plan, planned)).tables["reliability"].rows) == real.summary.observations


def test_a_design_is_refused_where_the_real_reduction_would_be():
    field = sighted("slope_distance")
    plan = Network(field.stations("AB", "NE", 0), field.observations)
    with pytest.raises(UnsolvableError, match="Not reduced to the horizontal"):
        adjust(plan, Settings(reduce_to="horizontal", design="on"))


def test_a_design_has_the_datum_of_the_real_run_and_names_idle_settings():
    field = Field(truth := scattered(6, 1)).lines("height_difference", triangulated(truth))
    network = Network(field.stations((), "H", 0)[:2], field.observations)
    planned = adjust(network, Settings(design="on", snoop="on", robust="huber"))
    assert planned.stations.sd_height == approx(
        adjust(network, Settings(variance="apriori")).stations.sd_height
    )
    assert "no effect of snoop=on and robust=huber" in planned.warnings[0]


def test_the_preview_of_a_zenith_angle_that_only_reduces_is_its_real_effect():
    field = Field(ON_THE_GRID).lines("direction", "A-B A-C").lines("slope_distance", "A-C C-A")
    field.observe("zenith", "A", "C", error=0.001).observe("zenith", "C", "A")
    network, settings = field.network("AB", "NEH"), Settings(reduce_to="grid", crs="32719")
    before, after = adjust(network, settings), adjust(network, replace(settings, exclude=frozenset([5])))
    found = preview.without(Analysis(network, before), 5)
    moves = after.stations.position - before.stations.position
    assert found.observation == "zenith A-C" and found.shifts.vectors == approx(moves, nan_ok=True)
    # Half of the error tilted the line, which rises by 30 m.
    assert np.hypot(*moves[2, :2]) == approx(0.0005 * 28.5, abs=0.002)
    with pytest.raises(DataError, match="5 takes no part"):
        preview.without(Analysis(network, after), 5)
