"""One language's phrases, and its way with names, places, times and figures."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from pipeline.alerts.model import Brief
from pipeline.areas.catalogue import REGION, Area, Catalogue, Tier
from pipeline.bulletins.elements import Quantity
from pipeline.clock import JST
from pipeline.matching.subscription import Language

_DURATION = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?)?")


class Wording:
    def __init__(self, language: Language, words: Mapping[str, Any], catalogue: Catalogue) -> None:
        self.language = language
        self.words = words
        self._catalogue = catalogue
        self._english = language is Language.EN

    def name(self, alert: Brief) -> str:
        return alert.name_en if self._english else alert.name

    def term(self, term: str | None) -> str:
        """One of JMA's fixed terms. What the table lacks is shown in Japanese, never guessed at."""
        if term in self.words["terms"]:
            return str(self.words["terms"][term])
        day = re.fullmatch(r"(\d+)日", term or "")
        return self._phrase("day_of_month", day=int(day[1])) if day else term or ""

    def when(self, moment: datetime, form: str = "time") -> str:
        moment = moment.astimezone(JST)
        return self._phrase(
            form,
            year=moment.year,
            month=self.words["months"][moment.month - 1],
            day=moment.day,
            weekday=self.words["weekdays"][moment.weekday()],
            clock=f"{moment:%H:%M}",
        )

    def lasting(self, duration: str) -> str:
        found = _DURATION.fullmatch(duration)
        counts = zip(("days", "hours", "minutes"), found.groups(), strict=True) if found else ()
        return " ".join(self._phrase(unit, count=count) for unit, count in counts if count) or duration

    def amount(self, quantity: Quantity) -> str:
        if quantity.value is None:
            amount = self.term(quantity.text)
        else:
            amount = f"{quantity.text}{'' if quantity.unit == '%' else ' '}{self.term(quantity.unit)}".strip()
        if not (amount and quantity.condition):
            return amount or self.term(quantity.condition)
        pattern = self.words["conditions"].get(quantity.condition, self.words["condition"])
        return str(pattern.format(amount=amount, condition=self.term(quantity.condition)))

    def place(self, alert: Brief) -> str:
        """The alert's area without its prefecture."""
        area = self._area(alert)
        if area is None:
            return alert.area.name
        if self._english:
            return area.english
        city = self._catalogue.city_of(area.ref)
        return city.name + alert.area.name if city and not alert.area.name.startswith(city.name) else alert.area.name

    def places(self, alerts: Sequence[Brief], prefectures: bool = True) -> str:
        """Every area by name, with each prefecture said once."""
        by_prefecture: dict[str, dict[str, None]] = {}
        for alert in alerts:
            by_prefecture.setdefault(self._prefecture(alert) if prefectures else "", {})[self.place(alert)] = None
        return str(self.words["between_prefectures"]).join(
            self._within(prefecture, self.words["between_places"].join(names), "places_in")
            for prefecture, names in by_prefecture.items()
        )

    def few_places(self, alerts: Sequence[Brief]) -> str:
        """The areas in few enough words for a subject."""
        alerts = list({alert.area: alert for alert in alerts}.values())
        first = alerts[0]
        if len(alerts) > 1 and (whole := self._whole(alerts)):
            name = whole.english if self._english else whole.name
            prefecture = self._prefecture_of(whole.ref)
            return self._phrase("whole", place=self._within(prefecture, name, "place_in"))
        if len(alerts) == 2 and self._prefecture(alerts[1]) == self._prefecture(first):
            pair = self._phrase("pair", first=self.place(first), second=self.place(alerts[1]))
            return self._within(self._prefecture(first), pair, "place_in")
        named = self._within(self._prefecture(first), self.place(first), "place_in")
        return self._phrase("and_others", place=named, count=len(alerts) - 1) if len(alerts) > 1 else named

    def _whole(self, alerts: Sequence[Brief]) -> Area | None:
        """The city, subdivision or prefecture that the alerts' towns make up exactly."""
        towns = {alert.area.code for alert in alerts}
        around = (self._catalogue[ref] for ref in sorted(self._catalogue.overlapping(alerts[0].reach)))
        named = (Tier.CITY, Tier.SUBDIVISION, Tier.DISTRICT, Tier.PREFECTURE)
        return next((area for area in around if area.tier in named and self._catalogue.towns(area.ref) == towns), None)

    def _area(self, alert: Brief) -> Area | None:
        code = alert.area.code
        return self._catalogue.get(REGION + code if REGION + code in alert.reach else code)

    def _prefecture(self, alert: Brief) -> str:
        names = {self._prefecture_of(ref) for ref in alert.reach}
        return names.pop() if len(names) == 1 else ""

    def _prefecture_of(self, ref: str) -> str:
        prefecture = self._catalogue.prefecture(ref)
        return "" if prefecture is None else prefecture.english if self._english else prefecture.name

    def _within(self, prefecture: str, place: str, form: str) -> str:
        if prefecture in ("", place) or (place.startswith(prefecture) and not self._english):
            return place
        return self._phrase(form, prefecture=prefecture, place=place)

    def _phrase(self, key: str, **values: object) -> str:
        return str(self.words[key].format(**values))
