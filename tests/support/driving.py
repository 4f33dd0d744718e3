"""Driving the workbench by keys alone."""

import asyncio
import functools
from contextlib import asynccontextmanager

from textual import events
from textual.keys import _character_to_key

from tui.workbench.app import Workbench


def story(test):
    """Lets an async test run without a plug-in."""

    @functools.wraps(test)
    def run(*arguments, **fixtures):
        asyncio.run(test(*arguments, **fixtures))

    return run


class User:
    def __init__(self, app, pilot):
        self.app, self.pilot = app, pilot

    async def keys(self, *items, wait=True):
        """Press named keys, written like '<enter>', and type all other text, as fast as a terminal could."""
        for item in items:
            for key in [item[1:-1]] if item[0] + item[-1] == "<>" and len(item) > 3 else item:
                single = len(key) == 1
                self.app.post_message(
                    events.Key(_character_to_key(key) if single else key, key if single else None)
                )
            await self.settle(wait)

    async def field(self, key):
        """Go down an open form to a field."""
        for _ in self.app.screen.fields:
            if self.app.screen.key != key:
                await self.keys("<down>")
        assert self.app.screen.key == key

    async def paste(self, text):
        self.app.post_message(events.Paste(text))
        await self.settle()

    async def settle(self, for_work=True):
        await self.pilot.pause(0)
        await self.app.keys_handled()
        while for_work and any(
            not worker.is_finished and worker.group != "poll" for worker in self.app.workers
        ):
            await asyncio.sleep(0.005)

    async def sees(self):
        """The text on the screen."""
        await self.pilot.pause()
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())


@asynccontextmanager
async def workbench(project, size=(80, 24)):
    app = Workbench(project)
    async with app.run_test(size=size) as pilot:
        user = User(app, pilot)
        await pilot.pause()
        await user.settle()
        yield user
