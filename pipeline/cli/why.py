from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.base.errors import ConfigurationError
from pipeline.cli.operating import find_subscription, has_store, with_store
from pipeline.cli.output import JsonFlag, Results
from pipeline.cli.sources import Sources

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly
    from pipeline.service.explain import Finding


def why(
    subscription: Annotated[str, typer.Argument(help="Its id.")],
    bulletin: Annotated[str, typer.Argument(help="An XML file, or the id that logs and `keiho deliveries` show.")],
    as_json: JsonFlag = False,
) -> None:
    """Explain why a subscription was, or was not, sent a message for a bulletin."""
    from pipeline.processing.intake import examine
    from pipeline.service.explain import explain_stored, explain_unseen
    from pipeline.store.bulletins import journal

    async def look(parts: "Assembly") -> list["Finding"]:
        stored, intake = await find_subscription(parts, subscription), None
        if Path(bulletin).is_file():
            sources = Sources([Path(bulletin)])
            intake = next((examine(raw, parts.catalogue) for _, raw in sources.read("ClassifiedBulletin")), None)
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
                    return await explain_stored(db, stored, found[0], intake, parts.catalogue)
        if intake is None:
            raise ConfigurationError(f"{bulletin}: no such file, and no stored bulletin has this id")
        return explain_unseen(stored, intake, parts.catalogue)

    with Results(as_json, "Transition", "", "Finding") as results:
        for finding in with_store(look, optional=True):
            results.add(finding._asdict(), finding.step, "yes" if finding.passed else "no", finding.text)
