"""The form in which a resident chooses which alerts to get, and the example mail that is shown with it."""

from typing import Any

from fastapi import Response
from pydantic import ValidationError

from pipeline.accounts.self_service import new_id
from pipeline.alerts.model import Alert, Change, Place, Source
from pipeline.alerts.scales import ChangeKind, Hazard, Severity
from pipeline.areas.catalogue import Area, Tier
from pipeline.matching.notification import Notification
from pipeline.store.subscribers import subscriptions
from pipeline.subscriptions.cautions import unreachable
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.push import Browser
from pipeline.web.pages.request import Form, PageRequest

# Each group is one checkbox, named after its first hazard.
HAZARD_GROUPS = {
    group.split()[0]: tuple(map(Hazard, group.split()))
    for group in (
        "earthquake",
        "tsunami",
        "volcano",
        "rain",
        "landslide",
        "flood",
        "storm_surge",
        "wind",
        "wave",
        "snow avalanche snowmelt ice_accretion snow_accretion",
        "thunder tornado",
        "high_temperature",
        "low_temperature frost",
        "other fog dry_air climate",
    )
}


def form_of(subscription: Subscription) -> Form:
    start, _, end = (subscription.quiet_hours or "").partition("-")
    fields = {
        "min_severity": subscription.min_severity,
        "min_intensity": subscription.min_intensity or "",
        "language": subscription.language,
        "all_clear": "on" * subscription.all_clear,
        "quiet_from": start,
        "quiet_to": end,
        "quiet_breakthrough": subscription.quiet_breakthrough,
    }
    return Form([*fields.items(), *(("hazards", hazard) for hazard in subscription.hazards or ())])


def blank_form(page: PageRequest, area: Area | None = None) -> Form:
    """Whoever chooses a coast is after its tsunami, and not the weather of all its towns."""
    fields = {"min_severity": "warning", "language": page.language, "all_clear": "on", "quiet_breakthrough": "urgent"}
    return Form(fields | ({"hazards": "tsunami"} if area and area.tier is Tier.COAST else {}))


def read_choices(
    page: PageRequest, form: Form, area: Area, email: str, browser: Browser | None = None
) -> tuple[Subscription | None, set[str]]:
    """Returns the subscription and an empty set, or None and the names of the fields that are wrong.

    The name "silent" means that none of the chosen hazards ever reaches the chosen severity, and "no_coast" that only
    tsunami were chosen for an inland place.
    """
    span = form.get("quiet_from", ""), form.get("quiet_to", "")
    groups = set(form.getlist("hazards"))
    fields: dict[str, Any] = {
        "id": new_id(subscriptions.Source.WEB),
        "areas": [area.ref],
        "email": None if browser else email,
        "push": browser,
        "drills": page.site.demo,
        "hazards": [hazard for name in sorted(groups) for hazard in HAZARD_GROUPS.get(name, [name])] or None,
        "min_intensity": form.get("min_intensity") or None,
        "all_clear": "all_clear" in form,
        "quiet_hours": "-".join(span) if any(span) else None,
        "language": form.get("language", page.language),
    }
    fields |= {name: form[name] for name in ("min_severity", "quiet_breakthrough") if name in form}
    try:
        subscription = Subscription.model_validate(fields)
    except ValidationError as error:
        return None, {str(problem["loc"][0]) for problem in error.errors()}
    if subscription.hazards == (Hazard.TSUNAMI,) and not page.site.catalogue.coasts_of([area.ref]):
        return None, {"no_coast"}
    silent = subscription.hazards and set(subscription.hazards) <= set(unreachable(subscription))
    return (None, {"silent"}) if silent else (subscription, set())


def choices_page(
    page: PageRequest, area: Area, form: Form, errors: set[str], signing_up: bool, push: bool = False
) -> Response:
    example = page.site.renderer.mail(_example(page, area), page.language, late=False)
    given = {"area": area, "form": form, "errors": errors, "signing_up": signing_up, "example": example, "push": push}
    catalogue = page.site.catalogue
    coasts = {"coasts": catalogue.coasts_of([area.ref]), "nearby": catalogue.coasts_of([f"{area.ref[:2]}0000"])}
    return page.render("choices.html", 422 if errors else 200, hazards=HAZARD_GROUPS, **given, **coasts)


def _example(page: PageRequest, area: Area) -> Notification:
    now, catalogue = page.site.clock(), page.site.catalogue
    town = catalogue[min(catalogue.towns(area.ref))]
    alert = Alert(
        key="example",
        product="warning",
        hazard=Hazard.RAIN,
        severity=Severity.WARNING,
        level=3,
        name="レベル３大雨警報",
        name_en="Level 3 Warning (Heavy Rain)",
        area=Place(code=town.code, name=town.name),
        reach=(town.ref,),
        source=Source(
            title="大雨警報・注意報",
            office="○○気象台",
            reported_at=now,
            headline="（例）低い土地の浸水に警戒してください。",
        ),
    )
    return Notification(
        drill=False, since=now, changes=(Change(kind=ChangeKind.ISSUED, alert=alert),), in_force=(alert,)
    )
