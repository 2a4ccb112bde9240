"""Queries on the outbox: adding messages, claiming them, recording results, and looking back."""
