"""The schema. Changing it takes a migration; a test compares the two. Times are seconds since 1970.

Some SQL names differ from the words that the code uses, because the released format fixes them. They are the tables
`standings`, `lanes`, `tallies`, `facts` and `duties`, and the columns `gist`, `briefs`, `struggling`, `covered` and
`fanned`. Each is explained where it is defined.
"""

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


# Documents that wait to be processed. This table is the bus when Kafka is not used.
inbox = Table(
    "inbox",
    metadata,
    Column("id", Id, primary_key=True),
    Column("origin", Text, nullable=False),
    Column("raw", LargeBinary, nullable=False),
    Column("urgency", Integer, nullable=False, server_default="0"),  # Minus the precedence of its product.
    Index("inbox_due", "urgency", "id"),
    sqlite_autoincrement=True,  # A reused id could be deleted by a second consumer that is still on the old row.
)

# Each document that was received, by its SHA-256, and what became of it.
bulletins = Table(
    "bulletins",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("received_at", Double, nullable=False),
    Column("origin", Text, nullable=False),
    Column("outcome", Text, nullable=False),  # A `Verdict`.
    Column("reason", Text),  # Why it could not be read.
    Column("title", Text),
    Column("sent_at", Double),
    Column("drill", Boolean, nullable=False),
    Column("raw", LargeBinary),  # In gzip. Not kept for a type that sends nothing.
    Index("bulletins_by_time", "received_at"),
    Index("bulletins_by_title", "title", "sent_at"),
)

# What each bulletin changed, without the details. It explains messages, and tells a catch-up how an alert ended.
changes = Table(
    "changes",
    metadata,
    Column("id", Id, primary_key=True),
    Column("bulletin", Text, nullable=False),
    Column("at", Double, nullable=False),
    Column("drill", Boolean, nullable=False),
    Column("prefecture", Text),  # Null if the change reaches several prefectures.
    Column("area", Text),  # Null if it reaches several areas.
    Column("content", Text, nullable=False),
    Column("ended", Text),  # For a lift or a withdrawal, the `subject` of its alert. A catch-up looks it up.
    _partial("changes_by_ended", "ended IS NOT NULL", "ended", "id"),
    Index("changes_by_bulletin", "bulletin"),
    Index("changes_by_prefecture", "prefecture", "id"),
)

# The newest state of each slot, which includes the alerts in force. Watermarks are rows here too.
slot_states = Table(
    "standings",
    metadata,
    Column("drill", Boolean, primary_key=True),
    Column("slot", Text, primary_key=True),
    Column("unit", Text, nullable=False),
    Column("prefecture", Text),  # Null if its alerts reach several prefectures, or if it has none.
    Column("until", Double),  # When its last alert expires, which may be infinity. Null if it has no alerts.
    Column("written_at", Double, nullable=False),
    Column("gist", Text, nullable=False),  # `SlotState.fingerprint`, to compare with the national summary.
    Column("briefs", Text, nullable=False),  # Its `AlertSummary` list. It omits the details, which are slow to parse.
    Column("content", Text, nullable=False),  # The whole `SlotState`.
    _partial("standings_in_force", "until IS NOT NULL", "prefecture"),
)

