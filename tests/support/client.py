"""An HTTP client that fills in Keiho's forms as a browser would."""

import html
import io
import json
import re
from typing import NamedTuple

import aiohttp

TOKEN = "test-operator-token"


class Answer(NamedTuple):
    status: int
    text: str
    headers: object
    path: str

    @property
    def json(self):
        return json.loads(self.text)


class Client:
    def __init__(self, url):
        self.url = url

    async def __aenter__(self):
        self.session = aiohttp.ClientSession(cookie_jar=aiohttp.CookieJar(unsafe=True))
        return self

    async def __aexit__(self, *_):
        await self.session.close()

    async def ask(self, method, path, **options):
        async with self.session.request(method, self.url + path, **options) as response:
            return Answer(response.status, await response.text(), response.headers, response.url.path)

    async def get(self, path, **options):
        return await self.ask("GET", path, **options)

    async def submit(self, path, headers=None, **fields):
        token = re.search(r'name="csrf" value="(.*?)"', (await self.get("/manage")).text)[1]
        return await self.ask("POST", path, data={"csrf": token, **fields}, headers=headers)

    async def sign_in(self):
        return await self.submit("/operator", token=TOKEN)

    async def post(self, path, pairs):
        """Like `submit`, for fields that repeat."""
        return await self.ask("POST", path, data=[("csrf", field(await self.get("/manage"), "csrf")), *pairs])

    async def upload(self, content, name="sites.csv", mode="replace"):
        form = aiohttp.FormData({"csrf": field(await self.get("/manage"), "csrf"), "mode": mode}, quote_fields=False)
        form.add_field("file", io.BytesIO(content.encode() if isinstance(content, str) else content), filename=name)
        return await self.ask("POST", "/operator/upload", data=form)

    async def apply(self, content, **options):
        return await self.submit("/operator/apply", token=field(await self.upload(content, **options), "token"))

    async def api(self, method, path, body=None):
        return await self.ask(method, f"/api/v1{path}", json=body, headers={"Authorization": f"Bearer {TOKEN}"})


def field(answer, name):
    """The value of a form's field or button on a page."""
    found = re.search(rf'name="{name}" value="(.*?)"', answer.text)
    assert found, answer.text
    return html.unescape(found[1])


def link_in(received, kind):
    """The path of a link in a mail."""
    return re.search(rf"https?://[^/\s]+(/{kind}/\S+)", received.body())[1]
