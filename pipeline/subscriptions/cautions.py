"""Warnings about one subscription that is valid, but may not be what its author meant."""

from collections.abc import Iterable, Iterator

from pipeline.alerts.scales import Hazard, Severity
from pipeline.areas.lookup import Gazetteer
from pipeline.subscriptions.model import Subscription

# The highest severity that JMA issues, for the hazards that never reach an emergency warning.
_SLIGHT = "thunder snowmelt fog dry_air avalanche low_temperature high_temperature frost ice_accretion snow_accretion"
_CEILINGS = dict.fromkeys(map(Hazard, _SLIGHT.split()), Severity.ADVISORY)
_CEILINGS |= {Hazard.CLIMATE: Severity.INFO, Hazard.TORNADO: Severity.WARNING}


def unreachable(subscription: Subscription) -> list[Hazard]:
    """Returns the subscription's hazards that JMA never issues at or above its `min_severity`."""
    least = subscription.min_severity.rank
    return [hazard for hazard in subscription.hazards or () if _CEILINGS.get(hazard, Severity.EMERGENCY).rank < least]


def own_cautions(subscription: Subscription, typed_areas: Iterable[str], gazetteer: Gazetteer) -> Iterator[str]:
    """Yields a warning for each ambiguous area, and for each choice that can never match."""
    yield from filter(None, map(gazetteer.caution, typed_areas))
    if never := unreachable(subscription):
        yield f"{', '.join(never)}: JMA issues nothing as grave as {subscription.min_severity}, so none will be sent"
    hazards, catalogue = subscription.hazards or (), gazetteer.catalogue
    if Hazard.TORNADO in hazards and subscription.min_severity is Severity.WARNING:
        yield "tornado: with min_severity warning, only a sighted tornado (竜巻目撃) is sent"
    if subscription.min_intensity and hazards and Hazard.EARTHQUAKE not in hazards:
        yield "min_intensity has no effect, because hazards does not have earthquake"
    if Hazard.TSUNAMI in hazards and not catalogue.coasts_of(subscription.areas):
        near = catalogue.coasts_of(each.ref for each in filter(None, map(catalogue.prefecture, subscription.areas)))
        offer = f". The prefecture's coasts are {', '.join(map(gazetteer.describe, near))}" if near else ""
        yield f"tsunami: none of its areas has a coast, so none will be sent{offer}"
    elif Hazard.TSUNAMI in hazards and subscription.min_severity is Severity.EMERGENCY:
        yield "tsunami: with min_severity emergency, a tsunami warning (津波警報) is not sent. Only 大津波警報 is"
