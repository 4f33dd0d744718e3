"""Adjustment by conditions on networks far larger than the papers'."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import networks
from benchmarks.timing import TRIGPOINT, compile_as_installed, measure


def main() -> None:
    compile_as_installed()
    with TemporaryDirectory() as folder:
        for kind, count in (("triangulation", 324), ("trilateration", 324), ("plane", 324), ("level", 2025)):
            path = networks.write(kind, count, Path(folder, "network.gkf"))
            cost = measure(*TRIGPOINT, "adjust", path, "--set", "method=conditions")
            print(f"conditions, {kind}, {count:,} stations: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
