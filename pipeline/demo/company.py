"""A made-up company with sites in Kochi and beyond, for the demo's console."""

import math

from pipeline.accounts.acknowledgements import take_answer
from pipeline.accounts.enrolment import Enroller
from pipeline.areas.lookup import Gazetteer
from pipeline.store.messages import acknowledgements
from pipeline.store.messages.acknowledgements import Answer
from pipeline.store.subscribers import subscriptions
from pipeline.store.subscribers.subscriptions import Record, Source
from pipeline.subscriptions.model import Subscription

DOMAIN = "company.invalid"
# Each site's mailbox, name, address and tags.
_SITES = (
    ("hq", "架空物産 本社", "高知県高知市本町1-1", "高知 事務所"),
    ("pier", "高知港倉庫", "781-8010", "高知 倉庫"),
    ("harimaya", "はりまや店", "高知市はりまや町2-1", "高知 店舗"),
    ("nankoku", "南国工場", "南国市大そね甲1", "高知 工場"),
    ("muroto", "室戸営業所", "室戸市浮津1", "高知 事務所"),
    ("sukumo", "宿毛店", "宿毛市中央1-1", "高知 店舗"),
    ("kuroshio", "黒潮加工場", "幡多郡黒潮町入野1", "高知 工場"),
    ("matsuyama", "松山店", "愛媛県松山市一番町1-1", "愛媛 店舗"),
    ("takamatsu", "高松倉庫", "香川県高松市朝日町1-1", "香川 倉庫"),
    ("osaka", "大阪支店", "大阪市中央区本町1-1", "大阪 事務所"),
)
# These answer by themselves. The others are left for the visitor, or go unanswered.
_ANSWERS = {
    "架空物産 本社": (Answer.SAFE, ""),
    "高知港倉庫": (Answer.HELP, "（架空）１階が浸水。２階に３人います"),
    "南国工場": (Answer.SEEN, "（架空）操業を止めました"),
    "室戸営業所": (Answer.SAFE, ""),
}


async def enrol(enroller: Enroller) -> None:
    gazetteer, records = Gazetteer(enroller.catalogue), list[Record]()
    for box, name, address, tags in _SITES:
        fields = {"id": name, "name": name, "areas": address, "tags": tags, "email": f"{box}@{DOMAIN}"}
        common = {"drills": True, "acknowledge_from": "urgent", "fallback": f"safety@{DOMAIN}"}
        records.append(Record.of(Subscription.model_validate(fields | common, context=gazetteer), len(records)))
    async with enroller.changing() as db:
        await enroller.refresh(db, await subscriptions.write(db, records, Source.CONSOLE, 0))


async def answer(enroller: Enroller) -> None:
    async with enroller.database.read() as db:
        waiting = await acknowledgements.overdue(db, math.inf, len(_SITES))
    for each in (each for each in waiting if each.site in _ANSWERS):
        await take_answer(enroller, each.message_id, [each.subscription_id], *_ANSWERS[each.site])
