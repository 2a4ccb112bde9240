"""Tunes Python's garbage collector and thread switching for the service."""

import gc
import sys


def tune_interpreter() -> None:
    """Makes garbage collections rarer and shorter, because a full one stops every thread.

    The objects loaded at start-up are left out of collections, and the thresholds are raised so that one is unlikely in
    the middle of a bulletin.

    Threads also take turns sooner. Otherwise, while one plans messages, the event loop would wait 5 ms for the
    interpreter after each system call.
    """
    sys.setswitchinterval(0.0005)
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
