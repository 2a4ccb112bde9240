import pytest

from tests.support.bulletins import KAGAWA


@pytest.fixture
def make(make_rig, host):
    async def made(*url, **settings):
        rig = await make_rig(*url, **{"feed_url": host.url, "feed_interval": "0.05s", **settings})
        await rig.subscribe(rig.hook("kagawa", KAGAWA, min_severity="outlook"))
        return rig

    return made
