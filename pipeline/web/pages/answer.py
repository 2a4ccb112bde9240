"""The page on which a reader answers a mail. A GET changes nothing, because mail scanners follow links."""

import asyncio

from fastapi import APIRouter, Response

from pipeline.accounts.acknowledgements import LONGEST_REMARK, take_answer
from pipeline.matching.audience import digest
from pipeline.store.messages import acknowledgements
from pipeline.store.messages.acknowledgements import Answer, Question
from pipeline.subscriptions.vocabulary import one_line
from pipeline.web.pages.request import PageError, PageRequest, RequestedPage

router = APIRouter(include_in_schema=False)

_LOOKS, _LOOK_SECONDS = 8, 0.25  # A mail can arrive a moment before Keiho has recorded that it was sent.


async def _questions(page: PageRequest, token: str) -> tuple[str, dict[str, Question]]:
    """Returns the mail's id, and the newest question to each site by the value of that site's checkbox."""
    if message_id := page.site.links.verified("answer", token):
        for _ in range(_LOOKS):
            async with page.site.database.read() as db:
                if found := await acknowledgements.answerable(db, message_id):
                    return message_id, {digest(each.subscription_id)[:12]: each for each in found}
            await asyncio.sleep(_LOOK_SECONDS)
    raise PageError(404, "no_question")


@router.get("/answer/{token}")
async def ask(token: str, page: RequestedPage, done: str = "") -> Response:
    _, questions = await _questions(page, token)
    return page.render("answer.html", questions=questions, done=bool(done), longest=LONGEST_REMARK)


@router.post("/answer/{token}")
async def answer(token: str, page: RequestedPage) -> Response:
    (message_id, questions), form = await _questions(page, token), await page.unchecked_form()
    ids = {questions[key].subscription_id for key in form.getlist("sites") or questions if key in questions}
    remark = one_line(form.get("remark", ""))
    if not ids or form.get("answer") not in list(Answer) or len(remark) > LONGEST_REMARK:
        raise PageError(422, "unclear_answer")
    if not await take_answer(page.site.notices.enroller, message_id, ids, Answer(form["answer"]), remark):
        raise PageError(429, "too_often")
    return page.redirect("answer", token, done="1")
