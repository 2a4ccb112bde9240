"""What the heading of a sheet's column means."""

import difflib
import re
from functools import lru_cache

from pipeline.subscriptions.vocabulary import plain, table

FIELDS = {
    "id": "識別子 管理番号 拠点id 拠点コード 拠点番号 店舗コード 店舗番号 店番 事業所コード 事業所番号 施設コード "
    "施設番号 学校コード siteid sitecode",
    "name": "site sitename 拠点 拠点名 拠点名称 施設 施設名 施設名称 事業所 事業所名 店舗 店舗名 店名 学校名 支店 "
    "支店名 営業所名 工場名 現場名 園名",
    "tags": "tag group groups タグ グループ 分類 ラベル",
    "areas": "area 対象地域 対象エリア 通知地域",
    "city": "municipality town 市町村 市町村名 市区町村 市区町村名 区市町村 市区郡町村 自治体 自治体名",
    "address": "streetaddress street 住所 所在地 番地 町名 町名番地 丁目番地 以降の住所 住所詳細",
    "postcode": "postalcode zip zipcode 郵便番号 〒 〒番号",
    "prefecture": "都道府県 都道府県名 県名 県",
    "min_severity": "severity level 重要度 深刻度 最低重要度 レベル 最低レベル 通知レベル 警戒レベル 警報レベル "
    "しきい値 "
    "通知基準 通知条件",
    "min_likelihood": "警報級の可能性",
    "min_intensity": "intensity shindo 震度 最低震度 最小震度 通知震度 対象震度",
    "hazards": "hazard 災害 災害種別 災害の種類 災害の種別 災害種類 対象災害 現象 ハザード 警報の種類 警報種別",
    "language": "lang 言語",
    "drills": "訓練",
    "all_clear": "解除 解除通知",
    "quiet_hours": "おやすみ時間 通知しない時間 休止時間",
    "quiet_breakthrough": "おやすみ中も通知",
    "paused": "停止 一時停止",
    "acknowledge_from": "acknowledge ack 安否確認 受信確認 開封確認",
    "email": "mail emails emailaddress mailaddress メール eメール 電子メール メールアドレス eメールアドレス メアド "
    "電子メールアドレス",
    "webhook": "webhookurl ウェブフック",
    "webhook_format": "format 形式",
    "webhook_secret": "secret シークレット",
    "fallback": "予備 予備の宛先 予備メール 予備メールアドレス",
}
# Each of these stands in for a field, unless the sheet has a better column for that.
STAND_INS = {"number": "id", "title": "name", "region": "city", "kind": "hazards"}
_OTHERS = {
    "number": "番号 no no. 項番 連番 通番",  # Several sheets may each count from 1.
    "title": "名前 名称",
    "region": "地域 地域名 区域 エリア",  # It may be a sales region.
    "kind": "種類 種別",  # It may be the kind of site.
    "code": "地域コード 市町村コード 市区町村コード",
    "municipal": "団体コード 全国地方公共団体コード jisコード jiscode",
    "remark": "note notes comment comments remarks memo 備考 メモ 担当 担当者 担当者名 部署 電話 電話番号",
}
_HEADINGS = {spelling.replace("_", ""): name for spelling, name in table(FIELDS | _OTHERS).items()}
PLACES = frozenset(["areas", "city", "region", "code", "municipal", "prefecture", "address", "postcode"])
DESTINATIONS = frozenset(["email", "webhook"])
REPEATABLE = frozenset(["email", "address", "tags", "hazards", "remark"])  # メールアドレス1, メールアドレス2

_WHOSE = (
    "担当者?|責任者|管理者|代表|連絡先|緊急連絡先|通知先|通知用?|送信先|配信先|宛先|携帯|pc|会社|拠点|店舗|"
    "事業所|施設|学校|contact|site|work"
)
_OWNED = re.compile(rf"(?:(?:{_WHOSE})の?)+(.+)")
_EXCLUDING = re.compile("除外|除く|以外|except|exclu")
# A heading with one of these is probably meant for Keiho, however it is spelt.
_TELLING = re.compile("メール|mail|webhook|フック|severity|hazard|(レベル|警報|震度|言語|市区?町村名?|郵便番号|災害)$")
_READING = re.compile("(カナ|かな|フリガナ|ふりがな|よみ|読み)$")
_HARMLESS = frozenset(["id", "number", "name", "title", "tags", "kind"])


def _spelling(heading: str) -> str:
    return re.sub(r"\(.*\)|[\s_*※・【】-]", "", plain(heading).lower())


@lru_cache(maxsize=256)
def column_of(heading: str) -> str | None:
    """Returns the column that a heading names: "" for a blank heading, and None for an unknown one."""
    if (said := plain(heading).lower()).startswith("#") or _READING.search(said.rstrip(")")):
        return "remark"
    if _EXCLUDING.search(said):  # Brackets are normally ignored, but "(except)" reverses the column's meaning.
        return None
    if not said or (spelling := _spelling(re.sub("【(必須|任意)】", "", said))) in _HEADINGS:
        return _HEADINGS[spelling] if said else ""
    bare = re.sub(r"(?<=\D)\d{1,2}$", "", spelling)
    if _HEADINGS.get(bare) in REPEATABLE:
        return _HEADINGS[bare]
    owned = _OWNED.fullmatch(bare)
    column = owned and _HEADINGS.get(owned[1])
    # A contact's mail address is wanted. A contact's street address may be their home, but a site's is the site.
    at_the_site = column in ("address", "postcode") and re.match("拠点|店舗|事業所|施設|学校|site", bare)
    return column if column == "email" or at_the_site else None


def resembled(heading: str) -> str | None:
    """Returns the known heading that an unknown one is close to. "" means close to something, and None to nothing."""
    said = _spelling(heading)[:60]
    for known, column in _HEADINGS.items():
        # 店舗数 and 施設長 differ from a heading in their last letter, and mean something else.
        if column == "remark" or len(known) < 3 or (column in _HARMLESS and known[-1] != said[-1:]):
            continue
        if difflib.SequenceMatcher(None, said, known).ratio() >= (0.8 if known.isascii() else 0.75):
            return known
    return "" if _TELLING.search(said) or _EXCLUDING.search(plain(heading).lower()) else None
