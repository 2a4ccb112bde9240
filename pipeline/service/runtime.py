"""Settings of the interpreter that Keiho wants."""

import gc


def tune_interpreter() -> None:
    """A full collection stops every thread. It need not walk what start-up loaded, nor run in mid-bulletin."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
