from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.base.errors import ConfigurationError
from pipeline.cli.operating import with_store
from pipeline.cli.output import JsonFlag, Results, complain, tell

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly


def dead_letters(
    bulletin: Annotated[str, typer.Argument(metavar="[ID]", show_default="all", help="One bulletin.")] = "",
    retry: Annotated[bool, typer.Option("--retry", help="Put those that can now be read back on the bus.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show the bulletins that could not be read, and retry them after an upgrade.

    With --retry, the exit status is 1 if any still cannot be read.
    """
    from pipeline.base.clock import iso_time
    from pipeline.processing.intake import Verdict, examine
    from pipeline.store.bulletins import journal

    async def act(parts: "Assembly") -> bool:
        async with parts.database.read() as db:
            found = await journal.find_bulletins(db, bulletin, Verdict.UNREADABLE.value)
        if bulletin and not found:
            raise ConfigurationError(f"no dead letter has the id {bulletin!r}")
        failed = False
        with Results(as_json, "Id", "Arrived (JST)", "From", "Cause", *["Retried"] * retry) as results:
            for each in found:
                name, arrived = each.digest[:12], iso_time(each.received_at)
                record: dict[str, object] = {
                    "id": name,
                    "arrived": arrived,
                    "origin": each.origin,
                    "cause": each.reason,
                }
                if retry:
                    async with parts.database.read() as db:
                        raw = await journal.bulletin_bytes(db, each.digest)
                    problem = examine(raw, parts.catalogue).problem if raw else "it was too large to keep"
                    if raw and not problem:
                        await parts.bus.publish(raw, each.origin, name)
                    else:
                        failed = True
                        complain(f"{name} still cannot be read: {problem}")
                    record["retried"] = not problem
                results.add(record, *record.values())
        if not found:
            tell("No dead letters.")
        return failed

    raise typer.Exit(int(with_store(act)))
