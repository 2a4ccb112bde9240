"""Tells clients apart for rate limits, and counts their wrong guesses at the operator's token."""

import ipaddress
import time
from typing import NamedTuple

import structlog
from fastapi import Request

log = structlog.get_logger()

_PERIOD_SECONDS = 3600
_MOST_CLIENTS = 10_000


def client_of(request: Request) -> str:
    """IPv6 addresses count by /64, because one customer has a whole /64."""
    try:
        address = ipaddress.ip_address(request.client.host if request.client else "")
    except ValueError:
        return ""
    if isinstance(address, ipaddress.IPv6Address):
        return str(address.ipv4_mapped or int(address) >> 64)
    return str(address)


class TooManyGuessesError(Exception):
    """The token is wrong, and the client has given too many wrong ones."""

    def __init__(self, retry_after: float) -> None:
        super().__init__("too many wrong tokens have come from this address")
        self.retry_after = retry_after


class _Count(NamedTuple):
    wrong: int
    until: float


class Guesses:
    """Wrong tokens by client and hour. They are counted in memory, so a flood of them costs the store nothing."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._counts: dict[str, _Count] = {}

    def _current(self, client: str) -> _Count:
        count, now = self._counts.get(client), time.monotonic()
        return count if count and count.until > now else _Count(0, now + _PERIOD_SECONDS)

    def used_up(self, client: str) -> bool:
        return self._current(client).wrong >= self._most

    def add(self, client: str) -> None:
        """Counts a wrong token. Raises TooManyGuessesError if it is past the limit."""
        wrong, until = self._current(client)
        self._counts.pop(client, None)
        self._counts[client] = _Count(wrong + 1, until)
        if len(self._counts) > _MOST_CLIENTS:
            del self._counts[next(iter(self._counts))]
        if wrong == self._most:
            log.warning("a client keeps giving wrong tokens", client=client)
        if wrong >= self._most:
            raise TooManyGuessesError(until - time.monotonic())
