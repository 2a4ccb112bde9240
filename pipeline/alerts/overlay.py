"""Combines outlook bulletins, each of which covers only some towns and some hours.

JMA names different areas and periods from one outlook to the next, so two cannot be compared name by name. Instead,
each bulletin adds *layers* to its slot, on top of the older ones. The forecast for a town at an hour is that of the
topmost layer that covers both. A layer is dropped once it is wholly hidden or past.

For example, one bulletin ranks Tuesday 中 for a whole prefecture, and the next ranks Tuesday morning 高 for its north.
The north's afternoon and the whole south stay at 中. A rise is announced only where a coming hour's rank rose: here, in
the north.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from pydantic import Field, SerializeAsAny

from pipeline.alerts.model import Alert, AlertSummary, Change, Details, Place
from pipeline.alerts.order import NEVER, StoredOrderKey
from pipeline.alerts.scales import ChangeKind, Likelihood
from pipeline.alerts.state import Context, SlotState, Statement, TextFingerprints, Transition, ending
from pipeline.base.frozen import Aliased

HORIZON = 24 * 31  # Hours. No outlook looks further ahead, and a wrong date must not cause a long loop.
LAST_HOURS = 2  # An outlook that is lifted this close to its end anyway ends without a message.

_LIKELIHOODS = {likelihood.rank: likelihood for likelihood in Likelihood}


def hour_of(moment: datetime) -> int:
    """Returns the number of whole hours since the Unix epoch."""
    return int(moment.timestamp() // 3600)


class Span(NamedTuple):
    """A range of hours, from `start` up to but not including `end`, and the rank forecast for them."""

    start: int  # In hours, as from `hour_of`.
    end: int
    rank: int  # 0 where nothing is expected.


class Layer(Aliased):
    """What one bulletin says of one hazard in one area."""

    area: Place
    towns: tuple[str, ...]
    spans: tuple[Span, ...]  # Where two overlap, the later counts.
    # The layer is from the weekly product. A finer layer wins over it, unless this one is newer and contradicts it.
    coarse: bool = False
    # The spans of another hazard that the coarse product does not distinguish from this one.
    related: tuple[Span, ...] = Field(default=(), alias="kindred")
    alert: Alert | None = None  # None if no span has a rank.
    # The details for the message, if this layer ends an alert.
    closing: SerializeAsAny[Details] | None = Field(default=None, exclude=True)
    order: StoredOrderKey = Field(default=NEVER, alias="stamp")
    unit: str = ""


class _Cell(NamedTuple):
    """The layer and span that give the forecast for one town at one hour."""

    layer: Layer
    span: Span


_Timeline = dict[int, _Cell]  # By hour. Hours in which nothing is expected are left out.


class OverlayStatement(Statement):
    """A statement that adds layers to its slot, instead of replacing the slot's state."""

    layers: tuple[Layer, ...]

    @classmethod
    def of(cls, slot: str, layers: Sequence[Layer]) -> "OverlayStatement":
        return cls(slot=slot, layers=tuple(layers), alerts=tuple(layer.alert for layer in layers if layer.alert))

    @property
    def ends_earlier(self) -> bool:
        """An outlook covers only some of its slot's towns and days."""
        return False

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        """Inserts the layers at their place in the order, even if late. Returns None if there is nothing to apply."""
        old = [Layer.model_validate(layer) for layer in before.memory.get("layers", ())]
        if any(layer.order == context.order for layer in old) or (not before.memory and context.order <= before.order):
            return None
        # Use these rather than the layers' own alerts, because only these have a drill's expiry.
        alerts = iter(self.alerts)
        added = [
            layer.model_copy(
                update={"order": context.order, "unit": context.unit, "alert": layer.alert and next(alerts)}
            )
            for layer in self.layers
        ]
        # A withdrawal removes its unit's older layers. Within one bulletin, the narrower area goes on top.
        staying = [
            layer
            for layer in old
            if not (context.withdraws and layer.unit == context.unit and layer.order < context.order)
        ]
        layers = sorted([*staying, *added], key=lambda layer: (layer.order, -len(layer.towns)))
        patches = _patches([*old, *added])
        was = {patch: _timeline(old, patch, context.now) for patch in patches}
        now = {patch: _timeline(layers, patch, context.now) for patch in patches}
        in_force = _alerts(now)
        # The towns that have been ranked 高 at some time during their current outlook.
        high = set(before.memory.get("high", ()))
        fallen = _falls(was, now, added, context)
        changes = [
            *_lowered(was, now, fallen, in_force, context),
            *_news(was, now, fallen, in_force, context),
            *_endings(was, now, added, high, context),
        ]
        for patch, timeline in now.items():
            if not (timeline and was[patch]):
                high.difference_update(patch)
            if any(cell.span.rank == Likelihood.HIGH.rank for cell in timeline.values()):
                high.update(patch)
        kept = [
            layer.model_dump(mode="json", exclude_defaults=True) for layer in _showing(layers, patches, context.now)
        ]
        state = SlotState(
            slot=self.slot,
            order=max(context.order, before.order),
            unit=next((layer.unit for layer in reversed(layers) if layer.alert), context.unit),
            alerts=tuple(in_force[key] for key in sorted(in_force)),
            memory={"layers": kept, "high": sorted(high)},
        )
        return Transition(state, changes)


