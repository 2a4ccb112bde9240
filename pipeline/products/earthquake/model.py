"""The Body of an earthquake bulletin, and what an alert says beyond its intensity."""

from datetime import datetime
from typing import Self

from pipeline.alerts.model import Details
from pipeline.alerts.scales import Intensity
from pipeline.base.frozen import Frozen
from pipeline.bulletins.node import Node, half_width
from pipeline.products.seismic import Comment, Hypocentre

BY_SUBDIVISION = "震度速報"
BY_TOWN = "震源・震度に関する情報"
_NOT_RECEIVED = "未入電"
_INTENSITIES = {intensity.value: intensity for intensity in Intensity}


def _intensity(node: Node) -> Intensity | None:
    text = half_width(node.text("MaxInt") or "").removeprefix("震度")
    return _INTENSITIES.get(text.replace("弱", "-").replace("強", "+"))


class City(Frozen):
    code: str
    name: str
    intensity: Intensity | None = None
    presumed: bool = (
        False  # 震度５弱以上未入電: a station there has not reported, and is thought to have had 5- or more.
    )

    @classmethod
    def read(cls, node: Node) -> Self:
        presumed = _NOT_RECEIVED in (node.text("Condition") or "")
        return cls(code=node.code() or "", name=node.text("Name") or "", intensity=_intensity(node), presumed=presumed)


class Subdivision(Frozen):
    """One of the 188 seismic subdivisions. Its intensity is that of its worst town."""

    code: str
    name: str
    intensity: Intensity | None = None
    cities: tuple[City, ...] = ()

    @classmethod
    def read(cls, node: Node) -> Self:
        cities = tuple(map(City.read, node.all("City")))
        return cls(code=node.code() or "", name=node.text("Name") or "", intensity=_intensity(node), cities=cities)


class EarthquakeBody(Frozen):
    hypocentre: Hypocentre | None = None
    strongest: Intensity | None = None
    subdivisions: tuple[Subdivision, ...] = ()
    comments: tuple[Comment, ...] = ()
    text: str | None = None

    @classmethod
    def read(cls, body: Node) -> Self:
        quake, observed = body.first("Earthquake"), body.all("Intensity", "Observation")
        return cls(
            hypocentre=Hypocentre.read(quake) if quake else None,
            strongest=_intensity(observed[0]) if observed else None,
            subdivisions=tuple(Subdivision.read(area) for each in observed for area in each.all("Pref", "Area")),
            comments=Comment.all_in(body, "ForecastComment"),
            text="\n".join(body.texts("Comments", "FreeFormComment")) or None,
        )


class NamedSubdivision(Frozen):
    code: str
    name: str


class EarthquakeDetails(Details):
    product = "earthquake"

    event_id: str
    occurred_at: datetime
    subdivision: NamedSubdivision | None = None  # Set if the intensity is the subdivision's, and not the town's own.
    presumed: bool = False
    strongest: Intensity | None = None  # Anywhere in Japan.
    hypocentre: Hypocentre | None = None
    tsunami: tuple[Comment, ...] = ()  # What JMA says about tsunami. If it is empty, JMA has said nothing.
    text: str | None = None
