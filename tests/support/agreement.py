"""What it means for a method to equal the parametric adjustment."""

from dataclasses import replace

from pytest import approx

from adjust import adjust


def assert_equals_parametric(network, settings):
    """Return the method's result, once it is seen to agree to 0.001 mm."""
    result, plain = adjust(network, settings), adjust(network, replace(settings, method="parametric"))
    assert (result.summary.dof, result.summary.chi2) == (
        plain.summary.dof,
        approx(plain.summary.chi2, rel=1e-5, abs=1e-9),
    )
    for column in ("north", "east", "height", "sd_north", "sd_east", "sd_height", "major", "minor"):
        assert getattr(result.stations, column) == approx(
            getattr(plain.stations, column), abs=1e-6, nan_ok=True
        )
    ours, theirs = result.observations, plain.observations
    assert ours.residual / ours.sd == approx(theirs.residual / ours.sd, abs=1e-3, nan_ok=True)
    assert ours.redundancy == approx(theirs.redundancy, abs=1e-5, nan_ok=True)
    assert result.orientations.value == approx(plain.orientations.value, abs=1e-8)
    assert result.orientations.sd == approx(plain.orientations.sd, abs=1e-9)
    return result
