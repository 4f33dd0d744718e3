"""Whole processes at 10,000 and 100,000 stations, against the bare arithmetic if that is at hand."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import networks
from benchmarks.timing import TRIGPOINT, Cost, compile_as_installed, measure

REFERENCE = Path(__file__).parents[2] / "shared" / "reference"


def _row(job: str, cost: Cost, floor: Cost | None = None) -> None:
    ratios = (
        f"  {cost.seconds / floor.seconds:.1f} x time, {cost.megabytes / floor.megabytes:.1f} x memory"
        if floor
        else ""
    )
    print(f"{job:<34}{cost.seconds:7.2f} s{cost.megabytes:7.0f} MB{ratios}", flush=True)


def jobs(folder: Path, count: int, repeats: int) -> None:
    """Time each command on a plane network."""
    source, project, floor = folder / "plane.gkf", folder / "plane.trig", None
    if REFERENCE.is_dir():
        measure(sys.executable, REFERENCE / "make_network.py", "plane", count, source, repeats=1)
        _row(
            f"{count:,} stations: the floor",
            floor := measure(sys.executable, REFERENCE / "floor.py", source, repeats=repeats),
        )
    else:
        networks.write("plane", count, source)
    _row("adjust FILE", measure(*TRIGPOINT, "adjust", source, repeats=repeats), floor)
    _row("adjust FILE --json", measure(*TRIGPOINT, "adjust", source, "--json", repeats=repeats), floor)
    _row(
        "import",
        measure(
            *TRIGPOINT,
            "import",
            project,
            source,
            repeats=repeats,
            before=lambda: project.unlink(missing_ok=True),
        ),
        floor,
    )
    measure(*TRIGPOINT, "adjust", project, "--set", "exclude=7", repeats=1)
    _row("adjust PROJECT", measure(*TRIGPOINT, "adjust", project, repeats=repeats), floor)
    _row("compare", measure(*TRIGPOINT, "compare", project, 1, 2, repeats=repeats), floor)


def scaling(folder: Path) -> None:
    """Time each kind of network at two sizes, ten times apart."""
    for kind in networks.KINDS[:-2]:
        small, large = (
            measure(*TRIGPOINT, "adjust", networks.write(kind, n, folder / "n.gkf"), repeats=1)
            for n in (10_000, 100_000)
        )
        print(
            f"{kind:<10}{small.seconds:6.1f} s{large.seconds:7.1f} s{large.megabytes:7.0f} "
            f"MB{large.seconds / small.seconds:6.1f} x",
            flush=True,
        )


def main() -> None:
    compile_as_installed()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=["start", "10000", "100000", "scaling"], help="start, scaling, or a size"
    )
    with TemporaryDirectory() as name:
        for part in parser.parse_args().parts:
            if part == "start":
                _row("--help", measure(*TRIGPOINT, "--help", repeats=9))
                _row(
                    "adjust, 100 stations",
                    measure(
                        *TRIGPOINT, "adjust", networks.write("plane", 100, Path(name, "small.gkf")), repeats=9
                    ),
                )
            elif part == "scaling":
                scaling(Path(name))
            else:
                jobs(Path(name), int(part), 3 if int(part) < 50_000 else 1)


if __name__ == "__main__":
    main()
