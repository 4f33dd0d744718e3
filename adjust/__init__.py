"""Least-squares adjustment of survey networks: a network and settings in, a result out.

Metres and radians; north, east, height; clockwise angles.
"""

from collections.abc import Callable

from adjust.errors import DataError, SettingError, TrigpointError, UnsolvableError
from adjust.network import Network
from adjust.network.records import Correlation, CrossCovariance, Observation, Station
from adjust.result import Result
from adjust.result.sheets import Sheets
from adjust.settings import Settings
from adjust.settings.tolerances import limits_of

__all__ = [
    "Correlation",
    "CrossCovariance",
    "DataError",
    "Network",
    "Observation",
    "Result",
    "SettingError",
    "Settings",
    "Station",
    "TrigpointError",
    "UnsolvableError",
    "adjust",
    "check",
    "reduce",
]


def adjust(
    network: Network, settings: Settings | None = None, *, progress: Callable[[str], None] | None = None
) -> Result:
    """Adjust a network. Raises UnsolvableError, with the reason and the remedy, if it has no solution.

    `progress` is told of each stage, and may raise to cancel.
    """
    from adjust.run.adjustment import run  # scipy loads only when there is something to solve

    progress = progress or (lambda stage: None)
    result = run(network, settings or Settings(), progress)
    if not limits_of(result.settings):
        return result
    from adjust.specification import with_specification

    progress("Tolerances")
    return with_specification(network, result)


def reduce(network: Network, settings: Settings | None = None) -> Sheets:
    """Reduce the distances, and return the tables `lines`, `pairs`, `precision`, `budget` and `air`."""
    from adjust.reductions.applying import reduction_sheets

    return reduction_sheets(network, settings or Settings())


def check(network: Network, settings: Settings | None = None) -> Sheets:
    """Check the data before adjusting, and return the tables `names`, `repeats` and `closures`."""
    from adjust.checks.findings import checks

    return checks(network, settings or Settings())
