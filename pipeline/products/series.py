"""Classifies the products that come as a series of issues: flashes, commentaries and climate information.

Every new issue is announced. None of them lifts an alert: the alerts expire.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Alert, Details, Place, Source
from pipeline.alerts.scales import Hazard, Severity
from pipeline.alerts.state import Statement
from pipeline.base.errors import BulletinError
from pipeline.bulletins.envelope import Envelope
from pipeline.products.places import Places


class SeriesIssue(NamedTuple):
    """What one issue says, apart from the areas that it is for."""

    series: str  # A later issue with the same value updates this one.
    hazards: Sequence[Hazard]  # The main one first.
    severity: Severity
    name: str
    name_en: str
    expires_at: datetime
    details: Details
    notices: tuple[str, ...] = ()
    coastal: bool = False  # Within its areas, it concerns only the towns on a coast.


def key_of(product: str, series: str, place: Place) -> str:
    return f"{product}/{series}/{place.ref}"


def classify_issue(envelope: Envelope, said: SeriesIssue, named: Sequence[Place], places: Places) -> ClassifiedBulletin:
    """Makes one alert for each named place. An area that the next issue leaves out keeps its alert until expiry."""
    if not named and not envelope.withdraws:
        raise BulletinError("names no area")
    product, source = said.details.product, Source.of(envelope, said.notices)
    alerts = (
        Alert(
            key=key_of(product, said.series, place),
            product=product,
            hazard=said.hazards[0],
            related=tuple(said.hazards[1:]),
            severity=said.severity,
            name=said.name,
            name_en=said.name_en,
            area=place,
            reach=(said.coastal and places.coastal_towns(place)) or (place.ref,),
            expires_at=said.expires_at,
            issue=f"{envelope.event_id} {envelope.serial} {envelope.reported_at.timestamp():.0f}",
            details=said.details,
            source=source,
        )
        for place in named
    )
    # A withdrawal names no slots. So it ends only its own unit's alerts, not another event's in the same area.
    statements = () if envelope.withdraws else (Statement(slot=alert.key, alerts=(alert,)) for alert in alerts)
    return in_series(
        ClassifiedBulletin.of(envelope, product, unit_of(envelope), source, statements, places.unknown), envelope
    )


def in_series(classified: ClassifiedBulletin, envelope: Envelope) -> ClassifiedBulletin:
    """Marks a correction as replacing the whole bulletin that it corrects, if it has an EventID.

    Without one, the bulletin that it would replace might be for another district of the same office.
    """
    return classified._replace(replaces=envelope.corrects and bool(envelope.event_id))


def unit_of(envelope: Envelope) -> str:
    """Names the bulletins that one withdrawal covers: those of this type and event or, without an EventID, office."""
    return f"{envelope.title}/{envelope.event_id or envelope.editorial_office}"[:200]
