"""Warnings about a whole set of subscriptions, mostly about those that share a destination."""

from collections.abc import Iterator, Sequence

from pipeline.areas.lookup import Gazetteer
from pipeline.matching.destination import EMAIL, gather, routes_of
from pipeline.subscriptions.model import Subscription

_NAMED = 5  # The most subscription ids that one caution lists.


def cautions(subscriptions: Sequence[Subscription], gazetteer: Gazetteer) -> Iterator[str]:
    """Yields a line for the operator about each thing that is valid, but may not be what was meant."""
    for subscription in subscriptions:
        for ref in subscription.areas:
            if (area := gazetteer.catalogue[ref]).approximate:
                wider = ", ".join(gazetteer.catalogue[covered].name for covered in area.covers)
                yield f"{subscription.id}: JMA gives no extent for {area.name}, so it stands for all of {wider}"

    by_id = {subscription.id: subscription for subscription in subscriptions}
    unsigned = []
    for destination, _ in gather(route for subscription in subscriptions for route in routes_of(subscription)):
        names = destination.subscriptions
        if not (destination.personal or destination.secrets):
            unsigned.append(names[0])
        if destination.channel == EMAIL and len({by_id[name].language for name in names}) > 1:
            yield f"{_some(names)}: one mailbox gets one message, so all are in {destination.language}, as the first"
        if not destination.personal and any(by_id[name].quiet_hours and not by_id[name].email for name in names):
            yield f"{_some(names)}: quiet hours are for mail and chat. A JSON webhook gets every message at once"
    if unsigned:
        yield f"{_some(unsigned)}: the webhook has no secret, so its messages are not signed"


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")
