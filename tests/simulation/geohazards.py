"""The made-up JMA's earthquakes, tsunami, volcano and Nankai Trough notices."""

from datetime import datetime

from pipeline.base.clock import JST
from tests.simulation.agency import Bulletin
from tests.simulation.histories import TOWNS
from tests.support import geohazards as made

_HOUR = 3600
_TSUNAMI = {0: "72", 3: "62 １ｍ", 4: "51 ３ｍ", 5: "53 ５ｍ"}
_VOLCANO = {0: ("11", "45"), 2: ("12", "43"), 3: ("13", "43"), 5: ("15", "41")}
_MEGAQUAKE = {0: "190", 2: "111", 3: "130", 4: "120"}
_INTENSITY = {2: "4", 3: "5-", 4: "5+", 5: "6+"}


class Geohazards:
    def __init__(self, weather):
        self._weather = weather
        self.last = {}  # The bulletins that the poller would retry until it had them.
        self._occurred, self._measured = None, False

    def _issued(self, name, raw, levels, now, lasts=None):
        for town, level in levels.items():
            self._weather.set((name, town), level, now, lasts and now + lasts)
        bulletin = Bulletin(raw, now, [(name, town) for town, level in levels.items() if level])
        self.last[now if name.startswith("earthquake at") else name] = bulletin
        return bulletin

    def tsunami(self, level, information, now):
        raw = made.tsunami(_time(now), {made.COAST: _TSUNAMI[level]}, information)
        return self._issued("tsunami", raw, dict.fromkeys(TOWNS, level), now)

    def volcano(self, level, towns, now):
        status, kind = _VOLCANO[level]
        raw = made.volcano(_time(now), status, {town: kind if town in towns else "45" for town in TOWNS})
        return self._issued("volcano", raw, {town: level * (town in towns) for town in TOWNS}, now)

    def megaquake(self, level, now):
        raw, days = made.megaquake(_time(now), _MEGAQUAKE[level]), 14 if level == 4 else 7
        return self._issued("earthquake to come", raw, dict.fromkeys(TOWNS, level), now, days * 24 * _HOUR)

    def quake(self, report, levels, now):
        """`report` is "flash" for a new quake, "towns" for the last quake's own values, or "withdrawal" of those."""
        if report == "flash" or not self._occurred or now - self._occurred.timestamp() > _HOUR:
            self._occurred, self._measured = _time(now).replace(microsecond=0), False
        about = {"event": f"{self._occurred:%d%H%M%S}", "occurred": self._occurred}
        name, values = f"earthquake at {self._occurred.isoformat()}", [_INTENSITY[level] for level in levels]
        if report == "flash":
            raw = made.quake_flash(_time(now), dict(zip((made.EAST, made.WEST), values, strict=True)), **about)
        elif report == "withdrawal" and self._measured:
            raw, levels = made.quake(_time(now), {}, info_type="取消", **about), (0, 0)
        else:
            raw, self._measured = made.quake(_time(now), dict(zip(TOWNS, values, strict=True)), **about), True
        return self._issued(name, raw, dict(zip(TOWNS, levels, strict=True)), now, 6 * _HOUR)


def _time(now):
    return datetime.fromtimestamp(now, JST)
