"""The stochastic model: stated standard deviations, defaults for the rest, and correlations."""

import numpy as np
from scipy import sparse

from adjust.columns import Floats, Ints
from adjust.errors import SettingError
from adjust.linalg import blocks
from adjust.model import gnss
from adjust.model.equations import SHORTEST_SIGHT, Model
from adjust.model.overrides import setting_for
from adjust.model.selection import set_numbers
from adjust.network import Observations, kinds
from adjust.network.validation import SMALLEST_SD
from adjust.settings import Settings
from adjust.units import ARCSECOND, KM, MM, PPM


class Weights:
    """The weights of a model's observations. Centring errors make them depend on the geometry."""

    def __init__(self, model: Model) -> None:
        self._model = model
        pairs = model.selection.correlations
        self.correlation = blocks.correlation_matrix(
            model.observations.keys, pairs.first, pairs.second, pairs.coefficient
        )
        # Inverted after the exclusions, so that leaving one out of a group equals never having had it.
        self.inverse_correlation = blocks.inverse(self.correlation)
        self._defaults = default_sd(model.observations, model.selection.settings)
        self._centring = [
            (setting_for(model.observations, model.selection.settings, f"sd.centring_{end}") * MM) ** 2
            for end in ("instrument", "target", "vertical")
        ]

    def sd(self, position: Floats) -> Floats:
        """Return each observation's a priori standard deviation."""
        o, default = self._model.observations, self._defaults
        if any(variance.any() for variance in self._centring):
            default = np.sqrt(default**2 + _centring_variance(o, position, *self._centring))
        sd = (
            np.where(np.isnan(o.sd), default, o.sd)
            * self._model.selection.factors[self._model.selection.used]
        )
        for row in np.flatnonzero(sd < SMALLEST_SD):
            raise SettingError(
                f"The {self._model.describe(row)} gets no standard deviation. Raise sd.distance."
            )
        return sd

    def matrix(self, sd: Floats) -> sparse.csr_array:
        """Return P, the inverse of the covariance matrix, with every entry of a correlated group stored."""
        weights = self.inverse_correlation.copy()
        weights.data /= sd.repeat(np.diff(weights.indptr)) * sd[weights.indices]
        return weights

    def covariance(self, sd: Floats) -> sparse.csr_array:
        """Return Q, the covariance matrix."""
        scale = sparse.diags_array(sd)
        return (scale @ self.correlation @ scale).tocsr()


def default_sd(observations: Observations, settings: Settings) -> Floats:
    """Return what the `sd.*` settings give each observation, before centring."""
    o = observations
    angular = np.zeros(len(o))
    for name in kinds.ANGULAR_NAMES:
        angular += (o.kind == kinds.CODES[name]) * setting_for(o, settings, f"sd.{name}") * ARCSECOND
    length = np.abs(o.value)
    vectors = np.flatnonzero(o.kind == kinds.VECTOR)
    vector = set_numbers(o, vectors, o.start, o.end)
    length[vectors] = np.sqrt(np.bincount(vector, o.value[vectors] ** 2))[vector]
    levelled = (
        setting_for(o, settings, "sd.level_per_km") * MM * np.sqrt(np.nan_to_num(o.length, nan=KM) / KM)
    )
    measured = (
        setting_for(o, settings, "sd.distance") * MM
        + setting_for(o, settings, "sd.distance_ppm") * PPM * length
    )
    measured[kinds.IS_GNSS[o.kind]] = gnss.default_sd(o.take(kinds.IS_GNSS[o.kind]), settings)
    return np.select(
        [kinds.IS_ANGULAR[o.kind], o.kind == kinds.HEIGHT_DIFFERENCE], [angular, levelled], measured
    )


def _centring_variance(
    o: Observations, position: Floats, instrument: Floats, target: Floats, vertical: Floats
) -> Floats:
    def plan_square(one: Ints, other: Ints) -> Floats:
        square: Floats = np.sum((position[one, :2] - position[other, :2]) ** 2, axis=1)
        return np.maximum(square, SHORTEST_SIGHT**2)

    ahead = plan_square(o.start, o.end)
    back = plan_square(o.start, o.back)
    across = plan_square(o.back, o.end)
    rise = (position[o.end, 2] + o.target_height - position[o.start, 2] - o.instrument_height) ** 2
    both, heights = instrument + target, 2 * vertical
    by_kind = {
        kinds.DIRECTION: both / ahead,
        kinds.AZIMUTH: both / ahead,
        kinds.TRUE_AZIMUTH: both / ahead,
        kinds.ANGLE: target * (1 / ahead + 1 / back) + instrument * across / (ahead * back),
        kinds.ZENITH: (both * rise + heights * ahead) / (ahead + rise) ** 2,
        kinds.DISTANCE: both,
        kinds.SLOPE_DISTANCE: (both * ahead + heights * rise) / (ahead + rise),
        kinds.VECTOR: np.where(o.axis < 2, both, heights),
    }
    return np.select([o.kind == kind for kind in by_kind], list(by_kind.values()))
