"""Subscriptions regrouped for sending. A *destination* is one mailbox, URL or browser, with all its subscriptions."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from pydantic import Field

from pipeline.alerts.scales import Severity
from pipeline.base.frozen import Frozen
from pipeline.matching.audience import Audience, Interest, digest
from pipeline.subscriptions.model import Fallback, Language, Subscription
from pipeline.subscriptions.webhook import Format, Webhook

EMAIL = "email"
WEBHOOK = "webhook"
PUSH = "push"
CHANNELS = (EMAIL, WEBHOOK, PUSH)


class Style(NamedTuple):
    """What, beside the notification, decides a message's content."""

    language: Language
    format: Format
    late: bool


class QuietRule(Frozen):
    """One subscription's quiet hours. A change at least as severe as `breakthrough` is sent during them anyway."""

    interest: Interest
    hours: str | None
    breakthrough: Severity


class FollowedSite(Frozen):
    """One subscription that has a name, or that asks for acknowledgement."""

    subscription: str
    name: str | None = None
    tags: tuple[str, ...] = ()
    interest: Interest
    acknowledge_from: Severity | None = None


class PushDetails(Frozen):
    """A browser's keys, and the areas whose pages its notifications may open."""

    p256dh: str
    auth: str = Field(repr=False)
    areas: tuple[str, ...]


class Destination(Frozen):
    """One mailbox, URL or browser, with all that is needed to send to it. Stored as JSON."""

    channel: str
    address: str = Field(repr=False)
    language: Language
    format: Format = Format.JSON
    secrets: tuple[str, ...] = Field(default=(), repr=False)
    # Rotated-out secrets, each with the time at which it stops signing.
    retiring: tuple[tuple[str, float], ...] = Field(default=(), repr=False)
    guarded: bool = False  # Its URL is not from the operator's files, so it may lead only to a public address.
    has_fallback: bool = False
    quiet: tuple[QuietRule, ...] = ()  # One for each subscription. Empty if none has quiet hours.
    subscriptions: tuple[str, ...]
    sites: tuple[FollowedSite, ...] = ()
    push: PushDetails | None = None

    @property
    def key(self) -> str:
        return destination_key(self.channel, self.address)

    @property
    def personal(self) -> bool:
        """Whether a person reads it (mail, chat or push). Only such messages may be held and merged."""
        return self.channel != WEBHOOK or self.format is not Format.JSON

    def style(self, late: bool) -> Style:
        return Style(self.language, self.format, late)


def destination_key(channel: str, address: str) -> str:
    """Returns the hash that identifies a destination in the store. The case of a mail address is ignored."""
    return digest(f"{channel} {address.lower() if channel == EMAIL else address}")


class Route(NamedTuple):
    """A link from a subscription to one destination: its mailbox, webhook, browser or fallback."""

    key: str  # The destination's key.
    channel: str
    address: str
    webhook: Webhook | None
    subscription: Subscription
    fallback: bool
    guarded: bool


def routes_of(subscription: Subscription, guarded: bool = False) -> Iterator[Route]:
    if subscription.push:
        endpoint = subscription.push.endpoint.get_secret_value()
        yield Route(destination_key(PUSH, endpoint), PUSH, endpoint, None, subscription, False, True)
    owners: tuple[Subscription | Fallback | None, ...] = subscription, subscription.fallback
    for owner in filter(None, owners):
        url = owner.webhook and owner.webhook.url.get_secret_value()
        for channel, address, webhook in ((EMAIL, owner.email, None), (WEBHOOK, url, owner.webhook)):
            if address:
                key = destination_key(channel, address)
                yield Route(key, channel, address, webhook, subscription, owner is not subscription, guarded)


def gather(routes: Iterable[Route]) -> list[tuple[Destination, Audience]]:
    """Groups routes by destination, and returns each destination with its audience."""
    shared: dict[str, list[Route]] = {}
    for route in routes:
        shared.setdefault(route.key, []).append(route)
    return [
        (destination_of(*members), _audience(frozenset(Interest.of(r.subscription, r.fallback) for r in members)))
        for members in shared.values()
    ]


@lru_cache(maxsize=8192)
def _audience(interests: frozenset[Interest]) -> Audience:
    return Audience(interests=tuple(sorted(interests, key=Interest.model_dump_json)))


def destination_of(*routes: Route) -> Destination:
    """Builds one destination from routes that share an address.

    The first subscription decides the language and the format, and a fallback route counts only if there is no other.
    Messages are signed with the secrets of all the routes.
    """
    first = next((route for route in routes if not route.fallback), routes[0])
    secrets, retiring = dict[str, None](), dict[str, float]()
    for webhook in (route.webhook for route in routes if route.webhook):
        if webhook.secret:
            secrets[webhook.secret.get_secret_value()] = None
        if webhook.previous_secret and webhook.previous_until:
            retiring[webhook.previous_secret.get_secret_value()] = webhook.previous_until.timestamp()
        elif webhook.previous_secret:
            secrets[webhook.previous_secret.get_secret_value()] = None
    own = [route.subscription for route in routes if not route.fallback]
    return Destination(
        channel=first.channel,
        address=first.address,
        language=first.subscription.language,
        format=first.webhook.format if first.webhook else Format.JSON,
        secrets=tuple(secrets),
        retiring=tuple(retiring.items()),
        guarded=first.channel != EMAIL and all(route.guarded for route in routes),
        has_fallback=any(subscription.fallback for subscription in own),
        quiet=tuple(map(_quiet_rule, routes)) if any(subscription.quiet_hours for subscription in own) else (),
        subscriptions=tuple(route.subscription.id for route in routes),
        sites=tuple(_site(route) for route in routes if route.subscription.name or route.subscription.acknowledge_from),
        push=_push_details(own),
    )


def _push_details(own: list[Subscription]) -> PushDetails | None:
    if not (own and (browser := own[0].push)):
        return None
    areas = tuple(ref for each in own for ref in each.areas)
    return PushDetails(p256dh=browser.p256dh, auth=browser.auth.get_secret_value(), areas=areas)


def _site(route: Route) -> FollowedSite:
    asked = route.subscription
    return FollowedSite(
        subscription=asked.id,
        name=asked.name,
        tags=asked.tags,
        interest=Interest.of(asked, route.fallback),
        acknowledge_from=asked.acknowledge_from if route.channel == EMAIL and not route.fallback else None,
    )


def _quiet_rule(route: Route) -> QuietRule:
    asked = route.subscription
    return QuietRule(
        interest=Interest.of(asked, route.fallback),
        hours=None if route.fallback else asked.quiet_hours,
        breakthrough=min(asked.quiet_breakthrough, Severity.URGENT, key=lambda severity: severity.rank),
    )
