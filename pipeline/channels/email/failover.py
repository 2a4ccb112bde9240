"""Two relays, of which the second is used only for what the first cannot take."""

from pipeline.channels.contract import Message, Outage
from pipeline.channels.email.smtp import SmtpPool
from pipeline.channels.failure import Failure, NotAttemptedError, SendError


class Failover:
    """The transport that turns to the second relay when the first is at fault.

    A recipient's refusal is never taken to the second relay. Nor is a mail that the first may have received.
    """

    def __init__(self, first: SmtpPool, second: SmtpPool) -> None:
        self._first, self._second = first, second
        self.connections = max(first.connections, second.connections)

    @property
    def outage(self) -> Outage | None:
        """There is one only while both relays have one."""
        first, second = self._first.outage, self._second.outage
        if not (first and second):
            return None
        since, probe_at = max(first.since, second.since), min(first.probe_at, second.probe_at)
        return Outage(_both(first.cause, second.cause), since, probe_at, first.maybe_partial or second.maybe_partial)

    @property
    def window(self) -> int:
        return max(self._first.window, self._second.window) if self._first.outage else self._first.window

    async def submit(self, message: Message, sender: str, recipient: str, mail: bytes) -> None:
        outage = self._first.outage
        cause = outage.cause if outage else ""
        if not outage or self._second.outage or self._first.reconnected():
            try:
                return await self._first.submit(message, sender, recipient, mail)
            except SendError as error:
                if error.failure is not Failure.RELAY or error.maybe_received or isinstance(error, NotAttemptedError):
                    raise
                cause = error.detail
        try:
            return await self._second.submit(message, sender, recipient, mail)
        except SendError as error:
            if error.failure is Failure.RELAY:
                error.detail = _both(cause, error.detail)
                error.args = (f"{error.failure}: {error.detail}",)
            raise

    async def close(self) -> None:
        await self._first.close()
        await self._second.close()


def _both(first: str, second: str) -> str:
    return f"{first}; second relay: {second}"
