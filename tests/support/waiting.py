import asyncio
import inspect
import time


async def eventually(condition, seconds=20):
    """The condition's first true value. It may be a coroutine function."""
    deadline = time.monotonic() + seconds
    while True:
        value = condition()
        if value := await value if inspect.isawaitable(value) else value:
            return value
        assert time.monotonic() < deadline, f"not true within {seconds} s: {inspect.getsource(condition).strip()}"
        await asyncio.sleep(0.02)
