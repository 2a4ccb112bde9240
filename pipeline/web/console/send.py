"""Sending a drill or a notice. Nothing is sent that has not been previewed."""

import asyncio
import secrets
from collections import Counter
from collections.abc import Sequence
from typing import Literal

from fastapi import APIRouter, Response

from pipeline.accounts.broadcasts import Selection
from pipeline.areas.lookup import AreaError
from pipeline.base.bilingual import text_of
from pipeline.base.errors import ConfigurationError
from pipeline.matching.audience import digest
from pipeline.matching.broadcast import LONGEST_SUBJECT, LONGEST_TEXT, SCENARIOS, Broadcast
from pipeline.store.messages import broadcasts
from pipeline.store.subscribers import sites
from pipeline.subscriptions.vocabulary import one_line
from pipeline.web.console.session import Console, ConsoleRequest
from pipeline.web.pages.request import Form

router = APIRouter(include_in_schema=False)

Kind = Literal["drill", "notice"]


async def _form(
    page: ConsoleRequest, kind: Kind, form: Form, problems: Sequence[str] = (), **preview: object
) -> Response:
    async with page.site.database.read() as db:
        tags = sorted({tag for site in (await sites.listed(db)).sites for tag in site.tags})
    names = {key: page.wording.name([alert]) for key in SCENARIOS if (alert := Broadcast(scenario=key).alert())}
    return page.show(
        "send",
        422 if problems else 200,
        kind=kind,
        form=form,
        tags=tags,
        scenarios=names,
        longest=(LONGEST_SUBJECT, LONGEST_TEXT),
        problems=page.say(problems),
        preview=preview,
    )


@router.get("/operator/send/{kind}")
async def compose(page: Console, kind: Kind) -> Response:
    return await _form(page, kind, Form({"asking": "on"} if kind == "drill" else {}))


def _read(page: ConsoleRequest, kind: Kind, form: Form) -> Broadcast:
    """Raises ConfigurationError."""
    errors, gazetteer, drill = page.phrases["send"]["errors"], page.site.gazetteer, kind == "drill"
    subject = "" if drill else one_line(form.get("subject", ""))
    text = "\n".join(map(one_line, form.get("text", "").strip().splitlines()))
    if drill and form.get("scenario") not in SCENARIOS:
        raise ConfigurationError(errors["scenario"])
    if not (drill or (subject and text)):
        raise ConfigurationError(errors["empty"])
    if len(subject) > LONGEST_SUBJECT or len(text) > LONGEST_TEXT:
        raise ConfigurationError(errors["long"].format(subject=LONGEST_SUBJECT, text=LONGEST_TEXT))
    try:
        pieces = gazetteer.split(form.get("place", "")[:2000])
        areas = tuple(dict.fromkeys(area.ref for piece in pieces for area in gazetteer.read(piece).areas))
    except AreaError as error:
        raise ConfigurationError(text_of(error)) from None
    return Broadcast(
        scenario=form["scenario"] if drill else None,
        subject=subject,
        text=text,
        tags=tuple(form.getlist("tags")),
        areas=areas,
        asking="asking" in form,
        residents="residents" in form and not drill,
        all_staff="all_staff" in form and drill,
    )


def _fingerprint(broadcast: Broadcast, selection: Selection) -> str:
    """Residents sign up at any moment, so only the sites must still be the ones that the preview counted."""
    return digest(broadcast.model_dump_json() + "\n".join(sorted(selection.sites)))


@router.post("/operator/send/{kind}")
async def preview_or_send(page: Console, kind: Kind) -> Response:
    form, site = await page.form(), page.site
    id_ = site.links.verified("broadcast", form.get("id", "")) if "send" in form else None
    async with site.database.read() as db:
        if id_ and await broadcasts.find(db, id_):  # The button was pressed twice.
            return page.redirect("operator", "events", id_, done="sent")
    try:
        broadcast = await asyncio.to_thread(_read, page, kind, form)
    except ConfigurationError as error:
        return await _form(page, kind, form, error.problems)
    selection = await site.broadcaster.select(broadcast)
    fingerprint, alert = _fingerprint(broadcast, selection), broadcast.alert()
    if id_ and selection.recipients and form.get("send") == fingerprint:
        about = f"{alert.name if alert else broadcast.subject} → {len(selection.recipients):,}"
        await site.broadcaster.send(id_, broadcast, selection, page.action(kind, about))
        return page.redirect("operator", "events", id_, done="sent")
    return await _form(
        page,
        kind,
        form,
        [page.phrases["send"]["errors"]["changed"]] if id_ else [],
        broadcast=broadcast,
        selection=selection,
        channels=Counter(selection.channels.values()),
        mail=site.renderer.mail(broadcast.notification([], site.clock()), page.language, late=False),
        id=site.links.sign("broadcast", f"{kind}-{secrets.token_hex(8)}"),
        fingerprint=fingerprint,
    )
