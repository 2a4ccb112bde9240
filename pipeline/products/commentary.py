"""気象解説情報 (VPZJ51, VPCJ51, VPFJ51): the forecasters' account of a storm, or of the tides (VMCJ53 to 55)."""

from datetime import timedelta

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Details
from pipeline.alerts.scales import Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.bulletins.elements import Text
from pipeline.bulletins.envelope import Envelope
from pipeline.products.explanation import EXAMPLE, Explanation, Section, tagged_areas, tags, topic_of
from pipeline.products.places import Places
from pipeline.products.product import MINOR, Polling, Product
from pipeline.products.series import SeriesIssue, classify_issue, unit_of
from pipeline.products.subjects import hazards_in, in_english

LIFETIME = timedelta(hours=24)
_PREFECTURAL = "府県気象解説情報"
_TIDES = "（潮位）"


class CommentaryDetails(Details):
    product = "commentary"

    serial: str | None = None
    sections: tuple[Section, ...] = ()
    comments: tuple[Text, ...] = ()


def classify(envelope: Envelope, body: Explanation, catalogue: Catalogue) -> ClassifiedBulletin:
    """Makes one information alert for each area that the headline tags or, failing that, that the figures name."""
    places, topic, tides = Places(catalogue), topic_of(envelope), envelope.title.endswith(_TIDES)
    areas = tagged_areas(envelope) or [figure.area for figure in body.figures if figure.area and figure.area.code]
    issue = SeriesIssue(
        series=unit_of(envelope),
        hazards=hazards_in(f"{_TIDES * tides} {topic} {tags(envelope)}"),
        severity=Severity.INFO,
        name=f"気象解説情報（{topic}）" if topic else "気象解説情報",
        name_en=in_english("Weather Commentary", topic),
        expires_at=envelope.valid_until or envelope.reported_at + LIFETIME,
        details=CommentaryDetails(serial=envelope.serial, sections=body.sections, comments=body.comments),
        notices=body.notices,
        coastal=tides,
    )
    regional = not envelope.title.startswith(_PREFECTURAL)
    return classify_issue(envelope, issue, places.of(*areas, regional=regional), places)


_TITLES = ("全般気象解説情報", "地方気象解説情報", _PREFECTURAL)
PRODUCT = Product(
    "commentary",
    (*_TITLES, *(title + _TIDES for title in _TITLES)),
    Explanation.read,
    classify,
    CommentaryDetails(sections=EXAMPLE),
    Polling(LIFETIME, share=MINOR),
)
