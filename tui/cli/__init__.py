"""The `trigpoint` command. Each command imports what it needs only when it runs, to start quickly."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from store.version import VERSION
from tui.cli import data, diagnosis, grids, history, instruments, runs, settings, workbench
from tui.cli.interrupts import quietly_interruptible
from tui.cli.usage import Commands

app = typer.Typer(
    cls=Commands,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group in (workbench, data, runs, diagnosis, settings, instruments, grids, history):
    app.add_typer(group.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"trigpoint {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Least-squares adjustment of survey networks. 'trigpoint [PROJECT]' opens the workbench."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit status: 0 done, 1 bad data or no solution, 2 bad usage."""
    # The fronts are small, and on a busy machine BLAS threads mostly wait for each other.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # A network is millions of records with no cycles among them, and searching them is slow.
    gc.set_threshold(1_000_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a pipe on Windows is in a code page that lacks most names
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    words = sys.argv[1:] if arguments is None else arguments
    if not words or (not words[0].startswith("-") and ("." in words[0] or os.sep in words[0])):
        words = ["open", *words]
    try:
        with quietly_interruptible():
            app(words, prog_name="trigpoint")
    except SystemExit as end:
        if not end.code:  # after Ctrl-C the last search for cycles may still have a transaction to end
            atexit.register(gc.freeze)
        raise
    except Exception as error:
        from adjust import SettingError, TrigpointError
        from tui.report.grid import printable

        if not isinstance(error, TrigpointError | MemoryError):
            raise
        message = (
            str(error)
            if isinstance(error, TrigpointError)
            else "There is not enough memory for this network."
        )
        print("Error:", printable(message, "\n"), file=sys.stderr)
        sys.exit(2 if isinstance(error, SettingError) else 1)
