"""Formats names, places, times and figures in one language."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cached_property, lru_cache
from typing import Any

from pipeline.alerts.model import AlertSummary, Place
from pipeline.alerts.scales import Hazard, Likelihood, Severity, warning_level
from pipeline.alerts.timeline import Course
from pipeline.areas.catalogue import REGION, Area, Catalogue, Tier
from pipeline.base.clock import JST
from pipeline.bulletins.elements import Period, Quantity
from pipeline.bulletins.node import half_width
from pipeline.subscriptions.model import Language

_DURATION = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?)?")
_BRACKETED = re.compile(r"(.+?) ?[（(](.+)[）)]")
_HEIGHT = re.compile(r"([\d.]+)m(超|以上|未満|)")
_QUOTES_AND_ASIDES = re.compile("[「」]|（[^（）]*）")
_LIKELY = {Likelihood.HIGH: ("{}［高］", "High {}"), Likelihood.MEDIUM: ("{}［中］", "Medium {}")}
_WHOLES = (Tier.CITY, Tier.SUBDIVISION, Tier.DISTRICT, Tier.PREFECTURE)


class Wording:
    """Formats values with the phrases of one language's words.toml. Some methods are also template filters."""

    def __init__(self, language: Language, words: Mapping[str, Any], catalogue: Catalogue) -> None:
        self.language = language
        self.words = words
        self._catalogue = catalogue
        self.english = language is Language.EN
        # A varied crowd's messages ask for the same few times and places again and again.
        self._when = lru_cache(maxsize=256)(self._format_time)
        self._prefecture_of = lru_cache(maxsize=4096)(self._prefecture_name)

    def name(self, alerts: Sequence[AlertSummary], language: Language | None = None) -> str:
        """Returns the alerts' name, with a tsunami's height or a grave condition: 大津波警報 ５ｍ."""
        name, height, condition = self.bare_name(alerts, language), alerts[0].height, alerts[0].condition
        condition = None if condition and condition in name else condition
        if (height or condition) and language not in (None, self.language.written_in):
            return f"{name} {height or condition}"  # The Japanese name, in an English message.
        if condition:
            return self._phrase("with_condition", name=name, condition=self.term(condition))
        return self._phrase("with_height", name=name, height=self.height(height)) if height else name

    def plain_name(self, alerts: Sequence[AlertSummary]) -> str:
        """Says in simple words what the alerts are about, and how grave they are. Only easy Japanese has the words."""
        hazards, severities = self.words["plain"]["hazards"], self.words["plain"]["severities"]
        about = (hazards.get(alert.product) or hazards.get(alert.hazard) for alert in alerts) if hazards else ()
        return "・".join(filter(None, (*dict.fromkeys(about), severities.get(alerts[0].severity))))

    def course(self, course: Course) -> str:
        """Says when a hazard will be worst, and when it will ease."""
        words = self.words["timeline"]
        hours = self.words["between_figures"].join(self.period(run.period) for run in course.worst)
        said = [words["worst"].format(hours=hours, risk=self.risk(course.hazard, course.peak))]
        if course.eases_at and course.eases_at != course.calm_at:
            said.append(words["eases"].format(time=self.when(course.eases_at)))
        if course.calm_at:
            said.append(words["calm"].format(time=self.when(course.calm_at)))
        return str(words["between"]).join(said if course.eases_at else [*said, words["lasts"]])

    def risk(self, hazard: Hazard, risk: int) -> str:
        """Names a risk of the timeline, from 2 to 5. Only the hazards that have JMA's levels are given one."""
        words = self.words["timeline"]
        levelled = warning_level(hazard, Severity.WARNING)
        return str(words["level"].format(level=risk) if levelled else words["classes"][risk - 2])

    def phrases(self, text: str) -> list[str]:
        """Translates the fixed phrases that a text about a river or a coast contains, in its order."""
        table, text = self.words["flood"]["phrases"], _QUOTES_AND_ASIDES.sub("", text)
        return list(dict.fromkeys(table[each] for each in sorted(filter(text.__contains__, table), key=text.index)))

    def dated_name(self, alerts: Sequence[AlertSummary]) -> str:
        """For a list, in which one quake must be told from the next: 震度４（1日16:10頃の地震）."""
        name = self.name(alerts)
        return (
            str(self.words["events"]["dated"].format(name=name, event=self.event(alerts[0])))
            if alerts[0].occurred_at
            else name
        )

    def event(self, alert: AlertSummary) -> str:
        assert alert.occurred_at
        return str(self.words["events"][alert.hazard].format(time=self.when(alert.occurred_at)))

    def height(self, text: str) -> str:
        """Translates a tsunami's height, such as ５ｍ, １０ｍ超 or 巨大."""
        found = _HEIGHT.fullmatch(half_width(text)) if self.english else None
        if not found:
            return self.term(text)
        return str(self.words["conditions"].get(found[2], "{amount}").format(amount=f"{found[1]} m"))

    def english_name(self, ref: str, name: str | None) -> str:
        """In an English message, the catalogue's name for this ref. Otherwise, or if it has none, JMA's `name`."""
        area = self._catalogue.get(ref) if self.english else None
        return area.english if area else name or ""

    def bare_name(self, alerts: Sequence[AlertSummary], language: Language | None = None) -> str:
        """Returns one name for alerts whose names differ only in brackets: 警報級の可能性［高］（大雨・波浪）."""
        english = (language or self.language) is Language.EN
        names = [alert.name_en if english else alert.name for alert in alerts]
        if (day := alerts[0].day) and english == self.english:
            return self._phrase("for_day", name=names[0], day=self.when(day, "date"))
        if len(set(names)) == 1 and alerts[0].likelihood is None:
            return names[0]
        subjects = dict.fromkeys(found[2] for name in names if (found := _BRACKETED.fullmatch(name)))
        stem = self.stem(alerts[0], language)
        return f"{stem} ({', '.join(subjects)})" if english else f"{stem}（{'・'.join(subjects)}）"

    def stem(self, alert: AlertSummary, language: Language | None = None) -> str:
        """Returns the alert's name without its bracketed subject, and with its likelihood: 警報級の可能性［高］."""
        english = (language or self.language) is Language.EN
        name = alert.name_en if english else alert.name
        stem = found[1] if (found := _BRACKETED.fullmatch(name)) else name
        return _LIKELY[alert.likelihood][english].format(stem) if alert.likelihood else stem

    def term(self, term: str | None) -> str:
        """Translates one of JMA's fixed terms. A term that the table lacks is shown in Japanese, never guessed at."""
        if term and (found := self.words["terms"].get(term) or self.words["terms"].get("".join(term.split()))):
            return str(found)
        day = re.fullmatch(r"(\d+)日", term or "")
        return self._phrase("day_of_month", day=int(day[1])) if day else term or ""

    def when(self, moment: datetime, form: str = "time", **more: str) -> str:
        """Formats a time in JST, with the phrase that `form` names."""
        return self._when(moment, form, **more)

    def _format_time(self, moment: datetime, form: str, **more: str) -> str:
        moment = moment.astimezone(JST)
        return self._phrase(
            form,
            year=moment.year,
            month=self.words["months"][moment.month - 1],
            day=moment.day,
            weekday=self.words["weekdays"][moment.weekday()],
            clock=f"{moment:%H:%M}",
            **more,
        )

    def period(self, period: Period) -> str:
        """Formats a forecast period briefly: as a day, as some hours of a day, or as a range."""
        if not (period.start and period.end):
            return period.name or ""
        hours = (period.end - period.start) // timedelta(hours=1)
        first = period.start.astimezone(JST).hour
        if first + hours > 24 or period.start.minute or period.end.minute:
            form = "time" if first or hours % 24 or period.start.minute else "date"
            last = period.end - timedelta(days=form == "date")
            return self._phrase("range", start=self.when(period.start, form), end=self.when(last, form))
        if hours == 24:
            return self.when(period.start, "date")
        return self.when(period.start, "hours_of", start=f"{first:02}", end=f"{first + hours:02}")

    def lasting(self, duration: str) -> str:
        """Formats an ISO 8601 duration, such as PT3H, in words."""
        found = _DURATION.fullmatch(duration)
        counts = zip(("days", "hours", "minutes"), found.groups(), strict=True) if found else ()
        return " ".join(self._phrase(unit, count=count) for unit, count in counts if count) or duration

    def amount(self, quantity: Quantity) -> str:
        """Formats a quantity with its unit, bound and condition."""
        if quantity.value is None:
            amount = self.term(quantity.text)
        else:
            unit = self.term(quantity.unit)
            amount = f"{quantity.text}{'' if unit in ('%', '％') else ' '}{unit}".strip()
        if not amount:
            return self.term(quantity.condition)
        for condition in filter(None, (quantity.bound, quantity.condition)):
            pattern = self.words["conditions"].get(condition, self.words["condition"])
            amount = pattern.format(amount=amount, condition=self.term(condition))
        return amount

    def area_name(self, code: str | None, name: str | None, regional: bool = False) -> str:
        """An area that a bulletin's text names, in English where the catalogue has it."""
        return self.english_name(REGION * regional + (code or "").zfill(6), name)

    def subdivision(self, name: str) -> str:
        """Translates a subdivision that JMA's prose names after its prefecture, such as 埼玉県南部."""
        return self._subdivisions.get(name, name) if self.english else name

    @cached_property
    def _subdivisions(self) -> dict[str, str]:
        areas = ((area, self._catalogue.prefecture(area.ref)) for area in self._catalogue.of_tier(Tier.SUBDIVISION))
        return {wider.name + area.name: self._catalogue.label(area.ref, True) for area, wider in areas if wider}

    def towns(self, alerts: Iterable[AlertSummary]) -> frozenset[str]:
        return self._catalogue.towns_of(ref for alert in alerts for ref in alert.reach)

    def place(self, alert: AlertSummary) -> str:
        """Names the alert's area without its prefecture. A river is named with the towns that the alert reaches."""
        area = self._catalogue.get(alert.area.ref)
        if area is None and alert.area.name_en:
            return alert.area.name_en if self.english else alert.area.name
        if area is None:
            towns = [self._name(town) for ref in alert.reach if (town := self._catalogue.get(ref))]
            named = self.words["between_places"].join(towns[:2])
            named = self._phrase("and_others", place=named, count=len(towns) - 2) if len(towns) > 2 else named
            return self._phrase("river", river=alert.area.name, towns=named) if towns else alert.area.name
        if self.english:
            return area.english
        city = self._catalogue.city_of(area.ref)
        name = city.name + alert.area.name if city and not alert.area.name.startswith(city.name) else alert.area.name
        return self._with_reading(name, city or area)

    def _with_reading(self, name: str, area: Area) -> str:
        easy = self.language is Language.EASY and area.kana and area.kana != name and area.name == name
        return f"{name}({area.kana})" if easy else name

    def places(self, alerts: Sequence[AlertSummary], prefectures: bool = True, briefly: bool = False) -> str:
        """Lists every area, naming each prefecture once. `briefly` uses "all of …" where the areas make a whole."""
        by_prefecture: dict[str, dict[Place, AlertSummary]] = {}
        for alert in alerts:
            by_prefecture.setdefault(self._prefecture(alert) if prefectures else "", {})[alert.area] = alert
        return str(self.words["between_prefectures"]).join(
            (briefly and self._whole(list(own.values())))
            or self._within(prefecture, self.words["between_places"].join(map(self.place, own.values())), "places_in")
            for prefecture, own in by_prefecture.items()
        )

    def few_places(self, alerts: Sequence[AlertSummary]) -> str:
        """Names the areas briefly enough for a subject line: one or two of them, and a count of any others."""
        alerts = list({alert.area: alert for alert in alerts}.values())
        first = alerts[0]
        if whole := self._whole(alerts):
            return whole
        if len(alerts) == 2 and self._prefecture(alerts[1]) == self._prefecture(first):
            pair = self._phrase("pair", first=self.place(first), second=self.place(alerts[1]))
            return self._within(self._prefecture(first), pair, "place_in")
        named = self._within(self._prefecture(first), self.place(first), "place_in")
        return self._phrase("and_others", place=named, count=len(alerts) - 1) if len(alerts) > 1 else named

    def sites(self, names: Iterable[str], few: bool = False) -> str:
        """Lists the reader's sites or, with `few`, the first two and how many more there are."""
        names = list(dict.fromkeys(names))
        if few and len(names) > 3:
            return self._phrase("and_other_sites", sites=self.sites(names[:2]), count=len(names) - 2)
        return str(self.words["between_places"].join(names))

    def _whole(self, alerts: Sequence[AlertSummary]) -> str | None:
        """Returns "all of …" if the alerts' areas make up exactly one city, subdivision, district or prefecture."""
        area = self._wholes.get(self.towns(alerts)) if len(alerts) > 1 else None
        if area is None or any(alert.area.coast or alert.area.ref not in self._catalogue for alert in alerts):
            return None
        return self._phrase("whole", place=self._within(self._prefecture_of(area.ref), self._name(area), "place_in"))

    @cached_property
    def _wholes(self) -> dict[frozenset[str], Area]:
        """Of areas with the same towns, the one with the lowest code is kept."""
        areas = sorted((area for area in self._catalogue if area.tier in _WHOLES), key=lambda area: area.ref)
        return {self._catalogue.towns(area.ref): area for area in reversed(areas)}

    def _name(self, area: Area) -> str:
        return area.english if self.english else area.name

    def _prefecture(self, alert: AlertSummary) -> str:
        if (ref := alert.area.ref) in self._catalogue:
            return self._prefecture_of(ref)
        names = set() if alert.area.name_en else set(map(self._prefecture_of, alert.reach))
        return names.pop() if len(names) == 1 else ""

    def _prefecture_name(self, ref: str) -> str:
        prefecture = self._catalogue.prefecture(ref)
        return self._name(prefecture) if prefecture else ""

    def _within(self, prefecture: str, place: str, form: str) -> str:
        if not prefecture or (place.endswith if self.english else place.startswith)(prefecture):
            return place
        return self._phrase(form, prefecture=prefecture, place=place)

    def _phrase(self, key: str, **values: object) -> str:
        return str(self.words[key].format(**values))
