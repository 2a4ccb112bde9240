"""Plays a history to the real store and workers, on a clock that moves only when the history says so."""

import asyncio
import contextlib
from datetime import datetime
from unittest.mock import patch

from sqlalchemy import delete, func, select

from pipeline.accounts.fallbacks import FallbackSwitch
from pipeline.base.clock import JST
from pipeline.delivery.retry import RetryPolicy
from pipeline.service.assembly import Assembly
from pipeline.settings import FixedSettings
from pipeline.store import tables
from pipeline.store.backends.quick_calls import QuickCalls
from pipeline.store.operations import retention
from pipeline.store.subscribers import recipients
from pipeline.subscriptions.model import Subscription
from tests.simulation.agency import Agency
from tests.simulation.geohazards import Geohazards
from tests.simulation.histories import SUBSCRIPTIONS, TOWNS
from tests.simulation.oracle import DAY, BrokenPromiseError, Weather
from tests.simulation.receivers import PEOPLE, Receivers
from tests.support.bulletins import START

_POLICY = RetryPolicy(jitter=0)
_SEVERITIES = {2: "advisory", 3: "warning", 4: "urgent"}
_STEP_SECONDS = 70


async def _inline(function, *given, **named):
    return function(*given, **named)


class System:
    """One store, which is emptied for each history."""

    def __init__(self, database_url):
        self.now = START.timestamp()
        self.parts = Assembly(FixedSettings.of({"database_url": database_url, "max_age": "off"}), self.clock)

    def clock(self):
        return datetime.fromtimestamp(self.now, JST)

    async def __aenter__(self):
        await self.parts.open_store()
        self._patches = contextlib.ExitStack()
        # Without threads, a seed always plays the same way on SQLite, and twice as fast.
        self._patches.enter_context(patch.object(asyncio, "to_thread", _inline))
        self._patches.enter_context(patch.object(QuickCalls, "__call__", staticmethod(_inline)))
        return self

    async def __aexit__(self, *_):
        self._patches.close()
        await self.parts.close()

    async def play(self, steps):
        """Raises BrokenPromiseError."""
        self.now = START.timestamp()
        async with self.parts.database.write(exclusive=True) as db:
            for table in tables.metadata.tables.values():
                await db.execute(delete(table))
        self.run = Run(self)
        try:
            await self.run.play(steps)
        finally:
            await self.run.abandon_workers()


