"""A notification arranged for reading: what templates get as `message`."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple, Protocol, TypeVar

from pipeline.alerts.model import Alert, AlertSummary, Change, Source
from pipeline.alerts.scales import ChangeKind, Likelihood, Severity
from pipeline.matching.notification import Notification
from pipeline.rendering.colours import NEUTRAL, colours_of
from pipeline.rendering.guidance import Guidance
from pipeline.rendering.links import Link, Linker
from pipeline.rendering.parts import Part, Parts
from pipeline.rendering.remaining import needs_no_place, still_standing
from pipeline.rendering.wording import Wording
from pipeline.subscriptions.model import Language

T = TypeVar("T")

_MOST_STEPS = 60
_HIGH_TO_MEDIUM = Likelihood.HIGH, Likelihood.MEDIUM
_WITH_OWN_INSTRUCTION = ("tsunami", "megaquake")


class Describer(Protocol):
    """Returns the lines of detail for an alert, and adds its longer prose and tables to `parts`."""

    def __call__(self, alert: Alert, parts: Parts) -> list[str]: ...


class Label(NamedTuple):
    """An alert's name and colours, with all the areas that have it. `few_places` is the short form of `places`."""

    name: str
    name_ja: str
    places: str
    few_places: str
    area_count: int
    colour: str
    ink: str
    plain: str = ""  # The name in simple words, for easy Japanese.


class Block(NamedTuple):
    """Lines of detail that apply to some of a group's areas. `places` is empty if they apply to all."""

    places: str
    lines: list[str]


class Group(NamedTuple):
    """The same change to the same alert, in one area or many."""

    change: ChangeKind
    said: str  # What happened, in a word.
    note: str | None
    label: Label
    previous_name: str | None
    blocks: list[Block]
    when: str = ""  # When JMA issued it.
    guidance: str = ""  # What it means for the reader. Empty if an earlier group has said the same.
    own_lines: Sequence[str] = ()  # The operator's.
    sites: str = ""  # The reader's own sites that it concerns. `few_sites` is the short form.
    few_sites: str = ""


class View(NamedTuple):
    """Everything that a template can show of one notification."""

    drill: bool
    initial: bool
    late: bool
    relay: str
    groups: list[Group]
    parts: list[Part]
    in_force: list[Label]
    withdrawn: bool  # A bulletin was withdrawn (取消), so an empty `in_force` is not an all-clear.
    # After a lift or a downgrade: an alert that is still in force. Its `few_places` is empty if it covers all the towns
    # that the changes are about.
    remaining: Label | None
    sources: list[Source]
    preface: str  # Explains an unusual message, such as one that was merged or held for quiet hours.
    merged: int
    history: list[str]
    peak: str | None  # The most severe alert in `history`, if it is more severe than that of the first change.
    in_force_complete: bool = True  # False if alerts were left out of `in_force`.
    several_sources: bool = False  # It stays true when a shortened chat message keeps only one of `sources`.
    opening: Part | None = None  # What the reader must do at once. It goes before all else, and is in `parts` too.
    geohazard: bool = False  # The first change is one.
    # `in_force` without the alerts that `groups` show. None if they show none that is in force.
    also_in_force: list[Label] | None = None
    links: Sequence[Link] = ()
    few_sites: str = ""  # Of all the groups.
    answer_link: str | None = None  # Set if the reader is asked to acknowledge it.


