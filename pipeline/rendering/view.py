"""A notification arranged for reading: what templates get as `message`."""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeVar

from pipeline.alerts.model import Alert, Brief, Change, Source
from pipeline.alerts.scales import ChangeKind
from pipeline.matching.notification import Notification
from pipeline.rendering.wording import Wording

T = TypeVar("T")

# JMA's colours for levels 2 to 5, each with ink that can be read on it. Nothing is green: nothing means "safe".
_COLOURS = {
    "emergency": ("#0C000C", "#FFFFFF"),
    "urgent": ("#AA00AA", "#FFFFFF"),
    "warning": ("#FF2800", "#FFFFFF"),
    "advisory": ("#F2E700", "#000000"),
}
_NEUTRAL = ("#DDE1E6", "#000000")


class Label(NamedTuple):
    """An alert, in as many areas as have it."""

    name: str
    name_ja: str
    places: str
    few_places: str
    area_count: int
    colour: str
    ink: str


class Block(NamedTuple):
    """Lines that hold for some of a group's areas. `places` is empty where they hold for all."""

    places: str
    lines: list[str]


class Group(NamedTuple):
    """The same change to the same alert, in one area or many."""

    change: ChangeKind
    label: Label
    previous_name: str | None
    blocks: list[Block]


class View(NamedTuple):
    drill: bool
    initial: bool
    late: bool
    relay: str
    groups: list[Group]
    in_force: list[Label]
    remaining: Label | None  # Where the news is of an easing: the gravest alert that goes on regardless.
    sources: list[Source]


def arrange(
    notification: Notification, wording: Wording, details: Callable[[Alert], list[str]], relay: str, late: bool
) -> View:
    def identity(change: Change) -> Hashable:
        return change.kind, change.alert.name, None if change.ends else change.previous and change.previous.name

    return View(
        drill=notification.drill,
        initial=notification.initial,
        late=late,
        relay=relay,
        groups=[_group(changes, wording, details) for changes in _grouped(notification.changes, identity)],
        in_force=[_label(alerts, wording) for alerts in _grouped(notification.in_force, lambda alert: alert.name)],
        remaining=_remaining(notification, wording),
        sources=list(dict.fromkeys(change.alert.source for change in notification.changes)),
    )


def _grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    groups: dict[Hashable, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def _label(alerts: list[Brief], wording: Wording, ended: bool = False) -> Label:
    first = alerts[0]
    colours = _NEUTRAL if ended else _COLOURS.get(first.severity, _NEUTRAL)
    count = len({alert.area for alert in alerts})
    return Label(wording.name(first), first.name, wording.places(alerts), wording.few_places(alerts), count, *colours)


def _group(changes: list[Change], wording: Wording, details: Callable[[Alert], list[str]]) -> Group:
    first = changes[0]
    lined = [(change.alert, details(change.alert)) for change in changes]
    shared = [line for line in lined[0][1] if all(line in lines for _, lines in lined)]
    blocks = [Block("", shared)] if shared else []
    own = [(alert, [line for line in lines if line not in shared]) for alert, lines in lined]
    for alike in _grouped((pair for pair in own if pair[1]), lambda pair: tuple(pair[1])):
        blocks.append(Block(wording.places([alert for alert, _ in alike], prefectures=False), alike[0][1]))
    previous = first.previous if first.previous and first.previous.name != first.alert.name else None
    label = _label([change.alert for change in changes], wording, first.ends)
    return Group(first.kind, label, wording.name(previous) if previous else None, blocks)


def _remaining(notification: Notification, wording: Wording) -> Label | None:
    lead = notification.changes[0]
    graver = [alert for alert in notification.in_force if alert.severity.rank > lead.rank]
    if lead.rank >= lead.previous_rank or not graver:
        return None
    return _label([alert for alert in graver if alert.name == graver[0].name], wording)
