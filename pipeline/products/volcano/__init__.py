"""Volcanoes: warnings (VFVO50), reports of their levels (VFVO51), ash forecasts (VFVO54, 55) and flashes (VFVO56)."""

from collections.abc import Callable
from datetime import timedelta

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.areas.catalogue import Catalogue
from pipeline.bulletins.envelope import Envelope
from pipeline.products.product import MINOR, Polling, Product
from pipeline.products.volcano.eruption import classify_ash, classify_flash
from pipeline.products.volcano.model import Volcano, VolcanoBody, VolcanoDetails
from pipeline.products.volcano.warning import classify_levels, classify_warning

_EXAMPLE = VolcanoDetails(kind="warning", volcano=Volcano(code="306", name="浅間山"))
_WEEK = timedelta(days=7)


def _product(
    classify: Callable[[Envelope, VolcanoBody, Catalogue], ClassifiedBulletin | None], polling: Polling, *titles: str
) -> Product[VolcanoBody]:
    return Product("volcano", titles, VolcanoBody.read, classify, _EXAMPLE, polling, precedence=1)


PRODUCTS = (
    _product(classify_warning, Polling(_WEEK, share=1), "噴火警報・予報"),
    _product(classify_levels, Polling(_WEEK, share=MINOR), "火山の状況に関する解説情報"),
    _product(classify_flash, Polling(timedelta(minutes=5), share=1, momentary=True), "噴火速報"),
    _product(classify_ash, Polling(timedelta(hours=7), share=1), "降灰予報（速報）", "降灰予報（詳細）"),
)
