"""Random histories. A history is a list of steps, and stays valid if any of them are left out."""

import random

TOWNS = ("3720100", "3720200")
LEVELS = {"rain": (0, 2, 3, 4, 5), "landslide": (0, 3, 4)}
RECEIVERS = ("plant", "depot", "spare", "school", "office")  # The last two are mailboxes.

SUBSCRIPTIONS = {
    "plant": {"areas": TOWNS, "to": "plant"},
    "depot": {"areas": TOWNS[:1], "to": "depot", "fallback": "spare"},
    "school": {"areas": TOWNS[:1], "to": "school"},
    "office": {"areas": TOWNS, "to": "office", "hazards": ("rain", "flood")},
    "office-slopes": {"areas": TOWNS[1:], "to": "office", "hazards": ("landslide",), "level": 4},
}
EDITS = {
    "paused": (True, True, False),
    "removed": (True, True, False),
    "areas": (TOWNS, TOWNS[:1], TOWNS[1:]),
    "level": (2, 3, 4),
    "hazards": (None, ("rain",), ("landslide", "flood")),
    "quiet": (None, "00:00-09:00", "09:00-14:00"),
    "all_clear": (False, True),
    "url": (0, 1, 2),
}
# What a receiver does. Those that end in "once" affect one message, and the others last until the next change.
MOODS = ("down", "down", "error", "loses replies", "loses a reply once", "unknown once", "unknown")
MOODS += ("full once", "rejects once", "rejects landslides", "chokes on landslides", "takes little", "gone once")
FATES = ("arrives",) * 7 + ("lost", "late", "twice", "broken")
WAITS = (10, 90, 900, 2400, 5 * 3600, 26 * 3600)


_USUAL = {"paused": False, "removed": False, "areas": TOWNS, "level": 2, "hazards": None}
_WEIGHTS = {"river": 10, "withdrawal": 3, "summary": 20, "edit": 30, "mood": 25, "wait": 12, "service": 14}
_SUMMARIES = ("sound", "lags", "omits a town", "dated ahead")


FIRST_WITH_GEOHAZARDS = 1000  # The histories of lower seeds have only weather.


def history(seed):
    steps = _Author(seed).steps()
    return _with_geohazards(steps, random.Random(-seed)) if seed >= FIRST_WITH_GEOHAZARDS else steps


def _with_geohazards(steps, dice):
    pick, fates = dice.choice, dice.choice((("arrives",), FATES))
    kinds = {
        "tsunami": lambda: (pick((0, 0, 3, 4, 5)), pick((False, True))),
        "volcano": lambda: (pick((0, 0, 2, 3, 5)), pick((TOWNS[:1], TOWNS))),
        "megaquake": lambda: (pick((0, 2, 3, 4)),),
        "quake": lambda: (pick(("flash", "towns", "towns", "withdrawal")), (dice.randint(2, 5), dice.randint(2, 5))),
    }
    for kind in dice.choices(dice.sample(sorted(kinds), pick((1, 2))), k=dice.randint(2, 6)):
        steps.insert(dice.randint(0, len(steps)), ("geohazard", kind, kinds[kind](), pick(fates)))
    return steps


class _Author:
    """A fault needs several steps that meet. So each history draws on only a few of the possible things."""

    def __init__(self, seed):
        self._dice = dice = random.Random(seed)
        self._names = dice.sample(sorted(SUBSCRIPTIONS), dice.choice((1, 1, 2)))
        self._fields = dice.sample(sorted(EDITS), dice.choice((1, 2, 3)))
        self._moods = ["well", *dice.sample(MOODS, dice.choice((1, 2, 4)))]
        self._fates = dice.choice((("arrives",), FATES))
        kinds = dice.sample(sorted(_WEIGHTS), dice.randint(2, 7))
        self._weights = {"warning": 40, "stragglers": 2} | {kind: _WEIGHTS[kind] for kind in kinds}
        self._in_force, self._edited = [], {}

    def steps(self):
        dice, weights = self._dice, self._weights
        kinds = ["warning", *dice.choices(list(weights), list(weights.values()), k=dice.randint(5, 13))]
        steps = [(kind, *self._arguments(kind)) for kind in kinds]
        undone = [key for key in self._edited if key[1] in _USUAL and dice.random() < 0.8]
        return steps + [("edit", name, field, _USUAL[field]) for name, field in undone]

    def _arguments(self, kind):
        pick = self._dice.choice
        match kind:
            case "warning":
                return *self._warning(), pick(self._fates)
            case "river":
                return pick((TOWNS[:1], TOWNS)), pick((0, 0, 2, 3, 4)), pick(self._fates)
            case "withdrawal":
                return (pick(sorted(LEVELS)),)
            case "summary":
                return (pick(_SUMMARIES),)
            case "edit":
                name, field = pick(self._names), pick(self._fields)
                if name == "depot" and field in ("areas", "level", "hazards", "all_clear"):
                    field = "paused"  # A fallback that has stood down hears nothing of what is asked for later.
                self._edited[name, field] = True
                return name, field, pick(EDITS[field])
            case "mood":
                fields = SUBSCRIPTIONS[pick(self._names)]
                return fields.get(pick(("to", "to", "fallback")), fields["to"]), pick(self._moods)
            case "wait":
                return (pick(WAITS),)
            case "service":
                return (pick(("stops", "restarts", "is slow", "dies after sending", "dies before sending")),)
        return ()

    def _warning(self):
        pick = self._dice.choice
        if self._in_force and self._dice.random() < 0.35:
            return *self._in_force.pop(self._dice.randrange(len(self._in_force))), 0
        hazard, towns = pick(("rain", "rain", "landslide")), pick((TOWNS[:1], TOWNS[:1], TOWNS[1:], TOWNS))
        self._in_force.append((hazard, towns))
        return hazard, towns, pick(LEVELS[hazard][1:])
