"""Arranges Keiho's and the operator's own messages for their templates. None of them has anything from JMA."""

from typing import Any

from pipeline.matching.notification import Notice, Notification
from pipeline.rendering.colours import NEUTRAL, colours_of
from pipeline.rendering.guidance import Guidance
from pipeline.rendering.wording import Wording

BROADCASTS = ("drill", "notice")


def arrange_notice(
    notification: Notification, notice: Notice, wording: Wording, guidance: Guidance, relay: str, brief: bool = False
) -> dict[str, Any]:
    """Returns the template's variables. The marks of a drill are added here, so that no template can leave them out.

    `brief` shortens the lists, for a chat service.
    """
    alert, names, phrases = notice.alert, notification.site_names, wording.words
    given = {
        "relay": relay,
        "subject": wording.name([alert]) if alert else notice.subject,
        "sites": wording.sites(names, few=True),
    }
    words = {key: text.format(**given) for key, text in phrases["notices"][notice.kind].items()}
    if notification.drill:
        words |= {
            "subject": phrases["marks"]["drill"] + words["subject"],
            "text": f"{phrases['drill']} {words['text']}",
        }
    if notice.kind not in BROADCASTS:
        cut = (*notice.lines[:5], f"… (+{len(notice.lines) - 5})") if brief and notice.lines[5:] else notice.lines
        return {"notice": notice.model_copy(update={"lines": cut}), "words": words}
    return {
        "notice": notice,
        "words": words,
        "heading": given["subject"],
        "colours": colours_of(alert) if alert else NEUTRAL,
        "sites": wording.sites(names, few=brief),
        "guidance": guidance.general(alert) if alert else "",
        "own_lines": guidance.own([alert]) if alert and not brief else [],
        "relay": relay,
        "answer_link": notification.answer_link and f"{notification.answer_link}?lang={wording.language}",
    }
