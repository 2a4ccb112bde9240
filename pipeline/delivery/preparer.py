"""Has a channel render each form of a message once, however many destinations get it."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Iterable
from typing import Any

from pipeline.channels.contract import Channel
from pipeline.delivery.composer import PreparedMessage
from pipeline.matching.destination import Style

_SHORT = 40  # Changes and alerts. Handing so short a message to a thread costs more than rendering it.
_RUN = 16
_MOST_EXPECTED = 2048


class Preparer:
    """Short messages are rendered on the event loop, several at a time.

    In a varied crowd every message is different. Rendering them in runs keeps the renderer's code in the processor's
    caches.
    """

    def __init__(self, channel: Channel[Any]) -> None:
        self._channel, self._quick = channel, getattr(channel, "prepares_quickly", False)
        self._expected: deque[tuple[PreparedMessage, Style]] = deque(maxlen=_MOST_EXPECTED)

    def expect(self, upcoming: Iterable[tuple[PreparedMessage, Style]]) -> None:
        """Notes messages that will probably be sent soon, as they are."""
        self._expected += (each for each in upcoming if self._is_short(each[0]) and not each[0].notification.snapshot)

    def content(self, message: PreparedMessage, style: Style) -> asyncio.Future[Any]:
        if style not in message.contents:
            if self._is_short(message):
                self._render(message, style)
                self._render_ahead()
            else:
                rendering = asyncio.to_thread(self._channel.prepare, message.notification, style)
                message.contents[style] = asyncio.ensure_future(rendering)
        return message.contents[style]

    def _is_short(self, message: PreparedMessage) -> bool:
        said = message.notification
        return self._quick and len(said.changes) + len(said.in_force) + len(said.history) <= _SHORT

    def _render(self, message: PreparedMessage, style: Style) -> None:
        done = asyncio.get_running_loop().create_future()
        done.set_result(self._channel.prepare(message.notification, style))
        message.contents[style] = done

    def _render_ahead(self) -> None:
        rendered = 1
        while self._expected and rendered < _RUN:
            message, style = self._expected.popleft()
            if style not in message.contents:
                rendered += 1
                with contextlib.suppress(Exception):  # Its own attempt will meet the error again, and report it.
                    self._render(message, style)
