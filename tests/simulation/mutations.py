"""Ways to take one safeguard out of Keiho, to show that the simulation notices."""

from datetime import timedelta
from unittest.mock import patch

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.channels.failure import Failure, SendError
from pipeline.channels.webhooks import channel
from pipeline.delivery import attempt
from pipeline.delivery.composer import Composer
from pipeline.delivery.retry import RetryPolicy
from pipeline.matching.difference import Reader
from pipeline.matching.notification import Notification
from pipeline.products.warning import summary
from tests.simulation import receivers


def _altering(owner, name, alter):
    """Passes each result of a function through `alter`."""
    original = getattr(owner, name)
    return patch.object(owner, name, lambda *given, **named: alter(original(*given, **named)))


def _without_endings(catch_up):
    changes = tuple(change for change in catch_up.changes if not change.ends) if catch_up else ()
    return catch_up.model_copy(update={"changes": changes}) if changes else None


async def _no_doubts(self, claim, notification_ids):
    return claim.knowledge


MUTATIONS = {
    "endings-in-catch-ups": lambda: _altering(Reader, "_catch_up", _without_endings),
    "fitting-to-the-reader": lambda: patch.object(Reader, "_fitted", lambda self, change: change),
    "catch-up-after-giving-up": lambda: _altering(RetryPolicy, "giving_up", lambda r: r._replace(catch_up_at=None)),
    "doubt-after-a-lost-reply": lambda: patch.object(Composer, "with_doubts", _no_doubts),
    "sending-in-parts": lambda: patch.object(attempt, "smaller_part", lambda turn, failure: None),
    "setting-aside": lambda: _altering(
        channel, "_refusal", lambda error: error if error.too_large else SendError(Failure.REFUSED, error.detail)
    ),
    "patience-with-no-such-user": lambda: patch.object(receivers, "recipient_failure", lambda *_: Failure.GONE),
    "allowing-for-a-summary-to-lag": lambda: patch.object(summary, "LAG", timedelta(minutes=10)),
    "sparing-unlisted-towns": lambda: patch.object(
        ClassifiedBulletin,
        "ends_by_omission",
        lambda self, slot: self.is_summary and slot.startswith("warning/") and slot not in self.untouched,
    ),
    "keeping-families-apart": lambda: patch.object(Notification, "mixed", False),
    "distrusting-a-future-date": lambda: patch.object(ClassifiedBulletin, "arrived", lambda self, now: self),
}
