"""A *broadcast* is a drill or a notice that the operator sends. It has nothing from JMA, and changes no alert."""

from datetime import datetime
from typing import NamedTuple

from pipeline.alerts.model import AlertSummary, Place
from pipeline.alerts.scales import Hazard, Severity, warning_level
from pipeline.areas.catalogue import NATION
from pipeline.base.frozen import Frozen
from pipeline.matching.destination import EMAIL, Route
from pipeline.matching.notification import ConcernedSite, Notice, Notification
from pipeline.products.warning.kinds import meaning

LONGEST_SUBJECT, LONGEST_TEXT = 80, 1000  # So that a notice fits every chat service whole.


class Scenario(NamedTuple):
    """What a drill pretends has been issued."""

    hazard: Hazard
    severity: Severity
    name: str
    name_en: str
    grade: str | None = None


def _scenarios() -> dict[str, Scenario]:
    kinds = (meaning(code, None, Hazard.OTHER) for code in "03 43 33 09 49 08 48 05 35 06 36 07".split())  # noqa: SIM905
    listed = [
        *(Scenario(each.hazard, each.severity, each.name, each.name_en) for each in kinds),
        Scenario(Hazard.FLOOD, Severity.URGENT, "レベル４氾濫危険警報", "Level 4 Urgent Warning (River Flood)"),
        Scenario(Hazard.EARTHQUAKE, Severity.URGENT, "震度５強", "Earthquake, Intensity 5 Upper", "intensity-5+"),
        Scenario(Hazard.EARTHQUAKE, Severity.EMERGENCY, "震度６強", "Earthquake, Intensity 6 Upper", "intensity-6+"),
        Scenario(Hazard.TSUNAMI, Severity.URGENT, "津波警報", "Tsunami Warning", "tsunami-warning"),
        Scenario(Hazard.TSUNAMI, Severity.EMERGENCY, "大津波警報", "Major Tsunami Warning", "tsunami-major"),
        Scenario(
            Hazard.VOLCANO,
            Severity.EMERGENCY,
            "噴火警報（居住地域）",
            "Volcanic Warning (Residential Areas)",
            "volcano-5",
        ),
    ]
    return {f"{each.hazard}-{each.severity}": each for each in listed}


SCENARIOS = _scenarios()


class Broadcast(Frozen):
    """Stored as JSON. With both `tags` and `areas`, a site must have one of the tags and lie in one of the areas."""

    scenario: str | None = None  # A key of `SCENARIOS` for a drill, and None for a notice.
    subject: str = ""
    text: str = ""
    tags: tuple[str, ...] = ()
    areas: tuple[str, ...] = ()
    asking: bool = False  # Every mailbox of a site is asked to answer.
    residents: bool = False  # A notice also goes to those who signed up on the pages.
    all_staff: bool = False  # A drill also goes to the mail and chat of sites that do not have `drills: true`.

    def alert(self, areas: tuple[str, ...] = (NATION,)) -> AlertSummary | None:
        if not (scenario := SCENARIOS.get(self.scenario or "")):
            return None
        return AlertSummary(
            key="drill",
            product="drill",
            level=warning_level(scenario.hazard, scenario.severity),
            area=Place(code=NATION, name=""),
            reach=areas,
            **scenario._asdict(),
        )

    def notification(self, routes: list[Route], sent_at: datetime) -> Notification:
        """The message for one destination. `routes` are those of its subscriptions that were chosen."""
        alert = self.alert(tuple(sorted({ref for route in routes for ref in route.subscription.areas})) or (NATION,))
        sites = tuple(
            ConcernedSite(subscription=each.id, name=each.name, tags=each.tags, asked=asked)
            for route in routes
            if (asked := self._asks(route, alert)) | bool((each := route.subscription).name)
        )
        notice = Notice(kind="drill" if alert else "notice", subject=self.subject, text=self.text, alert=alert)
        return Notification.of_notice(notice, sent_at).model_copy(update={"drill": bool(alert), "sites": sites})

    def _asks(self, route: Route, alert: AlertSummary | None) -> bool:
        least = route.subscription.acknowledge_from
        by_itself = bool(alert and least and alert.severity.rank >= least.rank)
        return route.channel == EMAIL and (by_itself or self.asking)
