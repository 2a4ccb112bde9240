"""Maps what people write for a subscription's values, in English or Japanese, to the canonical values.

A value that is not recognised is passed on, for the model's validation to refuse.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

from pipeline.alerts.scales import GEOHAZARDS, Hazard, Severity
from pipeline.base.bilingual import Text, has_japanese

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
        "rain": "大雨 雨 浸水 浸水害 豪雨 集中豪雨 線状降水帯 記録的短時間大雨 内水氾濫",
        "landslide": "土砂災害 土砂 土砂崩れ がけ崩れ 崖崩れ 土石流 地すべり",
        "storm_surge": "高潮 storm-surge",
        "flood": "氾濫 河川氾濫 洪水 河川",
        "wind": "暴風 強風 暴風雪 風雪 風 吹雪",
        "wave": "波浪 高波 波",
        "snow": "大雪 雪 豪雪 雪害 降雪 積雪",
        "thunder": "雷 落雷",
        "snowmelt": "融雪",
        "fog": "濃霧 霧",
        "dry_air": "乾燥",
        "avalanche": "なだれ 雪崩",
        "low_temperature": "低温",
        "high_temperature": "高温 熱中症 猛暑 暑さ",
        "frost": "霜",
        "ice_accretion": "着氷",
        "snow_accretion": "着雪",
        "tornado": "竜巻 突風",
        "climate": "天候",
        "other": "その他",
        "earthquake": "地震 大地震 南海トラフ地震 南海トラフ 震度 揺れ earthquakes quake",
        "tsunami": "津波 大津波",
        "volcano": "噴火 火山 火山噴火 降灰 volcanoes eruption",
    }
)


_WATER = ("rain", "landslide", "flood")
_STORM = (*_WATER, "wind", "wave", "storm_surge")
# The words that stand for several hazards.
_GROUPS: dict[str, tuple[str, ...]] = dict.fromkeys(("台風", "typhoon", "風水害", "暴風雨"), _STORM)
_GROUPS["水害"] = (*_WATER, "storm_surge")
_GROUPS["気象"] = tuple(hazard.value for hazard in Hazard if hazard not in GEOHAZARDS)
_GRADE_WORD = (
    "(?:警戒)?レベル[1-5](?:相当)?|特別警報|危険警報|警報|注意報|(?:特別)?警戒(?:アラート|情報)|(?:注意|"
    "臨時)?情報|予報|速報|以上"
)
_HAZARD_WORD = "|".join(map(re.escape, sorted({*_HAZARDS, *_GROUPS}, key=len, reverse=True)))
_HAZARD_PIECE = re.compile(rf"({_HAZARD_WORD})|{_GRADE_WORD}|[()]|および|及び|など|等|と|や")
_TAG_SEPARATORS = re.compile(r"[,、;\r\n]+")


def plain(value: Any) -> Any:
    """Trims a string and normalises it (NFKC), so that full-width letters become ASCII. Other values are unchanged."""
    return unicodedata.normalize("NFKC", value).strip() if isinstance(value, str) else value


def split_list(text: str) -> list[str]:
    return [word for word in _SEPARATORS.split(plain(text)) if word]


def one_line(value: Any) -> Any:
    """Puts a space in place of each line break, tab or other control character."""
    if not isinstance(value, str):
        return value
    return re.sub(r"\s*[\x00-\x1f\x7f-\x9f\u2028\u2029][\s\x00-\x1f]*", " ", value).strip()


def printable(name: str) -> str:
    """Makes an id of a name, which may have a full-width space, or an invisible character as some emoji do."""
    return "".join(filter(str.isprintable, plain(name)))[:190]


def tags(value: Any) -> Any:
    """A space separates Japanese tags, but not English ones: `東日本 工場` is two, and `East Japan` is one."""
    items = [value] if isinstance(value, str) else value
    if not (isinstance(items, list | tuple) and all(isinstance(item, str) for item in items)):
        return value
    pieces = (one_line(piece) for item in items for piece in _TAG_SEPARATORS.split(plain(item)))
    return list(
        dict.fromkeys(tag for piece in pieces for tag in (piece.split() if has_japanese(piece) else [piece]) if tag)
    )


def hazards_in(word: Any) -> list[Any]:
    """Reads a word that may name several hazards, or an alert: 台風, 大雨警報, 大雨洪水警報, 大雨（土砂災害）.

    A word that names only a severity, such as 警報, gives none.
    """
    if not isinstance(word, str):
        return [word]
    said = plain(word).lower()
    if _HAZARD_PIECE.sub("", said):
        return [said]
    named = filter(None, _HAZARD_PIECE.findall(said))
    return [each for name in named for each in _GROUPS.get(name) or (_HAZARDS[name],)]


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
        raise ValueError(
            Text(
                f"intensity {said} has two steps. Write {said}- ({said}弱) or {said}+ ({said}強)",
                f"震度{said}には２つの段階があります。{said}弱 か {said}強 と書いてください",
            )
        )
    return said


def severity(value: Any) -> Any:
    """Reads a severity in any usual form: 警報, 警報以上, レベル4, 警戒レベル4相当, レベル4危険警報, Level 4 or 4.

    Of a list or a range, such as 警報・特別警報 or レベル3～5, it takes the lowest.
    """
    if not isinstance(value, str) or value in _SEVERITIES:
        return _SEVERITIES.get(value, value) if isinstance(value, str) else value
    if one := _one_severity(value):
        return one
    listed = [_one_severity(word) for word in re.split(r"[\s,、;・/~〜+]+|および|及び|と|or|and", plain(value)) if word]
    known = [Severity(each) for each in listed if each]
    return min(known, key=lambda each: each.rank) if known and len(known) == len(listed) else value


def _one_severity(text: str) -> str | None:
    said = re.sub(r"警戒(?=レベル)|レベル|level|lv\.?|相当|以上|から|[\s()]", "", plain(text).lower())
    meant = {_SEVERITIES.get(piece) for piece in re.findall(r"\d+|\D+", said)}
    return meant.pop() if len(meant) == 1 else None
