"""The subscriptions that are kept in the console: compares an uploaded sheet with them, applies it, and edits one."""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.api_subscriptions import is_private
from pipeline.accounts.notices import NoticeQueue
from pipeline.accounts.site_ids import with_stored_ids
from pipeline.base.bilingual import Text
from pipeline.base.errors import ConfigurationError
from pipeline.base.frozen import Frozen
from pipeline.base.networks import Network
from pipeline.matching.audience import digest
from pipeline.matching.destination import routes_of
from pipeline.store.database import batches
from pipeline.store.operations import console_log
from pipeline.store.operations.console_log import Action
from pipeline.store.subscribers import consent, subscriptions
from pipeline.store.subscribers.consent import Grant, Purpose
from pipeline.store.subscribers.subscriptions import Record, Source, Stored
from pipeline.subscriptions.files.upload import Upload
from pipeline.subscriptions.model import Subscription

_AT_ONCE = 1000  # Subscriptions in one transaction. It is exclusive, so bulletins wait for it.
_PREVIEW_SECONDS = 3600
_AFTER_FILES = 2**32  # At a destination that they share, subscriptions from files come first.


class OutdatedError(Exception):
    """The list has changed since the preview, or the preview has expired or been applied."""


class Edit(NamedTuple):
    before: Subscription
    after: Subscription

    @property
    def fields(self) -> list[str]:
        return [name for name in Subscription.model_fields if getattr(self.before, name) != getattr(self.after, name)]


class Preview(NamedTuple):
    added: list[Subscription]
    changed: list[Edit]
    removed: list[Subscription]
    unchanged: int
    token: str = ""


class _Staged(Frozen):
    """What a preview would do. It is stored under the preview's token."""

    file: str
    version: str  # Of the list that it was compared with.
    added: int
    records: list[Record]
    removed: list[str]


