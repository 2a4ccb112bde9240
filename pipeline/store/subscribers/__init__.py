"""Queries on subscriptions, the destinations that derive from them, consent and rate limits."""
