"""Work in the background."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

Outcome = TypeVar("Outcome")


class CancelledByUserError(Exception):
    """Raised inside a job, at its next stage, to end it."""


async def in_background(work: Callable[[], Outcome]) -> Outcome:
    """Await a function in a daemon thread. Unlike a pool's thread, that never holds up quitting."""
    loop = asyncio.get_running_loop()
    future: asyncio.Future[Outcome] = loop.create_future()

    def hand_over(deliver: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # the workbench has closed meanwhile
            loop.call_soon_threadsafe(lambda: None if future.done() else deliver())

    def run() -> None:
        try:
            outcome = work()
        except Exception as error:
            failure = error
            hand_over(lambda: future.set_exception(failure))
        else:
            hand_over(lambda: future.set_result(outcome))

    threading.Thread(target=run, daemon=True).start()
    return await future


class Job:
    """A long task's progress. Its thread reports stages here, and the screen reads them."""

    def __init__(self, title: str) -> None:
        self.title, self.stage, self.cancelled = title, "", False

    def report(self, stage: str) -> None:
        """Note the next stage, or end the job if it was cancelled."""
        if self.cancelled:
            raise CancelledByUserError
        self.stage = stage
