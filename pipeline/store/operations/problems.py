"""Says in words, in English and Japanese, what is wrong with the pipeline's health."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pipeline.base.bilingual import Text
from pipeline.base.clock import iso_time
from pipeline.feed.position import Position, done_without
from pipeline.feed.sources import SOURCES
from pipeline.feed.titles import resembled
from pipeline.store.subscribers.sites import Silence, Silenced

if TYPE_CHECKING:
    from pipeline.store.operations.health import Health

SUMMARY_STALE_AFTER = 30 * 60  # Three of the summary's ten-minute intervals.
_FEED_STALE_AFTER = _OUTBOX_STUCK_AFTER = 10 * 60
_SILENCES = {
    Silence.PAUSED: Text("that are paused", "停止中の登録"),
    Silence.UNSUBSCRIBED: Text(
        "that get no mail, because the address has unsubscribed", "宛先が配信を停止したため、メールが届かない登録"
    ),
    Silence.UNCONFIRMED: Text(
        "that get no mail, because the address has not confirmed", "宛先が未確認のため、メールが届かない登録"
    ),
    Silence.DISABLED: Text("whose destination is disabled", "失敗が続き、宛先への送信を止めた登録"),
    Silence.FAILING: Text("whose destination is failing", "宛先への送信に失敗している登録"),
    Silence.FALLBACK_STOPPED: Text("whose fallback has unsubscribed or is disabled", "予備の宛先に届かない登録"),
    Silence.NEVER_MATCHES: Text("that can never match an alert", "条件に合う発表がありえない登録"),
}


def silence_problem(silenced: Silenced) -> Text:
    cause, count, names = _SILENCES[silenced.cause], silenced.subscriptions, silenced.first
    return Text(
        f"subscriptions {cause}: {count:,}. They include {', '.join(names)}",
        f"{cause.japanese}が {count:,} 件あります：{'、'.join(names)}" + " など" * (count > len(names)),
    )


def problems_of(health: "Health") -> Iterator[str]:
    for role in ("process", "deliver"):
        if not health.roles[role]:
            yield Text(f"no process is running the role {role}", f"役割 {role} のプロセスが動いていません")
    if health.summary_at is None:
        yield Text(
            "no national summary has arrived, so what is in force is not confirmed",
            "全国の集約通報がまだ届かず、発表中の情報を照合できていません",
        )
    elif health.now - health.summary_at > SUMMARY_STALE_AFTER:
        yield Text(
            "the national summary is stale, so what is in force is not confirmed",
            "全国の集約通報が古く、発表中の情報を照合できていません",
        )
    for name, position in health.all_feeds.items():
        yield from _feed_problems(health, name, position)
    for title in health.similar_titles:
        yield Text(
            f"a feed lists the title {title!r}, which is close to {resembled(title)!r} but is not fetched: "
            "JMA may have renamed that type, so look for a newer Keiho",
            f"フィードの「{title}」は「{resembled(title)}」に似ていますが、取得していません。新しい版の Keiho "
            f"を確認してください",
        )
    yield from _delivery_problems(health)
    for problem in health.file_problems:
        yield Text(
            f"the subscription files are invalid, so the last good set is in use (see `keiho check`): {problem}",
            f"登録ファイルに誤りがあるため、前回の内容を使っています（`keiho check`）：{problem}",
        )
    for removal in health.removals:
        yield Text(
            f"a reload at {iso_time(removal.at)} removed {removal.removed:,} of the {removal.out_of:,} "
            "subscriptions from files: check that the files are complete",
            f"{iso_time(removal.at)} の再読み込みで、{removal.out_of:,} 件のうち {removal.removed:,} 件が消えました。"
            "ファイルが欠けていないか確認してください",
        )
    yield from map(str, health.lost_areas)
    yield from map(silence_problem, health.silenced)


def _delivery_problems(health: "Health") -> Iterator[str]:
    for channel, outage in health.paused.items():
        yield Text(
            f"{channel} is paused since {iso_time(outage.since)}, and its messages wait: {outage.cause}",
            f"{channel} の送信が {iso_time(outage.since)} から止まっています：{outage.cause}",
        )
    if health.feed_failing:
        yield Text(
            "some listed bulletins cannot be fetched, or the download budget is spent: see the poller's log",
            "取得できない電文があるか、ダウンロード量が上限に達しました。ログを確認してください",
        )
    if any(disabled for _, disabled in health.destinations):
        yield Text(
            "some destinations are disabled: see `keiho retry --disabled`",
            "送信を止めた宛先があります（`keiho retry --disabled`）",
        )
    for channel, waiting in health.backlog.items():
        if health.now - waiting.oldest > _OUTBOX_STUCK_AFTER:
            yield Text(
                f"a message by {channel} has waited over ten minutes: see `keiho deliveries --outcome waiting`",
                f"{channel} の送信が10分以上待っています（`keiho deliveries --outcome waiting`）",
            )
    if health.dead_letters:
        yield Text(
            "some bulletins could not be read: see `keiho dead-letters`",
            "読めなかった電文があります（`keiho dead-letters`）",
        )
    if health.behind:
        names = ", ".join(health.behind_subscriptions)
        yield Text(
            f"destinations that have missed a message and await a catch-up: {health.behind:,}. "
            f"Their subscriptions include {names}. See `keiho deliveries --outcome failed`",
            f"届かなかった分の再通知を待つ宛先が {health.behind:,} 件あります：{names}",
        )


def _feed_problems(health: "Health", name: str, position: Position) -> Iterator[str]:
    if done_without(name, position):
        return
    minor, gap, polling = SOURCES[name].minor, position.gap, health.roles["poll"]
    if position.missing and polling:
        yield Text(
            f"the feed {name} is missing from its host, so warnings are not arriving: check KEIHO_FEED_URL",
            f"フィード {name} が見つからず、警報が届いていません。KEIHO_FEED_URL を確認してください",
        )
    elif (position.answered_at or polling) and health.now - (position.answered_at or 0) > _FEED_STALE_AFTER:
        yield Text(
            f"the feed {name} has not been read in the last ten minutes", f"フィード {name} を10分以上読めていません"
        )
    if position.frozen and not minor:
        yield Text(
            f"the feed {name} answers, but has not changed in twelve hours",
            f"フィード {name} が12時間更新されていません",
        )
    if gap and not gap.read and not (minor and gap.absent) and health.now - gap.noticed_at > _FEED_STALE_AFTER:
        yield Text(
            f"the long feed {name}_l cannot be read, so bulletins from an outage may be missing",
            f"長期フィード {name}_l を読めず、停止中の電文が欠けているおそれがあります",
        )
