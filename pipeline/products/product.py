"""The contract between a type of bulletin and the rest of Keiho."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Generic, NamedTuple, TypeVar

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Details
from pipeline.areas.catalogue import Catalogue
from pipeline.base.frozen import Frozen
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node

Body = TypeVar("Body", bound=Frozen)


FIRST_GIVEN_UP = 0.5  # The `share` of a type that sends nothing. It is below even the national summary's.
MINOR = 0.8  # The `share` of the types that are less severe than an advisory.
ORDINARY = 0.95  # That of the other weather types. The rest of the budget is kept for geohazards.


class Polling(NamedTuple):
    """How the poller treats a type."""

    lookback: timedelta = timedelta(days=1)  # At a first start, how old a bulletin may be and still be in force.
    newest_only: bool = False  # An office's bulletin replaces its last one.
    share: float = ORDINARY  # Fetching of this type stops once this fraction of the day's download budget is spent.
    momentary: bool = False  # It reports an event. A first start fetches it only within `lookback` of now.

    @property
    def minor(self) -> bool:
        return self.share <= MINOR


@dataclass(frozen=True)
class Product(Generic[Body]):
    """One family of bulletins: how to recognise, parse, classify and poll it."""

    name: str  # The payload's `product`, and the name of its templates.
    titles: tuple[str, ...]  # Its values of Control/Title.
    parse: Callable[[Node], Body]
    # Returns None for a bulletin that makes no statement.
    classify: Callable[[Envelope, Body, Catalogue], ClassifiedBulletin | None]
    example: Details  # Sample details, with which an operator's templates are checked at start-up.
    polling: Polling = Polling()  # noqa: RUF009 - a tuple
    # Above 0 for geohazards. They are fetched apart from weather, and the highest leaves the inbox first. Below 0
    # for a type that may wait behind all others.
    precedence: int = 0
    handles: Callable[[Body], bool] = lambda _: True  # False for a type that shares a title and sends nothing.
    sends: bool = True  # False for a type that is only stored. An office's older bulletins are then never fetched.
