"""Reads the cells of one row that need more than the subscription's own validation: lists, and doubtful words."""

import re
from collections.abc import Collection, Iterator, MutableMapping

from pipeline.alerts.scales import Hazard, Severity
from pipeline.base.addresses import clean_address
from pipeline.base.bilingual import Text
from pipeline.subscriptions import vocabulary
from pipeline.subscriptions.vocabulary import plain

_NOTHING = re.compile("[-‐―ー−/]+|なし|無し|n/a|none", re.IGNORECASE)
_NOTE = re.compile(r"\([^()@]*\)|mailto:")
_NAMED = re.compile(r"[^<>@,、;\n]*<([^<>]*)>")
_VAGUE_SCALES = ("重要度", "深刻度", "最低重要度")
_HAZARDS = {"all", *Hazard}
_ALSO_SITES = ("その他", "other", "河川")


def mail_addresses(text: str) -> list[str]:
    """Splits a cell into addresses. 山田 <a@example.org> and a@example.org（山田） are read as the address alone."""
    try:
        return [clean_address(text)]
    except ValueError:
        bare = _NAMED.sub(r" \1 ", _NOTE.sub(" ", plain(text)))
    pieces = (piece for piece in vocabulary.split_list(bare) if not _NOTHING.fullmatch(piece))
    return list({piece.lower(): piece for piece in pieces}.values())


def are_hazards(cells: Collection[str]) -> bool:
    """Whether the cells under 種別 are lists of hazards. その他 and 河川 could as well be kinds of site."""
    words = [vocabulary.split_list(cell) for cell in cells]
    named = [{hazard for word in each for hazard in vocabulary.hazards_in(word)} for each in words]
    doubtful = any(named) and all(plain(word).lower() in _ALSO_SITES for each in words for word in each)
    return not doubtful and all(not each or each & _HAZARDS for each in named)


def settle_words(given: MutableMapping[str, str], severity_heading: str) -> Iterator[Text]:
    """Rewrites the cells whose meaning depends on other cells, and yields a caution for each doubtful one."""
    level = plain(given.get("min_severity", ""))
    if (
        level.isdecimal()
        and severity_heading.startswith(_VAGUE_SCALES)
        and (meant := vocabulary.severity(level)) != level
    ):
        yield Text(
            f"{severity_heading} {level} is read as JMA's level {level} ({meant}), so the higher the number, the less "
            "is sent. If it ranks your sites, put # before the heading",
            f"「{severity_heading}」の {level} は、警戒レベル{level}以上を知らせる指定として読みました。"
            f"数字が大きいほど"
            "届く情報は減ります。拠点の順位なら、見出しの先頭に # を付けてください",
        )
    if not level and re.search("(?<!津波)注意報", given.get("hazards", "")):
        given["min_severity"] = Severity.ADVISORY
        yield Text(
            "its hazards name an advisory (注意報), so all of them are sent from an advisory up",
            "災害の種類に注意報があるため、どの種類も注意報からお知らせします",
        )
    if (asking := vocabulary.switch(given.get("acknowledge_from"))) in ("true", "yes"):
        given["acknowledge_from"] = given.get("min_severity", Severity.WARNING)
    elif asking in ("false", "no"):
        del given["acknowledge_from"]
