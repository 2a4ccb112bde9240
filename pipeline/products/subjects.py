"""Finds the phenomena that a JMA title or tag names, and gives their hazards and English names."""

from typing import NamedTuple

from pipeline.alerts.scales import Hazard


class Subject(NamedTuple):
    hazard: Hazard | None
    english: str


# A longer word comes before any that it contains.
_SUBJECTS = {
    "線状降水帯半日前予測": Subject(Hazard.RAIN, "Linear Rainband Possible"),
    "線状降水帯直前": Subject(Hazard.RAIN, "Linear Rainband Imminent"),
    "線状降水帯": Subject(Hazard.RAIN, "Linear Rainband"),
    "記録的短時間大雨": Subject(Hazard.RAIN, "Record Short-time Heavy Rain"),
    "記録雨": Subject(Hazard.RAIN, "Record Short-time Heavy Rain"),
    "短時間大雪": Subject(Hazard.SNOW, "Sudden Heavy Snow"),
    "台風": Subject(None, "Typhoon"),
    "冬型": Subject(None, "Winter Pressure Pattern"),
    "梅雨入り": Subject(None, "Start of the Rainy Season"),
    "梅雨明け": Subject(None, "End of the Rainy Season"),
    "梅雨": Subject(None, "Rainy Season"),
    "少雨": Subject(None, "Little Rain"),
    "長雨": Subject(None, "Prolonged Rain"),
    "少雪": Subject(None, "Little Snow"),
    "日照不足": Subject(None, "Lack of Sunshine"),
    "黄砂": Subject(None, "Yellow Dust"),
    "土砂": Subject(Hazard.LANDSLIDE, "Landslide"),
    "雨": Subject(Hazard.RAIN, "Heavy Rain"),
    "高潮": Subject(Hazard.STORM_SURGE, "Storm Surge"),
    "大潮による高い潮位": Subject(Hazard.STORM_SURGE, "High Spring Tides"),
    "大潮": Subject(Hazard.STORM_SURGE, "Spring Tides"),
    "副振動": Subject(Hazard.STORM_SURGE, "Seiche"),
    "異常潮位": Subject(Hazard.STORM_SURGE, "Unusual Tides"),
    "高い潮位": Subject(Hazard.STORM_SURGE, "High Tides"),
    "潮位": Subject(Hazard.STORM_SURGE, "Storm Surge"),
    "洪水": Subject(Hazard.FLOOD, "Flood"),
    "竜巻": Subject(Hazard.TORNADO, "Tornado"),
    "突風": Subject(Hazard.TORNADO, "Gusts"),
    "暴風雪": Subject(Hazard.WIND, "Snowstorm"),
    "風雪": Subject(Hazard.WIND, "Wind"),
    "風": Subject(Hazard.WIND, "Wind"),
    "波": Subject(Hazard.WAVE, "High Waves"),
    "融雪": Subject(Hazard.SNOWMELT, "Snowmelt"),
    "着雪": Subject(Hazard.SNOW_ACCRETION, "Snow Accretion"),
    "着氷": Subject(Hazard.ICE_ACCRETION, "Ice Accretion"),
    "なだれ": Subject(Hazard.AVALANCHE, "Avalanche"),
    "雪崩": Subject(Hazard.AVALANCHE, "Avalanche"),
    "雪": Subject(Hazard.SNOW, "Heavy Snow"),
    "雷": Subject(Hazard.THUNDER, "Thunderstorm"),
    "ひょう": Subject(Hazard.THUNDER, "Hail"),
    "霧": Subject(Hazard.FOG, "Dense Fog"),
    "乾燥": Subject(Hazard.DRY_AIR, "Dry Air"),
    "霜": Subject(Hazard.FROST, "Frost"),
    "高温": Subject(Hazard.HIGH_TEMPERATURE, "High Temperature"),
    "低温": Subject(Hazard.LOW_TEMPERATURE, "Low Temperature"),
}


def subjects_in(text: str) -> list[Subject]:
    """Returns the phenomena that the text names, in the order in which it names them."""
    found = []
    for word, subject in _SUBJECTS.items():
        if word in text:
            found.append((text.index(word), subject))
            text = text.replace(word, " " * len(word))
    return list(dict.fromkeys(subject for _, subject in sorted(found, key=lambda pair: pair[0])))


def hazards_in(text: str) -> list[Hazard]:
    """Returns the hazards that the text names, in order, or `[Hazard.OTHER]` if it names none."""
    return list(dict.fromkeys(subject.hazard for subject in subjects_in(text) if subject.hazard)) or [Hazard.OTHER]


def in_english(kind: str, text: str) -> str:
    """Returns `kind` with the text's subjects in brackets, such as "Weather Flash (Linear Rainband)".

    A text with no known subject stays in Japanese.
    """
    about = ", ".join(subject.english for subject in subjects_in(text)) or text
    return f"{kind} ({about})" if about else kind
