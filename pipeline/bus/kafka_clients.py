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


def client_options(settings: Settings) -> dict[str, Any]:
    return {
        "bootstrap_servers": settings.kafka_servers,
        "client_id": "keiho",
        "request_timeout_ms": 15_000,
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
        raise UnavailableError(f"Kafka: {str(error) or type(error).__name__}"[:300] + hint) from error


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
        async with self._alone:
            try:
                with outages():
                    return await self._read()
            except BaseException:
                await self.close()
                raise

    async def _read(self) -> int:
        if not self._clients:
            self._clients = [AIOKafkaAdminClient(**self._options), AIOKafkaConsumer(**self._options)]
            for client in self._clients:
                await client.start()
        admin, consumer = self._clients
        if self._topic not in await admin.list_topics():
            return 0
        (described,) = await admin.describe_topics([self._topic])
        partitions = [TopicPartition(self._topic, each["partition"]) for each in described["partitions"]]
        committed = {key: at.offset for key, at in (await admin.list_consumer_group_offsets(self._group)).items()}
        first, last = await consumer.beginning_offsets(partitions), await consumer.end_offsets(partitions)
        return sum(max(0, last[each] - max(first[each], committed.get(each, 0))) for each in partitions)

    async def close(self) -> None:
        clients, self._clients = self._clients, []
        if clients:
            await asyncio.gather(stop_client(clients[0].close()), stop_client(clients[1].stop()))
