"""The places that a browser follows or last looked at. They are kept in its cookies, and not in the store."""

from collections.abc import Iterable, Mapping

from pipeline.areas.catalogue import Catalogue
from pipeline.subscriptions.model import Subscription
from pipeline.web.pages.request import PageRequest

SEEN, _BY_PUSH, _BY_MAIL = "keiho_seen", "keiho_push", "keiho_mail"
KEPT_SECONDS = 365 * 86400
_MOST_SEEN, _MOST_FOLLOWED = 3, 20


def _refs(text: str, catalogue: Catalogue, most: int) -> list[str]:
    return [ref for ref in text.split("|", most)[:most] if catalogue.followable(ref)]


def remember_followed(page: PageRequest, own: Iterable[Subscription], push: bool) -> None:
    text = "|".join(ref for each in own if not each.paused for ref in each.areas)
    page.set_cookie(_BY_PUSH if push else _BY_MAIL, text, KEPT_SECONDS if text else 0)


def follows_by_push(cookies: Mapping[str, str]) -> bool:
    return bool(cookies.get(_BY_PUSH))


def places_of(cookies: Mapping[str, str], catalogue: Catalogue) -> dict[str, bool]:
    """By ref, whether it is followed. Those that are come first."""
    followed = [ref for name in (_BY_PUSH, _BY_MAIL) for ref in _refs(cookies.get(name, ""), catalogue, _MOST_FOLLOWED)]
    return {ref: ref in followed for ref in (*followed, *_refs(cookies.get(SEEN, ""), catalogue, _MOST_SEEN))}


def after_seeing(ref: str, cookies: Mapping[str, str], catalogue: Catalogue) -> str:
    """Returns the new value of the cookie `SEEN`."""
    return "|".join(list(dict.fromkeys([ref, *_refs(cookies.get(SEEN, ""), catalogue, _MOST_SEEN)]))[:_MOST_SEEN])
