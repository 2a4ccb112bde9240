from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.base.errors import ConfigurationError
from pipeline.cli.operating import find_subscriptions, has_store, with_store
from pipeline.cli.output import JsonFlag, Results
from pipeline.cli.sources import Sources

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly
    from pipeline.service.explain import Finding
    from pipeline.store.subscribers.subscriptions import Stored


def why(
    subscription: Annotated[str, typer.Argument(help="Its id, its site's name, or its mail or street address.")],
    bulletin: Annotated[str, typer.Argument(help="An XML file, or the id that logs and `keiho deliveries` show.")],
    as_json: JsonFlag = False,
) -> None:
    """Explain why a subscription was, or was not, sent a message for a bulletin."""
    from pipeline.processing.intake import examine
    from pipeline.service.explain import explain_stored, explain_unseen, touched
    from pipeline.store.bulletins import journal

    async def look(parts: "Assembly") -> list[tuple["Stored", list["Finding"]]]:
        named, intake = await find_subscriptions(parts, subscription), None
        if Path(bulletin).is_file():
            sources = Sources([Path(bulletin)])
            intake = next((examine(raw, parts.catalogue) for _, raw in sources.read("Reading")), None)
            if intake is None:
                raise sources.exit()
        if await has_store(parts):
            async with parts.database.read() as db:
                found = await journal.find_bulletins(db, intake.digest if intake else bulletin)
                if len(found) > 1:
                    raise ConfigurationError(f"{len(found)} bulletins have an id that begins with {bulletin!r}")
                if found:
                    raw = None if intake else await journal.bulletin_bytes(db, found[0].digest)
                    intake = examine(raw, parts.catalogue) if raw else intake
                    alerts = [change.alert for change in await journal.changes_of(db, found[0].digest)]
                    return [
                        (each, await explain_stored(db, each, found[0], intake, parts.catalogue))
                        for each in touched(named, alerts, intake, parts.catalogue)
                    ]
        if intake is None:
            raise ConfigurationError(f"{bulletin}: no such file, and no stored bulletin has this id")
        near = touched(named, [], intake, parts.catalogue)
        return [(each, explain_unseen(each, intake, parts.catalogue)) for each in near]

    with Results(as_json, "Site", "Step", "", "Finding") as results:
        for stored, findings in with_store(look, optional=True):
            about = {"subscription": stored.subscription.id, "name": stored.subscription.name}
            for number, finding in enumerate(findings):
                label = "" if number else stored.subscription.label
                results.add(
                    finding._asdict() | about, label, finding.step, "yes" if finding.passed else "no", finding.text
                )
