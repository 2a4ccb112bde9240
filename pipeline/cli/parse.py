from collections import Counter

from pipeline.cli.output import JsonFlag, Results
from pipeline.cli.running import configure
from pipeline.cli.sources import Paths, Sources


def parse(paths: Paths, as_json: JsonFlag = False) -> None:
    """Show bulletins as Keiho reads them.

    The JSON has every element, and the alerts that the bulletin says are in force. `product` is null for a type
    that sends nothing.
    """
    from pipeline.areas.catalogue import load_catalogue
    from pipeline.base.clock import JST
    from pipeline.processing.intake import explain
    from pipeline.products import parse_bulletin
    from pipeline.rendering.payload import alert_payload

    catalogue, sources = load_catalogue(configure().areas), Sources(paths)
    with Results(as_json, "File", "Issued (JST)", "Title", "Product", "In force") as results:
        for file, raw in sources.read("Parsing"):
            try:
                envelope, product, body = bulletin = parse_bulletin(raw)
                classified = bulletin.classify(catalogue)
            except Exception as error:
                sources.reject(file, explain(error))
                continue
            name = product.name if product and product.sends else None
            alerts = classified.alerts if classified else []
            record = {
                "file": str(file),
                "title": envelope.title,
                "product": name,
                "drill": envelope.drill,
                "alerts": [alert_payload(alert) for alert in alerts],
                "envelope": envelope.model_dump(mode="json"),
                "body": body and body.model_dump(mode="json", exclude_defaults=True),
            }
            results.add(
                record,
                file.name,
                f"{envelope.reported_at.astimezone(JST):%Y-%m-%d %H:%M}",
                f"【{envelope.status}】" * envelope.drill + envelope.head_title,
                name or "-",
                "\n".join(f"{name} ×{count}" for name, count in Counter(alert.name for alert in alerts).items()),
            )
    raise sources.exit()
