"""Normalises the names of places, so that the ways in which people spell one name compare as equal."""

import re
import unicodedata

import jaconv

_VARIANTS = str.maketrans(
    "ヶヵ竈龍檜條﨑嵜諌鯵檮曾惠髙濱澤邊邉嶋廣國藝冨舘", "ケケ釜竜桧条崎崎諫鰺梼曽恵高浜沢辺辺島広国芸富館"
)
_GA = re.compile("(?<=[一-鿿])[がガ](?=[一-鿿])")


def fold(text: str) -> str:
    """Normalises a name for matching.

    It removes the differences that people ignore: width, case, spaces, katakana or hiragana, and variants such as ヶ
    and が, or 竈 and 釜.
    """
    text = re.sub(r"[\s,'-]", "", unicodedata.normalize("NFKC", text).casefold())
    return str(jaconv.kata2hira(_GA.sub("ケ", text.translate(_VARIANTS))))


def fold_romaji(text: str) -> str:
    """Normalises romaji, so that Ōsaka, Oosaka and Osaka are equal, as are Mombetsu and Monbetsu."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    plain = re.sub(r"m(?=[bmp])", "n", plain)
    return re.sub(r"uu+", "u", re.sub(r"o[ou]+", "o", plain))
