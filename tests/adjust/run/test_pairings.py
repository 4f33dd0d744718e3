"""Every method with every extra: right by something independent, or refused with its reason."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from adjust import Network, Settings, UnsolvableError, adjust
from adjust.comparing.causes import Input
from adjust.comparing.congruence import congruence
from adjust.diagnosis import preview
from adjust.run.analysis import Analysis
from tests.support.simulation import SECOND, Field, spoil

METHODS = {
    "parametric": {},
    "conditions": {"method": "conditions"},
    **{
        model: {"method": "orders", "orders_model": model}
        for model in ("exact", "held", "fictitious", "fictitious-classical")
    },
    **{name: {"method": "single-point", "single_point_accuracy": name} for name in ("rigorous", "customary")},
}
REFUSED = {
    ("held", "robust"): "held orders each have their own",
    ("customary", "robust"): "scale of all directions",
}
PLAN = {"A": (0, 0), "B": (60, 820), "C": (790, 900), "D": (850, 40), "E": (420, -260), "F": (380, 430)}
TRUTH = {name: (6347000 + north, 360000 + east, 1500.0) for name, (north, east) in PLAN.items()}
BLUNDER = 5  # from A to F, which is new in every job


class Job:
    """A network that a method takes, with its settings."""

    def __init__(self, name):
        self.name, self.settings = name, Settings(**METHODS[name])
        self.is_point = self.settings.method == "single-point"
        self.is_joint = name not in ("held", "fictitious", "fictitious-classical")
        self.kind, self.sd = ("direction", 2 * SECOND) if self.is_point else ("distance", 0.002)
        self.fixed = "ABCDE" if self.is_point else "AB"

    def field(self, seed=2, noise=1.0, truth=TRUTH, **fields):
        return Field(truth, seed, noise).lines(self.kind, list(permutations(truth, 2)), **fields)

    def stations(self):
        """The given coordinates are true, as the fictitious models take them to be."""
        stations = Field(TRUTH).stations(self.fixed, "NEH", 0)
        return [s._replace(order=1 + (s.name in "EF")) for s in stations]

    def network(self, field):
        return Network(self.stations(), field.observations)

    def run(self, field, **changes):
        return adjust(self.network(field), replace(self.settings, **changes))

    def spoilt(self):
        spoil(field := self.field(), BLUNDER, 30 * self.sd)
        return field


def assert_same(found, expected, within=1e-6, share=1e-3):
    assert found.stations.position == approx(expected.stations.position, abs=within, rel=0, nan_ok=True)
    assert found.stations.major == approx(expected.stations.major, rel=share, abs=1e-7)


def design(job):
    planned, real = job.run(job.field(), design="on"), job.run(job.field(), variance="apriori")
    assert_same(planned, real, within=0.02)
    assert planned.summary.dof == real.summary.dof and planned.settings.method == job.settings.method
    assert planned.observations.redundancy == approx(real.observations.redundancy, rel=1e-3)


def reductions(job):
    """The parametric run's reduced values, adjusted as they are, must give the same."""
    field, grid = job.field(), {"reduce_to": "grid", "crs": "32719"}
    if not job.is_point:  # about the lengths on the ground
        field.observations = [o._replace(value=o.value * (1 + 393.4e-6)) for o in field.observations]
    found, values = job.run(field, **grid), job.run(field, **grid, method="parametric").observations.value
    assert np.abs(values - [o.value for o in field.observations]).max() > (1e-6 if job.is_point else 0.3)
    field.observations = [o._replace(value=v) for o, v in zip(field.observations, values, strict=True)]
    assert_same(found, job.run(field))
    assert field.worst_error(found) < 0.02
    planned = job.run(field, **grid, design="on")
    assert_same(planned, job.run(field, variance="apriori"), within=0.02)


def snooping(job):
    found = job.run(job.spoilt(), snoop="on")
    assert [row["id"] for row in found.sheet("removed")] == [BLUNDER]
    assert_same(found, job.run(job.spoilt(), exclude=BLUNDER))


