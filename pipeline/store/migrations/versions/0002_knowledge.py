"""Records what each destination knows. `accounts/upgrade.py` fills that in, from the history of deliveries."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _partial_index(name: str, table: str, *columns: str) -> None:
    where = sa.text(f"{columns[0]} IS NOT NULL")
    op.create_index(name, table, list(columns), sqlite_where=where, postgresql_where=where)


def upgrade() -> None:
    op.create_table(
        "knowledge", sa.Column("id", sa.Text(), primary_key=True), sa.Column("content", sa.Text(), nullable=False)
    )
    op.create_table(
        "former_webhooks",
        sa.Column("subscription_id", sa.Text(), primary_key=True),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("until", sa.Double(), nullable=False),
    )
    op.create_table(
        "optout_exceptions",
        sa.Column("subscription_id", sa.Text(), primary_key=True),
        sa.Column("key", sa.Text(), primary_key=True),
    )
    op.add_column("destinations", sa.Column("knowledge_id", sa.Text()))
    op.add_column("destinations", sa.Column("unconfirmed", sa.Text()))
    op.add_column("destinations", sa.Column("catch_up_at", sa.Double()))
    op.add_column("destinations", sa.Column("forget_at", sa.Double()))
    op.add_column("lanes", sa.Column("dropped", sa.Text()))
    op.add_column("deliveries", sa.Column("sent_id", sa.BigInteger()))
    op.add_column("changes", sa.Column("ended", sa.Text()))
    op.add_column("entries", sa.Column("digest", sa.Text()))
    _partial_index("destinations_by_knowledge", "destinations", "knowledge_id")
    _partial_index("destinations_to_catch_up", "destinations", "catch_up_at")
    _partial_index("changes_by_ended", "changes", "ended", "id")
    _partial_index("entries_by_digest", "entries", "digest")
    _note_endings()
    op.execute(
        "INSERT INTO facts (name, value) SELECT 'destinations to upgrade', CAST(max(id) AS TEXT) FROM destinations "
        "HAVING max(id) IS NOT NULL"
    )


def _note_endings() -> None:
    db = op.get_bind()
    endings = sa.text("SELECT id, content FROM changes WHERE content LIKE :lifted OR content LIKE :cancelled")
    rows = []
    for row in db.execute(endings, {"lifted": '{"kind":"lifted"%', "cancelled": '{"kind":"cancelled"%'}):
        alert = json.loads(row.content)["alert"]
        subject = f"{alert['product']}/{alert['hazard']}" if alert["severity"] == "outlook" else alert["key"]
        rows.append({"id": row.id, "subject": subject})
    if rows:
        db.execute(sa.text("UPDATE changes SET ended = :subject WHERE id = :id"), rows)
