"""The far side of each channel. Replies are classified by Keiho's own code, as real ones are."""

import json

from pipeline.channels.email.smtp import data_error, recipient_failure
from pipeline.channels.failure import Failure, SendError
from pipeline.channels.webhooks.channel import WebhookChannel
from pipeline.channels.webhooks.http import Reply
from pipeline.rendering.payload import alert_payload
from tests.simulation.histories import RECEIVERS
from tests.simulation.oracle import BrokenPromiseError, Receiver

PEOPLE = ("school", "office")
_GEOHAZARDS = ("earthquake", "tsunami", "volcano")
_STATUSES = {
    "down": 503,
    "error": 500,
    "unknown": 404,
    "full": 429,
    "rejects": 400,
    "chokes": 500,
    "takes": 413,
    "gone": 410,
}
_DATA_REPLIES = {
    "error": (451, "4.3.0 Try later"),
    "full": (552, "Mailbox full"),
    "rejects": (554, "5.6.0 Bad content"),
    "chokes": (554, "5.7.1 Looks like spam"),
    "takes": (552, "5.3.4 Message too big"),
}


class Receivers:
    def __init__(self, weather, clock, renderer):
        self.all = {name: Receiver(name, name in PEOPLE, weather) for name in RECEIVERS}
        self.moods = dict.fromkeys(RECEIVERS, "well")
        self.unrecorded = []  # What has been accepted since Keiho last recorded its results.
        self.violation = None
        self.may_be_disabled = False  # Only HTTP 410 is a reason to disable a destination within a day.
        self._clock = clock
        webhooks = WebhookChannel(renderer, 1, 100)
        webhooks._client = self
        self.channels = [_Mail(self, renderer), webhooks]

    def offer(self, name, id_, data):
        """Returns the first word of the mood in which it refuses, or None if it accepts."""
        mood = self.moods[name]
        if mood.endswith("once"):
            self.moods[name] = "well"
        read = data["changes"] + data["in_force"] * mood.startswith("chokes")
        harmless = (mood.endswith("landslides") and all(each["hazard"] != "landslide" for each in read)) or (
            mood == "takes little" and len(data["changes"]) == 1 and len(data["in_force"]) <= 3
        )
        word = None if mood == "well" or harmless else mood.split()[0]
        if word in (None, "loses"):
            try:
                self.all[name].receive(id_, data, self._clock().timestamp(), acknowledged=word is None)
            except BrokenPromiseError as error:  # Keiho would take it for a failed attempt.
                self.violation = self.violation or error
            self.unrecorded.append((name, id_, data))
        return word

    async def post(self, url, headers, body, guarded):
        id_ = next(header.partition(" ")[2] for header in headers if header.startswith("webhook-id"))
        payload = json.loads(body)
        listed = payload["data"]["changes"] + payload["data"]["in_force"]
        if any((each["hazard"] in _GEOHAZARDS) != (payload["type"] == "geohazards.changed") for each in listed):
            self.violation = BrokenPromiseError("mixed families", f"{payload['type']} has an alert of the other family")
        word = self.offer(url.split("/")[3], id_, payload["data"])
        self.may_be_disabled |= word == "gone"
        if word == "loses":
            raise SendError(Failure.TIMEOUT, "no answer", maybe_received=True)
        return Reply(_STATUSES.get(word, 204), b"")


class _Mail:
    """In place of a mail's prose it carries the payload, with the marks that the prose would have."""

    name, window, slow_threshold, limit = "email", 8, 2, 64

    def __init__(self, receivers, renderer):
        self._receivers, self._renderer = receivers, renderer

    def prepare(self, notification, style):
        data = json.loads(json.dumps(self._renderer.payload(notification, style.late)["data"]))
        data["in_force"] = json.loads(json.dumps(list(map(alert_payload, notification.in_force))))  # Of both families.
        for shown, change in zip(data["changes"], notification.changes, strict=True):
            steps = sum(each.alert.key == change.alert.key for each in notification.history)
            shown.update(past=change.past, merged=steps > 1 or change.past)
        return data

    async def send(self, message, content):
        word = self._receivers.offer(message.destination.address.partition("@")[0], message.id, content)
        if word in _DATA_REPLIES:
            raise data_error(*_DATA_REPLIES[word])
        if word in ("unknown", "gone"):
            raise SendError(recipient_failure(550, "5.1.1 No such user"), "SMTP 550")
        if word:
            raise SendError(Failure.RELAY, "no connection", maybe_received=word == "loses")