def robust(job):
    clean = job.run(job.spoilt(), exclude=BLUNDER)
    for rule, within in (("huber", 0.004), ("danish", 0.001)):
        found = job.run(job.spoilt(), robust=rule)
        assert list(found.observations.id[found.observations.flagged]) == [BLUNDER]
        assert found.summary.sigma0_ratio == approx(clean.summary.sigma0_ratio, rel=0.01)
        assert_same(found, clean, within, share=0.1)


def variance_components(job):
    """Two files, one of them four times worse than stated, against the errors that each was given."""
    good, bad = job.field(source="good", set="1"), job.field(3, 4, source="bad", set="2")
    planted = [
        np.sqrt(np.mean([(o.value - true.value) ** 2 for o, true in zip(*lists, strict=True)])) / job.sd
        for lists in ((f.observations, job.field(seed, 0).observations) for f, seed in ((bad, 3), (good, 2)))
    ]
    good.observations += [o._replace(id=o.id + 100) for o in bad.observations]
    changes = {"variance_components": "on", "variance_components_by": "file"}
    found, joint = job.run(good, **changes), job.run(good, **changes, method="parametric")
    factors, expected = ([row["sd_factor"] for row in r.sheet("variance_components")] for r in (found, joint))
    assert factors == approx(planted, rel=0.15) and factors == approx(
        expected, rel=1e-3 if job.is_joint else 0.1
    )
    assert_same(found, job.run(good, reweight=f"@bad:{factors[0]},@good:{factors[1]}"))


def previewing(job):
    field = job.spoilt()
    before, after = job.run(field), job.run(field, exclude=BLUNDER)
    found = preview.without(Analysis(job.network(field), before), BLUNDER)
    moves = (after.stations.position - before.stations.position)[:, :2]
    assert found.shifts.vectors[:, :2] == approx(moves, abs=1e-5) and np.abs(moves).max() > 0.005
    assert (found.dof, found.global_test) == (after.summary.dof, after.summary.global_test)
    assert found.sigma0_ratio == approx(after.summary.sigma0_ratio, rel=1e-3)


def movement(job):
    moved = TRUTH | {"F": tuple(np.add(TRUTH["F"], (0.06, -0.04, 0)))}
    later = [o._replace(id=o.id + 100) for o in job.field(3, truth=moved, epoch="two").observations]
    observations = {o.id: o for o in (*job.field(epoch="one").observations, *later)}
    stations = {s.name: s for s in job.stations()}
    inputs = tuple(Input(stations, observations, [], replace(job.settings, epoch=e)) for e in ("one", "two"))
    results = tuple(adjust(given.network(), given.settings) for given in inputs)
    found = congruence(inputs, results, lambda stage: None, "A,B,C,D")
    row = found.displacements.rows[0]
    assert found.moved == ["F"] and np.hypot(row["d_north"] - 0.06, row["d_east"] + 0.04) < row["major"]
    assert any("jointly" in warning for warning in found.warnings) != job.is_joint


@pytest.mark.parametrize(
    "extra", [design, reductions, snooping, robust, variance_components, previewing, movement]
)
@pytest.mark.parametrize("method", METHODS)
def test_a_pairing_is_right_or_refused(method, extra):
    if reason := REFUSED.get((method, extra.__name__)):
        with pytest.raises(UnsolvableError, match=reason):
            extra(Job(method))
    else:
        extra(Job(method))


@pytest.mark.parametrize("extra", [{"snoop": "on"}, {"robust": "danish"}, {"variance_components": "on"}])
def test_a_preview_finds_the_weights_and_removals_anew(extra):
    job = Job("parametric")
    field = job.spoilt()
    before, after = job.run(field, **extra), job.run(field, **extra, exclude=10)
    found = preview.without(Analysis(job.network(field), before), 10)
    assert (found.dof, found.chi2) == (after.summary.dof, approx(after.summary.chi2))
