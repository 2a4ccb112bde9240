"""A pool of connections to one SMTP relay. docs/mail.md describes how it behaves."""

import asyncio
import heapq
import itertools
import math
import time

from pipeline.base.waiting import uninterruptible
from pipeline.channels.contract import Message, Outage
from pipeline.channels.email.connection import Connection, LockstepConnection, Submission
from pipeline.channels.email.connector import Connector, LoginRefusedError, RelayOptions
from pipeline.channels.email.health import AFTER_FAILURE, AFTER_REFUSED_LOGIN, RelayHealth
from pipeline.channels.email.limits import PoolSize, SendRate
from pipeline.channels.email.pipelining import PipelinedConnection
from pipeline.channels.email.replies import CLOSING, NO_REPLY, Refusal, Step, reply_error
from pipeline.channels.email.replies import data_error as data_error
from pipeline.channels.email.replies import data_failure as data_failure
from pipeline.channels.email.replies import recipient_failure as recipient_failure
from pipeline.channels.failure import Failure, NotAttemptedError, SendError
from pipeline.settings.values import Relay

# A relay that is slow to acknowledge already has the mail. Giving up early and retrying would send it twice.
_TEXT_SECONDS = 180
_STALL_SECONDS = 2  # A mail whose text has not left is moved to another connection after this long without a reply.
_IDLE_SECONDS = 30
_LONGEST_WAIT = 1  # Then a mail goes back to the outbox, where a graver one or a newer one can overtake it.
_CHECK_SECONDS = 0.2
_NO_OVERLAP_SECONDS = 600
_MOST_RETRIES = 3
_GROWTH = 3  # New connections to open at once, for each that works already.


