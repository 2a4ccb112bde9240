"""The bus for several machines: Apache Kafka, with topics for bulletins, alert changes and dead letters."""

import asyncio
from collections.abc import Sequence
from heapq import merge
from typing import Any

import structlog
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition, errors

from pipeline.base.errors import UnavailableError
from pipeline.bulletins.document import pack
from pipeline.bus.contract import Handler
from pipeline.bus.kafka_clients import Observer, client_options, has_fetched, no_such_topic, outages, stop_client
from pipeline.bus.kafka_topics import RECORD_BYTES, create_missing
from pipeline.settings import Settings
from pipeline.store.bulletins.exports import ALERTS, DEAD, Export

log = structlog.get_logger()

BULLETINS = "bulletins"
_SEND_SECONDS = 20
_LOST_PARTITION = (errors.CommitFailedError, errors.IllegalStateError)


class KafkaBus:
    """A `Bus` on Kafka. It connects on first use, and creates the topics that are missing."""

    def __init__(self, settings: Settings) -> None:
        self._prefix, self._partitions = settings.kafka_prefix, settings.kafka_partitions
        self._client = client_options(settings)
        self._observer = Observer(self._client, self._topic(BULLETINS), self._topic("processors"))
        self._producer: Any = None
        self._consumer: Any = None
        self._read_failure: str | None = None  # Why this process's consumer last failed, until it reads again.
        self._starting = asyncio.Lock()
        self.label = f"{self._topic(BULLETINS)} on {','.join(settings.kafka_servers or ())}"

    def _topic(self, name: str) -> str:
        return f"{self._prefix.rstrip('.')}.{name}"

    async def publish(self, raw: bytes, origin: str, key: str) -> None:
        await self._send([Export(BULLETINS, key, await asyncio.to_thread(pack, raw), {"origin": origin})])

    async def export(self, records: Sequence[Export]) -> None:
        """Sends alert changes or dead letters to their topics, and returns once Kafka has acknowledged them all."""
        try:
            await self._send(records)
        except UnavailableError as error:
            if not isinstance(error.__cause__, errors.MessageSizeTooLargeError) or records[0].topic != DEAD:
                raise
            # The unreadable document is too large for the dead-letter topic. Send only the headers, which give the
            # reason. The store still has the bytes.
            await self._send([r._replace(value=b"", headers=r.headers | {"omitted": "too large"}) for r in records])

    async def _send(self, records: Sequence[Export]) -> None:
        with outages():
            producer = await self._started_producer()
            try:
                async with asyncio.timeout(_SEND_SECONDS):
                    acknowledgements = [
                        await producer.send(
                            self._topic(record.topic),
                            record.value,
                            key=record.key.encode() if record.key else None,
                            headers=[(name, value.encode()) for name, value in record.headers.items()],
                        )
                        for record in records
                    ]
                    await asyncio.gather(*acknowledgements)
            except (errors.KafkaError, TimeoutError):
                # An idempotent producer does not recover from every error, so the next send gets a new one.
                if self._producer is producer:
                    self._producer = None
                    await stop_client(producer.stop())
                raise

    async def _started_producer(self) -> Any:
        async with self._starting:
            if self._producer is None:
                await self._create_topics()
                producer = AIOKafkaProducer(
                    **self._client, acks="all", enable_idempotence=True, max_request_size=RECORD_BYTES
                )
                try:
                    async with asyncio.timeout(_SEND_SECONDS):
                        await producer.start()
                except BaseException:
                    await stop_client(producer.stop())
                    raise
                self._producer = producer
            return self._producer

    async def _create_topics(self) -> None:
        wanted = {BULLETINS: self._partitions, ALERTS: self._partitions, DEAD: 1}
        await create_missing(self._client, {self._topic(name): count for name, count in wanted.items()})

    async def consume(self, handle: Handler, stop: asyncio.Event) -> None:
        """Raises on an outage. The next call joins the group afresh and goes on from the last commit."""
        try:
            with outages():
                await self._create_topics()
                await self._consume(handle, stop)
        except UnavailableError as error:
            self._read_failure = str(error)
            raise

    async def _consume(self, handle: Handler, stop: asyncio.Event) -> None:
        topic = self._topic(BULLETINS)
        consumer = AIOKafkaConsumer(
            topic,
            **self._client,
            group_id=self._topic("processors"),
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            session_timeout_ms=6_000,
            heartbeat_interval_ms=1_000,
            fetch_max_wait_ms=250,
        )
        try:
            await consumer.start()
            self._consumer = consumer
            while not stop.is_set():
                await _take(consumer, handle, stop)
                if not consumer.partitions_for_topic(topic):  # aiokafka would wait for it for ever.
                    raise no_such_topic(topic)
                if has_fetched(consumer):
                    self._read_failure = None
        finally:
            self._consumer = None
            await stop_client(consumer.stop())

    async def check(self) -> None:
        if self._consumer is None or self._read_failure:
            raise UnavailableError(self._read_failure or "Kafka: not connected")
        with outages():
            await self._consumer.topics()

    async def lag(self) -> int:
        if self._read_failure:  # Some faults show only to a member of the group, such as a refusal to let it join.
            raise UnavailableError(self._read_failure)
        return await self._observer.lag()

    async def close(self) -> None:
        await self._observer.close()
        if self._producer is not None:
            await stop_client(self._producer.stop())


async def _take(consumer: Any, handle: Handler, stop: asyncio.Event) -> None:
    fetched = await consumer.getmany(timeout_ms=250, max_records=50)
    for record in merge(*fetched.values(), key=lambda record: record.timestamp or 0):
        if stop.is_set():
            return
        await handle(record.value or b"", f"{record.topic}/{record.partition}@{record.offset}")
        try:
            await consumer.commit({TopicPartition(record.topic, record.partition): record.offset + 1})
        except _LOST_PARTITION:
            # The rest of the batch is still handled: handling twice is harmless, and skipping might not be.
            log.info("a rebalance refused a commit; the bulletin may come again", partition=record.partition)
