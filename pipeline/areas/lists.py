"""Splits a typed list of places. The hard part is that one place can have spaces and commas inside it."""

import re
import unicodedata

from pipeline.areas.names import CODE, NameIndex
from pipeline.areas.postcodes import MARKED
from pipeline.areas.spelling import fold, fold_romaji
from pipeline.areas.street_addresses import HOUSE_NUMBER


def split_places(text: str, index: NameIndex) -> list[str]:
    if index.key(text) in index.exact:
        return [text]
    pieces = [piece.strip() for piece in re.split("[,、;\n]", unicodedata.normalize("NFKC", text))]
    if not all(_is_exact(piece, index) for piece in pieces if piece) and _is_one_in_romaji(text, index):
        return [text]
    return [word for piece in pieces for word in _words(piece, index)]


def _is_exact(text: str, index: NameIndex) -> bool:
    key = index.key(text)
    return key in index.exact or bool(CODE.fullmatch(key.removeprefix("〒")))


def _is_one_in_romaji(text: str, index: NameIndex) -> bool:
    """In English, commas join the parts of one place: Aoba-ku, Yokohama; 3-10-1 Ote, Fukui 910-8511."""
    if not fold_romaji(text).isascii():
        return False
    rest, postcodes = MARKED.subn("", text)
    return bool(index.short.find(text) or (postcodes == 1 and HOUSE_NUMBER.search(rest)))


def _words(text: str, index: NameIndex) -> list[str]:
    """Splits at spaces, and rejoins neighbouring words that form a known name or a street address.

    So 福井県 福井市 敦賀市 is two cities, and not also their whole prefecture.
    """
    if index.key(text) in index.exact:
        return [text]
    words: list[str] = []
    for word in text.split():
        while words and index.key(f"{words[-1]} {word}") in index.exact:
            word = f"{words.pop()} {word}"
        words.append(word)
    if all(_is_exact(word, index) and not MARKED.match(word) for word in words):
        return words
    if index.short.find(text) or _is_one_address(text, index):
        return [text]
    listed = [part for word in words for part in re.split("[・/]", word) if part]
    if all(_is_exact(part, index) or index.short.find(part) for part in listed):
        words = listed
    joined: list[str] = []
    for word in words:
        loose = joined and not (_is_exact(joined[-1], index) and _is_exact(word, index))
        joined.append(f"{joined.pop()} {word}" if loose and index.short.find(f"{joined[-1]} {word}") else word)
    return joined


def _is_one_address(text: str, index: NameIndex) -> bool:
    """A misspelt city in a list must not pass for the street of the city before it, so a street needs a number."""
    address = index.addresses.read(text)
    if not address.areas or index.addresses.names_a_second_place(address):
        return False
    street = [word for word in text.split() if fold(word) and fold(word) in address.street]
    for word in street:
        other = index.addresses.read(word)
        cities = [area for area in other.areas if "市" in area.name or other.anchored]
        elsewhere = cities and not index.catalogue.overlaps([cities[0].ref], [area.ref for area in address.areas])
        if elsewhere or word.endswith("市") or (len(word) > 4 and word.isdecimal()):
            return False
    return not street or bool(HOUSE_NUMBER.search(MARKED.sub("", text)))
