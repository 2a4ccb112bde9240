"""Three bulletins for many destinations, and the check at the receivers that each got them all, in order."""

import asyncio
import time
from collections import defaultdict
from itertools import groupby

from tests.support.bulletins import TAKAMATSU, just_now, rain
from tests.support.command import keiho, write
from tests.support.waiting import eventually


class Storm:
    def __init__(self, start_service, mailbox, hooks, settings):
        self._start, self.mailbox, self.hooks, self.settings = start_service, mailbox, hooks, settings
        self.bulletins = [rain(just_now(n), {TAKAMATSU: code}) for n, code in enumerate(["03", "43", ""])]
        self.expected = {"webhook": ["issued", "upgraded", "lifted"], "email": ["発表", "引き上げ", "解除"]}
        self.clustered = "kafka_servers" in settings
        self.result, self._resumed = None, 0

    def subscribe(self, hooks=1000, mailboxes=100, first=()):
        self._names = [f"hook{n}" for n in range(hooks)] + [f"box{n}@example.test" for n in range(mailboxes)]
        rows = (
            f"{name},{TAKAMATSU},{name}," if "@" in name else f"{name},{TAKAMATSU},,{self.hooks.url(name)}"
            for name in [*first, *self._names]
        )
        write("subscriptions/all.csv", "\n".join(["id,areas,email,webhook", *rows]))

    def launch(self, roles="process,deliver,web", **settings):
        return self._start("--role", roles, **self.settings | settings)

    async def start(self, roles="process,deliver,web", **settings):
        service = await self.launch(roles, **settings).logged("started")
        if "web" in roles:
            await service.answers("/readyz", 200)
        return service

    async def publish(self, *numbers):
        files = [write(f"{n}.xml", self.bulletins[n]) for n in numbers]
        done = await asyncio.to_thread(keiho, "publish", *files, **self.settings)
        assert done.returncode == 0, done.stderr

    def arrived(self):
        return len(self.hooks.accepted()) + len(self.mailbox.received)

    async def under_way(self, count=200):
        await eventually(lambda: self.arrived() >= count, 60)
        assert self.arrived() < self._due(), "the fault would come too late"

    async def resumes(self, condition=None):
        """Notes how long it is from now until another message arrives."""
        began, before = time.monotonic(), self.arrived()
        await eventually(condition or (lambda: self.arrived() > before), 90)
        self._resumed = time.monotonic() - began
        return self._resumed

    def _received(self):
        received = defaultdict(list)
        for call in self.hooks.accepted():
            received[call.name].append((call.id, call.changes[0].split()[0]))
        for each in self.mailbox.received:
            received[each.recipient].append((each.mail["Message-ID"], each.subject.split()[-1]))
        return received

    def _due(self):
        return sum(len(self.expected["email" if "@" in name else "webhook"]) for name in self._names)

    def complete(self):
        if self.arrived() < self._due():
            return False
        mails = {each.raw.partition(b"Message-ID")[2][:60] for each in self.mailbox.received}
        return len({call.id for call in self.hooks.accepted()}) + len(mails) >= self._due()

    async def check(self):
        """Nothing lost, order kept, and a repeat has the id of the message that it repeats."""
        await eventually(self.complete, 120)
        received = self._received()
        assert received.keys() == set(self._names)
        for name, messages in received.items():
            distinct = [message for message, _ in groupby(messages)]
            assert [change for _, change in distinct] == self.expected["email" if "@" in name else "webhook"], name
        self.result = self._due(), self.arrived() - self._due(), self._resumed
        return self.result[1]
