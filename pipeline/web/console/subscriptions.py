"""Searching the operator's subscriptions, and adding, editing or removing one."""

import asyncio
from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Response
from pydantic import ValidationError

from pipeline.accounts.message_log import at_place
from pipeline.accounts.site_list import OutdatedError
from pipeline.areas.spelling import fold
from pipeline.base.errors import ConfigurationError
from pipeline.matching.audience import digest
from pipeline.store.subscribers import recipients, sites, subscriptions
from pipeline.store.subscribers.sites import Site
from pipeline.store.subscribers.subscriptions import Source, Stored
from pipeline.subscriptions.cautions import own_cautions
from pipeline.subscriptions.files.export import spelling_of
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.problems import explained
from pipeline.subscriptions.vocabulary import printable
from pipeline.web.console.session import Console, ConsoleRequest
from pipeline.web.pages.request import Form, PageError
from pipeline.web.site_status import causes_of_silence

router = APIRouter(include_in_schema=False)

_TEXTS = ("name", "email", "min_severity", "min_intensity", "language", "acknowledge_from", "quiet_hours")
_SWITCHES = ("drills", "all_clear", "paused")


@router.get("/operator/subscriptions")
async def search(page: Console) -> Response:
    async with page.site.database.read() as db:
        listing, silences = await sites.listed(db), await sites.silences(db)

    def causes(site: Site) -> Sequence[str]:
        return causes_of_silence(site, silences, page.site.catalogue)

    def matching() -> list[Site]:
        found = _matching(page, listing.sites, page.query("q")[:100])
        return sorted(filter(causes, found) if page.query("silenced") else found, key=lambda site: site.label)

    shown, paging = page.paged(found := await asyncio.to_thread(matching))
    return page.show("list", sites=shown, paging=paging, count=len(found), causes=causes, left_out=listing.left_out)


def _matching(page: ConsoleRequest, listed: list[Site], query: str) -> list[Site]:
    """By a part of the name, id, a tag or the mail address, or by lying in the place that the query names."""
    if not (wanted := fold(query)):
        return listed
    there = {site.id for site in at_place(listed, query, page.site.gazetteer)}
    return [
        site
        for site in listed
        if site.id in there or wanted in fold("|".join([site.label, site.id, *site.tags, site.fields.get("email", "")]))
    ]


async def _stored(page: ConsoleRequest) -> Stored | None:
    """The subscription in the query, or None for a new one. A resident's own is not the operator's to edit."""
    if not (id_ := page.request.query_params.get("id")):
        return None
    async with page.site.database.read() as db:
        stored = await subscriptions.find(db, id_)
    if stored is None or stored.source is Source.WEB:
        raise PageError(404, "missing")
    return stored


@router.get("/operator/subscription")
async def edit(page: Console) -> Response:
    stored = await _stored(page)
    blank = Form({"min_severity": "warning", "language": page.language, "all_clear": "on"})
    return await _editor(page, stored, _form_of(page, stored) if stored else blank)


async def _editor(
    page: ConsoleRequest, stored: Stored | None, form: Form, problems: Sequence[str] = (), cautions: Sequence[str] = ()
) -> Response:
    async with page.site.database.read() as db:
        silences = (await sites.silences(db)).get(stored.subscription.id, {}) if stored else {}
    return page.show(
        "edit",
        422 if problems else 200,
        stored=stored,
        form=form,
        problems=page.say(problems),
        cautions=page.say(cautions),
        accepted=digest("".join(cautions)),
        silences=list(dict.fromkeys(silences.values())),
    )


def _form_of(page: ConsoleRequest, stored: Stored) -> Form:
    old = stored.subscription
    fields = {name: str(getattr(old, name) or "") for name in _TEXTS}
    fields |= {name: "on" for name in _SWITCHES if getattr(old, name)}
    fields |= {
        "version": repr(stored.changed_at),
        "place": "\n".join(spelling_of(ref, page.site.gazetteer) for ref in old.areas),
        "tag_list": ", ".join(old.tags),
        "fallback": (old.fallback and old.fallback.email) or "",
        "format": old.webhook.format if old.webhook else "json",
    }
    return Form([*fields.items(), *(("hazards", hazard) for hazard in old.hazards or ())])


