from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.output import JsonFlag, Results, tell, warn, working
from pipeline.cli.running import configure, subscriptions_path


def check(
    path: Annotated[
        Path | None,
        typer.Argument(
            show_default="KEIHO_SUBSCRIPTIONS", help="A YAML, JSON, CSV or Excel file, or a folder of them."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Validate subscriptions, and show what each area resolved to.

    Every problem is reported at once. The settings and any templates of your own are checked too.
    """
    from pipeline.areas.catalogue import load_catalogue
    from pipeline.areas.lookup import Gazetteer
    from pipeline.matching.cautions import cautions
    from pipeline.rendering.renderer import Renderer
    from pipeline.subscriptions.files.reader import SubscriptionReader

    settings = configure()
    catalogue = load_catalogue(settings.areas)
    gazetteer = Gazetteer(catalogue)
    if settings.templates:
        Renderer(catalogue, settings.relay_name, settings.templates)
    with working("Reading subscriptions"):
        reader = SubscriptionReader(subscriptions_path(path, settings), gazetteer)
        try:
            subscriptions = list(reader)
        finally:
            for caution in reader.cautions:
                warn(caution)

    with Results(as_json, "Site, id and tags", "Areas", "From", "Hazards", "To") as results:
        for subscription in subscriptions:
            areas = [gazetteer.as_json(catalogue[ref]) for ref in subscription.areas]
            host = subscription.webhook.host if subscription.webhook else None
            results.add(
                subscription.model_dump(mode="json", exclude={"webhook"}) | {"areas": areas, "webhook": host},
                "\n".join([*dict.fromkeys((subscription.label, subscription.id)), *subscription.tags]),
                "\n".join(
                    f"{a['code']} {a['full_name']}" + f" ({a['towns']} towns)" * (a["towns"] != 1) for a in areas
                ),
                subscription.min_severity
                + f", intensity {subscription.min_intensity}" * bool(subscription.min_intensity)
                + " and drills" * subscription.drills,
                ", ".join(subscription.hazards or ["all"]),
                "\n".join(filter(None, (subscription.email, host))),
            )
    for caution in cautions(subscriptions, gazetteer):
        warn(caution)
    if not results.as_json:
        tell(f"Valid subscriptions: {len(subscriptions):,}.")
