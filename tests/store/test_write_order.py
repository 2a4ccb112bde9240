import asyncio

from pipeline.store.backends.write_order import PriorityLock, Turnstile


async def test_an_urgent_writer_goes_first_and_a_cancelled_one_loses_nobody_the_lock():
    lock, order = PriorityLock(), []

    async def write(name):
        async with lock.holding(urgent=name.isupper()):
            order.append(name)

    async with lock.holding(False):
        tasks = {name: asyncio.create_task(write(name)) for name in "aBcDEf"}
        await asyncio.sleep(0)
        tasks["c"].cancel()
    tasks["B"].cancel()  # It has just been given the lock.
    await asyncio.wait(tasks.values(), timeout=5)
    await write("g")
    assert order == list("DEafg")


async def test_a_busy_process_queues_behind_one_that_waits_but_not_for_ever(tmp_path):
    waiter, busy = Turnstile(tmp_path / "keiho.db"), Turnstile(tmp_path / "keiho.db")

    async def come_back():
        async with busy.waiting():
            return True

    async with waiter.waiting():
        again = asyncio.create_task(come_back())
        await asyncio.sleep(0)
        assert not again.done() and await asyncio.wait_for(again, 5)
    again = asyncio.create_task(come_back())
    await asyncio.sleep(0)
    assert again.done()
    waiter.close(), busy.close()
