import asyncio

import typer

from pipeline.base.errors import UnavailableError
from pipeline.cli.output import JsonFlag, Results, warn
from pipeline.cli.running import configure, until_stopped
from pipeline.cli.sources import Paths, Sources, origin_of


def publish(paths: Paths, as_json: JsonFlag = False) -> None:
    """Put bulletins on the bus, for a running service to process and send.

    The bus is Kafka if KEIHO_KAFKA_SERVERS is set, and otherwise the inbox of KEIHO_DATABASE_URL. A file that
    cannot be read is reported and left out. Publishing a bulletin twice sends nothing twice.
    """
    from pipeline.processing.intake import Verdict, examine
    from pipeline.service.assembly import Assembly
    from pipeline.store.migrations import migrate

    settings = configure()
    parts, sources = Assembly(settings), Sources(paths)
    cautions = {
        Verdict.STALE: "is older than KEIHO_MAX_AGE, so it will change nothing unless the service has that off",
        Verdict.FUTURE: "is dated more than an hour ahead, so it will change nothing",
    }

    async def put(stop: asyncio.Event) -> None:
        try:
            if not settings.kafka_servers:
                await migrate(parts.database)
            for file, raw in sources.read("Publishing"):
                intake = examine(raw, parts.catalogue)
                if (envelope := intake.envelope) is None:
                    sources.reject(file, intake.problem)
                    continue
                try:
                    await parts.bus.publish(raw, origin_of(file), f"{envelope.title}/{envelope.editorial_office}")
                except UnavailableError as error:
                    raise UnavailableError(f"{file} and any files after it were not published: {error}") from None
                if caution := cautions.get(intake.verdict(parts.clock(), settings.max_age)):
                    warn(f"{file}: {caution}")
                record = {"file": str(file), "title": envelope.title, "bus": parts.bus.label}
                results.add(record, file.name, envelope.title, parts.bus.label)
                if stop.is_set():
                    return
        finally:
            await parts.close()

    with Results(as_json, "File", "Title", "Published to") as results:
        interrupted = until_stopped(put)
    raise typer.Exit(interrupted) if interrupted else sources.exit()