def _fields_of(form: Form, old: Subscription | None) -> dict[str, Any]:
    """What the form does not show stays as it was. A URL is never shown, so a blank one means no change."""
    fields: dict[str, Any] = {name: form.get(name, "").strip() or None for name in (*_TEXTS, "fallback")}
    fields |= {name: name in form for name in _SWITCHES}
    fields |= {"areas": form.get("place", ""), "tags": form.get("tag_list"), "hazards": form.getlist("hazards") or None}
    fields["id"] = old.id if old else printable(fields["name"] or fields["email"] or "") or "site"
    hook = dict(old.webhook) if old and old.webhook else {}
    hook |= {name: value for name in ("url", "secret") if (value := form.get(name, "").strip())}
    if hook and "no_webhook" not in form:
        fields["webhook"] = hook | {"format": form.get("format", "json")}
    if old:
        fields |= {"min_likelihood": old.min_likelihood, "quiet_breakthrough": old.quiet_breakthrough}
        if old.fallback and old.fallback.webhook and not (fields["fallback"] or "no_fallback" in form):
            fields["fallback"] = old.fallback
    return {name: value for name, value in fields.items() if value is not None}


@router.post("/operator/subscription")
async def save(page: Console) -> Response:
    form, stored = await page.form(), await _stored(page)
    if stored and (action := form.get("action")) in ("enable", "send_link"):
        await _revive(page, stored.subscription, action)
        return page.redirect("operator", "subscription", id=stored.subscription.id, done=action)
    if stored and stored.source is Source.FILES:
        return await _editor(page, stored, _form_of(page, stored), [page.phrases["edit"]["in_files"]])
    if stored and form.get("action") == "remove":
        await page.site.site_list.remove(stored.subscription.id, page.action("remove", stored.subscription.label))
        return page.redirect("operator", "subscriptions", done="removed")
    try:
        return await _save(page, form, stored)
    except ValidationError as error:
        return await _editor(page, stored, form, explained(error.errors()))
    except ConfigurationError as error:
        return await _editor(page, stored, form, error.problems)
    except OutdatedError:
        stored = await _stored(page)
        return await _editor(
            page, stored, _form_of(page, stored) if stored else form, [page.phrases["edit"]["outdated"]]
        )


async def _save(page: ConsoleRequest, form: Form, stored: Stored | None) -> Response:
    """A place that could be read in several ways is saved only once the operator has seen how it was read."""
    gazetteer, old = page.site.gazetteer, stored.subscription if stored else None
    if stored and form.get("version") != repr(stored.changed_at):
        raise OutdatedError
    new = await asyncio.to_thread(Subscription.model_validate, _fields_of(form, old), context=gazetteer)
    known = set(own_cautions(old, (), gazetteer)) if old else set()
    cautions = [
        each for each in own_cautions(new, gazetteer.split(form.get("place", "")), gazetteer) if each not in known
    ]
    if cautions and form.get("accepted") != digest("".join(cautions)):
        return await _editor(page, stored, form, cautions=cautions)
    id_ = await page.site.site_list.save(new, stored, page.action("edit" if old else "add", new.label))
    return page.redirect("operator", "subscription", id=id_, done="saved")


async def _revive(page: ConsoleRequest, subscription: Subscription, action: str) -> None:
    """Only its owner can resume a mailbox that has unsubscribed, so that is sent a link."""
    keys, enroller = subscriptions.keys_of(subscription), page.site.notices.enroller
    if action == "enable":
        async with enroller.changing() as db:
            await enroller.catch_up(db, await recipients.enable(db, keys, None))
    elif subscription.email:
        await page.site.self_service.send_link(keys[0], subscription.language)
    await page.record(action, subscription.label)
