"""Keys in the order in which they were typed.

Textual passes keys through a queue for each widget. When they come faster than the screen follows,
the digits of a value can land in the field before, or on the pane behind a dialog that is opening.
"""

import asyncio
from contextlib import suppress

from textual import events
from textual.app import App
from textual.message_pump import MessagePump

_LONGEST_WAIT = 0.5  # seconds; a widget that is being removed never answers


class OrderedKeysApp(App[None]):
    """An app that lets each key have its whole effect before it looks at the next."""

    def __init__(self) -> None:
        super().__init__()
        self._typed: asyncio.Queue[events.Event] = asyncio.Queue()
        self._released: events.Event | None = None
        self._feeder: asyncio.Task[None] | None = None

    async def on_event(self, event: events.Event) -> None:
        if (
            isinstance(event, events.Key | events.Paste)
            and not event.is_forwarded
            and event is not self._released
        ):
            self._typed.put_nowait(event)
            if self._feeder is None or self._feeder.done():
                self._feeder = asyncio.create_task(self._feed())
        else:
            await super().on_event(event)

    async def keys_handled(self) -> None:
        """Wait until every key typed so far has had its effect."""
        await self._typed.join()

    async def _feed(self) -> None:
        while not self._typed.empty():
            self._released = self._typed.get_nowait()
            self.post_message(self._released)
            await _drained(self)
            for _ in range(2):  # the key's way up to its binding, and then the messages of the action
                if self.screen_stack:
                    for node in (self.focused or self.screen).ancestors_with_self:
                        await _drained(node)
            self._typed.task_done()


async def _drained(node: MessagePump) -> None:
    reached = asyncio.Event()
    if node.is_running and node.call_later(reached.set):
        with suppress(TimeoutError):
            await asyncio.wait_for(reached.wait(), None if isinstance(node, App) else _LONGEST_WAIT)