def arrange(
    notification: Notification,
    wording: Wording,
    details: Describer,
    relay: str,
    late: bool,
    guidance: Guidance | None = None,
    linker: Linker | None = None,
) -> View:
    """Builds the view of a notification, grouping the changes and alerts that differ only in their area."""

    def identity(change: Change) -> Hashable:
        if change.alert.intensity:  # Towns are grouped by intensity, whatever each had before.
            return change.alert.event, change.ends, change.alert.name
        return (
            change.kind,
            _happening(change),
            _name([change.alert], wording, change.ends),
            _previous_name(change, wording),
        )

    parts, said = Parts(), dict[Hashable, set[str]]()
    cards = _joined(_grouped(notification.changes, identity), lambda change: change.alert, wording, _happening)
    groups, advised, remaining = list[Group](), set[str](), still_standing(notification, wording)
    site_names: dict[int, list[str]] = {}  # By the identity of a change.
    for site in notification.sites:
        for position in site.changes:
            site_names.setdefault(id(notification.changes[position]), []).extend([site.name] if site.name else [])
    for card in cards:
        group = _group(card, wording, partial(details, parts=parts), notification.initial)
        standing = remaining if not groups and remaining and remaining[0].severity.rank > card[0][0].rank else []
        if standing:
            still = wording.words["still_in_force"].format(
                name=wording.name(standing), place=wording.few_places(standing)
            )
            group = group._replace(note=f"{group.note or ''} {still}".strip())
        group = _with_guidance(group, list(chain(*card)), standing, guidance, advised) if guidance else group
        if names := [name for change in chain(*card) for name in site_names.get(id(change), ())]:
            group = group._replace(sites=wording.sites(names), few_sites=wording.sites(names, few=True))
        event = card[0][0].alert.event
        groups.append(_without_repeats(group, said.setdefault(event, set())) if event else group)
    sources = list(dict.fromkeys(change.alert.source for change in notification.changes))
    shown = {_state_of(change.alert) for change in notification.changes if not (change.ends or change.past)}
    others = [alert for alert in notification.in_force if _state_of(alert) not in shown]
    return View(
        drill=notification.drill,
        initial=notification.initial,
        late=late,
        relay=relay,
        groups=groups,
        parts=parts.distinct(),
        in_force=_list_of(notification.in_force, wording),
        withdrawn=any(change.kind is ChangeKind.CANCELLED for change in notification.changes),
        remaining=_remaining_label(remaining, notification, wording) if remaining else None,
        sources=sources,
        preface=_preface(notification, wording),
        merged=notification.merged,
        history=_history(notification, wording),
        peak=_peak(notification, wording),
        in_force_complete=notification.in_force_complete,
        several_sources=len(sources) > 1,
        opening=parts.first_opening,
        geohazard=notification.changes[0].alert.geohazard,
        also_in_force=_list_of(others, wording) if len(others) < len(notification.in_force) else None,
        links=linker.for_alerts([change.alert for change in chain(*cards[0])]) if linker else (),
        few_sites=wording.sites(
            [name for each in notification.changes for name in site_names.get(id(each), ())], few=True
        ),
        answer_link=notification.answer_link and f"{notification.answer_link}?lang={wording.language}",
    )


def _state_of(alert: AlertSummary) -> Hashable:
    return alert.key, alert.severity, alert.likelihood, alert.intensity, alert.height


def _list_of(alerts: Sequence[AlertSummary], wording: Wording) -> list[Label]:
    named = _grouped(alerts, lambda alert: wording.dated_name([alert]))
    return [_listed(list(chain(*alike)), wording) for alike in _joined(named, lambda it: it, wording, lambda _: None)]


def _with_guidance(
    group: Group, changes: list[Change], standing: list[AlertSummary], guidance: Guidance, advised: set[str]
) -> Group:
    """`advised` has what earlier groups say. A tsunami or a notice of a great earthquake brings its own instruction.

    The guidance is for what is still `standing` if that is a warning or worse, and no milder than a lifted alert.
    """
    first = changes[0]
    if standing and standing[0].severity.rank >= max(Severity.WARNING.rank, first.ends * first.peak_rank):
        general = guidance.general(standing[0])
    elif first.past or first.kind is ChangeKind.CANCELLED:
        return group
    elif first.alert.product in _WITH_OWN_INSTRUCTION and (first.alert.details or first.ends):
        general = ""
    else:
        general = guidance.after_lift(first.alert) if first.ends else guidance.general(first.alert)
    own = guidance.own([*standing, *(change.alert for change in changes if change.rank)])
    group = group._replace(
        guidance="" if general in advised else general, own_lines=[line for line in own if line not in advised]
    )
    advised.update((general, *own))
    return group


def _without_repeats(group: Group, said: set[str]) -> Group:
    """What holds for a whole quake, such as its hypocentre, is said only under its strongest intensity."""
    blocks = []
    for block in group.blocks:
        if lines := [line for line in block.lines if block.places or line not in said]:
            blocks.append(block._replace(lines=lines))
        said.update(() if block.places else block.lines)
    return group._replace(blocks=blocks)


def _name(alerts: Sequence[AlertSummary], wording: Wording, ended: bool, language: Language | None = None) -> str:
    return wording.bare_name(alerts, language) if ended else wording.name(alerts, language)


def _listed(alerts: Sequence[AlertSummary], wording: Wording) -> Label:
    label = _label(alerts, wording, briefly=True)
    return label._replace(name=wording.dated_name(alerts)) if alerts[0].occurred_at else label


def _preface(notification: Notification, wording: Wording) -> str:
    words, count = wording.words, notification.merged
    sentences = {
        "fallback": notification.fallback,
        "catch_up": notification.catch_up and not notification.initial,
        "merged": count > 1,
        "held": count <= 1 and notification.held,
        "initial": count <= 1 and not notification.held and notification.initial,
        "partial": notification.partial,
        "partial_list": not notification.in_force_complete,
    }
    return " ".join(words[name].format(count=count) for name, applies in sentences.items() if applies)


def _peak(notification: Notification, wording: Wording) -> str | None:
    worst = max(notification.history, key=lambda change: change.rank, default=None)
    return wording.name([worst.alert]) if worst and worst.rank > notification.changes[0].alert.severity.rank else None


