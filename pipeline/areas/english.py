"""English names for the areas that JMA's list leaves without one, formed the way JMA forms its own."""

import re

import jaconv

_MUNICIPALITIES = {"し": "City", "ちょう": "Town", "まち": "Town", "むら": "Village", "そん": "Village", "く": "City"}
_DIRECTIONS = {
    "ほくぶ": "Northern",
    "なんぶ": "Southern",
    "とうぶ": "Eastern",
    "せいぶ": "Western",
    "ちゅうぶ": "Central",
    "ちゅうせいぶ": "Midwestern",
    "へいち": "Lowland",
    "さんかんぶひがし": "Eastern Mountains of",
    "さんかんぶにし": "Western Mountains of",
}


def romanise(kana: str) -> str:
    """Returns the kana in Hepburn romanisation without long vowels, as on road signs."""
    return re.sub("uu", "u", re.sub("o[ou]", "o", str(jaconv.kana2alphabet(kana)))).capitalize()


def municipality_name(kana: str) -> str:
    for ending, word in _MUNICIPALITIES.items():
        if kana.endswith(ending):
            return f"{romanise(kana.removesuffix(ending))} {word}"
    return romanise(kana)


def part_name(name: str, kana: str, city_kana: str, city_english: str) -> str:
    """Returns the English name of a part of a city: Northern Yokohama City; Kobe City Nada Ward; Hase, Ina City."""
    rest = kana.removeprefix(city_kana)
    if rest in _DIRECTIONS:
        return f"{_DIRECTIONS[rest]} {city_english}"
    if name.endswith("区"):
        return f"{city_english} {romanise(rest.removesuffix('く'))} Ward"
    return f"{romanise(rest)}, {city_english}" if rest else city_english
