"""A bare client loop, with no store, signature or template. Run as a process of its own, on Keiho's event loop."""

import asyncio
import sys
import time

import aiohttp
import aiosmtplib
import uvloop


async def post(url: str, count: int) -> None:
    numbers, body = iter(range(count)), b"x" * 1700
    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:

        async def work() -> None:
            for number in numbers:
                async with session.post(f"{url}s{number}", data=body) as response:
                    response.raise_for_status()

        await asyncio.gather(*(work() for _ in range(100)))


async def mail(port: int, count: int) -> None:
    numbers, body = iter(range(count)), b"Subject: x\r\n\r\n" + (b"x" * 76 + b"\r\n") * 75

    async def work() -> None:
        async with aiosmtplib.SMTP(hostname="127.0.0.1", port=port, local_hostname="floor", start_tls=False) as client:
            for number in numbers:
                await client.sendmail("a@example.test", f"s{number}@example.test", body)

    await asyncio.gather(*(work() for _ in range(8)))


if __name__ == "__main__":
    target, total = sys.argv[1], int(sys.argv[2])
    print(time.monotonic(), flush=True)
    uvloop.run(mail(int(target), total) if target.isdigit() else post(target, total))
