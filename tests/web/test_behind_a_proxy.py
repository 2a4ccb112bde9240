"""What load balancers, reverse proxies and strangers do to the web role."""

from tests.support.client import TOKEN


async def test_head_is_answered_as_get_is_but_with_no_body(make_rig):
    async with (await make_rig(api_token=TOKEN)).serving() as web:
        for path in ("/", "/areas/3720100", "/api/v1/alerts", "/api/v1/subscriptions", "/nowhere"):
            got, head = await web.get(path), await web.ask("HEAD", path)
            assert (head.status, head.headers["Content-Type"], head.text) == (
                got.status,
                got.headers["Content-Type"],
                "",
            )


async def test_a_trailing_slash_is_redirected_inside_the_public_prefix(make_rig):
    async with (await make_rig(public_url="https://city.example/alerts/")).serving() as web:
        answer = await web.get("/api/v1/alerts/?area=%E9%AB%98%E6%9D%BE", allow_redirects=False)
    assert (answer.status, answer.headers["Location"]) == (307, "/alerts/api/v1/alerts?area=%E9%AB%98%E6%9D%BE")


async def test_wrong_tokens_are_limited_for_each_client_and_the_right_one_still_passes(make_rig):
    rig = await make_rig(api_token=TOKEN, signup_limit=3, trusted_proxies="127.0.0.1")
    async with rig.serving() as web:

        async def ask(token, client="192.0.2.1", path="/api/v1/subscriptions"):
            return await web.get(path, headers={"Authorization": f"Bearer {token}", "X-Forwarded-For": client})

        assert [(await ask("")).status for _ in range(5)] == [401] * 5  # No token is no guess.
        assert [(await ask(f"guess{n}")).status for n in range(4)] == [401, 401, 401, 429]
        assert 3500 < int((await ask("guess")).headers["Retry-After"]) <= 3600
        assert (await ask("guess", path="/operator")).status == 429
        assert (await web.submit("/operator", {"X-Forwarded-For": "192.0.2.1"}, token="guess")).status == 429
        assert (await ask("guess", client="192.0.2.2")).status == 401

        assert (await ask(TOKEN)).status == 200
        assert (await web.submit("/operator", {"X-Forwarded-For": "192.0.2.1"}, token=TOKEN)).status == 200
