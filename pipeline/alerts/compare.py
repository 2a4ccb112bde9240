"""The comparison of a bulletin with what is in force."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from pipeline.alerts.model import Alert, Change, worst_first
from pipeline.alerts.overlay import OverlayWord
from pipeline.alerts.reading import Reading
from pipeline.alerts.state import Occasion, Standing, Step, Word, fingerprint

# Drills are often left without an ending, and a forgotten one would silence the next.
DRILL_LIFETIME = timedelta(hours=24)


class Comparison(NamedTuple):
    standings: list[Standing]  # The slots to write.
    changes: list[Change]  # Worst first.


def compare(reading: Reading, standings: Mapping[str, Standing], now: datetime) -> Comparison:
    """`standings` must hold the reading's floors and slots, and whatever else it sweeps or withdraws."""
    written, changes = [], []
    swept, voided = (standings[slot].stamp if slot in standings else "" for slot in reading.floors)
    tail = _tail(reading)
    withdrawn = _withdrawn(reading, standings)
    for word in (*_words(reading, standings), *withdrawn.values()):
        before = standings.get(word.slot) or Standing(slot=word.slot)
        if reading.sweeps and _confirms(word, before, now):
            if word.dated is None:
                continue  # The floor dates it, so an unchanged summary writes one row.
            word = word.model_copy(update={"alerts": before.alerts})
        stamp = _instant(word.dated or reading.dated) + tail + _weight(word)
        # A correction keeps the date of what it corrects, but no summary can know of it before it is sent.
        late = (reading.corrects or reading.withdraws) and reading.sent_at > reading.dated
        mended = _instant(reading.sent_at) + tail if late else ""
        unit = (reading.sweeps and before.unit) or reading.unit
        occasion = Occasion(stamp, unit, reading.source, reading.corrects, word.slot in withdrawn, now)
        if stamp <= voided or (mended or stamp) <= swept:
            continue
        if step := _sweep(word, before, occasion) if reading.sweeps else _say(word, before, occasion, mended):
            written.append(step.standing)
            changes += step.changes
    if reading.sweeps or reading.withdraws or reading.replaces:
        slot, stamp = reading.floors[not reading.sweeps], _instant(reading.dated) + tail
        if slot not in standings or stamp > standings[slot].stamp:
            written.append(Standing(slot=slot, stamp=stamp))
    return Comparison(written, sorted(changes, key=worst_first))


def _sweep(word: Word, before: Standing, on: Occasion) -> Step | None:
    if on.stamp <= before.mended or not (step := word.apply(before, on)):
        return None
    kept = {
        "beneath": before.stamp if before.beneath is None else before.beneath,
        "lifted": step.standing.lifted if step.changes else before.lifted,  # The office may yet withdraw that lift.
    }
    return step._replace(standing=step.standing.model_copy(update=kept))


def _say(word: Word, before: Standing, on: Occasion, mended: str) -> Step | None:
    """Against a summary a correction counts from its sending. Against other bulletins it keeps its place."""
    if before.beneath is not None and mended > before.stamp:
        before = before.model_copy(update={"stamp": before.beneath})
    step = word.apply(before, on)
    return step._replace(standing=step.standing.model_copy(update={"mended": mended})) if step and mended else step


def _withdrawn(reading: Reading, standings: Mapping[str, Standing]) -> dict[str, Word]:
    """An empty word for each slot that a 取消, or a 訂正 by leaving it out, takes back."""
    named = {word.slot for word in reading.words}
    own = {slot: standing for slot, standing in standings.items() if standing.unit == reading.unit}
    slots = named | own.keys() if reading.withdraws else set()
    if reading.replaces:
        issued = {slot: max(a.source.reported_at for a in each.alerts) for slot, each in own.items() if each.alerts}
        slots = {slot for slot, moment in issued.items() if moment == max(issued.values())} - named
    layered = {slot for slot, standing in standings.items() if "layers" in standing.memory}
    return {slot: OverlayWord.of(slot, ()) if slot in layered else Word(slot=slot) for slot in sorted(slots)}


def _words(reading: Reading, standings: Mapping[str, Standing]) -> Iterator[Word]:
    named = {word.slot for word in reading.words}
    for word in () if reading.withdraws else reading.words:
        if reading.drill:
            end = reading.sent_at + DRILL_LIFETIME
            word = word.model_copy(update={"alerts": tuple(_ending_by(alert, end) for alert in word.alerts)})
        yield word
    if reading.sweeps:
        for slot in sorted(standings.keys() - named - reading.spared):
            if standings[slot].alerts and slot.startswith(f"{reading.product}/"):
                yield Word(slot=slot)


def _ending_by(alert: Alert, end: datetime) -> Alert:
    return alert.model_copy(update={"expires_at": min(alert.expires_at or end, end)})


def _confirms(word: Word, standing: Standing, now: datetime) -> bool:
    """Whether a summary only repeats the standing, whose own bulletin had the fuller text."""
    return len(word.alerts) == len(standing.alerts) and all(
        (new.key, new.severity) == (old.key, old.severity) and set(new.news) <= set(old.news) and old.live(now)
        for new, old in zip(word.alerts, standing.alerts, strict=True)
    )


def _tail(reading: Reading) -> str:
    """A stamp is text that sorts: the moment, this, and the word's weight.

    Later wins, and for one moment an office's own bulletin outranks a summary. Within one second a correction
    wins, then the graver word, then an arbitrary but fixed one. Two summaries of one second are ranked whole.
    """
    tail = f" {int(not reading.sweeps)}{_instant(reading.sent_at)} {int(reading.corrects or reading.withdraws)}"
    if not reading.sweeps:
        return tail
    said = "".join(sketch.slot + sketch.gist for sketch in reading.sketches)
    return f"{tail}{sum(sketch.gravity for sketch in reading.sketches):06}{fingerprint(said)}"


def _weight(word: Word) -> str:
    gravity = max((alert.severity.rank for alert in word.alerts), default=0)
    return f"{gravity}{fingerprint(word.model_dump_json()) if word.alerts else ''}"


@lru_cache(maxsize=256)
def _instant(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y%m%dT%H%M%S")
