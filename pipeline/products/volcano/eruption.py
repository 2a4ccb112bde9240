"""What follows an eruption: the flash (噴火速報) and the ash forecast (降灰予報). Both end without a message."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import NamedTuple

from pipeline.alerts.classified import ClassifiedBulletin, Unknown
from pipeline.alerts.model import Alert, Place, Source
from pipeline.alerts.scales import Hazard, Severity
from pipeline.alerts.state import Statement
from pipeline.areas.catalogue import Catalogue
from pipeline.base.errors import BulletinError
from pipeline.bulletins.elements import Area, Coded
from pipeline.bulletins.envelope import Envelope
from pipeline.products.places import Places
from pipeline.products.series import in_series, unit_of
from pipeline.products.volcano.model import Item, VolcanoBody, VolcanoDetails

_LIFETIME = timedelta(hours=6)  # Of a flash, and of an ash forecast without a ValidDateTime.


class _Ash(NamedTuple):
    severity: Severity
    english: str


_ASH = {  # Worst first.
    "75": _Ash(Severity.ADVISORY, "small stones"),
    "73": _Ash(Severity.ADVISORY, "heavy ash"),
    "72": _Ash(Severity.ADVISORY, "moderate ash"),
    "71": _Ash(Severity.INFO, "light ash"),
    "70": _Ash(Severity.INFO, "ash"),
}
_LIGHTER_ASH = ("72", "71", "70")


def _volcano(body: VolcanoBody) -> tuple[Item, Area]:
    for item in body.volcanoes:
        for area in item.areas:
            return item, area
    raise BulletinError("the Body names no volcano")


def _classified(envelope: Envelope, body: VolcanoBody, alerts: Iterable[Alert], places: Places) -> ClassifiedBulletin:
    statements = () if envelope.withdraws else (Statement(slot=alert.key, alerts=(alert,)) for alert in alerts)
    source = Source.of(envelope, body.notices)
    return in_series(
        ClassifiedBulletin.of(envelope, "volcano", unit_of(envelope), source, statements, places.unknown), envelope
    )


def classify_flash(envelope: Envelope, body: VolcanoBody, catalogue: Catalogue) -> ClassifiedBulletin:
    """Every eruption is an alert of its own."""

    def alerts() -> Iterator[Alert]:
        item, volcano = _volcano(body)
        details = VolcanoDetails.of("flash", volcano, item.kind, body)
        for place in (place for each in body.towns for place in each.towns(places)):
            yield Alert(
                key=f"volcano/flash/{(envelope.event_id or details.volcano.code)[:40]}/{place.code}",
                product="volcano",
                hazard=Hazard.VOLCANO,
                severity=Severity.URGENT,
                name=f"噴火速報 {details.volcano.name}",
                name_en=f"Eruption Notice, {details.volcano.english(catalogue)}",
                area=place,
                reach=(place.ref,),
                expires_at=envelope.sent_at + _LIFETIME,
                occurred_at=item.occurred_at or envelope.target_at or envelope.reported_at,
                issue=item.kind.code,
                details=details,
                source=Source.of(envelope, body.notices),
            )

    places = Places(catalogue)
    classified = _classified(envelope, body, alerts(), places)
    # A withdrawal is the last word on its eruption, even beside a correction of the same second.
    return classified._replace(dated=classified.dated + timedelta(seconds=envelope.withdraws))


def classify_ash(envelope: Envelope, body: VolcanoBody, catalogue: Catalogue) -> ClassifiedBulletin:
    """The quick and the detailed forecast share their slots, so the second is sent only where it differs."""

    def alerts() -> Iterator[Alert]:
        item, volcano = _volcano(body)
        shared = VolcanoDetails.of("ash", volcano, item.kind, body)
        for place, kinds in _ash_by_town(body, places).items():
            known = [_ASH.get(kind.code or "", _Ash(Severity.ADVISORY, kind.name or "")) for kind in kinds]
            yield Alert(
                key=f"volcano/ash/{shared.volcano.code}/{place.code}",
                product="volcano",
                hazard=Hazard.VOLCANO,
                severity=known[0].severity,
                name=f"降灰予報 {shared.volcano.name}（{'・'.join(kind.name or '' for kind in kinds)}）",
                name_en=f"Ash Fall Forecast, {shared.volcano.english(catalogue)} "
                f"({', '.join(each.english for each in known)})",
                area=place,
                reach=(place.ref,),
                expires_at=envelope.valid_until or envelope.sent_at + _LIFETIME,
                news=(" ".join(kind.code or "" for kind in kinds),),
                details=shared.model_copy(update={"town_kinds": tuple(kinds), "valid_until": envelope.valid_until}),
                source=Source.of(envelope, body.notices),
            )

    places = Places(catalogue)
    return _classified(envelope, body, alerts(), places)


def _ash_by_town(body: VolcanoBody, places: Places) -> dict[Place, list[Coded]]:
    """Each town's heaviest ash, after stones if it has those. An unknown kind counts as the worst."""
    order = {code: position for position, code in enumerate(_ASH)}
    found: dict[Place, list[Coded]] = {}
    for item in sorted(body.towns, key=lambda item: order.get(item.kind.code or "", -1)):
        if item.kind.code not in _ASH:
            places.unknown.append((Unknown.WARNING_CODE, f"volcano {item.kind.code}"))
        for place in item.towns(places):
            kinds = found.setdefault(place, [])
            has_ash = any(kind.code in _ASH and kind.code != "75" for kind in kinds)
            if item.kind not in kinds and not (has_ash and item.kind.code in _LIGHTER_ASH):
                kinds.append(item.kind)
    return found
