"""Made-up bulletins for Kagawa Prefecture, in a line each."""

from datetime import datetime, timedelta

from pipeline.alerts.scales import Hazard
from pipeline.base.clock import JST
from pipeline.demo import compose
from pipeline.demo.markup import Issue
from tests.support.needs import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
KAGAWA, TAKAMATSU, MARUGAME, SAKAIDE = "370000", "3720100", "3720200", "3720300"
START = datetime(2026, 9, 10, 10, tzinfo=JST)


def at(minute):
    return START + timedelta(minutes=minute)


def issue(when, **envelope):
    """`when` is a time, or a number of minutes after START."""
    moment = when if isinstance(when, datetime) else at(when)
    return Issue(moment, **{"status": "通常", "headline": "警戒してください。", **envelope})


def warning(group, when, towns, district=KAGAWA, **envelope):
    """`towns` gives each town's codes, separated by spaces, or its Kind elements."""
    return compose.warning(issue(when, **envelope), Hazard(group), district, _kinds(towns))


def _kinds(towns, *more):
    return {
        town: [said] if said.startswith("<") else [compose.kind(code, *more) for code in said.split()]
        for town, said in towns.items()
    }


def summary(when, towns, since=-600, within=KAGAWA, **envelope):
    """`since` is when each entry was issued. It lists only the towns `within` an area, and those in `towns`."""
    moment = issue(since).at
    return compose.summary(issue(when, **envelope), _kinds(towns, compose.issued(moment)), moment, within)


def day(number):
    """Midnight, some days after START."""
    return START.replace(hour=0) + timedelta(days=number)


def weekly(when, ranks, first=2, subject="風（風雪）", area=KAGAWA, **envelope):
    return compose.likelihood(issue(when, **envelope), day(first), 24, {area: {subject: ranks}})


def near(when, ranks, first=1, subject="風（風雪）", area=KAGAWA, **envelope):
    """Two periods to a day."""
    return compose.likelihood(issue(when, **envelope), day(first), 12, {area: {subject: ranks}})


RIVER = "880000000100"


def river(when, code, *towns, **envelope):
    return compose.river(issue(when, **{"event_id": RIVER, **envelope}), code, KAGAWA, towns, (3.5, 4.25, 4))


def flash(when, topic, *areas, **envelope):
    return compose.explanation(issue(when, **envelope), True, topic, areas)


def commentary(when, topic, *areas, text="本文です。", **envelope):
    return compose.explanation(issue(when, **envelope), False, topic, areas, text)


def rain(when, towns, **envelope):
    return warning("rain", when, towns, **envelope)


def just_now(seconds=0):
    return datetime.now(JST) - timedelta(minutes=2) + timedelta(seconds=seconds)
