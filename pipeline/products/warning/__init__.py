"""気象警報・注意報（Ｒ０６）: VPWW55 to VPWW61, and their national summary."""

from pipeline.products.product import Polling, Product
from pipeline.products.warning import summary
from pipeline.products.warning.classify import classify
from pipeline.products.warning.details import EXAMPLE
from pipeline.products.warning.kinds import GROUP_BY_TITLE
from pipeline.products.warning.model import DeferredBody

PRODUCT = Product("warning", tuple(GROUP_BY_TITLE), DeferredBody.read, classify, EXAMPLE)
SUMMARY = Product(
    "warning",
    (summary.TITLE,),
    DeferredBody.read,
    summary.classify_summary,
    EXAMPLE,
    Polling(newest_only=True, share=0.6),
)
