"""Works out a row's place from its municipality, street address and postcode, and reports where they disagree."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from pipeline.areas.catalogue import Area, Tier
from pipeline.areas.codes import MUNICIPAL
from pipeline.areas.lookup import AreaError, Gazetteer, Reading
from pipeline.base.bilingual import Text, text_of, translated
from pipeline.subscriptions.vocabulary import plain, split_list

_NAME, _ADDRESS, _POSTCODE = Text("the name", "地域名"), Text("the address", "住所"), Text("the postcode", "郵便番号")


class PlaceCells(NamedTuple):
    """The cells of one row that say where it is. Each field is named after its column."""

    areas: str = ""  # What to follow, which may be more than where the site stands.
    city: str = ""
    region: str = ""
    code: str = ""
    municipal: str = ""
    prefecture: str = ""
    address: str = ""
    postcode: str = ""


class Place(NamedTuple):
    areas: list[Area]
    cautions: list[str]
    moved: bool = False  # Without its address, the row would mean other towns.


class _Clue(NamedTuple):
    """What one cell says. `options` are the places that it could mean, and `alone` reads it without the other cells."""

    what: Text
    options: list[Area]
    alone: Callable[[], Reading]


def read_place(cells: PlaceCells, gazetteer: Gazetteer) -> Place:
    """Raises AreaError. If the cells disagree, every place that they name is followed, so that nothing is lost."""
    if addresses := gazetteer.addresses(cells.address):
        first = _one_place(cells._replace(address=addresses[0][0]), gazetteer)
        place = first._replace(areas=_distinct(first.areas, *(each.areas for _, each in addresses[1:])))
        if place.areas != first.areas and not all(each.anchored for _, each in addresses[1:]):
            place.cautions.append(_several(place.areas, gazetteer))
        return place
    return _one_place(cells, gazetteer)


def _one_place(cells: PlaceCells, gazetteer: Gazetteer) -> Place:
    if cells.region and (cells.address or cells.postcode) and not _region_is_a_place(cells, gazetteer):
        with suppress(AreaError):
            if (place := _in_sales_region(cells, gazetteer)).areas[0].tier is not Tier.PREFECTURE:
                return place
    names, cautions = _names(cells, gazetteer), list[str]()
    name = _name_clue(names[0], cells, gazetteer) if len(names) == 1 else None
    located = list(_located(cells, name, gazetteer, cautions))
    if not located:
        if name or names:
            return _place([name.alone()] if name else list(map(gazetteer.read, names)), cautions)
        if cells.postcode:
            return _place([gazetteer.read_postcode(cells.postcode)], cautions)
        if cells.prefecture:
            return _place(
                [gazetteer.read(gazetteer.in_full(cells.prefecture))], [_whole_prefecture(cells)] * bool(cells.address)
            )
        return _place([gazetteer.read(cells.address)], cautions)
    if len(names) > 1 or (name and cells.areas):
        return _as_chosen(names, name, located, gazetteer, cautions, alone=bool(cells.areas))
    if name and not name.options and not cells.region:
        cautions.append(_unread(cells.city or names[0], located[0]))
    place = _place(_combined([name, *located] if name and name.options else located, gazetteer, cautions), cautions)
    prefectures = gazetteer.namesakes(cells.prefecture)[:1] if cells.prefecture else []
    if prefectures and not gazetteer.most_exact(prefectures, place.areas):
        # An address that names its own prefecture is the surer. Any other may be a namesake of a former town.
        both = not any(gazetteer.catalogue.full_name(area)[:3] in cells.address for area in place.areas)
        cautions.append(_disagreement(Text("the prefecture", "都道府県"), prefectures, located[0], gazetteer, both))
        place = place._replace(areas=place.areas + prefectures * both)
    return place._replace(moved=bool(cells.address) and _differ(names or [cells.prefecture], place.areas, gazetteer))


def _region_is_a_place(cells: PlaceCells, gazetteer: Gazetteer) -> bool:
    """東海市 and 石川県 are places. 東海, 東京・神奈川 and 北陸第2 are sales regions."""
    try:
        return all(
            name[-1] in "都道府県市区町村0123456789" and gazetteer.read(name) for name in _names(cells, gazetteer)
        )
    except AreaError:
        return False


def _in_sales_region(cells: PlaceCells, gazetteer: Gazetteer) -> Place:
    """The region only tells namesakes apart: under 大阪, 港区 is Osaka's."""
    words, address = split_list(cells.region)[:10], gazetteer.address(cells.address)
    if len(address.areas) > 1 and not (cells.prefecture or cells.postcode or address.postcode):
        hinted = {area.ref[:2] for word in words for area in gazetteer.namesakes(word)}
        if len(there := [area for area in address.areas if area.ref[:2] in hinted]) == 1:
            cells = cells._replace(address=gazetteer.catalogue.full_name(there[0]) + address.street)
    place = _one_place(cells._replace(region=""), gazetteer)
    return place._replace(moved=place.moved or _differ(words, place.areas, gazetteer))