# Each subscription as it was given, whether by a file, the API or the pages.
subscriptions = Table(
    "subscriptions",
    metadata,
    Column("id", Text, primary_key=True),
    Column("source", Text, nullable=False),
    Column("position", BigInteger, nullable=False),  # Orders the subscriptions of one destination, lowest first.
    Column("changed_at", Double, nullable=False),
    Column("email_key", Text),  # This and the next two are values of `destinations.key`.
    Column("webhook_key", Text),  # Or the key of its browser.
    Column("fallback_key", Text),
    Column("unconfirmed", Boolean, nullable=False),  # The owner of its mail address has not confirmed yet.
    Column("content", Text, nullable=False),
    Column("paused", Boolean, nullable=False, server_default=false()),  # As in `content`.
    _partial("subscriptions_silent", "paused OR unconfirmed", "id"),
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

# Subscriptions that a mailbox has confirmed since it unsubscribed. They reach it, and its others stay stopped.
optout_exceptions = Table(
    "optout_exceptions",
    metadata,
    Column("subscription_id", Text, primary_key=True),
    Column("key", Text, primary_key=True),
)

# The tokens of emailed links, to confirm or to manage. Only a hash of each token is kept.
tokens = Table(
    "tokens",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("purpose", Text, nullable=False),
    Column("key", Text, nullable=False),  # The destination key of the mailbox that it was sent to.
    Column("until", Double, nullable=False),
    Column("content", Text, nullable=False),
    Index("tokens_by_key", "key"),
)

# Counters for rate limits: how often something was done in the period that ends at `until`.
rate_limits = Table(
    "tallies",
    metadata,
    Column("key", Text, primary_key=True),
    Column("until", Double, nullable=False),
    Column("count", Integer, nullable=False),
)

# Single named values, such as the signing key.
store_metadata = Table(
    "facts",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)

# Each distinct set of interests that some destination has.
audiences = Table(
    "audiences",
    metadata,
    Column("id", Text, primary_key=True),
    Column("size", BigInteger, nullable=False),  # Its number of destinations. Used only to cut fan-outs into steps.
    Column("content", Text, nullable=False),
    # An announcement id. The messages of announcements up to it have been planned for this audience.
    Column("planned", BigInteger, nullable=False, server_default="0"),
)

# The index from an area to the audiences that follow it.
audience_areas = Table(
    "audience_areas",
    metadata,
    Column("area", Text, primary_key=True),
    Column("audience_id", Text, primary_key=True),
)

# Each mailbox or URL, derived from the subscriptions, and the state of sending to it.
destinations = Table(
    "destinations",
    metadata,
    Column("id", Id, primary_key=True),
    Column("key", Text, nullable=False),
    Column("channel", Text, nullable=False),
    Column("audience_id", Text),  # Null once it is unsubscribed, and on a row that is only for notices.
    Column("content", Text),  # The `Destination`. Null once it is unsubscribed.
    Column("memory", Text),  # Its `SendState`.
    Column("failing_since", Double),
    Column("disabled", Text),  # Why it is disabled. Null if it is not.
    # A fan-out id. Fan-outs up to it skip this destination, because they began before it joined its audience or was
    # enabled again.
    Column("fanned", BigInteger, nullable=False, server_default="0"),
    # It needs its fallback: it has one, and keeps failing.
    Column("struggling", Boolean, nullable=False, server_default=false()),
    Column("covered", Boolean, nullable=False, server_default=false()),  # Its fallback is active.
    Column("knowledge_id", Text),  # What it knows. Null if that is nothing.
    Column("unconfirmed", Text),  # A JSON list of the notifications that it may have received without our knowing.
    Column("catch_up_at", Double),  # After a message was given up, when to queue a catch-up.
    Column("forget_at", Double),  # Once no subscription names it, when to forget what it knows.
    _partial("destinations_by_knowledge", "knowledge_id IS NOT NULL", "knowledge_id"),
    _partial("destinations_to_catch_up", "catch_up_at IS NOT NULL", "catch_up_at"),
    Index("destinations_by_key", "key", unique=True),
    Index("destinations_by_audience", "audience_id", "id"),
    _partial("destinations_disabled", "disabled IS NOT NULL", "channel"),
    _partial("destinations_in_trouble", "struggling OR covered", "id"),
)

# Each distinct `Knowledge`, under a digest of its content.
knowledge = Table(
    "knowledge",
    metadata,
    Column("id", Text, primary_key=True),
    Column("content", Text, nullable=False),
)

# The URL that a subscription had when it was removed, or lost its webhook. Its next URL inherits that one's knowledge.
former_webhooks = Table(
    "former_webhooks",
    metadata,
    Column("subscription_id", Text, primary_key=True),
    Column("key", Text, nullable=False),
    Column("until", Double, nullable=False),
)

# The changes of a bulletin whose messages have not yet been planned for every audience, as an `Announcement`.
announcements = Table(
    "announcements",
    metadata,
    Column("id", Id, primary_key=True),
    Column("bulletin", Text, nullable=False),
    Column("content", Text, nullable=False),
    sqlite_autoincrement=True,  # `audiences.planned` outlives the row.
)

# The areas whose followers an announcement has still to be planned for, in the order in which that is done.
announcement_areas = Table(
    "announcement_areas",
    metadata,
    Column("urgency", Integer, primary_key=True),  # Minus the highest priority among the area's changes.
    Column("announcement_id", BigInteger, primary_key=True),
    Column("area", Text, primary_key=True),
    Column("after", Text, nullable=False),  # Audiences with ids up to this one are done.
)

# What a slot held when an announcement was the newest, if it has been overwritten since.
former_summaries = Table(
    "former_summaries",
    metadata,
    Column("announcement_id", BigInteger, primary_key=True),
    Column("drill", Boolean, primary_key=True),
    Column("slot", Text, primary_key=True),
    Column("prefecture", Text),
    Column("summaries", Text, nullable=False),
)

# Each change or alert summary that notifications refer to, under a digest of its content.
shared_items = Table(
    "shared_items",
    metadata,
    Column("id", Text, primary_key=True),
    Column("used_at", Double, nullable=False),  # When the newest of those notifications was created.
    Column("content", Text, nullable=False),
    Index("shared_items_by_time", "used_at"),
)

# The content of each message, stored once for all its recipients.
notifications = Table(
    "notifications",
    metadata,
    Column("id", BigInteger, primary_key=True, autoincrement=False),  # Random, as it is part of message ids.
    Column("bulletin", Text),  # Or the id of a broadcast. Null for a catch-up, and for any other notice.
    Column("created_at", Double, nullable=False),
    Column("content", Text, nullable=False),
    Column("shared", Text),  # The `shared_items` that `content` leaves out. Null if `content` is whole.
    Index("notifications_by_time", "created_at"),
)

# A notification for an audience that has not yet been expanded into a delivery for each destination.
fanouts = Table(
    "fanouts",
    metadata,
    Column("id", Id, primary_key=True),
    Column("notification_id", BigInteger, nullable=False),
    Column("audience_id", Text, nullable=False),
    Column("priority", Integer, nullable=False),
    # Minus the highest priority of this fan-out and its audience's later ones.
    Column("urgency", Integer, nullable=False),
    Column("after", BigInteger, nullable=False),  # Destinations with ids up to this one have their deliveries.
    Column("remaining", BigInteger, nullable=False),  # About how many destinations are left.
    Index("fanouts_due", "urgency", "id"),
    Index("fanouts_by_audience", "audience_id"),
    sqlite_autoincrement=True,
)

# The outbox and its history: one row for each notification and destination.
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
    Column("sent_id", BigInteger),  # The notification as it was sent, if that differs from the planned one.
    _partial("deliveries_waiting", "outcome IS NULL", "destination_id", "id"),
    Index("deliveries_by_destination", "destination_id", "id"),
    Index("deliveries_by_notification", "notification_id"),
    sqlite_autoincrement=True,  # A worker may still hold the id of a deleted one.
)

