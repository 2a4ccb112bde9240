import asyncio
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.base.errors import ConfigurationError
from pipeline.cli.output import JsonFlag, Results, tell, warn, working
from pipeline.cli.running import configure, subscriptions_path, until_stopped
from pipeline.cli.sources import DEFAULT_FOLDER, Sources, origin_of

if TYPE_CHECKING:
    from pipeline.rendering.renderer import Renderer
    from pipeline.service.replay import Replayed


def replay(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[PATH...]",
            show_default=f"{DEFAULT_FOLDER}/",
            help="XML files, plain or gzip, or folders of them.",
            readable=False,
        ),
    ] = None,
    subscriptions: Annotated[
        list[Path] | None,
        typer.Option(
            "--subscriptions", "-s", show_default="KEIHO_SUBSCRIPTIONS", help="A file or folder. It may be repeated."
        ),
    ] = None,
    send: Annotated[
        bool, typer.Option("--send", help="Really send each message to its subscriber, with three tries.")
    ] = False,
    as_json: JsonFlag = False,
    preview: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write each message to files in this folder. Sends nothing.")
    ] = None,
) -> None:
    """Show the messages that some bulletins would cause.

    They go through the real pipeline, on an empty temporary store and with the clock at each bulletin's own time.
    Nothing is sent without --send.

    Example: `keiho replay bulletins/ --subscriptions subscriptions/`
    """
    from pipeline.areas.catalogue import load_catalogue
    from pipeline.areas.lookup import Gazetteer
    from pipeline.service.preview import Preview, require_empty
    from pipeline.service.replay import replaying
    from pipeline.store.operations.filters import values_of
    from pipeline.subscriptions.files.reader import SubscriptionReader

    if send and preview:
        raise ConfigurationError("--preview cannot be combined with --send")
    if not paths and not DEFAULT_FOLDER.is_dir():
        raise ConfigurationError(f"name a bulletin, or put some in {DEFAULT_FOLDER}/. `keiho init` writes an example")
    given, settings = paths or [DEFAULT_FOLDER], configure()
    with working("Reading subscriptions"):
        gazetteer = Gazetteer(load_catalogue(settings.areas))
        listings = values_of(subscriptions) or [subscriptions_path(None, settings)]
        loaded = list(reader := SubscriptionReader(listings, gazetteer))
    for caution in reader.cautions:
        warn(caution)
    if send and not settings.smtp_url and any(subscription.email for subscription in loaded):
        tell(f"KEIHO_SMTP_URL is not set, so mail is written as .eml files to {settings.mail_folder.resolve()}")
    if preview:
        require_empty(preview)
    sources = Sources(given)
    count = 0

    async def report(messages: list["Replayed"], renderer: "Renderer", file: Path, writer: Preview | None) -> None:
        nonlocal count
        count += len(messages)
        for replayed in messages:
            _show(results, replayed, renderer, send, await writer.write(replayed.message) if writer else [])
            if send and not replayed.sent:
                names = ", ".join(replayed.subscriptions)
                sources.reject(file, f"the {replayed.message.destination.channel} of {names} was not sent")

    async def play(stop: asyncio.Event) -> None:
        file = given[-1]
        async with replaying(settings, loaded, send, stop) as player:
            writer = Preview(preview, player.parts) if preview else None
            for file, raw in sources.read("Replaying"):
                result, messages = await player.play(raw, origin_of(file))
                if result.problem:
                    sources.reject(file, result.problem)
                await report(messages, player.parts.renderer, file, writer)
                if stop.is_set():
                    return
            await report(await player.release(), player.parts.renderer, file, writer)

    with Results(as_json, "Issued (JST)", "To", "Message") as results:
        interrupted = until_stopped(play)
    if not results.as_json:
        where = f"They are in {preview}/." if preview else "To read them, add --preview FOLDER."
        tell(f"Messages: {count:,}." + (f" Nothing was sent. {where}" if count and not send else ""))
    raise typer.Exit(interrupted) if interrupted else sources.exit()


def _show(results: Results, replayed: "Replayed", renderer: "Renderer", sending: bool, files: list[Path]) -> None:
    from pipeline.base.clock import JST
    from pipeline.matching.destination import EMAIL

    message = replayed.message
    channel, notification = message.destination.channel, message.notification
    record: dict[str, object] = {
        "channel": channel,
        "subscriptions": replayed.subscriptions,
        "payload": renderer.payload(notification, message.late),
    }
    subject = None
    if channel == EMAIL or not results.as_json:
        subject, text, _ = renderer.mail(notification, message.destination.language, message.late)
        record |= {"subject": subject, "text": text}
    if sending:
        record["sent"] = replayed.sent
    if files:
        record["files"] = list(map(str, files))
    issued = f"{notification.source.reported_at.astimezone(JST):%m-%d %H:%M}"
    results.add(record, issued, f"{', '.join(notification.site_names or replayed.subscriptions)} ({channel})", subject)
