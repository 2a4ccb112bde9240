"""Tunes Python's garbage collector for the service."""

import gc


def tune_interpreter() -> None:
    """Makes garbage collections rarer and shorter, because a full one stops every thread.

    The objects loaded at start-up are left out of collections, and the thresholds are raised so that one is unlikely in
    the middle of a bulletin.
    """
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
