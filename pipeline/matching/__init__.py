"""Subscriptions, their files, and the way from a change to those who want it. Pure."""
