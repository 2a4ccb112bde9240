"""Judges a history from the weather and from what the receivers got. It imports nothing of Keiho's.

An alert is a (hazard, town) pair, and its state is a level from 2 to 5, or 0 if it is not in force. Each quake
is a hazard of its own here, named by its time.
"""

from collections import defaultdict
from datetime import datetime

LEVEL = {None: 0, "advisory": 2, "warning": 3, "urgent": 4, "emergency": 5}
DAY = 24 * 3600
_TOWNS = ("3720100", "3720200")


def alerts_of(item):
    """Of a change, or of an entry in the list of what is in force. A coast and all Japan have both the towns."""
    names = {"earthquake": f"earthquake at {item.get('occurred_at')}", "megaquake": "earthquake to come"}
    towns = [town for ref in item["reach"] for town in (_TOWNS if ":" in ref else [ref])]
    return [(names.get(item["product"], item["hazard"]), town) for town in towns]


def _issue(change):
    return change["reported_at"] if change["product"] == "megaquake" else change["name"]


class BrokenPromiseError(AssertionError):
    def __init__(self, kind, detail):
        super().__init__(f"{kind}: {detail}")
        self.kind = kind


class Weather:
    """What is true, and since when Keiho has had evidence of it."""

    def __init__(self):
        self.level = defaultdict(int)
        self._ends, self._expiries = defaultdict(list), {}
        self._evidence = defaultdict(list)  # (When Keiho got it, the moment at which it shows the alert in force).

    def expired(self, now):
        """The hazards that have run out, or that may have for a reader who missed their last extension."""
        return [hazard for hazard, end in self._expiries.items() if end <= now]

    def set(self, alert, level, now, expires=None):
        if expires:
            self._expiries.setdefault(alert[0], expires)
        if self.level[alert] and not level:
            self._ends[alert].append(now)
        self.level[alert] = level

    def shown(self, alert, moment, now):
        self._evidence[alert].append((now, moment))

    def could_be_lifted(self, alert, when):
        """Whether it has really ended since the latest moment at which Keiho, by `when`, had seen it in force."""
        latest = max((moment for got, moment in self._evidence[alert] if got < when), default=0)
        return any(latest < end <= when for end in self._ends[alert])


class Receiver:
    """A receiver that believes what it is told, and drops a message whose id it has seen."""

    def __init__(self, name, person, weather):
        self.name, self._person, self._weather = name, person, weather
        self.believes, self.log = defaultdict(int), []
        self._seen, self._listed, self._issues = set(), set(), {}
        self._unacknowledged = {}  # By message id, its alerts. Keiho cannot know that these arrived.
        self._may_repeat = set()
        self.may_hear_strays = False  # A worker died, so Keiho cannot know what it had not sent.
        self.declined_lifts = False
        self._river = 0  # The last that it heard of the river, in any town.

    def receive(self, id_, data, now, acknowledged):
        changes = [(change, alert) for change in data["changes"] for alert in alerts_of(change)]
        if id_ not in self._seen:
            self._seen.add(id_)
            self.log.append((now, id_[-8:], [(c["change"], *alert, LEVEL[c["severity"]]) for c, alert in changes]))
            news = {id(change) for change, alert in changes if self._is_news(change, alert, now)}
            listed = {alert for each in data["in_force"] for alert in alerts_of(each)}
            for change, alert in changes:
                self._hear(change, alert, now, id(change) in news, alert in listed)
            self._listed |= listed
        self._unacknowledged.pop(id_, None)
        if not acknowledged:
            self.lost_reply(id_, data)

    def lost_reply(self, id_, data):
        alerts = {alert for change in data["changes"] for alert in alerts_of(change)}
        self._unacknowledged[id_] = alerts
        if self._person:  # Mail is merged afresh for each attempt, so one id can come with other content.
            self._may_repeat |= alerts

    def moved(self):
        """Its URL has changed. Keiho cannot know that it is the same receiver, and so says again what is in force."""
        self._may_repeat |= {*self.believes, *self._listed}

    def start_afresh(self):
        self.believes.clear()

    def _is_news(self, change, alert, now):
        if alert[0] in self._weather.expired(now):
            return True
        if alert[0].startswith("earthquake") and change["severity"] and self._issues.get(alert) != _issue(change):
            return True  # A town's own intensity after its subdivision's, or the next notice of a great quake.
        if change.get("merged") or change.get("of_lift") or self.declined_lifts:
            return True  # A merged mail also tells of what came and went.
        if alert in self._may_repeat or any(alert in alerts for alerts in self._unacknowledged.values()):
            return True
        if not change["severity"]:
            return bool(self.believes[alert] or alert in self._listed or self.may_hear_strays)
        return self.believes[alert] != LEVEL[change["severity"]]

    def _hear(self, change, alert, now, is_news, is_listed):
        if not is_news:
            kind = "said twice" if change["severity"] else "an ending without a beginning"
            raise BrokenPromiseError(kind, f"{self.name} was told {change['change']} of {alert}")
        if change["change"] == "lifted":
            # A program gets every message in order, however late. A person is told how things stand now, so
            # a late mail may report a lift that has been overtaken only if it also lists the alert that came after.
            then = min(now, datetime.fromisoformat(change["reported_at"]).timestamp() + 1)
            when = now if self._person and not is_listed else then
            if not any(self._weather.could_be_lifted(alert, moment) for moment in {when, now}):
                raise BrokenPromiseError("a false all-clear", f"{self.name} was told that {alert} is lifted")
        self.believes[alert] = 0 if change.get("past") else LEVEL[change["severity"]]
        self._issues[alert] = _issue(change)
        self._listed.discard(alert)
        if alert[0] == "flood":
            self._river = self.believes[alert]

    def check(self, subscriptions, excused=(), lifts_only=False):
        """Once all is calm, it must believe what is true about all that these subscriptions ask for."""
        for alert in {*self.believes, *self._weather.level}:
            true, believed = self._weather.level[alert], self.believes[alert]
            if alert[0] == "flood" and true and true == self._river:
                continue  # A river's alert is one, however many towns it reaches.
            if alert[0] in excused or true == believed:
                continue
            for wanted in subscriptions:
                if alert[1] in wanted["areas"] and alert[0] in (wanted.get("hazards") or alert):
                    least = wanted.get("level", 3)
                    missed = true >= least and not lifts_only
                    if missed or (
                        believed >= least
                        and (true or wanted.get("all_clear", True))
                        and not (true and self.declined_lifts)
                    ):
                        raise BrokenPromiseError(
                            "a wrong belief", f"{self.name} holds {alert} at {believed}, not {true}"
                        )
