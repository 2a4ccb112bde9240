"""竜巻注意情報 (VPHW50, VPHW51). JMA sends both for one event, so they share their slots."""

import re
from datetime import datetime, timedelta
from typing import Self

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Alert, Details, Source
from pipeline.alerts.scales import Hazard, Severity
from pipeline.alerts.state import Statement
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import JST
from pipeline.base.errors import BulletinError
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Area
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.products.places import Places
from pipeline.products.product import Polling, Product

_LIFETIME = timedelta(minutes=70)  # For a bulletin without a ValidDateTime.
_SIGHTED = "目撃情報あり"
_WHERE = re.compile(f"【{_SIGHTED}】([^。]{{1,100}}?)で竜巻")


class Entry(Frozen):
    area: Area
    advised: bool


class TornadoBody(Frozen):
    notices: tuple[str, ...] = ()
    districts: tuple[Entry, ...] = ()
    subdivisions: tuple[Entry, ...] = ()
    groups: tuple[Entry, ...] = ()
    towns: tuple[Entry, ...] = ()

    @classmethod
    def read(cls, body: Node) -> Self:
        def entries(tier: str) -> tuple[Entry, ...]:
            return tuple(
                Entry(area=area, advised=any(kind.text("Status") not in ("なし", "解除") for kind in item.all("Kind")))
                for warning in body.typed("Warning", f"竜巻注意情報（{tier}）")
                for item in warning.all("Item")
                for area in Area.all_in(item)
            )

        return cls(
            notices=body.texts("Notice"),
            districts=entries("発表細分"),
            subdivisions=entries("一次細分区域等"),
            groups=entries("市町村等をまとめた地域等"),
            towns=entries("市町村等"),
        )


class TornadoDetails(Details):
    product = "tornado"

    valid_until: datetime
    sighted: bool = False
    sighted_in: tuple[str, ...] = ()


def classify(envelope: Envelope, body: TornadoBody, catalogue: Catalogue) -> ClassifiedBulletin:
    """Makes an alert for each advised area of the narrowest tier that the bulletin has.

    An advisory is never lifted: a town that the next bulletin leaves out keeps it until it expires.
    """
    entries = body.towns or body.groups or body.subdivisions or body.districts
    if not entries and not envelope.withdraws:
        raise BulletinError("the Body names no area")
    places, source = Places(catalogue), Source.of(envelope, body.notices)
    seen = tuple(area.name or "" for item in envelope.headline_items(f"（{_SIGHTED}）") for area in item.areas)
    details = TornadoDetails(
        valid_until=envelope.valid_until or envelope.reported_at + _LIFETIME,
        sighted=bool(seen) or _SIGHTED in envelope.headline,
        # VPHW50 names the place of a sighting only in its headline. Both types are read from there, so that they agree.
        sighted_in=tuple(_WHERE.findall(envelope.headline)) or seen,
    )
    alerts = (
        Alert(
            key=f"tornado/{place.code}",
            product="tornado",
            hazard=Hazard.TORNADO,
            severity=Severity.WARNING if details.sighted else Severity.ADVISORY,
            name="気象防災速報（竜巻目撃）" if details.sighted else "気象防災速報（竜巻注意）",
            name_en="Tornado Sighted" if details.sighted else "Tornado Advisory",
            area=place,
            reach=(place.ref,),
            expires_at=details.valid_until,
            news=(_SIGHTED,) * details.sighted,
            issue=f"{details.valid_until.timestamp():.0f}",  # Readers were told when it ends, so an extension is news.
            details=details,
            source=source,
        )
        for place in places.of(*(entry.area for entry in entries if entry.advised))
    )
    statements = (Statement(slot=alert.key, alerts=(alert,)) for alert in alerts)
    return ClassifiedBulletin.of(envelope, "tornado", envelope.editorial_office, source, statements, places.unknown)


_EXAMPLE = TornadoDetails(valid_until=datetime(2030, 1, 2, 4, 10, tzinfo=JST))
PRODUCT = Product(
    "tornado",
    ("竜巻注意情報", "竜巻注意情報（目撃情報付き）"),
    TornadoBody.read,
    classify,
    _EXAMPLE,
    Polling(_LIFETIME),
)
