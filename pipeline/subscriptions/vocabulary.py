"""Maps what people write for a subscription's values, in English or Japanese, to the canonical values.

A value that is not recognised is passed on, for the model's validation to refuse.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

_SEPARATORS = re.compile(r"[\s,、;・/]+")


def table(words: Mapping[str, str]) -> dict[str, str]:
    """Inverts a mapping of words to their space-separated spellings. Each word also maps to itself."""
    return {spelling: word for word, spellings in words.items() for spelling in (word, *spellings.split())}


_INTENSITY_SIGNS = str.maketrans("一二三四五六七弱強−ー‐", "1234567-+---")
_SEVERITIES = table(
    {
        "info": "情報 気象情報 すべて 全て",
        "outlook": "1 早期注意情報 警報級の可能性 早期天候情報",
        "advisory": "2 注意報",
        "warning": "3 警報",
        "urgent": "4 危険警報",
        "emergency": "5 特別警報",
    }
)
_HAZARDS = table(
    {
        "all": "すべて 全て 全部",
        "rain": "大雨 雨 浸水 浸水害",
        "landslide": "土砂災害 土砂",
        "storm_surge": "高潮 storm-surge",
        "flood": "氾濫 河川氾濫 洪水",
        "wind": "暴風 強風 暴風雪 風雪 風",
        "wave": "波浪 高波 波",
        "snow": "大雪 雪",
        "thunder": "雷 落雷",
        "snowmelt": "融雪",
        "fog": "濃霧 霧",
        "dry_air": "乾燥",
        "avalanche": "なだれ 雪崩",
        "low_temperature": "低温",
        "high_temperature": "高温 熱中症",
        "frost": "霜",
        "ice_accretion": "着氷",
        "snow_accretion": "着雪",
        "tornado": "竜巻",
        "climate": "天候",
        "other": "その他",
        "earthquake": "地震 震度 揺れ earthquakes quake",
        "tsunami": "津波",
        "volcano": "噴火 火山 火山噴火 降灰 volcanoes eruption",
    }
)


def plain(value: Any) -> Any:
    """Trims a string and normalises it (NFKC), so that full-width letters become ASCII. Other values are unchanged."""
    return unicodedata.normalize("NFKC", value).strip() if isinstance(value, str) else value


def split_list(text: str) -> list[str]:
    return [word for word in _SEPARATORS.split(plain(text)) if word]


def _reader(spellings: Mapping[str, str]) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        return spellings.get(word := plain(value).lower(), word) if isinstance(value, str) else value

    return read


hazard = _reader(_HAZARDS)
likelihood = _reader(table({"high": "高", "medium": "中"}))
_LANGUAGES = {
    "ja": "日本語 japanese jp ja-jp",
    "en": "英語 english en-us en-gb",
    "ja-easy": "やさしい日本語 やさしいにほんご 易しい日本語 優しい日本語 やさしい easy ja-x-easy easy-japanese",
}
language = _reader(table(_LANGUAGES) | {"easy japanese": "ja-easy"})
switch = _reader(table({"true": "はい する あり 有 要 ○ 〇 ◯", "false": "いいえ しない なし 無 不要 × ✕"}))
webhook_format = _reader(table({"google_chat": "google-chat googlechat"}) | {"google chat": "google_chat"})


def intensity(value: Any) -> Any:
    """Reads an intensity in any usual form: 3, 5-, 5弱, 震度5弱以上, 震度五弱 or 5 lower."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    said = re.sub(r"最大|震度|以上|shindo|intensity|\.0$|\s", "", plain(str(value)).lower()).translate(_INTENSITY_SIGNS)
    said = said.replace("lower", "-").replace("upper", "+")
    if said in ("5", "6"):
        if "以上" in str(value):
            return f"{said}-"
        raise ValueError(f"intensity {said} has two steps. Write {said}- ({said}弱) or {said}+ ({said}強)")
    return said


def severity(value: Any) -> Any:
    """Reads a severity in any usual form: 警報, 警報以上, レベル4, 警戒レベル4相当, レベル4危険警報, Level 4 or 4."""
    if not isinstance(value, str) or value in _SEVERITIES:
        return _SEVERITIES.get(value, value) if isinstance(value, str) else value
    said = re.sub(r"警戒(?=レベル)|レベル|level|lv\.?|相当|以上|[\s()]", "", plain(value).lower())
    meant = {_SEVERITIES.get(piece) for piece in re.findall(r"\d+|\D+", said)}
    return meant.pop() if len(meant) == 1 and None not in meant else value
