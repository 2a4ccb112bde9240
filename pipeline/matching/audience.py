"""Subscriptions regrouped for sending.

A *destination* is one mailbox or URL, with all its subscriptions. Destinations that want exactly the same
things form an *audience*. Matching and rendering are done once for an audience, however large it is.
"""

import hashlib
from collections.abc import Container, Iterable
from functools import cached_property
from typing import Self

from pydantic import Field

from pipeline.alerts.model import Brief, Change
from pipeline.alerts.scales import Hazard, Likelihood, Severity
from pipeline.frozen import Frozen
from pipeline.matching.subscription import Language, Subscription

EMAIL = "email"
WEBHOOK = "webhook"
CHANNELS = (EMAIL, WEBHOOK)


def digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


class Interest(Frozen):
    """What one subscription asks for."""

    areas: tuple[str, ...]
    min_severity: Severity
    hazards: tuple[Hazard, ...] | None
    drills: bool
    min_likelihood: Likelihood = Likelihood.MEDIUM

    @classmethod
    def of(cls, subscription: Subscription) -> Self:
        return cls(
            areas=tuple(sorted(subscription.areas)),
            min_severity=subscription.min_severity,
            hazards=subscription.hazards and tuple(sorted(set(subscription.hazards))),
            drills=subscription.drills,
            min_likelihood=subscription.min_likelihood,
        )

    def wants(self, alert: Brief) -> bool:
        """Whether an alert in one of its areas is of a hazard and severity that it asks for."""
        return self.objection(alert) is None

    def objection(self, alert: Brief) -> str | None:
        """The field that rules an alert out."""
        if self.hazards is not None and not any(hazard in self.hazards for hazard in (alert.hazard, *alert.related)):
            return "hazards"
        if alert.severity.rank < self.min_severity.rank:
            return "min_severity"
        return "min_likelihood" if alert.likelihood and alert.likelihood.rank < self.min_likelihood.rank else None

    def wants_change(self, change: Change) -> bool:
        if change.gained and change.gained.rank < self.min_likelihood.rank:
            return False
        return self.wants(change.alert) or (change.previous is not None and self.wants(change.previous))


class Audience(Frozen):
    interests: tuple[Interest, ...] = ()

    @cached_property
    def id(self) -> str:
        return digest(self.model_dump_json())

    @property
    def areas(self) -> set[str]:
        return {ref for interest in self.interests for ref in interest.areas}


class Destination(Frozen):
    channel: str
    address: str = Field(repr=False)
    language: Language
    secrets: tuple[str, ...] = Field(default=(), repr=False)
    subscriptions: tuple[str, ...]

    @property
    def key(self) -> str:
        return destination_key(self.channel, self.address)


def destination_key(channel: str, address: str) -> str:
    return digest(f"{channel} {address.lower() if channel == EMAIL else address}")


def addresses_of(subscription: Subscription) -> list[tuple[str, str]]:
    webhook = subscription.webhook and subscription.webhook.url.get_secret_value()
    return [(channel, address) for channel, address in ((EMAIL, subscription.email), (WEBHOOK, webhook)) if address]


def gather(
    subscriptions: Iterable[Subscription], only: Container[str] | None = None
) -> list[tuple[Destination, Audience]]:
    """A destination takes the language of its first subscription, and is signed with the secrets of all."""
    shared: dict[str, tuple[str, str, list[Subscription]]] = {}
    for subscription in subscriptions:
        for channel, address in addresses_of(subscription):
            key = destination_key(channel, address)
            if only is None or key in only:
                shared.setdefault(key, (channel, address, []))[2].append(subscription)
    audiences: dict[frozenset[Interest], Audience] = {}
    gathered = []
    for channel, address, members in shared.values():
        interests = frozenset(map(Interest.of, members))
        if interests not in audiences:
            audiences[interests] = Audience(interests=tuple(sorted(interests, key=Interest.model_dump_json)))
        webhooks = [member.webhook for member in members if member.webhook and channel == WEBHOOK]
        destination = Destination(
            channel=channel,
            address=address,
            language=members[0].language,
            secrets=tuple(dict.fromkeys(webhook.secret.get_secret_value() for webhook in webhooks if webhook.secret)),
            subscriptions=tuple(member.id for member in members),
        )
        gathered.append((destination, audiences[interests]))
    return gathered
