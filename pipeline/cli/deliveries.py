from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.operating import ChannelOption, SinceOption, SubscriptionOption, delivery_filter, with_store
from pipeline.cli.output import JsonFlag, Results, tell

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly

Outcome = StrEnum("Outcome", ["waiting", "sent", "merged", "failed", "skipped", "dropped"])


def deliveries(
    subscription: SubscriptionOption = None,
    channel: ChannelOption = None,
    outcome: Annotated[list[Outcome] | None, typer.Option(help="Only with this outcome. It may be repeated.")] = None,
    since: SinceOption = None,
    bulletin: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only for this bulletin. It may be repeated.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, max=1_000_000, help="The most to show.")] = 50,
    as_json: JsonFlag = False,
) -> None:
    """Show messages, newest first, with how each attempt went.

    Example: `keiho deliveries --outcome failed --since 24h`
    """
    from pipeline.accounts.message_log import find_messages
    from pipeline.base.clock import iso_time

    async def look(parts: "Assembly") -> None:
        wanted = await delivery_filter(parts, subscription, channel, since)
        async with parts.database.read() as db:
            found = await find_messages(db, wanted._replace(outcome=outcome, bulletin=bulletin), limit, parts.catalogue)
        subjects: dict[int, str] = {}
        with Results(as_json, "Queued (JST)", "To", "Message", "Outcome", "Bulletin") as results:
            for each in found:
                if (said := id(each.notification)) not in subjects:
                    subjects[said] = parts.renderer.subject(each.notification)
                record = each.record() | {"subject": subjects[said]}
                failure = next((attempt.detail for attempt in reversed(each.attempts) if attempt.detail), None)
                names = each.notification.site_names or (each.destination and each.destination.subscriptions) or ["-"]
                results.add(
                    record,
                    (iso_time(each.created_at) or "")[5:19].replace("T", " "),
                    ", ".join(names[:3]) + f" +{len(names) - 3}" * (len(names) > 3) + f" ({each.channel})",
                    subjects[said],
                    each.outcome + (f" (tries: {len(each.attempts)}; {failure})" if failure else ""),
                    record["bulletin"],
                )
        if not found:
            tell("No message matches.")

    with_store(look)
