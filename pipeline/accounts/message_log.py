"""Looks up messages by the subscriptions that they concern, and subscriptions by what an operator would type."""

import asyncio
import contextlib
from collections.abc import Mapping, Sequence

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.areas.catalogue import Catalogue
from pipeline.areas.lookup import AreaError, Gazetteer
from pipeline.areas.spelling import fold
from pipeline.base.addresses import clean_address
from pipeline.matching.audience import Interest
from pipeline.matching.destination import EMAIL, destination_key
from pipeline.matching.sites import ChangeFinder, concerned_sites
from pipeline.store.messages import history, outbox
from pipeline.store.messages.history import Delivery, Filter
from pipeline.store.subscribers import lost_areas, sites, subscriptions
from pipeline.store.subscribers.sites import Site
from pipeline.store.subscribers.subscriptions import Stored


async def find_subscriptions(db: AsyncConnection, text: str, gazetteer: Gazetteer) -> list[Stored]:
    """By id, or else by mail address, by name, or by street address or other place."""
    if stored := await subscriptions.find(db, text):
        return [stored]
    with contextlib.suppress(ValueError):
        return await subscriptions.of_mailbox(db, destination_key(EMAIL, clean_address(text)), sites.MOST_LISTED)
    listed, name = (await sites.listed(db)).sites, fold(text)
    found = [site for site in listed if fold(site.label) == name] or await asyncio.to_thread(
        at_place, listed, text, gazetteer
    )
    return list((await subscriptions.find_all(db, [site.id for site in found])).values())


def at_place(listed: Sequence[Site], text: str, gazetteer: Gazetteer) -> list[Site]:
    try:
        near = gazetteer.catalogue.overlapping(area.ref for area in gazetteer.read(text).areas)
    except AreaError:
        return []
    return [site for site in listed if not near.isdisjoint(site.areas)]


async def find_messages(db: AsyncConnection, wanted: Filter, most: int, catalogue: Catalogue) -> list[Delivery]:
    """Like `find_deliveries`, but each message lists only the subscriptions and sites that it concerns.

    With `wanted.subscriptions`, a message that concerns just other subscriptions of the same destination is left out.
    That is judged by the subscriptions as they are now.
    """
    by_key, only, found = wanted.keys is not None, wanted.subscriptions, list[Delivery]()
    if wanted.keys is not None:  # Drills, notices and reminders have queues of their own.
        wanted = wanted._replace(keys=[*wanted.keys, *map(outbox.notice_key, wanted.keys)])
    while len(found) < most and (page := await history.find_deliveries(db, wanted, most)):
        shared = (each.destination.subscriptions for each in page if each.destination)
        stored = await subscriptions.find_all(db, {id_ for ids in shared if len(ids) > 1 for id_ in ids})
        lost = await lost_areas.read(db)
        interests = {id_: Interest.of(lost_areas.followed(each.subscription, lost)) for id_, each in stored.items()}
        for each in await asyncio.to_thread(_narrowed, page, interests, catalogue):
            ids = each.destination.subscriptions if each.destination else ()
            private = by_key and each.own_queue and not (each.bulletin or each.notification.sites)
            if not private and (not only or not ids or any(id_ in only for id_ in ids)):
                found.append(each)
        wanted = wanted._replace(before=page[-1].number)
    return found[:most]


def _narrowed(page: list[Delivery], interests: Mapping[str, Interest], catalogue: Catalogue) -> list[Delivery]:
    narrowed = []
    for each in page:
        if (to := each.destination) and (ids := to.subscriptions):
            said = concerned_sites(each.notification, to.sites, catalogue)
            if said.notice:
                ids = tuple(site.subscription for site in said.sites) or ids
            elif len(ids) > 1:
                finder = ChangeFinder(said, catalogue)
                ids = tuple(id_ for id_ in ids if id_ in interests and finder.positions(interests[id_]))
            each = each._replace(destination=to.model_copy(update={"subscriptions": ids}), notification=said)
        narrowed.append(each)
    return narrowed
