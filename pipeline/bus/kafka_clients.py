"""What all Kafka clients share: connection options, error handling and shutdown. Also the reader of consumer lag."""

import asyncio
import contextlib
import ssl
from collections.abc import Iterator
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition, errors
from aiokafka.admin import AIOKafkaAdminClient

from pipeline.base.errors import ConfigurationError, UnavailableError
from pipeline.settings import Settings

_REQUEST_SECONDS = 15
_FETCH_MS = 10


def client_options(settings: Settings) -> dict[str, Any]:
    return {
        "bootstrap_servers": settings.kafka_servers,
        "client_id": "keiho",
        "request_timeout_ms": _REQUEST_SECONDS * 1000,
        "security_protocol": settings.kafka_security_protocol,
        "ssl_context": _tls(settings) if settings.kafka_security_protocol.endswith("SSL") else None,
        "sasl_mechanism": settings.kafka_sasl_mechanism,
        "sasl_plain_username": settings.kafka_username,
        "sasl_plain_password": settings.kafka_password and settings.kafka_password.get_secret_value(),
    }


def _tls(settings: Settings) -> ssl.SSLContext:
    named = f"KEIHO_KAFKA_CA_FILE: {settings.kafka_ca_file}"
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
        if settings.kafka_cert_file:
            named = f"KEIHO_KAFKA_CERT_FILE or its key: {settings.kafka_cert_file}"
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file, password="")
    except OSError as error:
        raise ConfigurationError(f"{named}: {error.strerror}") from None
    return context


@contextlib.contextmanager
def outages() -> Iterator[None]:
    """Turns Kafka and socket errors into UnavailableError."""
    try:
        yield
    except (errors.KafkaError, OSError) as error:
        # aiokafka reports a refused login or certificate as it does a broker that is down.
        hint = " (down, or refusing the login or TLS)" * ("Unable to bootstrap" in str(error))
        hint += " (raise the topic's max.message.bytes)" * isinstance(error, errors.MessageSizeTooLargeError)
        raise UnavailableError(f"Kafka: {str(error) or type(error).__name__}"[:300] + hint) from error


def no_such_topic(topic: str) -> UnavailableError:
    return UnavailableError(f"Kafka: the topic {topic} does not exist, or this login may not see it")


def has_fetched(consumer: Any) -> bool:
    """Whether the broker has answered a fetch, if only with no records, for each partition that the consumer has."""
    return all(consumer.highwater(each) is not None for each in consumer.assignment())


async def stop_client(stopping: Any) -> None:
    """Waits at most two seconds for a client to close. One that cannot reach its broker may never finish."""
    with contextlib.suppress(errors.KafkaError, OSError):
        await asyncio.wait_for(stopping, 2)


class Observer:
    """Reads a consumer group's lag without joining the group, so the lag is known even when no consumer runs."""

    def __init__(self, options: dict[str, Any], topic: str, group: str) -> None:
        self._options, self._topic, self._group = options, topic, group
        self._clients: list[Any] = []
        self._alone = asyncio.Lock()

    async def lag(self) -> int:
        """Raises UnavailableError unless every partition of the topic can be read."""
        async with self._alone:
            if self._clients:
                with contextlib.suppress(UnavailableError):  # They may have asked a broker that has since left.
                    return await self._read_or_close()
            return await self._read_or_close()

    async def _read_or_close(self) -> int:
        try:
            with outages():
                async with asyncio.timeout(_REQUEST_SECONDS):
                    return await self._read()
        except BaseException:
            await self.close()
            raise

    async def _read(self) -> int:
        if not self._clients:
            consumer = AIOKafkaConsumer(**self._options, fetch_max_wait_ms=_FETCH_MS)
            self._clients = [AIOKafkaAdminClient(**self._options), consumer]
            for client in self._clients:
                await client.start()
        admin, consumer = self._clients
        # Asking for the topic by name would have some brokers create it, with their own settings.
        described = next((each for each in await admin.describe_topics() if each["topic"] == self._topic), None)
        if not (described and described["partitions"]):
            raise no_such_topic(self._topic)
        partitions = [TopicPartition(self._topic, each["partition"]) for each in described["partitions"]]
        committed = {key: at.offset for key, at in (await admin.list_consumer_group_offsets(self._group)).items()}
        first, last = await consumer.beginning_offsets(partitions), await consumer.end_offsets(partitions)
        await _try_reading(consumer, last)
        return sum(max(0, last[each] - max(first[each], committed.get(each, 0))) for each in partitions)

    async def close(self) -> None:
        clients, self._clients = self._clients, []
        if clients:
            await asyncio.gather(stop_client(clients[0].close()), stop_client(clients[1].stop()))


async def _try_reading(consumer: Any, ends: dict[TopicPartition, int]) -> None:
    """Fetches from the end of each partition. A login that may only write is still told the offsets."""
    consumer.assign(list(ends))
    for partition, offset in ends.items():
        consumer.seek(partition, offset)
    while not has_fetched(consumer):
        await consumer.getmany(timeout_ms=_FETCH_MS)
    consumer.unsubscribe()
