"""What is valid in a set of subscriptions, but may not be what its author meant."""

from collections.abc import Iterator, Sequence

from pipeline.areas.lookup import Gazetteer
from pipeline.matching.audience import EMAIL, gather
from pipeline.matching.subscription import Subscription

_NAMED = 5


def cautions(subscriptions: Sequence[Subscription], gazetteer: Gazetteer) -> Iterator[str]:
    for subscription in subscriptions:
        for ref in subscription.areas:
            if (area := gazetteer.catalogue[ref]).approximate:
                wider = ", ".join(gazetteer.catalogue[covered].name for covered in area.covers)
                yield f"{subscription.id}: JMA gives no extent for {area.name}, so it stands for all of {wider}"

    by_id = {subscription.id: subscription for subscription in subscriptions}
    unsigned = []
    for destination, _ in gather(subscriptions):
        names = destination.subscriptions
        if destination.channel != EMAIL and not destination.secrets:
            unsigned.append(names[0])
        if destination.channel == EMAIL and len({by_id[name].language for name in names}) > 1:
            yield f"{_some(names)}: one mailbox gets one message, so all are in {destination.language}, as the first"
    if unsigned:
        yield f"{_some(unsigned)}: the webhook has no secret, so its messages are not signed"


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")