def _distinct(*lists: list[Area]) -> list[Area]:
    return list(dict.fromkeys(area for each in lists for area in each))


def _place(readings: list[Reading], cautions: list[str]) -> Place:
    cautions += (each.caution for each in readings if each.caution)
    return Place(_distinct(*(each.areas for each in readings)), cautions)


def _names(cells: PlaceCells, gazetteer: Gazetteer) -> list[str]:
    """Each name or code, with the prefecture in front. A code beside a name must agree with it."""
    named = cells.areas or cells.city or cells.region
    codes = [MUNICIPAL * code[:1].isdecimal() + code for code in gazetteer.split(plain(cells.municipal))]
    if codes := codes or gazetteer.split(cells.code):
        gazetteer.check_label(";".join(codes), named)
    listed = codes or gazetteer.split(named)
    return [gazetteer.within(cells.prefecture, each) for each in listed] if cells.prefecture else listed


def _name_clue(name: str, cells: PlaceCells, gazetteer: Gazetteer) -> _Clue:
    try:
        reading = gazetteer.read(name)
    except AreaError:
        reading = None
    if reading and not reading.caution:
        return _Clue(_NAME, reading.areas, lambda: reading)
    options = [area for area in gazetteer.namesakes(name) if not (cells.city and area.tier is Tier.PREFECTURE)]
    if len(options) == 1 and not reading:  # Under 市区町村, 福井 is the city.
        return _Clue(_NAME, options, lambda: Reading(options))
    return _Clue(_NAME, options or (reading.areas if reading else []), partial(gazetteer.read, name))


def _located(cells: PlaceCells, name: _Clue | None, gazetteer: Gazetteer, cautions: list[str]) -> Iterator[_Clue]:
    address = gazetteer.address(cells.address) if cells.address else None
    if address and not address.anchored:
        address = address._replace(areas=_in_context(cells, address.areas, name.options if name else [], gazetteer))
    if address and address.areas:
        alone = address._replace(postcode=None, anchored=address.anchored or bool(cells.prefecture))
        yield _Clue(_ADDRESS, address.areas, partial(gazetteer.read_address, cells.address, alone))
    for postcode in dict.fromkeys(filter(None, (cells.postcode, address and address.postcode))):
        try:
            yield _Clue(_POSTCODE, gazetteer.read_postcode(postcode).areas, partial(gazetteer.read_postcode, postcode))
        except AreaError as error:
            cautions.append(text_of(error))


