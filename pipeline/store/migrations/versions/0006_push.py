"""Makes the key that identifies this installation to push services, and an index of disabled destinations."""

import base64

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    from cryptography.hazmat.primitives.asymmetric import ec  # Every start imports this file, and few need that.

    number = ec.generate_private_key(ec.SECP256R1()).private_numbers().private_value
    key = base64.urlsafe_b64encode(number.to_bytes(32)).decode().rstrip("=")
    op.execute(sa.table("facts", sa.column("name"), sa.column("value")).insert().values(name="vapid key", value=key))
    where = sa.text("disabled IS NOT NULL")
    op.create_index("destinations_disabled", "destinations", ["channel"], sqlite_where=where, postgresql_where=where)
