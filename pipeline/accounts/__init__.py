"""Subscriptions that come from people and programs, and not from the operator's files."""
