"""The links of a message or a page: to Keiho's own page for the place, and to JMA's page and risk map for it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from pipeline.alerts.model import AlertSummary
from pipeline.alerts.scales import Hazard
from pipeline.areas.catalogue import REGION, Catalogue, Tier
from pipeline.areas.centres import centre_of
from pipeline.rendering.wording import Wording

_JMA = "https://www.jma.go.jp/bosai/"
_MAPS = {
    "earthquake": "earthquake_map",
    "tsunami": "tsunami",
    "volcano": "volcano",
    "typhoon": "typhoon",
}  # By product.
_RISK_MAPS = {Hazard.RAIN: "inund", Hazard.LANDSLIDE: "land", Hazard.FLOOD: "flood"}  # キキクル
_SEVERAL_OFFICES = ("01", "46", "47")  # JMA has no page for the whole of these prefectures.


class Link(NamedTuple):
    label: str
    url: str


class Linker:
    """`public_url` is where Keiho's own pages are, if they are public."""

    def __init__(self, wording: Wording, catalogue: Catalogue, public_url: str | None) -> None:
        self._wording, self._catalogue, self._public_url = wording, catalogue, public_url
        self._links = lru_cache(maxsize=4096)(self._make)

    def for_alerts(self, alerts: Sequence[AlertSummary]) -> tuple[Link, ...]:
        """For the first alert's hazard, and for the one area, else the one prefecture, else the first area."""
        refs = list(dict.fromkeys(ref for alert in alerts for ref in alert.reach))
        together = len(refs) > 1 and len({ref[:2] for ref in refs}) == 1 and refs[0].isdecimal()
        ref = f"{refs[0][:2]}0000" if together else next(iter(refs), "")
        ref = alerts[0].area.ref if alerts[0].area.regional else ref
        return self._links(ref, alerts[0].product, alerts[0].hazard)

    def for_page(self, ref: str, gravest: AlertSummary | None) -> tuple[Link, ...]:
        """JMA's links alone. With nothing in force, the risk map is that of landslides."""
        links = self._links(ref, *((gravest.product, gravest.hazard) if gravest else ("", Hazard.LANDSLIDE)))
        return tuple(link for link in links if link.url.startswith(_JMA))

    def _make(self, ref: str, product: str, hazard: Hazard) -> tuple[Link, ...]:
        words, links = self._wording.words["links"], []
        language = self._wording.language.written_in
        if self._public_url and self._catalogue.followable(ref):
            place = self._catalogue.label(ref, self._wording.english)
            url = f"{self._public_url}areas/{ref}?lang={self._wording.language}"
            links.append(Link(words["page"].format(place=place), url))
        links.append(Link(words["jma"], f"{_JMA}{self._jma_page(ref, product)}&lang={language}"))
        if layer := _RISK_MAPS.get(hazard):
            centre = None if ref.startswith(REGION) else centre_of(ref, self._catalogue)
            zoom = 11 if centre and centre.exact else 9
            view = f"zoom:{zoom}/lat:{centre.latitude:.2f}/lon:{centre.longitude:.2f}/" if centre else ""
            links.append(Link(words["risk_map"], f"{_JMA}risk/#{view}colordepth:normal/elements:{layer}"))
        return tuple(links)

    def _jma_page(self, ref: str, product: str) -> str:
        if product in _MAPS:
            return f"map.html#contents={_MAPS[product]}"
        area = self._catalogue.get(ref) if product != "megaquake" else None
        if area and area.tier in (Tier.TOWN, Tier.CITY):
            return f"#pattern=default&area_type=class20s&area_code={min(self._catalogue.towns(ref))}"
        if area and ref.isdecimal() and ref[:2] not in _SEVERAL_OFFICES:
            return f"#pattern=default&area_type=offices&area_code={ref[:2]}0000"
        return "#pattern=default&area_type=japan&area_code=010000"
