"""Lets messages be planned after their bulletin's commit and share their items. Removes the links of sent notices."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "announcements",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("bulletin", sa.Text(), nullable=False),
        sa.Column("content", sa.Text(), nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "announcement_areas",
        sa.Column("urgency", sa.Integer(), primary_key=True),
        sa.Column("announcement_id", sa.BigInteger(), primary_key=True),
        sa.Column("area", sa.Text(), primary_key=True),
        sa.Column("after", sa.Text(), nullable=False),
    )
    op.create_table(
        "former_summaries",
        sa.Column("announcement_id", sa.BigInteger(), primary_key=True),
        sa.Column("drill", sa.Boolean(), primary_key=True),
        sa.Column("slot", sa.Text(), primary_key=True),
        sa.Column("prefecture", sa.Text()),
        sa.Column("summaries", sa.Text(), nullable=False),
    )
    op.create_table(
        "shared_items",
        sa.Column("id", sa.Text(), primary_key=True),
        sa.Column("used_at", sa.Double(), nullable=False),
        sa.Column("content", sa.Text(), nullable=False),
    )
    op.create_index("shared_items_by_time", "shared_items", ["used_at"])
    op.add_column("audiences", sa.Column("planned", sa.BigInteger(), nullable=False, server_default="0"))
    op.add_column("notifications", sa.Column("shared", sa.Text()))
    _remove_links()


def _remove_links() -> None:
    db = op.get_bind()
    sent = sa.text(
        "SELECT id, content FROM notifications WHERE bulletin IS NULL AND content LIKE :link AND NOT EXISTS "
        "(SELECT 1 FROM deliveries WHERE notification_id = notifications.id "
        "AND (outcome IS NULL OR outcome = 'failed'))"
    )
    rows = []
    for row in db.execute(sent, {"link": '%"link":%'}):
        content = json.loads(row.content)
        if (content.get("notice") or {}).pop("link", None):
            rows.append({"id": row.id, "content": json.dumps(content, ensure_ascii=False, separators=(",", ":"))})
    if rows:
        db.execute(sa.text("UPDATE notifications SET content = :content WHERE id = :id"), rows)
