"""Weather flashes, 気象防災速報 (VPBS50): urgent reports of a linear rainband, record rain or sudden heavy snow."""

import re
from datetime import timedelta

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Details
from pipeline.alerts.scales import Severity
from pipeline.alerts.state import Context, SlotState, Statement, Transition
from pipeline.areas.catalogue import Catalogue
from pipeline.bulletins.elements import Area
from pipeline.bulletins.envelope import Envelope
from pipeline.products.explanation import EXAMPLE, Explanation, Section, tagged_areas, tags, topic_of
from pipeline.products.places import Places
from pipeline.products.product import Polling, Product
from pipeline.products.series import SeriesIssue, classify_issue, key_of
from pipeline.products.subjects import hazards_in, in_english

LIFETIME = timedelta(hours=3)
_FORECAST_OF = {"線状降水帯発生": "線状降水帯直前予測"}  # By what has happened, the flash that foretold it.


class FlashDetails(Details):
    product = "flash"

    sections: tuple[Section, ...] = ()


class _Overtaken(Statement):
    """Ends a forecast that has come true. It sends nothing, because "lifted" would read as good news."""

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        emptied = SlotState(slot=self.slot, order=context.order, unit=context.unit)
        return Transition(emptied, []) if context.order > before.order else None


def classify(envelope: Envelope, body: Explanation, catalogue: Catalogue) -> ClassifiedBulletin:
    places, topic = Places(catalogue), topic_of(envelope)
    issue = SeriesIssue(
        series=topic[:50],
        hazards=hazards_in(f"{topic} {tags(envelope)}"),
        severity=Severity.WARNING,
        name=f"気象防災速報（{topic}）" if topic else "気象防災速報",
        name_en=in_english("Weather Flash", topic),
        expires_at=envelope.valid_until or envelope.reported_at + LIFETIME,
        details=FlashDetails(sections=body.sections),
        notices=body.notices,
    )
    named = places.of(*_areas(envelope, body))
    classified = classify_issue(envelope, issue, named, places)
    if envelope.withdraws or topic not in _FORECAST_OF:
        return classified
    overtaken = (_Overtaken(slot=key_of("flash", _FORECAST_OF[topic], place)) for place in named)
    return classified._replace(statements=(*classified.statements, *overtaken))


def _areas(envelope: Envelope, body: Explanation) -> list[Area]:
    """Returns the towns that the Body names, or else the headline's wider areas.

    A weather station has no town code, so it is matched to a town by name. If a station matches none, the wider areas
    are used.
    """
    named = [figure.area for figure in body.figures if figure.area and figure.area.code]
    stems = tuple(re.sub("(?<=.)[市区町村]$", "", area.name) for area in named if area.name)
    stations = [figure.station.name or "" for figure in body.figures if figure.station and not figure.area]
    return named if named and all(name.startswith(stems) for name in stations) else tagged_areas(envelope) or named


PRODUCT = Product(
    "flash", ("府県気象防災速報",), Explanation.read, classify, FlashDetails(sections=EXAMPLE), Polling(LIFETIME)
)
