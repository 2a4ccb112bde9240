"""Warnings about one subscription that is valid, but may not be what its author meant."""

from collections.abc import Iterable, Iterator

from pipeline.alerts.scales import Hazard, Severity
from pipeline.areas.lookup import Gazetteer
from pipeline.subscriptions.model import Subscription

# The gravest that JMA issues, for the hazards that have no warning.
_SLIGHT = "thunder snowmelt fog dry_air avalanche low_temperature high_temperature frost ice_accretion snow_accretion"
_CEILINGS = dict.fromkeys(map(Hazard, [*_SLIGHT.split(), "tornado"]), Severity.ADVISORY)
_CEILINGS[Hazard.CLIMATE] = Severity.INFO


def unreachable(subscription: Subscription) -> list[Hazard]:
    """The hazards that it names and that are never as grave as it asks."""
    least = subscription.min_severity.rank
    return [hazard for hazard in subscription.hazards or () if _CEILINGS.get(hazard, Severity.EMERGENCY).rank < least]


def own_cautions(subscription: Subscription, typed_areas: Iterable[str], gazetteer: Gazetteer) -> Iterator[str]:
    yield from filter(None, map(gazetteer.caution, typed_areas))
    if never := unreachable(subscription):
        yield f"{', '.join(never)}: JMA issues nothing as grave as {subscription.min_severity}, so none will be sent"
