"""Destinations that want exactly the same things form an *audience*.

Matching and rendering are done once for an audience, however large it is.
"""

import hashlib
from functools import cached_property
from typing import Self

from pipeline.alerts.model import AlertSummary, Change
from pipeline.alerts.scales import ChangeKind, Hazard, Intensity, Likelihood, Severity
from pipeline.base.frozen import Frozen
from pipeline.subscriptions.model import Subscription


def digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


class Interest(Frozen):
    """What one subscription asks for."""

    areas: tuple[str, ...]
    min_severity: Severity
    hazards: tuple[Hazard, ...] | None
    drills: bool
    min_likelihood: Likelihood = Likelihood.MEDIUM
    all_clear: bool = True
    fallback: bool = False  # The destination has this interest only as the fallback of one that is failing.
    min_intensity: Intensity | None = None

    @classmethod
    def of(cls, subscription: Subscription, fallback: bool = False) -> Self:
        """Takes the subscription's filters. A fallback never gets anything below a warning."""
        least, weakest = subscription.min_severity, subscription.min_intensity
        if fallback and weakest and weakest.rank < Intensity.FIVE_LOWER.rank:
            weakest = Intensity.FIVE_LOWER
        return cls(
            areas=tuple(sorted(subscription.areas)),
            min_severity=Severity.WARNING if fallback and least.rank < Severity.WARNING.rank else least,
            hazards=subscription.hazards and tuple(sorted(set(subscription.hazards))),
            drills=subscription.drills,
            min_likelihood=subscription.min_likelihood,
            all_clear=subscription.all_clear,
            fallback=fallback,
            min_intensity=weakest,
        )

    def wants(self, alert: AlertSummary) -> bool:
        """Whether the alert passes the filters on hazard, severity and likelihood. The caller checks the area."""
        return self.objection(alert) is None

    def objection(self, alert: AlertSummary) -> str | None:
        """Returns the name of the field that rules the alert out, or None if the alert is wanted."""
        if self.hazards is not None and not any(hazard in self.hazards for hazard in (alert.hazard, *alert.related)):
            return "hazards"
        if alert.intensity and self.min_intensity:
            return "min_intensity" if alert.intensity.rank < self.min_intensity.rank else None
        if alert.severity.rank < self.min_severity.rank:
            return "min_severity"
        return "min_likelihood" if alert.likelihood and alert.likelihood.rank < self.min_likelihood.rank else None

    def wants_change(self, change: Change) -> bool:
        """Whether to announce the change. It is enough that the alert was wanted either before or after it."""
        if change.kind is ChangeKind.LIFTED and not self.all_clear:
            return False
        if change.gained and change.gained.rank < self.min_likelihood.rank:
            return False
        return self.wants(change.alert) or (change.previous is not None and self.wants(change.previous))


class Audience(Frozen):
    """The interests of all of a destination's subscriptions. Audiences with equal interests have the same `id`."""

    interests: tuple[Interest, ...] = ()

    @classmethod
    def stored(cls, id_: str, content: str) -> Self:
        """Parses a stored audience, whose id need not be worked out again."""
        audience = cls.model_validate_json(content)
        vars(audience)["id"] = id_
        return audience

    @cached_property
    def id(self) -> str:
        return digest(self.model_dump_json(exclude_defaults=True))

    @property
    def areas(self) -> set[str]:
        return {ref for interest in self.interests for ref in interest.areas}
