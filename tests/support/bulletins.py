"""Made-up warnings for Kagawa Prefecture, in a line each."""

from datetime import datetime, timedelta

from pipeline.alerts.scales import Hazard
from pipeline.clock import JST
from pipeline.demo import compose
from tests.support.needs import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
KAGAWA, TAKAMATSU, MARUGAME, SAKAIDE = "370000", "3720100", "3720200", "3720300"
START = datetime(2026, 9, 10, 10, tzinfo=JST)


def at(minute):
    return START + timedelta(minutes=minute)


def issue(when, **envelope):
    """`when` is a time, or a number of minutes after START."""
    moment = when if isinstance(when, datetime) else at(when)
    return compose.Issue(moment, **{"status": "通常", "headline": "警戒してください。", **envelope})


def warning(group, when, towns, district=KAGAWA, **envelope):
    """`towns` gives each town's codes, separated by spaces, or its Kind elements."""
    kinds = {
        town: [said] if said.startswith("<") else [compose.kind(code) for code in said.split()]
        for town, said in towns.items()
    }
    return compose.warning(issue(when, **envelope), Hazard(group), district, kinds)


def rain(when, towns, **envelope):
    return warning("rain", when, towns, **envelope)


def just_now(seconds=0):
    return datetime.now(JST) - timedelta(minutes=2) + timedelta(seconds=seconds)
