"""Earthquakes: 震度速報 (VXSE51), by subdivision, and 震源・震度に関する情報 (VXSE53), by town."""

from datetime import datetime, timedelta

from pipeline.base.clock import JST
from pipeline.products.earthquake.classify import classify
from pipeline.products.earthquake.model import BY_SUBDIVISION, BY_TOWN, EarthquakeBody, EarthquakeDetails
from pipeline.products.product import Polling, Product

PRODUCT = Product(
    "earthquake",
    (BY_SUBDIVISION, BY_TOWN),
    EarthquakeBody.read,
    classify,
    EarthquakeDetails(event_id="20300102030000", occurred_at=datetime(2030, 1, 2, 3, tzinfo=JST)),
    Polling(timedelta(minutes=5), share=1, momentary=True),
    precedence=1,
)