def _history(notification: Notification, wording: Wording) -> list[str]:
    def step(change: Change) -> Hashable:
        return change.alert.source.reported_at, _happening(change), wording.name([change.alert])

    steps, words = _grouped(notification.history, step), wording.words
    lines = [
        words["step"].format(
            time=wording.when(alike[0].alert.source.reported_at),
            name=wording.name([alike[0].alert]),
            change=words["changes"][_happening(alike[0])],
            place=wording.few_places([change.alert for change in alike]),
        )
        for alike in steps[-_MOST_STEPS:]
    ]
    return [words["earlier_steps"].format(count=len(steps) - len(lines))] * (len(steps) > len(lines)) + lines


def _grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    groups: dict[Hashable, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def _joined(
    groups: list[list[T]], alert_of: Callable[[T], AlertSummary], wording: Wording, also: Callable[[T], Hashable]
) -> list[list[list[T]]]:
    """Joins the groups that are outlooks of different hazards for the same areas, so that they read as one item."""

    def key(group: list[T]) -> Hashable:
        alert = alert_of(group[0])
        if alert.severity is not Severity.OUTLOOK:
            return id(group)
        return also(group[0]), wording.stem(alert), frozenset(alert_of(item).area for item in group)

    return _grouped(groups, key)


def _happening(change: Change) -> str:
    """Returns the key under which words.toml describes this change."""
    if change.kind is ChangeKind.LIFTED and change.previous is None:
        return "came_and_went"
    if change.past:
        return "ended" if change.previous else "past"
    return "lift_cancelled" if change.of_lift else change.kind


def _previous_name(change: Change, wording: Wording) -> str | None:
    previous = change.previous
    differs = previous and (previous.name, previous.height) != (change.alert.name, change.alert.height)
    differs = differs or (previous and not change.ends and previous.likelihood != change.alert.likelihood)
    return wording.name([previous]) if previous and differs else None


def _label(alerts: Sequence[AlertSummary], wording: Wording, ended: bool = False, briefly: bool = False) -> Label:
    colours = NEUTRAL if ended else colours_of(alerts[0])
    names = _name(alerts, wording, ended), _name(alerts, wording, ended, Language.JA)
    places = wording.places(alerts, briefly=briefly), wording.few_places(alerts)
    return Label(
        *names, *places, len({alert.area for alert in alerts}), *colours, "" if ended else wording.plain_name(alerts)
    )


def _group(card: list[list[Change]], wording: Wording, details: Callable[[Alert], list[str]], initial: bool) -> Group:
    first = card[0][0]
    found = _grouped((block for changes in card for block in _blocks(changes, wording, details)), lambda b: b.places)
    blocks = [Block(same[0].places, list(dict.fromkeys(chain(*(block.lines for block in same))))) for same in found]
    alerts = [change.alert for change in chain(*card)]
    if first.alert.intensity:  # Its changes are of several kinds, and are sorted by those.
        alerts.sort(key=lambda alert: alert.area.code)
    label = _label(alerts, wording, first.ends or first.past)
    words, happening, previous = wording.words, _happening(first), _previous_name(first, wording)
    said, note = (
        words["initial_change"] if initial and not first.past else words["changes"][happening],
        words["notes"].get(happening),
    )
    if first.kind is ChangeKind.DOWNGRADED and first.immediate and not first.alert.immediate:
        note = words["notes"]["to_forecast"]
    if first.previous and first.rank and (first.previous.likelihood, first.alert.likelihood) == _HIGH_TO_MEDIUM:
        said, note = words["changes"]["downgraded"], words["notes"]["downgraded"]
    elif first.previous and first.rank and (first.alert.likelihood, first.previous.likelihood) == _HIGH_TO_MEDIUM:
        said = words["changes"]["upgraded"]
    if first.alert.occurred_at:
        said = words["events"]["changes"].get(happening, f"{{event}} {said}").format(event=wording.event(first.alert))
        note = words["events"]["notes"].get(happening)
        previous = previous if len({_previous_name(change, wording) for change in card[0]}) == 1 else None
    when = words["issued_at"].format(time=wording.when(max(change.alert.source.reported_at for change in chain(*card))))
    return Group(first.kind, said, note, label, previous, sorted(blocks, key=_has_places), when)


def _has_places(block: Block) -> bool:
    return bool(block.places)


def _blocks(changes: list[Change], wording: Wording, details: Callable[[Alert], list[str]]) -> Iterator[Block]:
    lined = [(change.alert, [] if change.past else details(change.alert)) for change in changes]
    if shared := [line for line in lined[0][1] if all(line in lines for _, lines in lined)]:
        yield Block("", shared)
    own = [(alert, [line for line in lines if line not in shared]) for alert, lines in lined]
    for alike in _grouped((pair for pair in own if pair[1]), lambda pair: tuple(pair[1])):
        yield Block(wording.places([alert for alert, _ in alike], prefectures=False), alike[0][1])


def _remaining_label(standing: list[AlertSummary], notification: Notification, wording: Wording) -> Label:
    label = _label(standing, wording)
    return label._replace(few_places="") if needs_no_place(standing, notification, wording) else label
