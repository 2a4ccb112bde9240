"""Tsunami warnings (VTSE41), and tsunami information (VTSE51), which repeats their grades."""

from datetime import timedelta

from pipeline.products.product import Polling, Product
from pipeline.products.tsunami.classify import classify
from pipeline.products.tsunami.model import INFORMATION, WARNING, Grade, TsunamiBody, TsunamiDetails

PRODUCT = Product(
    "tsunami",
    (WARNING, INFORMATION),
    TsunamiBody.read,
    classify,
    TsunamiDetails(grade=Grade.WARNING),
    Polling(timedelta(days=7), share=1),
    precedence=2,
)
