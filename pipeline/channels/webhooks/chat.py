"""The chat services: each one's limits, its JSON, and how text is kept from mentioning or formatting anything."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from pipeline.rendering.card import Card
from pipeline.rendering.payload import encode
from pipeline.subscriptions.webhook import Format

Json = dict[str, Any]


class Service(NamedTuple):
    """One chat service's message format and limits."""

    escape: Callable[[str], str]
    pack: Callable[[Card], Json]
    most_title: int  # In UTF-16 units, once escaped.
    most_text: int
    most_bytes: int
    pause: float = 1  # Seconds between two messages.
    query: Mapping[str, str] | None = None  # Parameters to add to the webhook's URL.

    def body(self, card: Card) -> bytes | None:
        """Returns the request body, or None if the card is too long. A title that is too long is shortened."""
        title, text = self.escape(card.title), self.escape(card.text)
        for length in range(self.most_title - 1, 0, -1) if _units(title) > self.most_title else ():
            if _units(title := self.escape(card.title[:length] + "…")) <= self.most_title:
                break
        links = [link._replace(label=self.escape(link.label)) for link in card.links]
        if _units(text) + sum(_units(link.label + link.url) + 5 for link in links) > self.most_text:
            return None
        body = encode(self.pack(card._replace(title=title, text=text, links=links)))
        return body if len(body) <= self.most_bytes else None


def _units(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2


def _unmentioned(text: str) -> str:
    return text.replace("@", "@\u200b")


def _slack_escape(text: str) -> str:
    return _unmentioned(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _sections(text: str, most: int) -> Iterator[str]:
    """Splits text into pieces of at most `most` characters, at line ends if possible and never inside an entity."""
    while text := text.strip("\n"):
        end = len(text) if len(text) <= most else text.rfind("\n", 0, most) + 1 or most
        end = text.rindex("&", 0, end) if re.search(r"&\w{0,3}$", text[:end]) else end
        yield text[:end]
        text = text[end:]


def _slack(card: Card) -> Json:
    def block(kind: str, text: str) -> Json:
        return {"type": kind, "text": {"type": "plain_text", "text": text, "emoji": False}}

    sections = (block("section", text) for text in _sections(card.text, 3000))
    links = " · ".join(f"<{link.url.replace('&', '&amp;')}|{link.label}>" for link in card.links)
    below = {"attachments": [{"text": links, "fallback": card.title}]} if links else {}  # Plain text has no links.
    return {"text": card.title, "mrkdwn": False, "blocks": [block("header", card.title), *sections], **below}


def _discord_escape(text: str) -> str:
    return _unmentioned(re.sub(r"(?m)[\\*_~`|<>\[\]]|^[#-]", r"\\\g<0>", text))


def _discord(card: Card) -> Json:
    embed = {"description": card.text, "color": int(card.colour[1:], 16)}
    if card.links:
        embed["fields"] = [{"name": "\u200b", "value": f"[{link.label}]({link.url})"} for link in card.links]
    return {"content": card.title, "embeds": [embed], "allowed_mentions": {"parse": []}}


def _teams(card: Card) -> Json:
    def line(text: str, gap: bool, **style: str) -> Json:
        """A TextRun, unlike a TextBlock, is never read as Markdown."""
        run = {"type": "TextRun", "text": text, **style}
        return {"type": "RichTextBlock", "spacing": "Medium" if gap else "None", "inlines": [run]}

    body = [line(card.title, False, weight="Bolder", size="Large")]
    for paragraph in card.text.split("\n\n"):
        body += (line(text, number == 0) for number, text in enumerate(filter(None, paragraph.split("\n"))))
    content = {"type": "AdaptiveCard", "version": "1.4", "body": body, "msteams": {"width": "Full"}}
    if card.links:
        content["actions"] = [{"type": "Action.OpenUrl", "title": link.label, "url": link.url} for link in card.links]
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": content}
    return {"type": "message", "summary": card.title, "attachments": [attachment]}


def _teams_escape(text: str) -> str:
    return _unmentioned(text).replace("<", "＜").replace(">", "＞").replace("{{", "{\u200b{")


def _google_escape(text: str) -> str:
    return _unmentioned(text).translate(str.maketrans("<>*_~`", "＜＞＊＿～｀"))


def _google(card: Card) -> Json:
    links = "".join(f"\n{link.label} {link.url}" for link in card.links)
    return {"text": f"*{card.title}*\n\n{card.text}{links}"}


SERVICES = {
    Format.SLACK: Service(_slack_escape, _slack, 150, 9000, 40_000),
    Format.DISCORD: Service(_discord_escape, _discord, 400, 4096, 40_000, pause=0, query={"wait": "true"}),
    Format.TEAMS: Service(_teams_escape, _teams, 400, 9000, 19_000),
    Format.GOOGLE_CHAT: Service(_google_escape, _google, 400, 3590, 32_000),
}
