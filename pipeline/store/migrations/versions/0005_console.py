"""Adds acknowledgements, the operator's drills and notices, the console's log, and an index of silent subscriptions."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def _partial(name: str, table: str, column: str, where: str) -> None:
    op.create_index(name, table, [column], sqlite_where=sa.text(where), postgresql_where=sa.text(where))


def upgrade() -> None:
    op.add_column("subscriptions", sa.Column("paused", sa.Boolean(), nullable=False, server_default=sa.false()))
    # Inside a JSON string the quotes would be escaped, so only the field itself matches.
    op.execute(
        sa.text("UPDATE subscriptions SET paused = true WHERE content LIKE :it").bindparams(it='%"paused":true%')
    )
    _partial("subscriptions_silent", "subscriptions", "id", "paused OR unconfirmed")
    op.create_table(
        "acknowledgements",
        sa.Column("message_id", sa.Text(), primary_key=True),
        sa.Column("subscription_id", sa.Text(), primary_key=True),
        sa.Column("event", sa.Text(), primary_key=True),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("series", sa.Text(), nullable=False),
        sa.Column("drill", sa.Boolean(), nullable=False),
        sa.Column("site", sa.Text(), nullable=False),
        sa.Column("about", sa.Text(), nullable=False),
        sa.Column("asked_at", sa.Double(), nullable=False),
        sa.Column("waiting_since", sa.Double()),
        sa.Column("reminded_at", sa.Double()),
        sa.Column("escalated_at", sa.Double()),
        sa.Column("answer", sa.Text()),
        sa.Column("remark", sa.Text()),
        sa.Column("answered_at", sa.Double()),
    )
    op.create_index("acknowledgements_by_event", "acknowledgements", ["event"])
    op.create_index("acknowledgements_by_key", "acknowledgements", ["key", "asked_at"])
    op.create_index("acknowledgements_by_time", "acknowledgements", ["asked_at"])
    op.create_index("acknowledgements_by_answer", "acknowledgements", ["answered_at"])
    _partial("acknowledgements_waiting", "acknowledgements", "waiting_since", "waiting_since IS NOT NULL")
    op.create_table(
        "broadcasts",
        sa.Column("id", sa.Text(), primary_key=True),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("content", sa.Text(), nullable=False),
    )
    op.create_table(
        "broadcast_recipients",
        sa.Column("broadcast_id", sa.Text(), primary_key=True),
        sa.Column("key", sa.Text(), primary_key=True),
        sa.Column("subscriptions", sa.Text(), nullable=False),
    )
    op.create_table(
        "console_actions",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("client", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
    )
