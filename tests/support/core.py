"""The pure core, strung together with a dictionary for a store."""

from pipeline.alerts.compare import compare
from pipeline.areas.catalogue import load_catalogue
from pipeline.areas.lookup import Gazetteer
from pipeline.matching.audience import Audience, Interest
from pipeline.matching.plan import Planner
from pipeline.products import parse_bulletin
from pipeline.rendering.renderer import Renderer
from pipeline.subscriptions.model import Language, Subscription

CATALOGUE = load_catalogue()
GAZETTEER = Gazetteer(CATALOGUE)
RENDERER = Renderer(CATALOGUE, "Test Relay")


def subscription(areas, id="test", **fields):
    fields = fields if "webhook" in fields else {"email": f"{id}@example.test", **fields}
    return Subscription.model_validate({"id": id, "areas": areas, **fields}, context=GAZETTEER)


def read(raw):
    return parse_bulletin(raw).classify(CATALOGUE)


def briefly(changes):
    return [f"{c.kind} {c.alert.hazard} {c.severity or '-'} {c.alert.area.code}" for c in changes]


class State:
    def __init__(self, *bulletins):
        self.states, self.resynced = {}, False
        for raw in bulletins:
            self.take(raw)

    def take(self, raw, now=None):
        self.classified = read(raw) if isinstance(raw, bytes) else raw
        self.now = now or self.classified.sent_at
        self.classified = self.classified.arrived(self.now)
        if self.resynced:
            self.classified = self.classified.with_lifts()
        fingerprints = {slot: state.fingerprint for slot, state in self.states.items() if state.alerts}
        self.written, self.changes = compare(self.classified.parse_differing(fingerprints), self.states, self.now)
        self.states |= {state.slot: state for state in self.written}
        return briefly(self.changes)

    def in_force(self, now=None):
        alerts = (alert for state in self.states.values() for alert in state.alerts)
        return sorted((alert for alert in alerts if alert.live(now or self.now)), key=lambda alert: alert.key)

    def notification(self, *subscriptions):
        """What one destination with these subscriptions is told of the last bulletin, if anything."""
        planner = Planner(CATALOGUE, self.in_force(), self.classified.drill, self.classified.sent_at)
        planned = planner.announce(self.changes, [Audience(interests=tuple(map(Interest.of, subscriptions)))])
        return planned[0][0] if planned else None

    def told(self, areas, **fields):
        notification = self.notification(subscription(areas, **{"min_severity": "info", **fields}))
        return briefly(notification.changes) if notification else []

    def mail(self, areas, language="ja", renderer=RENDERER, late=False, **fields):
        wanted = subscription(areas, **{"min_severity": "info", "drills": True, **fields})
        return renderer.mail(self.notification(wanted), Language(language), late)
