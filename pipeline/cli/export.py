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
    as paused, or left out if its subscription has a webhook too.

    Example: `keiho export > all.csv`
    """
    from pipeline.areas.lookup import Gazetteer
    from pipeline.matching.export import HEADER, csv_row
    from pipeline.store import subscriptions

    async def write(parts: "Assembly") -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(newline="")
        sys.stdout.write("\ufeff")  # Without it Excel assumes Shift_JIS.
        writer, gazetteer, after = csv.writer(sys.stdout, quoting=csv.QUOTE_ALL), Gazetteer(parts.catalogue), ""
        writer.writerow(HEADER)
        async with parts.database.read() as db:
            while page := await subscriptions.page(db, after, 2000):
                for (subscription, source, *_), silent in zip(
                    page, await subscriptions.unmailed(db, page), strict=True
                ):
                    hushed: dict[str, object] = {"email": None} if subscription.webhook else {"paused": True}
                    shown = subscription.model_copy(update=hushed) if silent else subscription
                    writer.writerow(csv_row(shown, source, gazetteer))
                after = page[-1].subscription.id

    with_store(write)
