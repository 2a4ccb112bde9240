"""JMA's kinds of warning: what each code and name means."""

from functools import lru_cache
from typing import NamedTuple

from pipeline.alerts.scales import Hazard, Severity, warning_level

# Each bulletin gives the whole state of one group of hazards. A group is named after its hazard, and `other` has all
# the remaining advisories.
GROUP_BY_TITLE = {
    f"気象警報・注意報（Ｒ０６）（{word}）": hazard
    for word, hazard in {
        "大雨": Hazard.RAIN,
        "土砂": Hazard.LANDSLIDE,
        "高潮": Hazard.STORM_SURGE,
        "暴風": Hazard.WIND,
        "波浪": Hazard.WAVE,
        "大雪": Hazard.SNOW,
        "その他注意報": Hazard.OTHER,
    }.items()
}

NAMES = {
    "10": "レベル２大雨注意報",
    "03": "レベル３大雨警報",
    "43": "レベル４大雨危険警報",
    "33": "レベル５大雨特別警報",
    "29": "レベル２土砂災害注意報",
    "09": "レベル３土砂災害警報",
    "49": "レベル４土砂災害危険警報",
    "39": "レベル５土砂災害特別警報",
    "19": "レベル２高潮注意報",
    "08": "レベル３高潮警報",
    "48": "レベル４高潮危険警報",
    "38": "レベル５高潮特別警報",
    "15": "強風注意報",
    "05": "暴風警報",
    "35": "暴風特別警報",
    "13": "風雪注意報",
    "02": "暴風雪警報",
    "32": "暴風雪特別警報",
    "16": "波浪注意報",
    "07": "波浪警報",
    "37": "波浪特別警報",
    "12": "大雪注意報",
    "06": "大雪警報",
    "36": "大雪特別警報",
    "14": "雷注意報",
    "17": "融雪注意報",
    "20": "濃霧注意報",
    "21": "乾燥注意報",
    "22": "なだれ注意報",
    "23": "低温注意報",
    "24": "霜注意報",
    "25": "着氷注意報",
    "26": "着雪注意報",
    "27": "その他の注意報",
}

# In both tables the first word found in a name decides, so longer words come before those they contain.
_PHENOMENA = {
    "土砂": (Hazard.LANDSLIDE, "Landslide"),
    "大雨": (Hazard.RAIN, "Heavy Rain"),
    "高潮": (Hazard.STORM_SURGE, "Storm Surge"),
    "洪水": (Hazard.FLOOD, "Flood"),
    "氾濫": (Hazard.FLOOD, "Flood"),
    "暴風雪": (Hazard.WIND, "Snowstorm"),
    "風雪": (Hazard.WIND, "Gale and Snow"),
    "暴風": (Hazard.WIND, "Storm"),
    "強風": (Hazard.WIND, "Gale"),
    "波浪": (Hazard.WAVE, "High Waves"),
    "大雪": (Hazard.SNOW, "Heavy Snow"),
    "雷": (Hazard.THUNDER, "Thunderstorm"),
    "融雪": (Hazard.SNOWMELT, "Snowmelt"),
    "濃霧": (Hazard.FOG, "Dense Fog"),
    "乾燥": (Hazard.DRY_AIR, "Dry Air"),
    "なだれ": (Hazard.AVALANCHE, "Avalanche"),
    "低温": (Hazard.LOW_TEMPERATURE, "Low Temperature"),
    "高温": (Hazard.HIGH_TEMPERATURE, "High Temperature"),
    "霜": (Hazard.FROST, "Frost"),
    "着氷": (Hazard.ICE_ACCRETION, "Ice Accretion"),
    "着雪": (Hazard.SNOW_ACCRETION, "Snow Accretion"),
    "竜巻": (Hazard.TORNADO, "Tornado"),
    "その他": (Hazard.OTHER, "Other"),
}
_GRADES = {
    "特別警報": (Severity.EMERGENCY, "Emergency Warning"),
    "危険警報": (Severity.URGENT, "Urgent Warning"),
    "警報": (Severity.WARNING, "Warning"),
    "注意報": (Severity.ADVISORY, "Advisory"),
}


class Meaning(NamedTuple):
    """What a kind of warning means in Keiho's terms."""

    phenomenon: str  # Identifies the alert across changes of severity. Usually it is the hazard.
    hazard: Hazard
    severity: Severity
    level: int | None
    name: str
    name_en: str


@lru_cache(maxsize=512)
def meaning(code: str | None, name: str | None, group: Hazard) -> Meaning:
    """Interprets a kind by its code or, if the code is unknown, by its name.

    If the name gives no hazard, `group` is used. If it gives no severity, the kind counts as a warning, so that a
    subscription with the default threshold receives it.
    """
    name = name or NAMES.get(code or "") or f"気象警報・注意報（コード{code}）"
    decisive = NAMES.get(code or "") or name.replace("気象警報・注意報", "")
    hazard, subject = next((found for word, found in _PHENOMENA.items() if word in decisive), (group, None))
    severity, grade = next((found for word, found in _GRADES.items() if word in decisive), (Severity.WARNING, None))
    level = warning_level(hazard, severity) if grade else None
    name_en = f"{f'Level {level} ' if level else ''}{grade} ({subject or name})" if grade else name
    phenomenon: str = hazard
    if hazard is Hazard.OTHER:  # Two such kinds can be in force at once, and must not hide each other.
        phenomenon += ":" + decisive.removesuffix(next((word for word in _GRADES if word in decisive), ""))
    return Meaning(phenomenon, hazard, severity, level, name, name_en)
