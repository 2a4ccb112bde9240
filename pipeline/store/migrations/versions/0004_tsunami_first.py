"""Lets a tsunami go first: orders the inbox, and doubles each stored priority to leave room between two severities."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("inbox", sa.Column("urgency", sa.Integer(), nullable=False, server_default="0"))
    op.create_index("inbox_due", "inbox", ["urgency", "id"])
    # A failed delivery can be queued again. No other finished one is ever sorted.
    op.execute("UPDATE deliveries SET priority = 2 * priority WHERE outcome IS NULL OR outcome = 'failed'")
    op.execute("UPDATE fanouts SET priority = 2 * priority, urgency = 2 * urgency")
    op.execute("UPDATE lanes SET urgency = 2 * urgency")
    op.execute("UPDATE announcement_areas SET urgency = 2 * urgency")
