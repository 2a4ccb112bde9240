"""Decides which destinations are notified of which changes, and what each message says. Pure."""
