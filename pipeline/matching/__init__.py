"""Decides which destinations are notified of which changes, and what each message says. It does no I/O."""
