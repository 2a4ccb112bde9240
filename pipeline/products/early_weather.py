"""早期天候情報 (VPAW51) and the retired 異常天候早期警戒情報 (VPAW50): heat, cold or snow one to two weeks ahead."""

import re
from datetime import timedelta
from typing import Self

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Alert, Details, Place, Source
from pipeline.alerts.overlay import HORIZON, Layer, OverlayStatement, Span, hour_of
from pipeline.alerts.scales import Hazard, Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.base.errors import BulletinError
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Area, Period, Quantity
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.products.places import Places
from pipeline.products.product import MINOR, Polling, Product
from pipeline.products.subjects import hazards_in, in_english

_TITLES = {
    "早期天候情報": "Early Warning Information on Extreme Weather",
    "異常天候早期警戒情報": "Extreme Weather Early Warning",
}
_STOOD_DOWN = {"気温": (Hazard.HIGH_TEMPERATURE, Hazard.LOW_TEMPERATURE), "降雪量": (Hazard.SNOW,)}
_ONLY_SNOW = re.compile("(?<!大)雪")
_LIFETIME = timedelta(days=5)  # For a bulletin without a ValidDateTime.


class Outlook(Frozen):
    """The outlook for temperature or snowfall in some areas.

    If it rules out both a high and a low, it has a figure for each.
    """

    level: str | None = None  # 要早期警戒 or 早期警戒事項なし
    type: str | None = None  # かなりの高温, かなりの低温, 大雪 or なし
    element: str | None = None  # 気温 or 降雪量
    period: Period
    text: str | None = None
    probabilities: tuple[Quantity, ...] = ()
    thresholds: tuple[Quantity, ...] = ()
    areas: tuple[Area, ...] = ()

    @property
    def stands_down(self) -> bool:
        """Whether JMA says that nothing unusual is expected, which lifts an earlier alert."""
        return self.level == "早期警戒事項なし" or self.type == "なし"


class EarlyWeatherBody(Frozen):
    target: Area | None = None
    notices: tuple[str, ...] = ()
    outlooks: tuple[Outlook, ...] = ()
    texts: tuple[str, ...] = ()  # 本文

    @classmethod
    def read(cls, body: Node) -> Self:
        infos, target = body.all("MeteorologicalInfos", "MeteorologicalInfo"), body.first("TargetArea")
        outlooks = (
            Outlook(
                level=kind.text("Name"),
                type=found.text("Type"),
                element=element.attribute("kind"),
                period=Period.read(info),
                text=element.text("Text"),
                probabilities=tuple(Quantity.read(node) for node in element if node.name.startswith("Probability")),
                thresholds=tuple(Quantity.read(node) for node in element if node.name.startswith("Threshold")),
                areas=Area.all_in(item),
            )
            for info in infos
            for item in info.all("Item")
            for kind in item.all("Kind")
            for found in kind.all("Property")
            for element in found.all("ClimateFeaturePart", "SignificantClimateElement")
        )
        return cls(
            target=Area.read(target) if target else None,
            notices=body.texts("Notice"),
            outlooks=tuple(outlooks),
            texts=tuple(text for info in infos for text in info.texts("Item", "Kind", "Property", "Text")),
        )


class EarlyWeatherDetails(Details):
    product = "early_weather"

    outlook: Outlook
    texts: tuple[str, ...] = ()
    out_of_season: bool = False  # The outlook is of snow that is much only for the time of year. JMA then says 雪.

    @property
    def subject(self) -> str:
        return "雪" if self.out_of_season else self.outlook.type or ""


def classify(envelope: Envelope, body: EarlyWeatherBody, catalogue: Catalogue) -> ClassifiedBulletin:
    """Makes an overlay layer for each hazard and area.

    Areas are taken from the item that has the hazard, because the main text (本文) names the whole region. Only an
    explicit "nothing expected" (早期警戒事項なし) lifts an alert. An area that the next bulletin leaves out keeps its
    alert until it expires.
    """
    if not body.outlooks and not envelope.withdraws:
        raise BulletinError("the Body has no SignificantClimateElement")
    places, source = Places(catalogue), Source.of(envelope, body.notices)
    sent = hour_of(envelope.sent_at)
    calm = Span(sent - HORIZON, sent + HORIZON, 0)
    slots: dict[str, list[Layer]] = {}
    for outlook in sorted(body.outlooks, key=lambda outlook: not outlook.stands_down):
        hazards = _STOOD_DOWN.get(outlook.element or "", ()) if outlook.stands_down else hazards_in(outlook.type or "")
        light = outlook.type == "雪" or (outlook.type == "大雪" and bool(_ONLY_SNOW.search(envelope.head_title)))
        details = EarlyWeatherDetails(outlook=outlook, texts=body.texts, out_of_season=light)
        for place in places.of(*outlook.areas, regional=True):
            for hazard in hazards:
                layer = Layer(area=place, towns=places.towns(place), spans=(calm,), closing=details)
                if not outlook.stands_down:
                    alert, spans = (
                        _alert(envelope, hazard, place, details, source),
                        (calm, _warned(outlook.period, calm)),
                    )
                    layer = layer.model_copy(update={"spans": spans, "alert": alert})
                slots.setdefault(f"early_weather/{hazard}/{place.code[:4]}", []).append(layer)
    statements = (OverlayStatement.of(slot, layers) for slot, layers in slots.items())
    classified = ClassifiedBulletin.of(
        envelope, "early_weather", envelope.editorial_office, source, statements, places.unknown
    )
    return classified._replace(replaces=envelope.corrects)


def _warned(period: Period, otherwise: Span) -> Span:
    """Returns the hours that the alert is for.

    If the period is unreadable, over or too far ahead, that is all the hours of `otherwise`: a bad date must not lose
    the alert.
    """
    start, end = (hour_of(period.start), hour_of(period.end)) if period.start and period.end else (0, 0)
    usable = otherwise.end - HORIZON < end <= otherwise.end
    return Span(start, end, 1) if usable else otherwise._replace(rank=1)


def _alert(envelope: Envelope, hazard: Hazard, place: Place, details: EarlyWeatherDetails, source: Source) -> Alert:
    subject = details.subject.removeprefix("かなりの")
    title = _TITLES[envelope.title]
    return Alert(
        key=f"early_weather/{hazard}/{place.code}",
        product="early_weather",
        hazard=hazard,
        severity=Severity.OUTLOOK,
        name=f"{envelope.title}（{subject}）",
        name_en=f"{title} (Snow)" if details.out_of_season else in_english(title, subject),
        area=place,
        reach=(place.ref,),
        expires_at=envelope.valid_until or envelope.reported_at + _LIFETIME,
        details=details,
        source=source,
    )


_EXAMPLE = EarlyWeatherDetails(
    outlook=Outlook(type="大雪", period=Period(name="１月９日頃からの約５日間")), texts=("本文",)
)
PRODUCT = Product(
    "early_weather", tuple(_TITLES), EarlyWeatherBody.read, classify, _EXAMPLE, Polling(_LIFETIME, share=MINOR)
)
