import pytest

from tests.support.client import TOKEN


@pytest.fixture
async def console(make_rig):
    """A rig, and a client that has signed in to its console in English."""
    async with (rig := await make_rig(api_token=TOKEN, webhook_allow="127.0.0.0/8")).serving() as web:
        await web.get("/?lang=en")
        await web.sign_in()
        yield rig, web