class SmtpPool:
    """The transport that submits mail to one relay, over at most `connections` connections.

    It opens one connection first, so that a wrong password costs one login, and more while mails are waiting.
    """

    def __init__(self, relay: Relay, connections: int, timeout: float, options: RelayOptions | None = None) -> None:
        options = options or RelayOptions()
        self.connections, self._timeout = connections, timeout
        self._connector = Connector(relay, options, timeout)
        self.rate, self._size = SendRate(options.rate), PoolSize(connections)
        self._health = RelayHealth(str(relay.endpoint))
        self.open: list[Connection] = []
        self._opening: set[asyncio.Task[None]] = set()
        self._waiting: list[Submission] = []  # A heap.
        self._numbers = itertools.count()
        self._overlap_from = 0.0
        self._next_check: asyncio.TimerHandle | None = None
        self._next_mail: asyncio.TimerHandle | None = None

    @property
    def outage(self) -> Outage | None:
        return self._health.outage

    @property
    def window(self) -> int:
        """How many mails it should be given at once: those that it can carry, and a few to follow them."""
        now = time.monotonic()
        if self._health.outage:
            return int(not self._health.paused(now))
        most = self._size.allowed(now) * 5 // 2
        if self.rate.per_second == math.inf:
            return most
        carried = sum(bool(each.addressing) + bool(each.sending) for each in self.open)
        return min(most, carried + 2 + int(self.rate.per_second / 20))

    async def submit(self, message: Message | None, sender: str, recipient: str, mail: bytes) -> None:
        now, urgency = time.monotonic(), -message.priority if message else 0
        if self.outage and self._health.paused(now):
            raise SendError(Failure.RELAY, self.outage.cause)
        result: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        submission = Submission(urgency, next(self._numbers), sender, recipient, mail, result, now)
        heapq.heappush(self._waiting, submission)
        self.changed()
        try:
            with uninterruptible(lambda: submission.text_sent):
                await result
        except asyncio.CancelledError:
            for connection in self.open:
                if connection.addressing is submission:
                    connection.withdraw()
            raise

    def reconnected(self) -> bool:
        """During an outage, whether a mail could now probe the relay without waiting for a connection.

        If a probe is due and there is no connection, it begins to open one.
        """
        if self._health.paused(time.monotonic()):
            return False
        if not (self._usable() or self._opening):
            self._open_more(1)
        return bool(self._usable())

    def changed(self) -> None:
        """Gives waiting mails to connections, gravest first, and opens more connections if there are too few."""
        now, waiting, overlapped = time.monotonic(), self._waiting, 0
        while waiting:
            if waiting[0].result.done():  # Its attempt was cancelled.
                heapq.heappop(waiting)
                continue
            if (delay := self.rate.delay(now)) > 0:
                self._next_mail = self._next_mail or asyncio.get_running_loop().call_later(delay, self._on_mail_due)
                return
            if not (connection := self._free_connection(now)):
                break
            overlapped += not connection.idle
            submission = heapq.heappop(waiting)
            submission.since = now
            self.rate.begin(now)
            connection.take(submission)
        if (wanted := len(waiting) + overlapped) and len(self.open) < (allowed := self._size.allowed(now)):
            most = 1 if self.outage or self.rate.per_second < math.inf else _GROWTH * len(self._usable()) or 1
            self._open_more(min(wanted, most, allowed - len(self.open)) - len(self._opening))

    def _on_mail_due(self) -> None:
        self._next_mail = None
        self.changed()

    def _free_connection(self, now: float) -> Connection | None:
        busy, closed = None, False
        for connection in self.open:
            if connection.closed:
                closed = True
            elif not connection.addressing:
                if connection.idle:
                    return connection
                busy = busy or (connection if connection.can_overlap else None)
        if closed:
            self.open = [each for each in self.open if not each.closed]
        return busy if now >= self._overlap_from else None

    def _usable(self) -> list[Connection]:
        return [each for each in self.open if not each.retiring]

    def _open_more(self, count: int) -> None:
        for _ in range(count):
            self._opening.add(asyncio.create_task(self._open_one()))
        self._next_check = self._next_check or asyncio.get_running_loop().call_later(_CHECK_SECONDS, self._check)

    async def _open_one(self) -> None:
        try:
            client = await self._connector.connect()
            kind = PipelinedConnection if client.supports_extension("pipelining") else LockstepConnection
            self.open.append(kind(client, self))
            self._size.opened(len(self._usable()))
        except SendError as error:
            self._on_connect_failure(error)
        except Exception as error:  # Its text could hold the password.
            self._on_connect_failure(SendError(Failure.RELAY, f"{type(error).__name__} while connecting"))
        self._opening.remove(asyncio.current_task())  # type: ignore[arg-type]
        self.changed()
        for connection in self.open:
            connection.spare |= connection.idle

    def _on_connect_failure(self, error: SendError) -> None:
        now, login = time.monotonic(), isinstance(error, LoginRefusedError)
        if working := len(self._usable()):
            self._size.objected(working, now, login)
        else:
            self._health.fail(error.detail, now, AFTER_REFUSED_LOGIN if login else AFTER_FAILURE)
            self._fail_waiting_if_paused(now)

    def ended(self, connection: Connection, submission: Submission, refusal: Refusal | None) -> None:
        now = time.monotonic()
        if refusal is None:
            self.rate.accepted(submission.since, now)
            self._health.accepted(submission.recipient, now)
            _finish(submission, None)
            return
        if not self._worth_retrying(connection, submission, refusal, now):
            _finish(submission, self._blame(submission.recipient, refusal, now))
        elif submission.retries < _MOST_RETRIES:
            submission.retries += 1
            self._put_back(submission, now)
        else:
            _finish(submission, SendError(Failure.RELAY, refusal.error().detail))
        self._fail_waiting_if_paused(now)

    def _worth_retrying(self, connection: Connection, submission: Submission, refusal: Refusal, now: float) -> bool:
        """Whether the refusal is about the pace or this connection, and not about the mail. If so, it adapts to it."""
        if refusal.code == NO_REPLY and refusal.step is Step.TEXT:
            # A relay that hangs up with commands unread can destroy its own last reply, and the mail is then repeated.
            self._overlap_from = now + _NO_OVERLAP_SECONDS
            return False
        if refusal.too_many_connections and len(self._usable()) + connection.retiring > 1:
            connection.retire()
            self._size.objected(len(self._usable()), now)
        elif refusal.too_fast or refusal.too_many_connections:
            self.rate.throttled(submission.since, now)
            self._health.throttled(refusal.error().detail, now)
        elif connection.used and not self.outage and (refusal.code in (NO_REPLY, CLOSING) or refusal.step is Step.MAIL):
            connection.retire()  # It may have been idle too long, or have carried as many mails as one may.
        else:
            return False
        return True

    def _blame(self, recipient: str, refusal: Refusal, now: float) -> SendError:
        error, health = refusal.error(), self._health
        if error.failure is not Failure.RELAY:
            health.serving(now)
        elif refusal.about_every_mail or (self.outage and refusal.code in (NO_REPLY, CLOSING)):
            health.fail(error.detail, now)
        else:
            if refusal.by_policy and health.serves_others(recipient, now):
                error = reply_error(Failure.REFUSED, refusal.code, refusal.text)
            health.refused(recipient, error.detail, now)
        return error

    def _put_back(self, submission: Submission | None, now: float) -> None:
        if submission:
            submission.since, submission.text_sent = now, False
            heapq.heappush(self._waiting, submission)

    def _fail_waiting_if_paused(self, now: float) -> None:
        if self.outage and self._health.paused(now):
            self._size.reset()
            while self._waiting:
                _finish(self._waiting.pop(), SendError(Failure.RELAY, self.outage.cause))

    def _check(self) -> None:
        """Applies every time limit. It runs for as long as there are connections."""
        now, self._next_check = time.monotonic(), None
        for connection in self.open:
            if not connection.closed:
                self._check_connection(connection, now)
        self.open = [each for each in self.open if not each.closed]
        self._fail_waiting_if_paused(now)
        self.changed()
        for submission in self._waiting[1:]:
            if now - submission.since > _LONGEST_WAIT:
                _finish(submission, NotAttemptedError())
        self._waiting = sorted(each for each in self._waiting if not each.result.done())
        if self.open or self._opening or self._waiting:
            self._open_more(0)

    def _check_connection(self, connection: Connection, now: float) -> None:
        waited, addressing = now - connection.active_at, connection.addressing
        limit = max(self._timeout, _TEXT_SECONDS) if connection.sending else self._timeout
        has_idled = connection.used or connection.spare
        if connection.idle:
            if waited > _IDLE_SECONDS:
                connection.quit()
        elif waited > limit:
            connection.used = False  # The mail has waited long enough, and is not tried again at once.
            connection.abort(f"no reply in {limit:g} s")
        elif addressing and waited > _STALL_SECONDS:
            if connection.sending or self._graver_mail_lacks_connection(addressing, now):
                self._put_back(connection.withdraw(), now)
            elif has_idled and not connection.answering and waited > 3 * connection.longest_wait:
                # A firewall or a load balancer has dropped it without a word, and so probably the idle ones too.
                for other in self.open:
                    if other.idle and other.active_at < connection.active_at:
                        other.retire()
                self._put_back(connection.withdraw(), now)

    def _graver_mail_lacks_connection(self, than: Submission, now: float) -> bool:
        if not self._waiting or self._waiting[0].urgency >= than.urgency or self.rate.delay(now) > 0:
            return False
        return sum(not each.closed for each in self.open) >= self._size.allowed(now)

    async def close(self) -> None:
        for pending in (self._next_check, self._next_mail, *self._opening):
            if pending:
                pending.cancel()
        await asyncio.gather(*self._opening, return_exceptions=True)
        self._opening.clear()
        self._next_check = self._next_mail = None
        for connection in self.open:
            if connection.idle:
                connection.quit()
            else:
                connection.abort("Keiho is stopping")
        self.open = []


def _finish(submission: Submission, error: SendError | None) -> None:
    if submission.result.done():
        return
    if error:
        submission.result.set_exception(error)
    else:
        submission.result.set_result(None)