class Run:
    def __init__(self, system):
        self._system, self._parts = system, system.parts
        self.weather = Weather()
        self._agency = Agency(self.weather, system.now)
        self._geohazards = Geohazards(self.weather)
        self.receivers = Receivers(self.weather, system.clock, self._parts.renderer)
        self._subscriptions = {name: dict(fields) for name, fields in SUBSCRIPTIONS.items()}
        self._absent_since = {}
        self._stragglers, self._mishap, self._stopped = [], None, False
        self._switch = FallbackSwitch(self._parts.enroller)
        self._start_workers()

    @property
    def _now(self):
        return self._system.now

    async def play(self, steps):
        await self._enrol()
        for kind, *arguments in steps:
            self._system.now += _STEP_SECONDS
            await getattr(self, f"_on_{kind}")(*arguments)
            if kind not in ("service", "mood", "wait"):
                await self._work()
        await self._calm_down()

    async def _on_warning(self, hazard, towns, level, fate):
        await self._issue(self._agency.warning(hazard, towns, level, self._now), fate)

    async def _on_withdrawal(self, hazard):
        for receiver in self.receivers.all.values():
            receiver.may_hear_strays = True  # That a lift is withdrawn is told to all who follow the place.
        await self._process(self._agency.warning(hazard, TOWNS, 0, self._now, "取消"))

    async def _on_river(self, towns, level, fate):
        await self._issue(self._agency.river(towns, level, self._now), fate)

    async def _on_geohazard(self, kind, arguments, fate):
        await self._issue(getattr(self._geohazards, kind)(*arguments, self._now), fate)

    async def _on_summary(self, fault):
        await self._process(self._agency.summary(fault, self._now))

    async def _on_stragglers(self):
        while self._stragglers:
            await self._process(self._stragglers.pop())

    async def _on_mood(self, name, mood):
        self.receivers.moods[name] = mood

    async def _on_service(self, what):
        self._stopped = what == "stops"
        if what == "restarts":
            await self._record()
            self._start_workers()
        self._mishap = what if what not in ("stops", "restarts") else None

    async def _on_wait(self, seconds):
        end = self._now + seconds
        for delay in (3, 6, 40, 400):  # Long waits skip most retries, as if the service were down meanwhile.
            due = await self._next_due()
            if due is not None and due < end and not self._stopped:
                self._system.now = min(end, max(due + 0.5, self._now + delay))
                await self._work()
        self._system.now = end
        if seconds > DAY:
            async with self._parts.database.write(exclusive=True) as db:
                await retention.prune(db, self._now, 30 * DAY)
        await self._work()
        await self._switch.deactivate()

    async def _on_edit(self, name, field, value):
        fields = self._subscriptions[name]
        changed, fields[field] = fields.get(field, 0 if field == "url" else None) != value, value
        for each in filter(None, (fields["to"], fields.get("fallback"))):
            receiver = self.receivers.all[each]
            receiver.declined_lifts |= field == "all_clear" and not value
            if field == "url" and changed and each == fields["to"] and each not in PEOPLE:
                receiver.moved()
            if all(s.get("removed") for s in self._subscriptions.values() if each in (s["to"], s.get("fallback"))):
                self._absent_since.setdefault(each, self._now)
            elif self._now - self._absent_since.pop(each, self._now) > DAY:
                receiver.start_afresh()
                receiver.may_hear_strays = True
        await self._enrol()

    async def _enrol(self):
        listed = [_subscription(name, each) for name, each in self._subscriptions.items() if not each.get("removed")]
        await self._parts.enroller.enrol(listed)

    async def _issue(self, bulletin, fate):
        if fate == "late":
            self._stragglers.append(bulletin)
        elif fate == "broken":
            await self._take(bulletin.raw[:-30])
        elif fate != "lost":
            await self._process(bulletin)
            if fate == "twice":
                self._stragglers.append(bulletin)

    async def _process(self, bulletin):
        for alert in bulletin.in_force:
            self.weather.shown(alert, bulletin.moment, self._now)
        await self._take(bulletin.raw)
        self._system.now += 1

    async def _take(self, raw):
        processor = self._parts.processor
        await processor.process(await processor.examine(raw), raw, "simulation")

    def _start_workers(self):
        self._deliverers = self._parts.deliverers(self.receivers.channels, _POLICY)
        self._unrecorded = False

    async def abandon_workers(self):
        for deliverer in self._deliverers:
            await deliverer._dispatcher.wind_down(0)

    async def _record(self):
        for deliverer in self._deliverers if self._unrecorded else ():
            await deliverer._exchange(claiming=False)
        self._unrecorded = False
        self.receivers.unrecorded.clear()

    async def _work(self):
        """Runs the workers until nothing more is due, or until the mishap that is in store for them."""
        for _ in range(0 if self._stopped else 200):
            await self._record()
            await self._parts.catch_ups.queue_due()
            await self._switch.activate()
            for deliverer in self._deliverers:
                await deliverer._exchange()
                if self._mishap == "dies before sending":
                    await deliverer._dispatcher.wind_down(0)
            if not any(each._dispatcher.running or each._dispatcher.finished for each in self._deliverers):
                return
            while sending := [task for each in self._deliverers for task in each._dispatcher.running.values()]:
                await asyncio.wait(sending)
            if self.receivers.violation:
                raise self.receivers.violation
            self._unrecorded, mishap, self._mishap = True, self._mishap, None
            if mishap:
                if mishap != "is slow":  # If it is, the next step happens before the results are recorded.
                    self._die()
                return
        if not self._stopped:
            raise BrokenPromiseError("no rest", "the workers never ran out of things to do")

    def _die(self):
        for name, id_, data in self.receivers.unrecorded:
            self.receivers.all[name].lost_reply(id_, data)
        for receiver in self.receivers.all.values():
            receiver.may_hear_strays = True
        self._start_workers()

    async def _next_due(self):
        queue = select(func.min(tables.queues.c.due_at)).scalar_subquery()
        catch_up = select(func.min(tables.destinations.c.catch_up_at)).scalar_subquery()
        async with self._parts.database.read() as db:
            return min(
                filter(lambda due: due is not None, (await db.execute(select(queue, catch_up))).one()), default=None
            )

    async def _calm_down(self):
        """Receivers recover, except those that refuse one kind of message: that must cost only those messages."""
        moods, self._stopped, self._mishap = self.receivers.moods, False, None
        lasting = {name: mood for name, mood in moods.items() if mood.endswith(("landslides", "little"))}
        moods.update(dict.fromkeys(moods, "well") | lasting)
        self._system.now += _STEP_SECONDS
        await self._record()
        if self.receivers.may_be_disabled or self._now - START.timestamp() > DAY:
            async with self._parts.enroller.changing() as db:  # As `keiho retry --disabled` does.
                await self._parts.enroller.catch_up(db, await recipients.enable(db, None, None))
        await self._on_stragglers()
        if self._agency.last_river:  # The poller retries a document until it has it.
            await self._process(self._agency.last_river)
        for bulletin in self._geohazards.last.values():
            await self._process(bulletin)
        await self._work()
        self._system.now += 40 * 60
        await self._on_summary("sound")
        for _ in range(6 if "rejects landslides" in lasting.values() and len(lasting) == 1 else 30):
            await self._work()
            if (due := await self._next_due()) is None:
                break
            self._system.now = max(self._now, due) + 1
        active = [each for each in self._subscriptions.values() if not (each.get("paused") or each.get("removed"))]
        for name, receiver in self.receivers.all.items():
            excused = ["landslide"] * lasting.get(name, "").endswith("landslides")
            excused += self.weather.expired(self._now)
            receiver.check([each for each in active if each["to"] == name], excused)
            receiver.check([each for each in active if each.get("fallback") == name], excused, lifts_only=True)


def _address(name, version=0):
    return f"{name}@example.test" if name in PEOPLE else f"http://127.0.0.1:9/{name}/{version}"


def _subscription(name, fields):
    return Subscription.model_validate(
        {
            "id": name,
            "areas": fields["areas"],
            "min_severity": _SEVERITIES[fields.get("level", 3)],
            "hazards": fields.get("hazards"),
            "all_clear": fields.get("all_clear", True),
            "quiet_hours": fields.get("quiet"),
            "paused": fields.get("paused", False),
            "email" if fields["to"] in PEOPLE else "webhook": _address(fields["to"], fields.get("url", 0)),
            "fallback": fields.get("fallback") and _address(fields["fallback"]),
        }
    )