class SiteList:
    """The operator vouches for the mail addresses, as in a file. URLs must be public, as in the API."""

    def __init__(self, notices: NoticeQueue, allowed: Sequence[Network]) -> None:
        self._notices, self._enroller, self._allowed = notices, notices.enroller, allowed

    async def current(self) -> list[Subscription]:
        async with self._enroller.database.read() as db:
            contents = await subscriptions.contents_from(db, Source.CONSOLE)
        return await asyncio.to_thread(lambda: list(map(Subscription.model_validate_json, contents.values())))

    async def preview(self, file: str, upload: Upload, replacing: bool) -> Preview:
        """Changes nothing. With `replacing`, what the sheet lacks is removed. Raises ConfigurationError."""
        async with self._enroller.database.read() as db:
            stored = await subscriptions.contents_from(db, Source.CONSOLE)
            uploaded = await asyncio.to_thread(
                with_stored_ids, upload.subscriptions, upload.made_ids, stored, replacing
            )
            taken = await subscriptions.find_all(db, (each.id for each in uploaded if each.id not in stored))
        preview, staged = await asyncio.to_thread(self._compare, file, uploaded, stored, taken, replacing)
        async with self._enroller.database.write() as db:
            until = self._notices.now() + _PREVIEW_SECONDS
            return preview._replace(token=await consent.issue(db, Purpose.UPLOAD, Grant("console", staged), until))

    def _compare(
        self,
        file: str,
        uploaded: list[Subscription],
        stored: Mapping[str, str],
        taken: Mapping[str, Stored],
        replacing: bool,
    ) -> tuple[Preview, str]:
        if problems := [line for each in uploaded for line in self._problems(each, taken.get(each.id))]:
            raise ConfigurationError(*problems)
        added, changed, records = list[Subscription](), list[Edit](), list[Record]()
        for position, new in enumerate(uploaded, _AFTER_FILES):
            if (record := Record.of(new, position)).content == stored.get(new.id):
                continue
            if new.id not in stored:
                added.append(new)
            elif (new := with_kept_secrets(new, old := Subscription.model_validate_json(stored[new.id]))) != old:
                changed.append(Edit(old, new))
                record = Record.of(new, position)
            else:
                continue
            records.append(record)
        gone = sorted(stored.keys() - {each.id for each in uploaded}) if replacing else []
        removed = [Subscription.model_validate_json(stored[id_]) for id_ in gone]
        staged = _Staged(file=file, version=_version(stored), added=len(added), records=records, removed=gone)
        return Preview(added, changed, removed, len(uploaded) - len(records)), staged.model_dump_json()

    def _problems(self, new: Subscription, other: Stored | None) -> Iterator[Text]:
        if other:
            yield Text(
                f"{new.label}: its id is taken by a subscription from the {other.source}, which can be "
                f"changed only there",
                f"{new.label}: 同じ ID の登録が別の場所（{other.source}）にあります。そちらで変更してください",
            )
        if any(is_private(route, self._allowed) for route in routes_of(new)):
            yield Text(
                f"{new.label}: its webhook must lead to a public address, or one in KEIHO_WEBHOOK_ALLOW",
                f"{new.label}: ウェブフックに使えるのは、公開されたアドレスか、KEIHO_WEBHOOK_ALLOW "
                f"にあるアドレスだけです",
            )

    async def apply(self, token: str, action: Action) -> None:
        """Does what the preview showed. Removals come last, so a site that changes its id is never without one."""
        async with self._enroller.changing() as db:
            if (grant := await consent.granted(db, Purpose.UPLOAD, token, self._notices.now())) is None:
                raise OutdatedError
            staged = await asyncio.to_thread(_Staged.model_validate_json, grant.content)
            stored = await subscriptions.contents_from(db, Source.CONSOLE)
            taken = await subscriptions.find_all(db, (each.id for each in staged.records if each.id not in stored))
            if taken or staged.version != _version(stored):
                raise OutdatedError
            await consent.spend(db, token)
            counts = f"+{staged.added} ~{len(staged.records) - staged.added} -{len(staged.removed)}"
            await console_log.record(db, action._replace(detail=f"{staged.file} {counts}"))
        await asyncio.shield(self.store(staged.records, staged.removed))

    async def store(self, records: Sequence[Record], removed: Sequence[str] = ()) -> None:
        for batch in batches(records, _AT_ONCE):
            async with self._enroller.changing() as db:
                await self._enroller.refresh(db, await subscriptions.write(db, batch, Source.CONSOLE, self._now()))
        for ids in batches(removed, _AT_ONCE):
            async with self._enroller.changing() as db:
                await self._enroller.refresh(db, await subscriptions.remove(db, ids, self._now()))

    async def save(self, new: Subscription, old: Stored | None, action: Action) -> str:
        """Adds or replaces one, and returns its id. A new one whose id is taken gets a count after it."""
        if problems := list(self._problems(new, None)):
            raise ConfigurationError(*problems)
        async with self._enroller.changing() as db:
            if old and await subscriptions.find(db, new.id) != old:
                raise OutdatedError
            new = with_kept_secrets(new, old.subscription) if old else await _with_free_id(db, new)
            unconfirmed = bool(old and old.unconfirmed and old.subscription.email == new.email)
            stored = Stored(new, old.source if old else Source.CONSOLE, self._now(), unconfirmed)
            await self._enroller.refresh(db, await subscriptions.save(db, stored))
            await console_log.record(db, action)
        return new.id

    async def remove(self, id_: str, action: Action) -> None:
        async with self._enroller.changing() as db:
            await self._enroller.refresh(db, await subscriptions.remove(db, [id_], self._now()))
            await console_log.record(db, action)

    def _now(self) -> float:
        return self._enroller.clock().timestamp()


def with_kept_secrets(new: Subscription, old: Subscription) -> Subscription:
    """The console never shows a secret, so a webhook that is given without one keeps what it had."""
    if new.webhook and old.webhook and not new.webhook.secret:
        kept = old.webhook.model_copy(update={"url": new.webhook.url, "format": new.webhook.format})
        new = new.model_copy(update={"webhook": kept})
    spare, before = new.fallback and new.fallback.webhook, old.fallback and old.fallback.webhook
    return new.model_copy(update={"fallback": old.fallback}) if spare and before and spare.url == before.url else new


async def _with_free_id(db: AsyncConnection, new: Subscription) -> Subscription:
    id_, count = new.id, 1
    while await subscriptions.find(db, id_):
        id_ = f"{new.id[:190]}#{(count := count + 1)}"
    return new.model_copy(update={"id": id_})


def _version(contents: Mapping[str, str]) -> str:
    return digest("".join(contents[id_] for id_ in sorted(contents)))
