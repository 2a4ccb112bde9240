import csv
import io
import sys
from typing import TYPE_CHECKING

from pipeline.cli.operating import with_store

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly


def export() -> None:
    """Print every subscription as CSV that Excel opens and Keiho reads back.

    It holds addresses, webhook URLs and secrets. An address that has not confirmed, or has unsubscribed, is exported
    as paused, or left out if its subscription has a webhook too. Browsers are left out, because they depend on a key in
    the store.

    Example: `keiho export > all.csv`
    """
    from pipeline.areas.lookup import Gazetteer
    from pipeline.store.subscribers import lost_areas, subscriptions
    from pipeline.subscriptions.files.export import HEADER, csv_row

    async def write(parts: "Assembly") -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(newline="")
        sys.stdout.write("\ufeff")  # Without it Excel assumes Shift_JIS.
        writer, gazetteer, after = csv.writer(sys.stdout, quoting=csv.QUOTE_ALL), Gazetteer(parts.catalogue), ""
        writer.writerow(HEADER)
        async with parts.database.read() as db:
            lost = await lost_areas.read(db)
            while page := await subscriptions.page(db, after, 2000):
                for stored, blocked in zip(page, await subscriptions.mail_blocked(db, page), strict=True):
                    if stored.subscription.push:
                        continue
                    subscription = lost_areas.followed(stored.subscription, lost)
                    silenced: dict[str, object] = {"email": None} if subscription.webhook else {"paused": True}
                    shown = subscription.model_copy(update=silenced) if blocked else subscription
                    writer.writerow(csv_row(shown, stored.source, gazetteer))
                after = page[-1].subscription.id

    with_store(write)
