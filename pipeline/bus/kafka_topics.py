"""Creates the topics that are missing, with as much room for a record as the broker allows."""

from collections.abc import Mapping
from typing import Any

import structlog
from aiokafka import AIOKafkaClient, errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from pipeline.base.textfile import MEGABYTE
from pipeline.bulletins.document import MAX_BYTES
from pipeline.bus.kafka_clients import stop_client

log = structlog.get_logger()

RECORD_BYTES = MAX_BYTES + MEGABYTE
# A hosted broker may cap max.message.bytes, and names its cap only in prose. None leaves every setting to the broker.
_SIZES = (RECORD_BYTES, 16 * MEGABYTE, 8 * MEGABYTE, 4 * MEGABYTE, 2 * MEGABYTE, None)
_BAD_SETTINGS = (errors.PolicyViolationError, errors.InvalidConfigurationError, errors.InvalidRequestError)
_REPLICAS = 3


async def create_missing(options: dict[str, Any], partitions: Mapping[str, int]) -> None:
    """`partitions` gives the count for each topic. A refusal is only logged, as a broker may create a topic on use."""
    client = AIOKafkaClient(**options)
    try:
        await client.bootstrap()
        cluster = await client.fetch_all_metadata()  # Unlike the admin client, it passes over a broker that is down.
    finally:
        await stop_client(client.close())
    if not (missing := [topic for topic in partitions if topic not in cluster.topics()]):
        return
    admin = AIOKafkaAdminClient(**options)
    try:
        await admin.start()
        for topic in missing:
            await _create(admin, topic, partitions[topic], min(_REPLICAS, len(cluster.brokers())))
    finally:
        await stop_client(admin.close())


async def _create(admin: Any, topic: str, partitions: int, replicas: int) -> None:
    reason = None
    for size in _SIZES:
        wanted = NewTopic(topic, partitions, replicas, topic_configs=_settings(size, replicas) if size else {})
        ((_, code, *words),) = (await admin.create_topics([wanted])).topic_errors
        if code == errors.TopicAlreadyExistsError.errno:
            return
        if not code:
            if reason:
                limit = size or "the broker's default"
                log.warning("created a topic with less room for a record", topic=topic, max_bytes=limit, reason=reason)
            return
        refusal = errors.for_code(code)
        reason = next(filter(None, words), refusal.__name__)
        if refusal not in _BAD_SETTINGS:
            break
    log.error("cannot create a topic", topic=topic, cause=refusal.__name__, reason=reason)


def _settings(size: int, replicas: int) -> dict[str, str]:
    """With Kafka's default of one replica in sync, a record may be acknowledged while only the leader has it."""
    return {"max.message.bytes": str(size)} | ({"min.insync.replicas": "2"} if replicas == _REPLICAS else {})
