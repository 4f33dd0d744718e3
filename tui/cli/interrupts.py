"""Ctrl-C ends a command quietly, wherever it lands."""

import atexit
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_STATUS = 130  # as shells report it


@contextmanager
def quietly_interruptible() -> Iterator[None]:
    """Let Ctrl-C unwind the block, without the tracebacks of libraries that it caught cleaning up."""
    pressed = False

    def interrupt(*_: object) -> None:
        import logging

        nonlocal pressed
        pressed = True
        logging.disable()
        sys.unraisablehook = lambda _: None
        raise KeyboardInterrupt

    if is_heeded := signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except (Exception, KeyboardInterrupt):
        if not pressed:
            raise
        sys.exit(_STATUS)
    finally:
        if is_heeded:
            atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)  # by then nothing is left to stop
            signal.signal(signal.SIGINT, signal.default_int_handler)
