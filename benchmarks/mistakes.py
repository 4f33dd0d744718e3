"""What the search for mistakes adds to a run of 10,000 stations, clean and with three slips."""

import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from adjust import Network, Settings, adjust
from adjust.network import kinds
from benchmarks import networks
from store import load_files


def _spoil(network: Network) -> None:
    """Plant an instrument height, a prism constant and one distance."""
    o = network.observations
    is_length, one, other = o.kind == kinds.SLOPE_DISTANCE, o.start[5000], o.start[90_000]
    value = o.value + 0.03 * (is_length & (o.start == other))
    value[np.flatnonzero(is_length)[40_000]] += 0.05
    network.observations = replace(o, value=value, instrument_height=0.1 * (o.start == one))


def _timed(network: Network, settings: Settings, name: str) -> None:
    stages: dict[str, float] = {}
    start = time.process_time()
    result = adjust(network, settings, progress=lambda stage: stages.update({stage: time.process_time()}))
    search = time.process_time() - stages["Looking for mistakes"]
    rest = stages["Looking for mistakes"] - start
    found = [row["kind"] for row in result.sheet("mistakes")]
    print(f"{name}: {rest:.2f} s, and {search:.2f} s to search: {search / rest:+.0%}. Found: {found}")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        loaded = load_files([networks.write("spatial", 10_000, Path(folder, "n.gkf"))])
    _timed(loaded.network, loaded.settings, "clean")
    _spoil(loaded.network)
    _timed(loaded.network, loaded.settings, "three slips")