def _patches(layers: Sequence[Layer]) -> list[tuple[str, ...]]:
    """Groups the towns into *patches*: sets covered by exactly the same layers, so one town can represent each."""
    covering: dict[str, list[int]] = {}
    for number, layer in enumerate(layers):
        for town in layer.towns:
            covering.setdefault(town, []).append(number)
    patches: dict[tuple[int, ...], list[str]] = {}
    for town in sorted(covering):
        patches.setdefault(tuple(covering[town]), []).append(town)
    return [tuple(towns) for towns in patches.values()]


def _topmost(layers: Iterable[Layer], town: str, coarse: bool, now: datetime) -> dict[int, _Cell]:
    """Returns a town's top cell for each coming hour, among either the coarse layers or the fine ones."""
    first = hour_of(now)
    return {
        hour: _Cell(layer, span)
        for layer in layers
        if layer.coarse == coarse and town in layer.towns
        for span in layer.spans
        for hour in range(max(span.start, first), min(span.end, first + HORIZON))
    }


def _timeline(layers: Sequence[Layer], patch: tuple[str, ...], now: datetime) -> _Timeline:
    """Returns a patch's forecast: the fine layers, and coarse ones where those are silent or contradicted."""
    cells = _topmost(layers, patch[0], False, now)
    for hour, cell in _topmost(layers, patch[0], True, now).items():
        if hour not in cells or (cell.layer.order > cells[hour].layer.order and _contradicts(cell, layers)):
            cells[hour] = cell
    return {
        hour: cell for hour, cell in cells.items() if cell.span.rank and cell.layer.alert and cell.layer.alert.live(now)
    }


def _contradicts(cell: _Cell, layers: Sequence[Layer]) -> bool:
    """Whether a coarse cell ranks higher than every fine span that overlaps its day and area.

    A coarse rank is the worst of a whole day and area, so one fine span that is as high already accounts for it.
    """
    return cell.span.rank > 0 and not any(
        span.rank >= cell.span.rank and span.start < cell.span.end and cell.span.start < span.end
        for layer in layers
        if not layer.coarse and not set(layer.towns).isdisjoint(cell.layer.towns)
        for span in (*layer.spans, *layer.related)
    )


def _showing(layers: Sequence[Layer], patches: Sequence[tuple[str, ...]], now: datetime) -> list[Layer]:
    """Returns the layers that are still on top for some town at some coming hour."""
    cells = (_topmost(layers, patch[0], coarse, now).values() for patch in patches for coarse in (False, True))
    showing = {id(cell.layer) for timeline in cells for cell in timeline}
    return [layer for layer in layers if id(layer) in showing]


def _alert_of(cell: _Cell) -> Alert:
    assert cell.layer.alert
    return cell.layer.alert


def _summed(found: Sequence[tuple[tuple[str, ...], _Cell]]) -> Alert:
    """Merges cells into one alert: the newest one's, with the towns, highest rank and last hour of them all."""
    newest = max((cell for _, cell in found), key=lambda cell: cell.layer.order)
    alert = _alert_of(newest)
    towns = tuple(sorted({town for patch in {patch for patch, _ in found} for town in patch}))
    end = datetime.fromtimestamp(max(cell.span.end for _, cell in found) * 3600, UTC)
    return alert.model_copy(
        update={
            "reach": alert.reach if towns == newest.layer.towns else towns,
            "likelihood": alert.likelihood and _LIKELIHOODS[max(cell.span.rank for _, cell in found)],
            "expires_at": min(end, alert.expires_at or end),
        }
    )


def _as_told(known: Sequence[tuple[tuple[str, ...], _Cell]]) -> AlertSummary:
    """The alert that these cells' towns had before a change."""
    return _summed(known).summary().model_copy(update={"reach": _towns(known)})


def _alerts(timelines: dict[tuple[str, ...], _Timeline]) -> dict[str, Alert]:
    by_key: dict[str, list[tuple[tuple[str, ...], _Cell]]] = {}
    for patch, timeline in timelines.items():
        for cell in timeline.values():
            by_key.setdefault(_alert_of(cell).key, []).append((patch, cell))
    return {key: _summed(found) for key, found in by_key.items()}


