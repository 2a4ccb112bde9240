"""Warnings about one subscription that is valid, but may not be what its author meant."""

from collections.abc import Iterable, Iterator

from pipeline.alerts.scales import Hazard, Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.areas.lookup import Gazetteer
from pipeline.base.bilingual import Text
from pipeline.subscriptions.model import Subscription

# The highest severity that JMA issues, for the hazards that never reach an emergency warning.
_SLIGHT = "thunder snowmelt fog dry_air avalanche low_temperature high_temperature frost ice_accretion snow_accretion"
_CEILINGS = dict.fromkeys(map(Hazard, _SLIGHT.split()), Severity.ADVISORY)
_CEILINGS |= {Hazard.CLIMATE: Severity.INFO, Hazard.TORNADO: Severity.WARNING}


def unreachable(subscription: Subscription) -> list[Hazard]:
    """Returns the subscription's hazards that JMA never issues at or above its `min_severity`."""
    return [hazard for hazard in subscription.hazards or () if not _reaches(hazard, subscription.min_severity)]


def _reaches(hazard: Hazard, least: Severity) -> bool:
    return _CEILINGS.get(hazard, Severity.EMERGENCY).rank >= least.rank


def never_matches(hazards: Iterable[Hazard], least: Severity, areas: Iterable[str], catalogue: Catalogue) -> bool:
    """Whether JMA issues none of these hazards there at that severity."""
    possible = {hazard for hazard in hazards if _reaches(hazard, least)}
    return not possible or (possible == {Hazard.TSUNAMI} and not catalogue.coasts_of(areas))


def own_cautions(subscription: Subscription, typed_areas: Iterable[str], gazetteer: Gazetteer) -> Iterator[str]:
    """Yields a warning for each ambiguous area, and for each choice that can never match."""
    yield from filter(None, map(gazetteer.caution, typed_areas))
    hazards, catalogue, least = subscription.hazards or (), gazetteer.catalogue, subscription.min_severity
    if never := ", ".join(unreachable(subscription)):
        yield Text(
            f"{never}: JMA issues nothing as grave as {least}, so none will be sent",
            f"{never}: この種類には選んだレベルの発表がないため、何も届きません。レベルを「注意報」にすると届きます",
        )
    if Hazard.TORNADO in hazards and least is Severity.WARNING:
        yield Text(
            "tornado: with min_severity warning, only a sighted tornado (竜巻目撃) is sent",
            "竜巻: レベルが「警報」のときは、竜巻が目撃された場合だけ届きます",
        )
    if subscription.min_intensity and hazards and Hazard.EARTHQUAKE not in hazards:
        yield Text(
            "min_intensity has no effect, because hazards does not have earthquake",
            "災害の種類に地震がないため、震度の指定は使われません",
        )
    if Hazard.TSUNAMI in hazards and not catalogue.coasts_of(subscription.areas):
        near = catalogue.coasts_of(each.ref for each in filter(None, map(catalogue.prefecture, subscription.areas)))
        coasts = ", ".join(map(gazetteer.describe, near))
        yield Text(
            "tsunami: none of its areas has a coast, so none will be sent"
            + f". The prefecture's coasts are {coasts}" * bool(near),
            "津波: この地域には海岸がないため、届きません" + f"。同じ都道府県の沿岸：{coasts}" * bool(near),
        )
    elif Hazard.TSUNAMI in hazards and least is Severity.EMERGENCY:
        yield Text(
            "tsunami: with min_severity emergency, a tsunami warning (津波警報) is not sent. Only 大津波警報 is",
            "津波: レベルが「特別警報」のときは、津波警報は届きません。届くのは大津波警報だけです",
        )
    if subscription.acknowledge_from and not subscription.email:
        yield Text(
            "acknowledge_from has no effect, because only mail asks for an answer",
            "安否確認はメールでだけ行うため、メールアドレスがないと使われません",
        )
    elif subscription.acknowledge_from and not subscription.fallback:
        yield Text(
            "acknowledge_from: it has no fallback, so only the console will show that nobody has answered",
            "安否確認: 予備の宛先がないため、回答がないことは管理画面でしか分かりません",
        )


def wording_cautions(subscription: Subscription, typed_hazards: object) -> Iterator[str]:
    """Yields a warning for each word that people often use in a wider sense than JMA now does."""
    hazards = subscription.hazards or ()
    if "洪水" in str(typed_hazards) and Hazard.FLOOD in hazards and Hazard.RAIN not in hazards:
        yield Text(
            "洪水 covers only the large rivers that have a flood forecast. Add 大雨 for all other flooding",
            "「洪水」で届くのは、洪水予報のある大きな川だけです。中小河川や浸水には「大雨」も加えてください",
        )
