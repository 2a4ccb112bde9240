"""Uploading a sheet, previewing and applying it, and downloading the template or the current list."""

import asyncio
from collections.abc import AsyncGenerator

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from pipeline.accounts.site_list import OutdatedError
from pipeline.base.errors import ConfigurationError
from pipeline.store.subscribers.subscriptions import Source
from pipeline.subscriptions.files import export
from pipeline.subscriptions.files.upload import MAX_BYTES, MOST_SUBSCRIPTIONS, read_upload
from pipeline.subscriptions.model import Subscription
from pipeline.web.console.session import Console, ConsoleRequest, csv_file
from pipeline.web.guard import RefusedError, read_body

router = APIRouter(include_in_schema=False)

PATH = "/operator/upload"
_SECONDS = 120
_FORM_BYTES = 8192  # For the form's other fields.


def _form(page: ConsoleRequest, status: int = 200, *problems: str) -> Response:
    return page.show("upload", status, problems=problems, megabytes=MAX_BYTES >> 20, most=MOST_SUBSCRIPTIONS)


@router.get(PATH)
async def ask(page: Console) -> Response:
    return _form(page)


@router.post(PATH)
async def preview(page: Console) -> Response:
    errors, site = page.phrases["upload"]["errors"], page.site
    try:
        name, content, replacing = await _received(page)
    except RefusedError as error:
        status = error.args[0]
        return _form(page, status, errors["too_large" if status == 413 else "no_file"].format(size=MAX_BYTES >> 20))
    try:
        async with site.reading_upload:
            upload = await asyncio.to_thread(read_upload, name, content, site.gazetteer)
            if not upload.subscriptions:  # Applying it would remove every site.
                return _form(page, 422, errors["empty"])
            found = await site.site_list.preview(name, upload, replacing)
    except ConfigurationError as error:
        await page.record("upload_refused", name)
        return _form(page, 422, *page.say(error.problems))
    await page.record("upload", name)
    return page.show("preview", file=name, preview=found, cautions=upload.cautions)


async def _received(page: ConsoleRequest) -> tuple[str, bytes, bool]:
    """Returns the file's name, its content, and whether it replaces the list. Raises RefusedError."""

    async def body() -> AsyncGenerator[bytes, None]:
        yield await read_body(page.request.scope, page.request.receive, MAX_BYTES + _FORM_BYTES, _SECONDS)

    try:
        form = await MultiPartParser(page.request.headers, body(), max_files=1, max_fields=5).parse()
    except (MultiPartException, KeyError, ValueError):
        raise RefusedError(400) from None
    try:
        page.check_token(str(form.get("csrf", "")))
        if not (isinstance(file := form.get("file"), UploadFile) and file.filename):
            raise RefusedError(422)
        return "".join(filter(str.isprintable, file.filename))[-100:], await file.read(), form.get("mode") != "add"
    finally:
        await form.close()


@router.post("/operator/apply")
async def apply(page: Console) -> Response:
    try:
        await page.site.site_list.apply((await page.form()).get("token", ""), page.action("apply"))
    except OutdatedError:
        return _form(page, 409, page.phrases["upload"]["errors"]["outdated"])
    return page.redirect("operator", "sites", done="applied")


@router.get("/operator/template.csv")
async def template(page: Console) -> Response:
    return csv_file("keiho-template", page.phrases["upload"]["template"])


@router.get("/operator/subscriptions.csv")
async def current_list(page: Console) -> Response:
    """Uploading it unchanged changes nothing. Signing secrets are left out, and an upload keeps them."""

    def row(each: Subscription) -> list[str]:
        unsigned = each.webhook and each.webhook.model_copy(update={"secret": None})
        return export.csv_row(each.model_copy(update={"webhook": unsigned}), Source.CONSOLE, page.site.gazetteer)

    listed = await page.site.site_list.current()
    await page.record("download_list", str(len(listed)))
    return await asyncio.to_thread(lambda: csv_file("keiho-sites", [export.HEADER, *map(row, listed)]))
