"""What one message says, before it has a recipient, a language or a channel. Stored as JSON."""

from datetime import datetime
from typing import Self

from pipeline.alerts.model import Alert, AlertSummary, Change, Source
from pipeline.base.frozen import Frozen
from pipeline.matching.audience import Audience


class Notice(Frozen):
    """A message from Keiho itself, such as a confirmation link or a test. It has nothing from JMA."""

    kind: str  # Its table under `notices` in words.toml.
    link: str | None = None
    lines: tuple[str, ...] = ()
    subject: str = ""  # This and `text` are the operator's own words.
    text: str = ""
    alert: AlertSummary | None = None  # What the operator's drill pretends is in force.


class ConcernedSite(Frozen):
    """One of the reader's own sites, in a message that concerns it."""

    subscription: str
    name: str | None = None
    tags: tuple[str, ...] = ()
    changes: tuple[int, ...] = ()  # Positions in the message's `changes`.
    asked: bool = False  # The reader is asked to answer for it.


class Snapshot(Frozen):
    """What a queued catch-up holds beside its `changes`, which are the alerts that its audience wants."""

    audience: Audience
    others: tuple[Alert, ...]  # The rest of what is in force in the audience's areas, without details.
    last_change: int  # The id of the newest recorded change when the snapshot was taken.


class Notification(Frozen):
    """The content of one message. All the destinations that get the message share it."""

    drill: bool
    initial: bool = False  # It only says what is in force already, as to a new subscription.
    since: datetime  # When JMA sent the bulletin, or when a catch-up was queued. Lateness counts from here.
    changes: tuple[Change, ...]  # Worst first. Empty only with a notice.
    in_force: tuple[AlertSummary, ...]  # Most severe first, as things are after the changes.
    continues: tuple[str, ...] = ()  # The topics of which its readers have been told already.
    notice: Notice | None = None
    fallback: bool = False  # It goes to a fallback, because the subscription's own destination is failing.
    merged: int = 0  # How many waiting messages were merged to make it. 0 if it is not a merged message.
    held: bool = False  # Quiet hours delayed it.
    history: tuple[Change, ...] = ()  # The changes of the merged messages, oldest first.
    catch_up: bool = False  # It follows a gap, and not a bulletin.
    snapshot: Snapshot | None = None  # Set on a catch-up while it waits. It is never sent in that form.
    overdue: bool = False  # Its bulletin was applied although it was older than KEIHO_MAX_AGE, so it is late.
    partial: bool = False  # It is one part of a message that was refused whole.
    in_force_complete: bool = True  # False if alerts were left out of `in_force` so that the message would be accepted.
    sites: tuple[ConcernedSite, ...] = ()  # This and `answer_link` are one destination's own.
    answer_link: str | None = None

    @classmethod
    def of_notice(cls, notice: Notice, now: datetime) -> Self:
        return cls(drill=False, since=now, changes=(), in_force=(), notice=notice)

    @property
    def source(self) -> Source:
        return self.changes[0].alert.source

    @property
    def site_names(self) -> list[str]:
        return list(dict.fromkeys(site.name for site in self.sites if site.name))

    @property
    def priority(self) -> int:
        return self.changes[0].priority if self.changes else 0

    @property
    def in_force_of_family(self) -> list[AlertSummary]:
        """The alerts in force that are of the same family as the changes: weather, or geohazards."""
        geohazard = self.changes[0].alert.geohazard
        return [alert for alert in self.in_force if alert.geohazard is geohazard]

    @property
    def mixed(self) -> bool:
        """Whether it has changes of both families, as a catch-up can."""
        return self.catch_up and len({change.alert.geohazard for change in self.changes}) > 1
