"""Keeps long computations off the event loop."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


async def in_thread_if(large: bool, work: Callable[[], T]) -> T:
    """Small work is done at once, because handing it to a thread costs more than doing it."""
    return await asyncio.to_thread(work) if large else work()
