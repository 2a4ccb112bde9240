"""English names for coasts, seismic subdivisions and epicentres. Keiho puts them together from their words."""

from collections.abc import Mapping

from pipeline.areas.catalogue import DATA
from pipeline.base.textfile import MEGABYTE, read_text

# An ending comes before any shorter one that it ends with.
_ENDINGS = {
    "東方沖": "Off the east of {}",
    "西方沖": "Off the west of {}",
    "南方沖": "Off the south of {}",
    "北方沖": "Off the north of {}",
    "北東沖": "Off the northeast of {}",
    "北西沖": "Off the northwest of {}",
    "南東沖": "Off the southeast of {}",
    "南西沖": "Off the southwest of {}",
    "沖": "Off {}",
    "近海": "Near {}",
    "付近": "Near {}",
    "地方": "{}",
    "太平洋沿岸": "Pacific coast of {}",
    "日本海沿岸": "Sea of Japan coast of {}",
    "瀬戸内海沿岸": "Inland Sea coast of {}",
    "沿岸": "{} coast",
    "外海": "Open sea coast of {}",
    "内陸": "inland {}",
    "平野部": "{} (plains)",
    "山沿い": "{} (mountains)",
    "半島": "{} Peninsula",
    "湾": "{} Bay",
    "中・西部": "Central and western {}",
    "中北部": "North-central {}",
    "中南部": "South-central {}",
    "中東部": "East-central {}",
    "中西部": "West-central {}",
    "北東部": "Northeastern {}",
    "北西部": "Northwestern {}",
    "南東部": "Southeastern {}",
    "南西部": "Southwestern {}",
    "北部": "Northern {}",
    "南部": "Southern {}",
    "東部": "Eastern {}",
    "西部": "Western {}",
    "西方": "Western {}",
    "中部": "Central {}",
}


class Translator:
    """`prefectures` maps their Japanese names to their English ones."""

    def __init__(self, prefectures: Mapping[str, str]) -> None:
        self._prefectures = {name: english.removesuffix(" Prefecture") for name, english in prefectures.items()}
        lines = read_text(DATA / "place_words.tsv", MEGABYTE).splitlines()
        self._words = dict(line.split("\t") for line in lines if not line.startswith("#")) | self._prefectures

    def place(self, name: str) -> str:
        """Returns "" if the name has a word that is not in the table. Messages then show it in Japanese."""
        if name in self._words:
            return self._words[name]
        for prefecture, english in self._prefectures.items():
            if name.startswith(prefecture) and (part := self.place(name.removeprefix(prefecture))):
                return f"{part}, {english}"
        for ending, pattern in _ENDINGS.items():
            if name.endswith(ending) and (stem := self.place(name.removesuffix(ending))):
                return pattern.format(stem)
        return ""

    def coast(self, name: str) -> str:
        english = self.place(name)
        return english if not english or "coast" in english or "Bay" in english else f"Coast of {english}"