def _news(
    was: dict[tuple[str, ...], _Timeline],
    now: dict[tuple[str, ...], _Timeline],
    fallen: set[tuple[str, ...]],
    alerts: dict[str, Alert],
    context: Context,
) -> Iterator[Change]:
    """Yields a change for each alert that rose for some coming hour, or was corrected, outside `fallen` patches."""
    # By alert key and patch: the highest rank to which an hour rose, or 0 for a correction.
    touched: dict[str, dict[tuple[str, ...], int]] = {}
    for patch, timeline in now.items():
        if patch in fallen:
            continue
        checked = set()
        for hour, cell in timeline.items():
            old, alert = was[patch].get(hour), _alert_of(cell)
            if old is None or cell.span.rank > old.span.rank:
                gains = touched.setdefault(alert.key, {})
                gains[patch] = max(gains.get(patch, 0), cell.span.rank)
            elif context.corrects and (pair := (id(old.layer), id(cell.layer))) not in checked:
                checked.add(pair)
                if old.layer.coarse == cell.layer.coarse and TextFingerprints.of(_alert_of(old)) != TextFingerprints.of(
                    alert
                ):
                    touched.setdefault(alert.key, {}).setdefault(patch, 0)
    for key, gains in touched.items():
        alert, gained = alerts[key], max(gains.values())
        known = [(patch, cell) for patch in gains for cell in was[patch].values()]
        scope = tuple(sorted(town for patch in gains for town in patch))
        whole = all(patch in gains for patch in now if any(_alert_of(c).key == key for c in now[patch].values()))
        yield Change(
            kind=ChangeKind.ISSUED if not known else ChangeKind.UPDATED if gained else ChangeKind.CORRECTED,
            alert=alert,
            previous=_as_told(known) if known else None,
            scope=() if whole else scope,
            gained=_LIKELIHOODS.get(gained) if alert.likelihood else None,
        )


def _lowered(
    was: dict[tuple[str, ...], _Timeline],
    now: dict[tuple[str, ...], _Timeline],
    fallen: set[tuple[str, ...]],
    alerts: dict[str, Alert],
    context: Context,
) -> Iterator[Change]:
    """Each change has only its own towns' rank, because the alert may still be 高 elsewhere."""
    by_key: dict[str, list[tuple[str, ...]]] = {}
    for patch in sorted(fallen):
        newest = max(now[patch].values(), key=lambda cell: cell.layer.order)
        by_key.setdefault(_alert_of(newest).key, []).append(patch)
    for key, patches in by_key.items():
        known = [(patch, cell) for patch in patches for cell in was[patch].values()]
        yield Change(
            kind=ChangeKind.UPDATED,
            alert=alerts[key].model_copy(update={"likelihood": Likelihood.MEDIUM, "source": context.source}),
            previous=_as_told(known),
            scope=_towns(known),
        )


def _falls(
    was: dict[tuple[str, ...], _Timeline],
    now: dict[tuple[str, ...], _Timeline],
    added: list[Layer],
    context: Context,
) -> set[tuple[str, ...]]:
    """The patches whose last coming 高 JMA has lowered to 中. One whose 高 has merely passed is not among them."""

    def high(timeline: _Timeline) -> _Timeline:
        return {hour: cell for hour, cell in timeline.items() if cell.span.rank == Likelihood.HIGH.rank}

    return {
        patch
        for patch, timeline in now.items()
        if timeline and not high(timeline) and (gone := high(was[patch])) and _is_taken_back(gone, added, context.now)
    }


def _towns(found: Sequence[tuple[tuple[str, ...], _Cell]]) -> tuple[str, ...]:
    return tuple(sorted(town for patch in {patch for patch, _ in found} for town in patch))


def _endings(
    was: dict[tuple[str, ...], _Timeline],
    now: dict[tuple[str, ...], _Timeline],
    added: list[Layer],
    high: set[str],
    context: Context,
) -> Iterator[Change]:
    """Yields the endings for the patches that had an outlook and now have none.

    Each names the narrower of two areas: the one that had the alert, and the one that the new bulletin clears.
    """
    ended: dict[Place, list[tuple[tuple[str, ...], _Cell]]] = {}
    for patch, timeline in was.items():
        if timeline and not now[patch] and (context.withdraws or _is_taken_back(timeline, added, context.now)):
            layers = [*(cell.layer for cell in timeline.values()), *(new for new in added if patch[0] in new.towns)]
            narrowest = min(layers, key=lambda layer: len(layer.towns))
            ended.setdefault(narrowest.area, []).extend((patch, cell) for cell in timeline.values())
    for area, found in ended.items():
        towns = _towns(found)
        change = ending(_summed(found).model_copy(update={"area": area, "reach": towns}), context)
        closing = next((layer.closing for layer in added if not set(towns).isdisjoint(layer.towns)), None)
        told = {} if high.isdisjoint(towns) else {"likelihood": Likelihood.HIGH}
        alert, previous = change.alert.model_copy(update={"details": closing}), change.alert.summary()
        yield change.model_copy(update={"alert": alert, "previous": previous.model_copy(update=told)})


def _is_taken_back(timeline: _Timeline, added: list[Layer], now: datetime) -> bool:
    """Whether the end of an outlook is worth announcing.

    It is not if the outlook was about to run out anyway, or if a finer product has merely taken over from a coarse 中.
    Whoever was told 高 may have acted on it, and hears of its end from either product.
    """
    coarse_medium = all(cell.layer.coarse and cell.span.rank < Likelihood.HIGH.rank for cell in timeline.values())
    refined = coarse_medium and not any(layer.coarse for layer in added)
    return max(timeline) >= hour_of(now) + LAST_HOURS and not refined
