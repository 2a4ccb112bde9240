from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.operating import ChannelOption, SinceOption, SubscriptionOption, delivery_filter, with_store
from pipeline.cli.output import JsonFlag, Results

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly

_MEANINGS = {
    "requeued": "Messages put back in the outbox",
    "overtaken": "Destinations left alone, because a later message has reached them",
    "busy": "Destinations that are being sent to just now: run this again",
    "enabled": "Disabled destinations that were enabled",
}


def retry(
    subscription: SubscriptionOption = None,
    channel: ChannelOption = None,
    since: SinceOption = None,
    disabled: Annotated[
        bool, typer.Option("--disabled", help="Also enable disabled destinations, and send them what they missed.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Put messages that were given up back in the outbox.

    A destination gets all that it has missed since its last message, in order, with the same ids and marked late.
    What a later message has overtaken is never sent. For bulletins that could not be read, see `keiho dead-letters`.
    """
    from pipeline.matching.destination import CHANNELS
    from pipeline.store.database import batches
    from pipeline.store.messages import history
    from pipeline.store.operations.filters import values_of
    from pipeline.store.subscribers import recipients

    async def act(parts: "Assembly") -> Counter[str]:
        wanted, counts = await delivery_filter(parts, subscription, channel, since), Counter[str]()
        async with parts.database.read() as db:
            failed = await history.failed_destinations(db, wanted)
        for batch in batches(failed, 100):
            async with parts.database.write(exclusive=True) as db:
                for destination_id in batch:
                    count = await history.requeue(db, destination_id, parts.clock().timestamp())
                    counts["busy" if count is None else "requeued" if count else "overtaken"] += count or 1
        if disabled:
            async with parts.database.write(exclusive=True) as db:
                channels = list(map(str, values_of(channel))) or CHANNELS
                moves = [move for each in channels for move in await recipients.enable(db, wanted.keys, each)]
                await parts.enroller.catch_up(db, moves)
            counts["enabled"] = sum(len(move.destination_ids) for move in moves)
        return counts

    counts = with_store(act)
    with Results(as_json, "What", "Count") as results:
        for name, meaning in _MEANINGS.items():
            results.add({"what": name, "count": counts[name]}, meaning, counts[name])
