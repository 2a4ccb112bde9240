"""River floods: 指定河川洪水予報 (VXKO) and 水位周知河川に関する情報 (VXSU)."""

from pipeline.products.flood.classify import LIFETIME, classify
from pipeline.products.flood.model import Flood, MainText
from pipeline.products.product import Polling, Product

_EXAMPLE = Flood(statements=(MainText(text="主文"),))
PRODUCT = Product(
    "flood", ("指定河川洪水予報", "水位周知河川に関する情報"), Flood.read, classify, _EXAMPLE, Polling(LIFETIME)
)
