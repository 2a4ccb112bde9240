"""Made-up bulletins of earthquakes, tsunami and volcanoes, in a line each."""

from pipeline.areas.catalogue import load_catalogue
from pipeline.demo import compose_geohazards as compose
from pipeline.demo.markup import element, leaves
from tests.support.bulletins import START, issue

EAST, WEST = "610", "611"  # Kagawa's seismic subdivisions. Takamatsu is in the east, and Marugame in the west.
COAST = "590"  # Kagawa's.
_VOLCANO_KINDS = {
    "11": "レベル１（活火山であることに留意）",
    "12": "レベル２（火口周辺規制）",
    "13": "レベル３（入山規制）",
    "14": "レベル４（高齢者等避難）",
    "15": "レベル５（避難）",
    "36": "周辺海域警戒",
    "41": "噴火警報：避難等",
    "43": "火口周辺警報：入山規制等",
    "44": "噴火警報（周辺海域）：周辺海域警戒",
    "45": "活火山であることに留意",
    "52": "噴火",
    "71": "少量の降灰",
    "72": "やや多量の降灰",
    "75": "小さな噴石の落下",
}


def quake_flash(when, subdivisions, event="A", occurred=START, **envelope):
    return compose.intensity_flash(issue(when, event_id=event, **envelope), occurred, subdivisions)


def quake(when, cities, event="A", occurred=START, magnitude=6.1, **envelope):
    """`cities` gives each seismic city's intensity. An unknown city is put in the east of Kagawa."""
    catalogue, subdivisions = load_catalogue(), {}
    for city, value in cities.items():
        holders = (
            area.code for area in catalogue.of_tier("seismic_subdivision") if f"seismic_city:{city}" in area.covers
        )
        subdivisions.setdefault(next(holders, EAST), {})[city] = value
    return compose.intensities(issue(when, event_id=event, **envelope), occurred, subdivisions, magnitude=magnitude)


def tsunami(when, coasts, information=False, event="A", **envelope):
    """`coasts` gives each coast's code and, after a space, its height."""
    waves = {coast: compose.Wave(*said.split()) for coast, said in coasts.items()}
    return compose.tsunami(issue(when, event_id=event, **envelope), waves, information)


def _info(type_, kinds, name=None, last_kinds=None):
    def kind(tag, code):
        return element(tag, leaves(Name=_VOLCANO_KINDS.get(code, "新しい種類"), Code=code)) if code else ""

    items = (
        element(
            "Item",
            kind("Kind", code),
            kind("LastKind", (last_kinds or {}).get(area)),
            element("Areas", element("Area", leaves(Name=name or "県と市", Code=area))),
        )
        for area, codes in kinds.items()
        for code in codes.split()
    )
    return element("VolcanoInfo", *items, type=type_)


def _volcano(title, prefix, when, level, towns, tier, envelope, volcano="314", last=None):
    body = _info(f"{prefix}（対象火山）", {volcano: level}, "富士山", last) + _info(
        f"{prefix}（{tier}）", towns, None, last
    )
    body += element("VolcanoInfoContent", leaves(VolcanoActivity="活動の説明。", VolcanoPrevention="警戒事項。"))
    return issue(when, **{"event_id": volcano, **envelope}).report(title, title, body, kind="volcanology1")


def volcano(when, level, towns, last=None, **envelope):
    return _volcano(
        "噴火警報・予報", "噴火警報・予報", when, level, towns, "対象市町村の防災対応等", envelope, last=last
    )


def volcano_report(when, level, **envelope):
    return _volcano("火山の状況に関する解説情報", "解説情報", when, level, {}, "対象市町村等", envelope)


def eruption(when, *towns, **envelope):
    return _volcano("噴火速報", "噴火速報", when, "52", dict.fromkeys(towns, "52"), "対象市町村等", envelope)


def ash(when, towns, detailed=False, **envelope):
    title = "降灰予報（詳細）" if detailed else "降灰予報（速報）"
    return _volcano(title, "降灰予報", when, "07", towns, "対象市町村等", envelope)


def megaquake(when, code, **envelope):
    """With no code it is the notice for Hokkaido and Sanriku, and with one from 200 it is a commentary."""
    title = "南海トラフ地震臨時情報" if code and code < "200" else "南海トラフ地震関連解説情報"
    title, made = title if code else "北海道・三陸沖後発地震注意情報", issue(when)
    body = element("EarthquakeInfo", element("InfoSerial", leaves(Code=code)), leaves(Text=f"{made.at:%d日}の本文。"))
    return issue(when, **{"event_id": f"{made.at:%Y%m%d%H%M%S}", **envelope}).report(
        title, title, body, kind="seismology1"
    )
