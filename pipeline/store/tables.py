"""The schema. Changing it takes a migration; a test compares the two. Times are seconds since 1970."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    text,
)

metadata = MetaData()

# SQLite numbers rows by itself only for a key whose type is exactly INTEGER.
Id = BigInteger().with_variant(Integer, "sqlite")


def _partial(name: str, where: str, *columns: str) -> Index:
    return Index(name, *columns, sqlite_where=text(where), postgresql_where=text(where))


inbox = Table(
    "inbox",
    metadata,
    Column("id", Id, primary_key=True),
    Column("origin", Text, nullable=False),
    Column("raw", LargeBinary, nullable=False),
    sqlite_autoincrement=True,  # A reused id could be deleted by a second consumer that is still on the old row.
)

bulletins = Table(
    "bulletins",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("received_at", Double, nullable=False),
    Column("origin", Text, nullable=False),
    Column("outcome", Text, nullable=False),
    Column("reason", Text),
    Column("title", Text),
    Column("sent_at", Double),
    Column("drill", Boolean, nullable=False),
    Column("raw", LargeBinary),  # In gzip. Not kept for a type that sends nothing.
    Index("bulletins_by_time", "received_at"),
    Index("bulletins_by_title", "title", "sent_at"),
)

# What each bulletin changed, without the details. It explains messages, and nothing is decided from it.
changes = Table(
    "changes",
    metadata,
    Column("id", Id, primary_key=True),
    Column("bulletin", Text, nullable=False),
    Column("at", Double, nullable=False),
    Column("drill", Boolean, nullable=False),
    Column("prefecture", Text),  # Null where it reaches several.
    Column("area", Text),  # The same.
    Column("content", Text, nullable=False),
    Index("changes_by_bulletin", "bulletin"),
    Index("changes_by_prefecture", "prefecture", "id"),
)

slot_states = Table(
    "standings",
    metadata,
    Column("drill", Boolean, primary_key=True),
    Column("slot", Text, primary_key=True),
    Column("unit", Text, nullable=False),
    Column("prefecture", Text),  # Null where its alerts reach several.
    Column("until", Double),  # When its last alert expires. Null where it has none.
    Column("written_at", Double, nullable=False),
    Column("gist", Text, nullable=False),
    Column("briefs", Text, nullable=False),  # Its alerts without their details, which are slow to read.
    Column("content", Text, nullable=False),
    _partial("standings_in_force", "until IS NOT NULL", "prefecture"),
)

subscriptions = Table(
    "subscriptions",
    metadata,
    Column("id", Text, primary_key=True),
    Column("source", Text, nullable=False),
    Column("position", BigInteger, nullable=False),  # Among the subscriptions of one destination, the least is first.
    Column("changed_at", Double, nullable=False),
    Column("email_key", Text),  # As `destinations.key`.
    Column("webhook_key", Text),
    Column("fallback_key", Text),
    Column("unconfirmed", Boolean, nullable=False),  # Its mail address has yet to agree.
    Column("content", Text, nullable=False),
    _partial("subscriptions_by_email", "email_key IS NOT NULL", "email_key"),
    _partial("subscriptions_by_webhook", "webhook_key IS NOT NULL", "webhook_key"),
    _partial("subscriptions_by_fallback", "fallback_key IS NOT NULL", "fallback_key"),
)

# Mailboxes that have unsubscribed. Subscriptions from files and the API do not reach them.
optouts = Table(
    "optouts",
    metadata,
    Column("key", Text, primary_key=True),
    Column("at", Double, nullable=False),
)

tokens = Table(
    "tokens",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("purpose", Text, nullable=False),
    Column("key", Text, nullable=False),  # Of the mailbox that it was sent to.
    Column("until", Double, nullable=False),
    Column("content", Text, nullable=False),
    Index("tokens_by_key", "key"),
)

# How often something has been done in a period, for rate limits.
rate_limits = Table(
    "tallies",
    metadata,
    Column("key", Text, primary_key=True),
    Column("until", Double, nullable=False),
    Column("count", Integer, nullable=False),
)

store_metadata = Table(
    "facts",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)

audiences = Table(
    "audiences",
    metadata,
    Column("id", Text, primary_key=True),
    Column("size", BigInteger, nullable=False),  # It only cuts fan-outs into steps.
    Column("content", Text, nullable=False),
)

audience_areas = Table(
    "audience_areas",
    metadata,
    Column("area", Text, primary_key=True),
    Column("audience_id", Text, primary_key=True),
)

destinations = Table(
    "destinations",
    metadata,
    Column("id", Id, primary_key=True),
    Column("key", Text, nullable=False),
    Column("channel", Text, nullable=False),
    Column("audience_id", Text),  # Null once it is unsubscribed, and on a row that is only for notices.
    Column("content", Text),
    Column("memory", Text),
    Column("failing_since", Double),
    Column("disabled", Text),  # Why, if it is.
    Column("fanned", BigInteger, nullable=False, server_default="0"),  # Fan-outs up to this one are not for it.
    Column("struggling", Boolean, nullable=False, server_default=false()),  # It has a fallback, and keeps failing.
    Column("covered", Boolean, nullable=False, server_default=false()),  # Its fallback is standing in.
    Index("destinations_by_key", "key", unique=True),
    Index("destinations_by_audience", "audience_id", "id"),
    _partial("destinations_in_trouble", "struggling OR covered", "id"),
)

notifications = Table(
    "notifications",
    metadata,
    Column("id", BigInteger, primary_key=True, autoincrement=False),  # Random, as it is part of message ids.
    Column("bulletin", Text),  # Null for a new subscription's first message.
    Column("created_at", Double, nullable=False),
    Column("content", Text, nullable=False),
    Index("notifications_by_time", "created_at"),
)

# A notification that is owed to an audience, and has not become deliveries yet.
fanouts = Table(
    "fanouts",
    metadata,
    Column("id", Id, primary_key=True),
    Column("notification_id", BigInteger, nullable=False),
    Column("audience_id", Text, nullable=False),
    Column("priority", Integer, nullable=False),
    Column("urgency", Integer, nullable=False),  # Minus the gravest priority of this and its audience's later ones.
    Column("after", BigInteger, nullable=False),  # Destinations up to this one have it.
    Column("remaining", BigInteger, nullable=False),
    Index("fanouts_due", "urgency", "id"),
    Index("fanouts_by_audience", "audience_id"),
    sqlite_autoincrement=True,
)

deliveries = Table(
    "deliveries",
    metadata,
    Column("id", Id, primary_key=True),  # The order in which a destination gets them.
    Column("notification_id", BigInteger, nullable=False),
    Column("destination_id", BigInteger, nullable=False),
    Column("priority", Integer, nullable=False),
    Column("attempts", Integer, nullable=False, server_default="0"),
    Column("outcome", Text),  # Null while it waits.
    Column("finished_at", Double),
    _partial("deliveries_waiting", "outcome IS NULL", "destination_id", "id"),
    Index("deliveries_by_destination", "destination_id", "id"),
    Index("deliveries_by_notification", "notification_id"),
    sqlite_autoincrement=True,  # A worker may still hold the id of a deleted one.
)

attempts = Table(
    "attempts",
    metadata,
    Column("id", Id, primary_key=True),
    Column("delivery_id", BigInteger, nullable=False),
    Column("at", Double, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("outcome", Text, nullable=False),
    Column("detail", Text),
    Index("attempts_by_delivery", "delivery_id"),
)

# One row for each destination that has messages waiting. Workers lease queues, not messages, which keeps order.
queues = Table(
    "lanes",
    metadata,
    Column("destination_id", Id, primary_key=True, autoincrement=False),
    Column("channel", Text, nullable=False),
    Column("urgency", Integer, nullable=False),  # Minus the gravest waiting priority, so that the index ascends.
    Column("due_at", Double, nullable=False),  # The next attempt or, while a worker has it, the end of the lease.
    Column("worker", Text),
    Column("deferred", Boolean, nullable=False),  # It asked us to wait, so a new message does not bring it forward.
    Column("held", Boolean, nullable=False, server_default=false()),  # By quiet hours.
    Index("lanes_due", "channel", "urgency", "due_at"),
)

# Records for Kafka, written with the change that they tell of and deleted once the broker has them.
exports = Table(
    "exports",
    metadata,
    Column("id", Id, primary_key=True),
    Column("topic", Text, nullable=False),
    Column("key", Text),
    Column("value", LargeBinary, nullable=False),
    Column("headers", Text, nullable=False),
    sqlite_autoincrement=True,
)

# Jobs that one process at a time may do, and a row for each role that a process is running.
leases = Table(
    "duties",
    metadata,
    Column("name", Text, primary_key=True),
    Column("holder", Text, nullable=False),
    Column("until", Double, nullable=False),
)

feeds = Table(
    "feeds",
    metadata,
    Column("name", Text, primary_key=True),
    Column("content", Text, nullable=False),
)

# Every entry of a handled type that the feeds have listed, so that none is fetched twice.
entries = Table(
    "entries",
    metadata,
    Column("key", Text, primary_key=True),
    Column("url", Text, nullable=False),
    Column("title", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("updated", Double, nullable=False),
    Column("seen_at", Double, nullable=False),
    Column("initial", Boolean, nullable=False),  # Wanted only to learn what is in force.
    Column("waiting", Boolean, nullable=False),
    Column("tries", Integer, nullable=False),
    Column("due_at", Double, nullable=False),
    Column("raw", LargeBinary),  # In gzip, from its fetch until it is on the bus.
    _partial("entries_waiting", "waiting", "updated"),
    Index("entries_by_title", "title", "updated"),
)

downloads = Table(
    "downloads",
    metadata,
    Column("day", Text, primary_key=True),  # In JST.
    Column("bytes", BigInteger, nullable=False),
)
