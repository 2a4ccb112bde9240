"""A made-up JMA. It changes the weather, and writes the bulletins that say so."""

from datetime import datetime, timedelta

from pipeline.base.clock import JST
from pipeline.demo import compose
from pipeline.demo.markup import element, leaves
from pipeline.products.warning.kinds import GROUP_BY_TITLE
from pipeline.products.warning.summary import TITLE
from tests.simulation.histories import LEVELS, TOWNS
from tests.support.bulletins import issue, river

_CODES = {"rain": {2: "10", 3: "03", 4: "43", 5: "33"}, "landslide": {3: "09", 4: "49"}}
_RIVER_CODES = {0: "10", 2: "20", 3: "30", 4: "40"}
_TITLES = {group: title for title, group in GROUP_BY_TITLE.items()}


class Bulletin:
    def __init__(self, raw, moment, in_force):
        self.raw, self.moment, self.in_force = raw, moment, in_force


class Agency:
    def __init__(self, weather, now):
        self._weather = weather
        self._states = [(now - 10 * 3600, {})]  # Each moment, with the level and the time of issue of every alert.
        self.last_river = None
        self._river_towns = ()

    def warning(self, hazard, towns, level, now, info_type="発表"):
        state = dict(self._states[-1][1])
        for town in towns:
            self._weather.set((hazard, town), level, now)
            state[hazard, town] = level, now
        self._states.append((now, state))
        levels = {town: self._weather.level[hazard, town] for town in TOWNS}
        kinds = {town: [compose.kind(_CODES[hazard][each])] if each else [] for town, each in levels.items()}
        raw = issue(_time(now), info_type=info_type).report(_TITLES[hazard], "香川県警報・注意報", _body(kinds))
        return Bulletin(raw, now, [(hazard, town) for town in TOWNS if levels[town]])

    def river(self, towns, level, now):
        """A flood keeps every town that has been named, and each bulletin names them all."""
        self._river_towns = tuple(sorted({*self._river_towns, *towns}))
        for town in self._river_towns:
            self._weather.set(("flood", town), level, now)
        raw = river(_time(now), _RIVER_CODES[level], *self._river_towns)
        self.last_river = Bulletin(raw, now, [("flood", town) for town in self._river_towns if level])
        return self.last_river

    def summary(self, fault, now):
        """One that lags shows how things stood 25 minutes ago."""
        moment = now - 25 * 60 if fault == "lags" else now
        began, state = [each for each in self._states if each[0] <= moment][-1]
        kinds, in_force = {}, []
        for town in TOWNS[1:] if fault == "omits a town" else TOWNS:
            own = {hazard: state[hazard, town] for hazard in LEVELS if (hazard, town) in state}
            active = {hazard: each for hazard, each in own.items() if each[0]}
            kinds[town] = [
                compose.kind(_CODES[hazard][level], compose.issued(_time(at))) for hazard, (level, at) in active.items()
            ] or [_nothing(compose.issued(_time(max((at for _, at in own.values()), default=self._states[0][0]))))]
            in_force += [(hazard, town) for hazard in active]
        dated = _time(now) + timedelta(minutes=50 * (fault == "dated ahead"))
        # It shows each alert in force at its own time of issue, which is all that it can be relied on for.
        raw = issue(dated).report(TITLE, "集約通報", _body(kinds))
        return Bulletin(raw, 0, in_force if began else [])


def _time(seconds):
    return datetime.fromtimestamp(seconds, JST)


def _nothing(*more):
    return element("Kind", leaves(Status="発表警報・注意報はなし"), *more)


def _body(kinds):
    items = (element("Item", *own or [_nothing()], element("Area", leaves(Code=town))) for town, own in kinds.items())
    return element("Warning", *items, type="気象警報・注意報（市町村等）")
