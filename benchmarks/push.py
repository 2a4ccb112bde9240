"""One alert to many browsers by Web Push, beside the same number of webhooks."""

import base64
import os
from statistics import median

from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from pydantic import SecretStr

from benchmarks import race
from benchmarks.keiho import Cluster, gale, installed
from benchmarks.report import Plan, Table, require
from benchmarks.sink import Sink
from pipeline.store.subscribers import subscriptions
from pipeline.store.subscribers.subscriptions import Record, Source
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.push import Browser


def _record(number: int, sink: Sink) -> Record:
    point = (
        ec.generate_private_key(ec.SECP256R1()).public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
    )
    key, auth = (base64.urlsafe_b64encode(each).decode() for each in (point, os.urandom(16)))
    browser = Browser(endpoint=SecretStr(sink.url(f"s{number}")), p256dh=key, auth=SecretStr(auth))
    return Record.of(Subscription(id=f"s{number}", areas=(race.TOWN,), push=browser), number)


async def _lap(sink: Sink, count: int, cluster: Cluster | None) -> race.Lap:
    with installed([], sink, cluster) as installation:
        del installation.settings["subscriptions"]
        installation.settings["webhook_allow"] = "127.0.0.0/8"
        async with installation.started() as service, service.parts.enroller.changing() as db:
            keys = await subscriptions.write(db, [_record(n, sink) for n in range(count)], Source.WEB, 0)
            await service.parts.enroller.refresh(db, keys)
        async with installation.started() as service:
            began = await service.publish(gale({race.TOWN: "05"}))
            await sink.wait(count)
            require(len({arrival.name for arrival in sink.arrivals}) == count, "a browser was left out")
            return race.Lap(count / (sink.arrivals[count - 1].at - began), service.process.peak_megabytes())


async def push(plan: Plan) -> None:
    count = plan.scaled(10_000)
    table = Table("On", f"One alert to {count:,}", "A second", "Peak MB")
    for name, cluster in plan.stacks.items():
        laps: dict[str, list[race.Lap]] = {"Web Push": [], "Webhooks": []}
        for _ in range(plan.runs):
            async with Sink() as sink:
                laps["Web Push"].append(await _lap(sink, count, cluster))
            async with Sink() as sink:
                laps["Webhooks"].append(await race.keiho(sink, count, False, cluster))
        for channel, own in laps.items():
            table.row(name, channel, *(f"{median(each):,.0f}" for each in zip(*own, strict=True)))
