"""Subscriptions and deliveries, behind the operator's token."""

import asyncio
from collections.abc import Callable, Coroutine, Sequence
from datetime import timedelta
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer

from pipeline.accounts.api_subscriptions import InvalidError, Wanted
from pipeline.accounts.message_log import find_messages
from pipeline.accounts.self_service import new_id
from pipeline.base.clock import iso_time
from pipeline.rendering.payload import encode
from pipeline.store.messages import history
from pipeline.store.operations.filters import values_of
from pipeline.store.subscribers import subscriptions
from pipeline.store.subscribers.sites import MOST_LISTED
from pipeline.store.subscribers.subscriptions import Source, Stored
from pipeline.subscriptions.cautions import own_cautions
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.webhook import REVEAL, Webhook
from pipeline.web.api.models import (
    DeliveryPage,
    Problem,
    Rotated,
    SitePage,
    SubscriptionIn,
    SubscriptionOut,
    SubscriptionPage,
    SubscriptionSaved,
    Tested,
)
from pipeline.web.site import OpenSite, Site, bearer_token


class _Guarded(APIRoute):
    """The token is checked before the body is looked at."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            site: Site = request.app.state.site
            if await site.admits(request, bearer_token(request)):
                return await handle(request)
            cause = (
                "needs the bearer token" if site.settings.api_token else "closed, because KEIHO_API_TOKEN is not set"
            )
            raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})

        return guarded


router = APIRouter(
    prefix="/api/v1",
    tags=["Operator"],
    route_class=_Guarded,
    dependencies=[Depends(HTTPBearer(auto_error=False, description="KEIHO_API_TOKEN"))],
    responses={"4XX": {"model": Problem}},
)
Limit = Annotated[int, Query(ge=1, le=1000)]
_Channel = Literal["email", "webhook", "push"]
_Outcome = Literal["waiting", "sent", "merged", "failed", "skipped", "dropped"]
_REPEATABLE = Query(description="It may be repeated, to match any of its values.")
_ONE = "/subscriptions/{id:path}"


def _answer(model: type, status: int = 200) -> dict[str, Any]:
    return {"status_code": status, "response_model": None, "responses": {status: {"model": model}}}


def _pieces(site: Site, areas: Sequence[str] | str) -> list[str]:
    return [piece for text in ([areas] if isinstance(areas, str) else areas) for piece in site.gazetteer.split(text)]


def _wanted(site: Site, given: SubscriptionIn, old: Subscription | None = None) -> Wanted:
    """A code that the catalogue has lost is accepted if `old`, the subscription before the change, has it."""
    id_ = old.id if old else None
    if id_ and given.id not in (None, id_):
        raise InvalidError("id: cannot be changed")
    fields = {name: getattr(given, name) for name in Subscription.model_fields}
    pieces = _pieces(site, given.areas)
    lost = [ref for ref in (old.areas if old else ()) if ref in pieces and ref not in site.catalogue]
    others = [piece for piece in pieces if piece not in lost]
    fields |= {"id": id_ or given.id or new_id(Source.API), "areas": others or lost}
    new = Subscription.model_validate(fields, context=site.gazetteer if others else None)
    return Wanted(new.model_copy(update={"areas": tuple(dict.fromkeys((*lost, *new.areas)))}), given.email_confirmed)


async def _shown(
    site: Site, *found: Stored, known: Subscription | None = None, secrets: bool = False
) -> list[dict[str, Any]]:
    """Returns the subscriptions as the API shows them.

    Webhook secrets are hidden. With `secrets`, the new ones are shown: those that `known`, the subscription before the
    change, does not have.
    """
    async with site.database.read() as db:
        unsubscribed = await subscriptions.unsubscribed(db, found)
    old = [owner.webhook.secret for owner in (known, known and known.fallback) if owner and owner.webhook]

    def hook(webhook: Webhook | None, source: Source) -> dict[str, Any] | None:
        if webhook is None:
            return None
        url = webhook.host if source is Source.FILES else webhook.url.get_secret_value()
        new = webhook.secret if secrets and webhook.secret not in old else None
        return {"url": url, "format": webhook.format, "secret": new and new.get_secret_value()}

    def one(stored: Stored, stopped: bool) -> dict[str, Any]:
        subscription, source, spare = stored.subscription, stored.source, stored.subscription.fallback
        status = "unsubscribed" if stopped else "unconfirmed" if stored.unconfirmed else "confirmed"
        return subscription.model_dump(mode="json") | {
            "webhook": hook(subscription.webhook, source),
            "fallback": spare and {"email": spare.email, "webhook": hook(spare.webhook, source)},
            "push": bool(subscription.push) or None,
            "source": source,
            "changed_at": iso_time(stored.changed_at),
            "email_status": subscription.email and status,
        }

    return list(map(one, found, unsubscribed))


async def _saved(site: Site, stored: Stored, areas: Sequence[str] | str, known: Subscription | None = None) -> Any:
    """Returns the answer to a write, with cautions. `areas` are as the caller typed them, not resolved to codes."""
    unlisted, lost = [ref for ref in stored.subscription.areas if ref not in site.catalogue], await site.lost_areas()
    typed = [piece for piece in _pieces(site, areas) if piece not in unlisted]
    cautions: list[str] = await asyncio.to_thread(list, own_cautions(stored.subscription, typed, site.gazetteer))
    cautions += (lost.describe(ref) for ref in unlisted if ref in lost.by_ref)
    return (await _shown(site, stored, known=known, secrets=True))[0] | {"cautions": cautions}


@router.post("/subscriptions", **_answer(SubscriptionSaved, 201))
async def create_subscription(site: OpenSite, given: SubscriptionIn) -> Any:
    """A JSON webhook without a secret is given one, shown only in this answer.

    A mail address is asked to confirm, and gets no alert until it has. A URL must lead to a public address.
    """
    stored = await site.api_subscriptions.create(await asyncio.to_thread(_wanted, site, given))
    return await _saved(site, stored, given.areas)


@router.get("/subscriptions", **_answer(SubscriptionPage))
async def list_subscriptions(
    site: OpenSite, after: str = "", limit: Limit = 100, source: Annotated[list[Source] | None, _REPEATABLE] = None
) -> Any:
    """In the order of their ids, from files and the web too."""
    async with site.database.read() as db:
        found = await subscriptions.page(db, after, limit + 1, source)
    following = found[limit - 1].subscription.id if len(found) > limit else None
    return {"items": await _shown(site, *found[:limit]), "next": following}


@router.get(_ONE, **_answer(SubscriptionOut))
async def read_subscription(site: OpenSite, id: str) -> Any:
    return (await _shown(site, await site.api_subscriptions.find(id)))[0]


@router.put(_ONE, **_answer(SubscriptionSaved))
async def replace_subscription(site: OpenSite, id: str, given: SubscriptionIn) -> Any:
    """A webhook without a secret keeps the one that it had."""
    known = await site.api_subscriptions.find(id)
    wanted = await asyncio.to_thread(_wanted, site, given, known.subscription)
    stored = await site.api_subscriptions.update(id, lambda _: wanted)
    return await _saved(site, stored, given.areas, known.subscription)


@router.patch(_ONE, **_answer(SubscriptionSaved))
async def change_subscription(site: OpenSite, id: str, given: Annotated[dict[str, Any], Body()]) -> Any:
    """Only the fields that are given. Null puts one back to its default."""

    def patched(old: Subscription) -> Wanted:
        fields = old.model_dump(mode="json", context=REVEAL)
        changes = dict(given)
        if old.webhook and isinstance(hook := given.get("webhook"), dict):
            changes["webhook"] = {"url": fields["webhook"]["url"], "format": old.webhook.format} | hook
        return _wanted(site, SubscriptionIn.model_validate(fields | changes), old)

    known = await site.api_subscriptions.find(id)
    return await _saved(
        site, await site.api_subscriptions.update(id, patched), given.get("areas") or (), known.subscription
    )


@router.delete(_ONE, status_code=204)
async def delete_subscription(site: OpenSite, id: str) -> None:
    await site.api_subscriptions.delete(id)


@router.post(f"{_ONE}/secret", response_model=Rotated)
async def rotate_secret(
    site: OpenSite,
    id: str,
    overlap: Annotated[int, Query(ge=0, le=30 * 86400, description="Seconds for which both secrets sign.")] = 86400,
) -> Any:
    webhook = await site.api_subscriptions.rotate(id, timedelta(seconds=overlap))
    return {"secret": webhook.secret and webhook.secret.get_secret_value(), "previous_until": webhook.previous_until}


@router.post(f"{_ONE}/test", status_code=202, response_model=Tested)
async def send_test(site: OpenSite, id: str) -> Any:
    """Queues a marked test for each of its destinations that is in use."""
    return {"channels": await site.api_subscriptions.test(id)}


@router.get("/sites", **_answer(SitePage))
async def list_sites(
    site: OpenSite,
    tag: Annotated[list[str] | None, _REPEATABLE] = None,
    after: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int, Query(ge=1, le=MOST_LISTED)] = 1000,
) -> Any:
    """The operator's sites and what is in force at each. Calls for help come first, and then the worst."""
    board = await site.site_board()
    found, end = board.tagged(values_of(tag)), after + limit
    items = {"items": [each.record() for each in found[after:end]], "next": end if end < len(found) else None}
    body = await asyncio.to_thread(encode, {**board.freshness(), "total": len(found), **items})
    return Response(body, media_type="application/json")


@router.get("/deliveries", **_answer(DeliveryPage))
async def list_deliveries(
    site: OpenSite,
    subscription: Annotated[list[str] | None, _REPEATABLE] = None,
    channel: Annotated[list[_Channel] | None, _REPEATABLE] = None,
    outcome: Annotated[list[_Outcome] | None, _REPEATABLE] = None,
    after: Annotated[int | None, Query(ge=1, lt=2**63)] = None,
    limit: Limit = 100,
) -> Any:
    """Newest first, with each attempt."""
    named = [await site.api_subscriptions.find(id_) for id_ in values_of(subscription)]
    keys = {key for each in named for key in subscriptions.keys_of(each.subscription)} if named else None
    async with site.database.read() as db:
        wanted = history.Filter(keys, channel, outcome, before=after, subscriptions=values_of(subscription))
        found = await find_messages(db, wanted, limit + 1, site.catalogue)
    said = {id(each.notification): each.notification for each in found}
    subjects = await asyncio.to_thread(lambda: {key: site.renderer.subject(each) for key, each in said.items()})
    items = [each.record() | {"subject": subjects[id(each.notification)]} for each in found[:limit]]
    return {"items": items, "next": found[limit - 1].number if len(found) > limit else None}
