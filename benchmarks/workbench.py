"""How fast the workbench answers on 100,000 observations, in a real pseudo-terminal. Needs a Unix."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import networks
from benchmarks.timing import TRIGPOINT, compile_as_installed, measure

_ESCAPES = re.compile(r"\x1b\[[0-9;?<>]*[a-zA-Z]")


class Terminal:
    """The workbench at 100 x 30."""

    def __init__(self, project: Path) -> None:
        self._near, far = pty.openpty()
        fcntl.ioctl(far, termios.TIOCSWINSZ, struct.pack("HHHH", 30, 100, 0, 0))
        environment = os.environ | {"TRIGPOINT_HOME": str(project.parent), "TERM": "xterm-256color"}
        self.process = subprocess.Popen(
            [*TRIGPOINT, project], stdin=far, stdout=far, stderr=far, env=environment
        )

    def answer(self, keys: str, expected: str) -> float:
        """Return the seconds from typing until some text is drawn, and then let the screen come to rest."""
        start, seen = time.perf_counter(), ""
        os.write(self._near, keys.encode())
        while not re.search(expected, _ESCAPES.sub("", seen)):
            if not select.select([self._near], [], [], 20)[0]:
                self.process.kill()
                raise TimeoutError(f"Never saw '{expected}'.")
            seen += os.read(self._near, 1 << 16).decode(errors="ignore")
        seconds = time.perf_counter() - start
        while select.select([self._near], [], [], 0.3)[0]:
            os.read(self._near, 1 << 16)
        return seconds


def main() -> None:
    compile_as_installed()
    with TemporaryDirectory() as folder:
        project = Path(folder, "large.trig")
        measure(
            *TRIGPOINT, "import", project, networks.write("plane", 8600, Path(folder, "large.gkf")), repeats=1
        )
        measure(*TRIGPOINT, "adjust", project, repeats=1)
        terminal = Terminal(project)
        times = {"open": [terminal.answer("", "Observations: 102,")]}
        time.sleep(2)  # the last run loads in the background
        times["move"] = [terminal.answer(key, "›") for key in "jjjGkg"]
        terminal.answer("/", "Words")
        times["filter"] = [terminal.answer(key, r"Observations: [\d,]+") for key in "p123\x7f\x7f\x7f"]
        terminal.answer("\x1b", "Observations: 102,")
        times["exclude"] = [terminal.answer("x", "Revision") for _ in range(6)]
        times["edit"] = []
        for value in range(6):
            terminal.answer("e", "Edit ")
            terminal.answer(f"20{value}", f"20{value}")
            times["edit"].append(terminal.answer("\r", "Revision"))
        terminal.process.kill()
        for name, seconds in times.items():
            print(f"{name}: median {median(seconds) * 1000:.0f} ms, worst {max(seconds) * 1000:.0f} ms")


if __name__ == "__main__":
    main()