def _in_context(cells: PlaceCells, own: list[Area], named: list[Area], gazetteer: Gazetteer) -> list[Area]:
    """Reads an address that has no prefecture. Beside a municipality, it may be just the rest: 大手3-10-1."""
    catalogue = gazetteer.catalogue
    municipalities = [area for area in named if area.tier in (Tier.CITY, Tier.TOWN, Tier.LOCALITY)]
    if agreeing := [area for area in own if catalogue.overlaps([area.ref], [each.ref for each in named])]:
        return agreeing
    if len(municipalities) == 1:
        continued = gazetteer.address(catalogue.full_name(municipalities[0]) + cells.address).areas
        if continued and continued != municipalities:
            return continued
    if municipalities:  # A quarter can have the name of a town in another prefecture.
        near = {area.ref[:2] for area in municipalities}
        return [area for area in own if "市" in area.name or area.ref[:2] in near]
    return (cells.prefecture and gazetteer.address(cells.prefecture + cells.address).areas) or own


def _combined(clues: list[_Clue], gazetteer: Gazetteer, cautions: list[str]) -> list[Reading]:
    """Narrows each clue by those that agree with it. There is a reading for each group that is left."""
    groups: list[_Clue] = []
    for clue in clues:
        for number, group in enumerate(groups):
            if agreed := gazetteer.most_exact(group.options, clue.options):
                alone = partial(Reading, agreed) if len(agreed) == 1 else clue.alone
                groups[number] = _Clue(group.what, agreed, alone)
                break
        else:
            if groups:
                cautions.append(_disagreement(groups[0].what, groups[0].options, clue, gazetteer, True))
            groups.append(clue)
    return [group.alone() for group in groups]


def _as_chosen(
    names: list[str], name: _Clue | None, located: list[_Clue], gazetteer: Gazetteer, cautions: list[str], alone: bool
) -> Place:
    """A list of areas is followed as it is. Unless it is to be followed `alone`, the address's place is added."""
    there = [area.ref for area in located[0].options]
    agreeing = [area for area in name.options if gazetteer.catalogue.overlaps([area.ref], there)] if name else []
    place = _place([Reading(agreeing)] if len(agreeing) == 1 else list(map(gazetteer.read, names)), cautions)
    if not gazetteer.most_exact(place.areas, located[0].options):
        cautions.append(_disagreement(_NAME, place.areas, located[0], gazetteer, None if alone else True))
        place = place._replace(areas=_distinct(place.areas, [] if alone else located[0].options))
    return place._replace(moved=_differ(names, place.areas, gazetteer))


def _differ(names: list[str], areas: list[Area], gazetteer: Gazetteer) -> bool:
    try:
        before = [area for name in names if name for area in gazetteer.read(name).areas]
    except AreaError:
        return False
    towns_of = gazetteer.catalogue.towns_of
    return bool(before) and towns_of(area.ref for area in before) != towns_of(area.ref for area in areas)


def _disagreement(what: Text, areas: list[Area], other: _Clue, gazetteer: Gazetteer, both: bool | None) -> Text:
    """`both` is True if both are followed, False if only `other` is, and None if only `areas` are."""
    one, two = ("; ".join(map(gazetteer.describe, each[:3])) for each in (areas, other.options))
    used = Text("both", "両方") if both else what if both is None else other.what
    return Text(
        f"{what} ({one}) and {other.what} ({two}) are different places. Until that is corrected, Keiho follows {used}",
        f"{what.japanese}（{one}）と{other.what.japanese}（{two}）が食い違っています。直すまでは{used.japanese}の地域を対象にします",
    )


def _unread(name: str, used: _Clue) -> Text:
    shown = repr(name[:60])
    return Text(
        f"no area is named {shown}, so {used.what} gives the place",
        f"{shown} という地域は見つからないため、{translated(used.what)}を使いました",
    )


def _several(areas: list[Area], gazetteer: Gazetteer) -> Text:
    places = "; ".join(map(gazetteer.describe, areas))
    return Text(
        f"it seems to have several addresses, so all of these are followed: {places}",
        f"住所が複数あるようなので、すべてを対象にします：{places}",
    )


def _whole_prefecture(cells: PlaceCells) -> Text:
    shown = repr(cells.address[:60])
    return Text(
        f"the address {shown} names no known municipality, so the whole prefecture is followed",
        f"住所 {shown} から市区町村が分からないため、都道府県の全体を対象にします",
    )