# Each try at sending a delivery, and how it went.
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
    Column("urgency", Integer, nullable=False),  # Minus the highest waiting priority, so that the index ascends.
    Column("due_at", Double, nullable=False),  # The next attempt or, while a worker has it, the end of the lease.
    Column("worker", Text),
    # The receiver asked us to wait, so a new message does not bring `due_at` forward.
    Column("deferred", Boolean, nullable=False),
    Column("held", Boolean, nullable=False, server_default=false()),  # Quiet hours are holding it.
    # A JSON list of the notifications that were dropped during the lease. If the worker dies, they may have been sent.
    Column("dropped", Text),
    Index("lanes_due", "channel", "urgency", "due_at"),
)

# Each site for which a mail asked its reader to answer, and the answer.
acknowledgements = Table(
    "acknowledgements",
    metadata,
    Column("message_id", Text, primary_key=True),
    Column("subscription_id", Text, primary_key=True),
    Column("event", Text, primary_key=True),  # A bulletin's digest or a broadcast's id. Empty for a catch-up.
    Column("key", Text, nullable=False),  # The mailbox's destination key.
    # An answer also counts for the other mails of its series: "real" or "drill" for JMA's, or a broadcast's id.
    Column("series", Text, nullable=False),
    Column("drill", Boolean, nullable=False),
    Column("site", Text, nullable=False),
    Column("about", Text, nullable=False),  # The alert's name or the notice's subject, in the reader's language.
    Column("asked_at", Double, nullable=False),
    Column("waiting_since", Double),  # When it was asked or reminded. Null once nothing more will be sent about it.
    Column("reminded_at", Double),
    Column("escalated_at", Double),  # When the fallback was told.
    Column("answer", Text),
    Column("remark", Text),
    Column("answered_at", Double),
    Index("acknowledgements_by_event", "event"),
    Index("acknowledgements_by_key", "key", "asked_at"),
    Index("acknowledgements_by_time", "asked_at"),
    Index("acknowledgements_by_answer", "answered_at"),
    _partial("acknowledgements_waiting", "waiting_since IS NOT NULL", "waiting_since"),
)

# The drills and notices that the operator has sent, each as a `Broadcast`.
broadcasts = Table(
    "broadcasts",
    metadata,
    Column("id", Text, primary_key=True),
    Column("at", Double, nullable=False),
    Column("content", Text, nullable=False),
)

# The destinations of a broadcast whose messages are not in the outbox yet.
broadcast_recipients = Table(
    "broadcast_recipients",
    metadata,
    Column("broadcast_id", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("subscriptions", Text, nullable=False),  # A JSON list of the ids that were chosen.
)

# What was done in the operator's console.
console_actions = Table(
    "console_actions",
    metadata,
    Column("id", Id, primary_key=True),
    Column("at", Double, nullable=False),
    Column("client", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("detail", Text, nullable=False),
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

# Leases on jobs that one process at a time may do, and a heartbeat for each role of each process.
leases = Table(
    "duties",
    metadata,
    Column("name", Text, primary_key=True),
    Column("holder", Text, nullable=False),
    Column("until", Double, nullable=False),
)

# How far each of JMA's feeds has been read, as a `Position`.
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
    Column("digest", Text),  # The digest of its bulletin, if that is to be applied however old it is.
    _partial("entries_by_digest", "digest IS NOT NULL", "digest"),
    _partial("entries_waiting", "waiting", "updated"),
    Index("entries_by_title", "title", "updated"),
)

# The bytes downloaded from JMA on each day, for the download budget.
downloads = Table(
    "downloads",
    metadata,
    Column("day", Text, primary_key=True),  # In JST.
    Column("bytes", BigInteger, nullable=False),
)
