"""Rules of earlier releases that gave wrong results. They are replayed only to confirm a stored run."""

from enum import Enum


class OldRule(Enum):
    """Each has its row in the table of corrections, `store/runs/corrections.py`."""

    START_VALUES_TRUSTED = "start-values"
    START_VALUES_REDUCE = "reduction-start-values"
    FIRST_MINIMUM_TAKEN = "false-minimum"
    START_VALUES_DRAW = "fictitious-start-values"
    LOWER_ORDERS_SCALE_ALL = "held-scale"
    WEAK_ORDERS_STAND = "weak-order"
    CUSTOMARY_RATIO_FLAGS = "customary-pope"
    SERIES_REDUCE = "reduction-geometry"
    FIRST_ROUTE_TAKEN = "reduction-route"
    HORIZONTAL_AT_MEAN_HEIGHT = "horizontal-distance-height"
    ROBUST_WITHOUT_SCALE = "robust-scale"
    ROUND_OFF_DECIDES_COMPONENTS = "components-round-off"
    DESIGN_ALWAYS_PLAIN = "design-settings"
    COMPONENTS_HIDE_BLUNDERS = "components-hide-blunders"
    SNOOPING_TAKES_SYMPTOMS = "snooping-causes"
