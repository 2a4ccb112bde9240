"""What one message says, before it has a recipient, a language or a channel. Stored as JSON."""

from datetime import datetime

from pipeline.alerts.model import Brief, Change, Source
from pipeline.frozen import Frozen


class Notification(Frozen):
    drill: bool
    initial: bool = False  # It tells a new subscription what is in force already.
    since: datetime  # When JMA sent the bulletin, or when the subscription began. Lateness counts from here.
    changes: tuple[Change, ...]  # Worst first, and never empty.
    in_force: tuple[Brief, ...]  # Gravest first, as things stand after the changes.
    continues: tuple[str, ...] = ()  # The topics of which its readers have been told already.

    @property
    def source(self) -> Source:
        return self.changes[0].alert.source

    @property
    def priority(self) -> int:
        return self.changes[0].rank
